"""`ik-solvers path`: a waypoint file in, a timed joint trajectory out."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from ik_solvers.arm import Arm
from ik_solvers.cli.arguments import (
    add_command,
    add_pose_options,
    add_robot_arguments,
    add_world_arguments,
)
from ik_solvers.cli.output import (
    heartbeat,
)
from ik_solvers.cli.trajectories import add_trajectory_arguments, plan_and_write
from ik_solvers.cli.values import (
    read_given,
    read_joints,
    read_numbers,
    read_pose_file,
)
from ik_solvers.errors import InputError
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.options import HOLD


def add_parser(subparsers: Any) -> None:
    summary = "plan lines and arcs through waypoints, and write the trajectory as CSV"
    example = "arm6 square.csv --start home --speed 0.1 --output trajectory.csv"
    parser = add_command(subparsers, "path", run, summary, example)
    add_robot_arguments(parser)
    add_world_arguments(parser)
    parser.add_argument("waypoints", metavar="WAYPOINTS", help="a CSV, YAML or JSON file of poses")
    add_pose_options(parser)
    add = parser.add_argument_group("the motion").add_argument
    add(
        "--start", nargs="+", metavar="Q", help="joints, or `home` (default: at the first waypoint)"
    )
    add("--speed", metavar="M/S", help="of the tool (default: 0.05)")
    add("--angular-speed", metavar="ANGLE/S", help="of the tool (default: 0.5 rad/s on the spot)")
    add("--acceleration", metavar="M/S^2", help="of the tool (default: as the joints allow)")
    add("--tolerance", metavar="M", help="how far the tool may stray (default: 0.0001)")
    add("--angle-tolerance", metavar="ANGLE", help="the same in angle (default: 0.001 rad)")
    add("--blend-radius", metavar="M", help="round corners within this distance")
    add("--constant-speed", action="store_true", help="fail rather than slow down")
    add("--follow", choices=("pose", "axis", "position"), help="(default: all that the file gives)")
    add("--tool-axis", nargs=3, metavar=("X", "Y", "Z"), help="for --follow axis (default: z)")
    add("--arm-angle", metavar="ANGLE", help="on seven turns: lead it to this value, or `hold` it")
    add("--frame", metavar="LINK", help="the waypoints' frame (default: the base)")
    add("--partial", action="store_true", help="on failure, write the motion as far as it goes")
    add("--approach", action="store_true", help="go to the first waypoint by a joint move")
    add("--scale", type=float, metavar="SHARE", help="of the limits, for that move (default: 0.1)")
    add_trajectory_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    return plan_and_write(arguments, _plan)


def _plan(arguments: argparse.Namespace, arm: Arm) -> Motion:
    tool_axis = read_numbers(arguments, "tool_axis")
    file = read_pose_file(arguments, arguments.waypoints, tool_axis)
    start = arguments.start and read_joints(arguments, arm, arguments.start, "--start")
    follow = arguments.follow or file.follow
    if file.follow == "axis" and follow == "pose":
        raise InputError("the file has tool directions, and no spin for --follow pose to keep to")
    if file.follow == "position" and follow != "position":
        if start is None or arguments.frame:
            raise InputError(
                f"the file has positions alone, so --follow {follow} keeps the orientation of the "
                "start: it needs --start, and no --frame"
            )
        poses = np.tile(arm.fk(start), (len(file.ends), 1, 1))
        poses[:, :3, 3] = file.ends
        file = replace(file, ends=poses)
    options: dict[str, Any] = {
        **read_given(arguments, speed="length", acceleration="length", angular_speed="angle"),
        **read_given(arguments, tolerance="length", blend_radius="length", angle_tolerance="angle"),
        **{key: getattr(arguments, key) for key in ("constant_speed", "frame", "partial")},
        **{key: getattr(arguments, key) for key in ("approach", "scale")},
        "tool_axis": tool_axis,
    }
    if str(arguments.arm_angle).lower() == HOLD:
        options["arm_angle"] = HOLD
    else:
        options |= read_given(arguments, arm_angle="angle")
    with heartbeat("planning") as beat:
        return arm.plan(file.waypoints(), start, follow=follow, canceled=beat, **options)
