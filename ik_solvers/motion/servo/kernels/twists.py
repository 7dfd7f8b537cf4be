"""Arithmetic on twists, each a pair of vectors."""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
from ik_solvers.kernels.residual import turn_between
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    cross,
    dot,
    rotate,
    scale,
    subtract,
    unrotate,
)

Twist = tuple[Vector, Vector]
STILL = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


@inline
def twist_at(rows: Floats, row: int) -> Twist:
    return (rows[row, 0], rows[row, 1], rows[row, 2]), (rows[row, 3], rows[row, 4], rows[row, 5])


@inline
def put_twist(rows: Floats, row: int, twist: Twist) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = twist[0]
    rows[row, 3], rows[row, 4], rows[row, 5] = twist[1]


@inline
def plus(a: Twist, b: Twist, factor: float) -> Twist:
    """`a + factor * b`."""
    return add_scaled(a[0], b[0], factor), add_scaled(a[1], b[1], factor)


@inline
def times(twist: Twist, factor: float) -> Twist:
    return scale(twist[0], factor), scale(twist[1], factor)


@inline
def inner(a: Twist, b: Twist) -> float:
    return float(dot(a[0], b[0]) + dot(a[1], b[1]))


@inline
def size_of(twist: Twist) -> float:
    return math.sqrt(inner(twist, twist))


@inline
def unit(twist: Twist, least: float) -> Twist:
    """Its direction; or nothing, unless its size is above `least`."""
    size = size_of(twist)
    return times(twist, 1.0 / size if size > least else 0.0)


@inline
def from_axes(frame: Frame, twist: Twist) -> Twist:
    """A twist in the axes of `frame`, in base axes."""
    return rotate(frame, twist[0]), rotate(frame, twist[1])


@inline
def in_axes(frame: Frame, twist: Twist) -> Twist:
    return unrotate(frame, twist[0]), unrotate(frame, twist[1])


@inline
def _bound(vector: Vector, bands: Floats) -> Vector:
    x, y, z = vector
    return x * (bands[0] < math.inf), y * (bands[1] < math.inf), z * (bands[2] < math.inf)


@subroutine
def bound_part(frame: Frame, bands: Floats, twist: Twist) -> Twist:
    """A twist without the coordinates that a task at `frame` leaves free."""
    if bands[0] + bands[1] + bands[2] + bands[3] + bands[4] + bands[5] < math.inf:
        return twist
    linear, angular = in_axes(frame, twist)
    return from_axes(frame, (_bound(linear, bands), _bound(angular, bands[3:])))


@subroutine
def twist_between(start: Frame, end: Frame, per_metre: float) -> Twist:
    return scale(subtract(end[3], start[3]), per_metre), turn_between(start, end)


@inline
def _turned(vector: Vector, turn: Vector, sine: float, versine: float) -> Vector:
    across = cross(turn, vector)
    return add_scaled(add_scaled(vector, across, sine), cross(turn, across), versine)


@subroutine
def displaced(frame: Frame, twist: Twist, per_metre: float) -> Frame:
    """The reverse of `twist_between`, by Rodrigues' formula."""
    shift, turn = twist
    half = 0.5 * math.sqrt(dot(turn, turn))
    ratio = math.sin(half) / half if half > 0.0 else 1.0
    sine, versine = ratio * math.cos(half), 0.5 * ratio * ratio
    x, y = _turned(frame[0], turn, sine, versine), _turned(frame[1], turn, sine, versine)
    return x, y, _turned(frame[2], turn, sine, versine), add_scaled(frame[3], shift, 1 / per_metre)
