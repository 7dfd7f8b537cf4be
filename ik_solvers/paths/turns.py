"""Turns as rotation vectors in base axes, over as much of the orientation as a path follows.

Where a path follows an axis, that axis is the z of every frame here.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats
from ik_solvers.kernels.forward import sine_axis
from ik_solvers.kernels.jit import inline, lean_kernel, subroutine
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    read_frame,
    scale,
    subtract,
)
from ik_solvers.paths.options import AXIS, POSITION


@inline
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def read_vector(rows: Floats, row: int, column: int) -> Vector:
    """Three neighbours in a row of a table."""
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@inline
def write_vector(a: Vector, rows: Floats, row: int, column: int) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = a


@subroutine
def turn_between(frame: Frame, goal: Frame, follow: int) -> Vector:
    """The shortest turn that gives `frame` the followed part of the orientation of `goal`."""
    if follow == POSITION:
        return 0.0, 0.0, 0.0
    if follow == AXIS:
        axis, cos = cross(frame[2], goal[2]), dot(frame[2], goal[2])
    else:
        axis = sine_axis(frame, goal)
        cos = 0.5 * (dot(frame[0], goal[0]) + dot(frame[1], goal[1]) + dot(frame[2], goal[2]) - 1.0)
    sin = length(axis)
    if sin > 1e-8:
        return scale(axis, math.atan2(sin, cos) / sin)
    if cos > 0.0:
        return axis
    # In a half turn, any direction and its image add up to a multiple of the axis.
    axis = frame[0]
    if follow != AXIS:
        axis = add(frame[0], goal[0])
        for other in (add(frame[1], goal[1]), add(frame[2], goal[2])):
            if dot(other, other) > dot(axis, axis):
                axis = other
    return scale(axis, math.pi / length(axis))


@subroutine
def turned(a: Vector, axis: Vector, cos: float, sin: float) -> Vector:
    """A direction turned about a unit axis."""
    return add_scaled(
        add_scaled(scale(a, cos), cross(axis, a), sin), axis, dot(axis, a) * (1 - cos)
    )


@subroutine
def moved(frame: Frame, shift: Vector, turn: Vector) -> Frame:
    """`frame`, turned about its own origin and then shifted."""
    x, y, z, origin = frame
    angle = length(turn)
    if angle > 1e-15:
        axis, cos, sin = scale(turn, 1.0 / angle), math.cos(angle), math.sin(angle)
        x, y, z = turned(x, axis, cos, sin), turned(y, axis, cos, sin), turned(z, axis, cos, sin)
    return x, y, z, add(origin, shift)


@subroutine
def misses(frame: Frame, goal: Frame, follow: int) -> tuple[float, float]:
    """The metres and radians between two frames."""
    return length(subtract(goal[3], frame[3])), length(turn_between(frame, goal, follow))


@lean_kernel
def fill_turns(poses: Floats, follow: int, turns: Floats) -> None:
    """Fill (N - 1, 3) with the turn from each of (N, 4, 4) poses to the next."""
    for row in range(len(turns)):
        turn = turn_between(read_frame(poses[row]), read_frame(poses[row + 1]), follow)
        write_vector(turn, turns, row, 0)
