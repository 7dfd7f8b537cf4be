"""`ik-solvers compile`: fills the caches now, so that no first use has to wait."""

from __future__ import annotations

import argparse
import importlib
from importlib.util import find_spec
from typing import Any

from ik_solvers import jit
from ik_solvers.cli.arguments import add_command
from ik_solvers.cli.output import ExitCode
from ik_solvers.errors import SetupError
from ik_solvers.startup.parts import every_part
from ik_solvers.startup.preparation import Preparation, lacking


def add_parser(subparsers: Any) -> None:
    summary = "compile every kernel, and build the ROS messages, ahead of their first use"
    add_command(subparsers, "compile", run, summary, "")


def run(_: argparse.Namespace) -> int:
    if jit.COMPILED:
        _compile_kernels()
    if cause := jit.why_uncompiled():
        raise SetupError(f"the kernels cannot be compiled: {cause}; run `ik-solvers doctor`")
    print("The kernels are compiled.")
    if find_spec("rclpy"):
        importlib.import_module("ik_solvers.ros")
        print("The ROS messages are built.")
    return ExitCode.OK


def _compile_kernels() -> None:
    from ik_solvers.jit.cache import is_writable

    parts = every_part()
    if not is_writable() and lacking(parts):
        raise SetupError("no cache can be written; set NUMBA_CACHE_DIR to a writable folder")
    with Preparation(parts) as preparation:
        preparation.wait()
