"""A target that is typed as a position, an orientation, or both."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from ik_solvers.cli.values import read_numbers, read_vector
from ik_solvers.model.orientations import make_pose
from ik_solvers.solvers.tasks import Axis, Orientation, Position


def add_target_arguments(target: Any) -> Any:
    """Add the options to a group. Returns the adder of those that exclude an orientation."""
    target.add_argument("--xyz", nargs=3, metavar=("X", "Y", "Z"), help="in metres, in the base")
    add = target.add_mutually_exclusive_group().add_argument
    add("--rpy", nargs=3, metavar=("ROLL", "PITCH", "YAW"), help="about the fixed x, y and z")
    add("--quaternion", nargs=4, metavar=("X", "Y", "Z", "W"), help="in place of --rpy")
    add("--axis", nargs=3, metavar=("X", "Y", "Z"), help="where the tip's z points; spin is free")
    return add


def typed_target(arguments: argparse.Namespace) -> Any:
    """A pose, or tasks; None if no target was typed."""
    xyz = arguments.xyz and read_vector(arguments, "xyz", "length")
    if arguments.rpy or arguments.quaternion:
        pose = make_pose(
            xyz or np.zeros(3),
            rpy=arguments.rpy and read_vector(arguments, "rpy", "angle"),
            quaternion=read_numbers(arguments, "quaternion"),
        )
        return pose if xyz else Orientation(pose[:3, :3])
    tasks: list[Any] = [Position(xyz)] if xyz else []
    if direction := read_numbers(arguments, "axis"):
        tasks.append(Axis((0.0, 0.0, 1.0), direction))
    return tasks or None
