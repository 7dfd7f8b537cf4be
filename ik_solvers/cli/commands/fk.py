"""`ik-solvers fk`: the pose for joint values."""

from __future__ import annotations

import argparse
from typing import Any

from ik_solvers.cli.arguments import (
    add_command,
    add_output_arguments,
    add_robot_arguments,
    load_arm,
)
from ik_solvers.cli.output import ExitCode, print_line, print_table, tell, to_json
from ik_solvers.cli.values import angle_scale, read_joints
from ik_solvers.model.orientations import quaternion_of, rpy_of
from ik_solvers.solvers.seven.elbow import has_arm_angle


def add_parser(subparsers: Any) -> None:
    summary = "print the pose of the tip for joint values"
    parser = add_command(subparsers, "fk", run, summary, "puma560 90 -45 90 0 30 0 --degrees")
    add_robot_arguments(parser)
    parser.add_argument("q", nargs="+", metavar="Q", help="a value for each joint, or `home`")
    parser.add_argument("--link", help="give this link's pose in place of the tip's")
    add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    arm = load_arm(arguments)
    q = read_joints(arguments, arm, arguments.q, "fk")
    pose, link = arm.fk(q, arguments.link), arguments.link or arm.tip
    for index, name in enumerate(arm.joint_names):
        if not arm.lower[index] - 1e-9 <= q[index] <= arm.upper[index] + 1e-9:
            hint = "" if arguments.degrees or abs(q[index]) < 7 else "; for degrees, add --degrees"
            tell(f"warning: {name} is outside its limits{hint}")
    xyz, rpy, quaternion = pose[:3, 3], rpy_of(pose) * angle_scale(arguments), quaternion_of(pose)
    angle = arm.arm_angle(q) * angle_scale(arguments) if has_arm_angle(arm.chain) else None
    if arguments.json:
        facts = {"base": arm.base, "link": link, "xyz": xyz, "rpy": rpy, "quaternion": quaternion}
        print(to_json(facts | {"pose": pose} | ({} if angle is None else {"arm_angle": angle})))
        return ExitCode.OK
    print_line(f"{link} in {arm.base}")
    rows = [
        ["xyz (m)", *xyz, ""],
        [f"rpy ({'deg' if arguments.degrees else 'rad'})", *rpy, ""],
        ["quaternion (xyzw)", *quaternion],
    ]
    if angle is not None:
        rows.append([f"arm angle ({'deg' if arguments.degrees else 'rad'})", angle, "", "", ""])
    # Enough digits for the pose to be typed back into `ik` within its tolerance.
    print_table(rows, decimals=8)
    return ExitCode.OK
