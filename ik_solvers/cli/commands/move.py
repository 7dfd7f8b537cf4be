"""`ik-solvers move`: a goal in, the timed trajectory of a joint move out."""

from __future__ import annotations

import argparse
from typing import Any

from ik_solvers.arm import Arm
from ik_solvers.cli.arguments import add_command, add_robot_arguments, add_world_arguments
from ik_solvers.cli.output import heartbeat
from ik_solvers.cli.targets import add_target_arguments, typed_target
from ik_solvers.cli.trajectories import add_trajectory_arguments, plan_and_write
from ik_solvers.cli.values import read_given, read_joints
from ik_solvers.errors import InputError
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.options import DEFAULT_SCALE


def add_parser(subparsers: Any) -> None:
    summary = "plan a joint move to joint values or a pose, and write the trajectory as CSV"
    example = "ur5e --start 0 0 0 0 0 0 --xyz 0.4 0.1 0.3 --rpy pi 0 0 --output move.csv"
    parser = add_command(subparsers, "move", run, summary, example)
    add_robot_arguments(parser)
    add_world_arguments(parser)
    goal = parser.add_argument_group("the goal (joints; or a position, an orientation, or both)")
    add_target_arguments(goal)
    goal.add_argument("--goal", "--joints", nargs="+", metavar="Q", help="joints, or `home`")
    goal.add_argument("--branch", metavar="LABEL", help="end on a label with these parts")
    goal.add_argument("--position-tolerance", metavar="M", help="as for `ik`")
    goal.add_argument("--angle-tolerance", metavar="ANGLE", help="as for `ik`")
    add = parser.add_argument_group("the motion").add_argument
    add("--start", nargs="+", metavar="Q", required=True, help="joints, or `home`; required")
    about = "of the joints' limits (default: %(default)s)"
    add("--scale", type=float, default=DEFAULT_SCALE, metavar="SHARE", help=about)
    about = "joints, or `home`, to pass on the way; may be repeated"
    add("--via", nargs="+", action="append", default=[], metavar="Q", help=about)
    add("--blend-radius", metavar="M", help="round the corner at each --via within this distance")
    add_trajectory_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    return plan_and_write(arguments, _move)


def _move(arguments: argparse.Namespace, arm: Arm) -> Motion:
    goal = typed_target(arguments)
    if (goal is None) == (arguments.goal is None):
        raise InputError("give one goal: --goal; or --xyz, with --rpy, --quaternion or --axis")
    if goal is None:
        goal = read_joints(arguments, arm, arguments.goal, "--goal")
    start = read_joints(arguments, arm, arguments.start, "--start")
    options: dict[str, Any] = {
        "via": [read_joints(arguments, arm, texts, "--via") for texts in arguments.via],
        "branch": arguments.branch,
        **read_given(arguments, position_tolerance="length", angle_tolerance="angle"),
        **read_given(arguments, blend_radius="length"),
    }
    with heartbeat("planning") as beat:
        return arm.move(goal, start, arguments.scale, canceled=beat, **options)
