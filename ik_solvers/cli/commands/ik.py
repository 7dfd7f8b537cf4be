"""`ik-solvers ik`: every solution for a target, or for each pose in a file."""

from __future__ import annotations

import argparse
from typing import Any

from ik_solvers.arm import Arm
from ik_solvers.cli import plots
from ik_solvers.cli.arguments import (
    add_command,
    add_output_arguments,
    add_pose_options,
    add_robot_arguments,
    add_world_arguments,
    load_arm,
)
from ik_solvers.cli.output import (
    Cell,
    ExitCode,
    check_destinations,
    print_line,
    print_table,
    progress,
    tell,
    to_json,
)
from ik_solvers.cli.targets import add_target_arguments, typed_target
from ik_solvers.cli.values import (
    angle_scale,
    joint_scales,
    joint_units,
    read_given,
    read_joints,
    read_pose_file,
)
from ik_solvers.errors import InputError
from ik_solvers.ik.kinematics import TOLERANCE
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.tasks import Axis, Position


def add_parser(subparsers: Any) -> None:
    summary = "print every solution for a target, or for each pose in a file"
    example = "ur5e --xyz 0.4 -0.1 0.3 --rpy 180 0 0 --degrees"
    parser = add_command(subparsers, "ik", run, summary, example)
    target = parser.add_argument_group("the target (a position, an orientation, both, or a file)")
    add = add_target_arguments(target)
    add("--poses", metavar="FILE", help="a CSV, YAML or JSON file of poses or positions")
    add_pose_options(target)
    add = parser.add_argument_group("the solutions").add_argument
    add("--seed", nargs="+", metavar="Q", help="list the nearest to these joints, or `home`, first")
    add("--max-solutions", type=int, metavar="K", help="the most to give for each target")
    add("--branch", metavar="LABEL", help="keep only labels with these parts, such as front/up")
    add("--arm-angle", metavar="ANGLE", help="on seven turns: every solution at this arm angle")
    add("--arm-angle-ranges", action="store_true", help="also give the arm angles that have any")
    add("--no-limits", action="store_true", help="give solutions outside the joint limits too")
    add("--windings", action="store_true", help="list every turn that the limits allow")
    add("--position-tolerance", metavar="M", help="how far a solution may miss (default: 1e-6 m)")
    add("--angle-tolerance", metavar="ANGLE", help="the same in angle (default: 1e-6 rad)")
    add_robot_arguments(parser)
    add_world_arguments(parser)
    add_output_arguments(parser, plot="the arm in each solution")


def run(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    if arguments.plot:
        plots.check_plot(arguments.plot)
    targets, arm = _targets(arguments), load_arm(arguments)
    if arguments.solver and arguments.arm_angle is not None:
        raise InputError("--solver does not apply with --arm-angle, which has its own solver")
    ranges_alone = arguments.arm_angle_ranges and arguments.arm_angle is None
    options: dict[str, Any] = {
        "seed": arguments.seed and read_joints(arguments, arm, arguments.seed, "--seed"),
        "limits": not arguments.no_limits,
        "max_solutions": arguments.max_solutions,
        # The labels belong to the arm angle, so without one they filter the ranges alone.
        "branch": None if ranges_alone else arguments.branch,
        "windings": arguments.windings,
        **read_given(arguments, position_tolerance="length", angle_tolerance="angle"),
        **read_given(arguments, arm_angle="angle"),
    }
    results = [arm.ik(target, **options) for target in progress(targets, " poses")]
    ranges = [
        arm.arm_angle_ranges(target, options["limits"], branch=arguments.branch)
        * angle_scale(arguments)
        for target in (progress(targets, " poses") if arguments.arm_angle_ranges else ())
    ]
    if arguments.json:
        facts = [_facts(arguments, arm, found) for found in progress(results, " poses")]
        for each, ends in zip(facts, ranges, strict=False):
            each["arm_angle_ranges"] = ends
        print(to_json(facts if arguments.poses else facts[0]))
    elif any(results):
        _print_solutions(arguments, arm, results)
        if arguments.angle_tolerance is None:
            worst = max(results, key=lambda found: found.errors[:, 1].max(initial=0.0))
            if (worst.errors[:, 1] > TOLERANCE).any():
                tell(worst.message)  # It says that the file's rounding was excused.
    for number, ends in enumerate([] if arguments.json else ranges, 1):
        spans = ", ".join(f"{low:.6g} to {high:.6g}" for low, high in ends) or "none"
        which = f" of pose {number}" * bool(arguments.poses)
        unit = "deg" if arguments.degrees else "rad"
        print_line(f"arm angles{which} ({unit}): {spans}")
    if failed := [index for index, found in enumerate(results) if not found]:
        first = results[failed[0]]
        which = f"{len(failed)} of {len(results)} poses; pose {failed[0] + 1}: " * bool(
            arguments.poses
        )
        tell(f"no solution: {which}{first.message}")
        return ExitCode.NO_SOLUTION
    if arguments.plot:
        plots.save(plots.draw_branches(arm, results[0]), arguments.plot)
    return ExitCode.OK


def _targets(arguments: argparse.Namespace) -> list[Any]:
    if arguments.poses is None:
        for flag, value in (
            ("--pose-units", arguments.pose_units),
            ("--orientation", arguments.orientation),
        ):
            if value:
                raise InputError(f"{flag} applies only to a file given with --poses")
        if (target := typed_target(arguments)) is None:
            raise InputError("give a target: --xyz, with --rpy, --quaternion or --axis; or --poses")
        return [target]
    if arguments.xyz:
        raise InputError("give the target with --xyz or with --poses, not both")
    file = read_pose_file(arguments, arguments.poses)
    poses = file.ends
    if arguments.plot and len(poses) > 1:
        raise InputError(f"--plot draws one target, and the file has {len(poses)}")
    if file.follow == "axis":
        return [[Position(pose[:3, 3]), Axis((0.0, 0.0, 1.0), pose[:3, 2])] for pose in poses]
    return list(poses) if poses.ndim == 3 else [Position(xyz) for xyz in poses]


def _facts(arguments: argparse.Namespace, arm: Arm, found: Solutions) -> dict[str, Any]:
    return {
        "status": found.status.name,
        "message": found.message,
        "joint_names": arm.joint_names,
        "units": joint_units(arguments, arm),
        "q": found.q * joint_scales(arguments, arm),
        "branches": found.branches,
        "singular": found.singular,
        "errors": found.errors * [1.0, angle_scale(arguments)],
    }


def _print_solutions(arguments: argparse.Namespace, arm: Arm, results: list[Solutions]) -> None:
    scales = joint_scales(arguments, arm)
    rows: list[list[Cell]] = [
        ["pose", "branch", *arm.joint_names, ""],
        ["", "", *(f"({unit})" for unit in joint_units(arguments, arm)), ""],
    ]
    for number, found in enumerate(progress(results, " poses"), 1):
        if not found:
            rows.append([number, "-", *("-" for _ in scales), found.status.name])
            continue
        for q, branch, singular in zip(found.q, found.branches, found.singular, strict=True):
            rows.append(
                [number, branch or "-", *(q * scales).tolist(), "singular" * bool(singular)]
            )
    print_table(rows if arguments.poses else [row[1:] for row in rows], decimals=6)
