"""`ik-solvers serve`: the ROS 2 node, for installs that have no `ros2 launch`."""

from __future__ import annotations

import argparse
from typing import Any

from ik_solvers.cli.arguments import add_command, add_robot_arguments, add_world_arguments, load_arm
from ik_solvers.cli.output import ExitCode
from ik_solvers.errors import InputError

_DEFAULT_PORT = 8080


def add_parser(subparsers: Any) -> None:
    parser = add_command(subparsers, "serve", run, "run the ROS 2 node", "ur5e --sim --web")
    add_robot_arguments(parser, lock=False)
    add_world_arguments(parser)
    add = parser.add_argument
    add("--sim", action="store_true", help="also run a simulated controller")
    add(
        "--controller",
        metavar="ACTION",
        help="a FollowJointTrajectory action (default: the joint_trajectory topic)",
    )
    add("--web", action="store_true", help="show the scene in a browser, on 127.0.0.1")
    add("--port", type=int, metavar="N", help=f"of the browser view (default: {_DEFAULT_PORT})")
    add(
        "--ros-args",
        nargs=argparse.REMAINDER,
        default=[],
        help="pass all that follows to ROS, such as -r __ns:=/left -p use_sim_time:=true",
    )


def run(arguments: argparse.Namespace) -> int:
    port = _DEFAULT_PORT if arguments.port is None else arguments.port
    if arguments.port is not None and not arguments.web:
        raise InputError("--port needs --web")
    arm = load_arm(arguments)

    from ik_solvers.ros.process import serve

    serve(
        ["--ros-args", *arguments.ros_args],
        arm,
        simulate=arguments.sim,
        controller=arguments.controller,
        web_port=port if arguments.web else None,
    )
    return ExitCode.OK
