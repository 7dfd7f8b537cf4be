"""Turns as rotation vectors in base axes, over as much of the orientation as a path follows.

Where a path follows an axis, that axis is the z of every frame here.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.kernels.residual import turn_between
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add,
    cross,
    dot,
    read_frame,
    scale,
    subtract,
    write_vector,
)
from ik_solvers.motion.options import AXIS, POSITION
from ik_solvers.solvers.analytic.kernels.subproblems import turn


@inline
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@subroutine
def followed_turn(frame: Frame, goal: Frame, follow: int) -> Vector:
    """The shortest turn that gives `frame` the followed part of the orientation of `goal`."""
    if follow == POSITION:
        return 0.0, 0.0, 0.0
    if follow != AXIS:
        return turn_between(frame, goal)
    axis, cos = cross(frame[2], goal[2]), dot(frame[2], goal[2])
    sin = length(axis)
    if sin < 1e-9 and cos < 0.0:
        return scale(frame[0], math.pi)
    return scale(axis, math.atan2(sin, cos) / (sin + 1e-300))


@subroutine
def moved(frame: Frame, shift: Vector, rotation: Vector) -> Frame:
    """`frame`, turned about its own origin and then shifted."""
    x, y, z, origin = frame
    angle = length(rotation)
    if angle > 1e-15:
        axis, state = scale(rotation, 1.0 / angle), cos_sin(angle)
        x, y, z = turn(axis, state, x), turn(axis, state, y), turn(axis, state, z)
    return x, y, z, add(origin, shift)


@subroutine
def misses(frame: Frame, goal: Frame, follow: int) -> tuple[float, float]:
    """The metres and radians between two frames."""
    return length(subtract(goal[3], frame[3])), length(followed_turn(frame, goal, follow))


@kernel
def fill_turns(poses: Floats, follow: int, turns: Floats) -> None:
    """Fill (N - 1, 3) with the turn from each of (N, 4, 4) poses to the next."""
    for row in range(len(turns)):
        rotation = followed_turn(read_frame(poses[row]), read_frame(poses[row + 1]), follow)
        write_vector(rotation, turns, row, 0)
