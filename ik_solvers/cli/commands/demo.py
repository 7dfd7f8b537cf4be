"""`ik-solvers demo`: starts the node with a simulated arm, and gives it a job."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from typing import Any

from ik_solvers.cli.arguments import add_command
from ik_solvers.cli.demo_job import SETTING, JobError, do_job
from ik_solvers.cli.output import ExitCode, tell
from ik_solvers.errors import SetupError

_PROGRAM = (sys.executable, "-m", "ik_solvers")


def add_parser(subparsers: Any) -> None:
    add_command(subparsers, "demo", run, "pick and place a part with a simulated arm", "")


def run(arguments: argparse.Namespace) -> int:
    # This machine only, and a namespace of its own, so that no real robot can hear it.
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    namespace = f"/ik_solvers_demo_{os.getpid()}"

    from ik_solvers.ros.client import Client
    from ik_solvers.startup.children import child_process

    robot, world = SETTING["robot"], SETTING["world"]
    print(f"Starting the node, with a simulated {robot}, a table, a wall and a bin.", flush=True)
    serve = ["serve", robot, "--world", world, "--sim"]
    settings = ["--ros-args", "-r", f"__ns:={namespace}", "-p", f"start:={SETTING['start']}"]
    with child_process([*_PROGRAM, *serve, *settings]) as server, Client(namespace) as client:
        while not client.wait_for_node(0.2):
            if server.poll() is not None:
                raise SetupError("the node stopped as it started; its message is above")
        try:
            do_job(client)
        except JobError as error:
            tell(f"error: {error}")
            return ExitCode.NO_SOLUTION
    program = ["ik-solvers"] if shutil.which("ik-solvers") else _PROGRAM
    print("\nTo see the cell in a browser, and drag the arm's target:")
    print(f"  {shlex.join([*program, *serve, '--web'])}")
    return ExitCode.OK
