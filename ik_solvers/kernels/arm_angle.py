"""The arm angle of seven turns: how far the elbow has swung about the line from shoulder to wrist.

The shoulder is a point of axis 1 and the wrist one of axis 7, so a pose alone fixes that line. The
angle is zero where the elbow, a point of axis 4, leans towards the upper end of axis 1.
"""

from __future__ import annotations

import math
from typing import Annotated

from ik_solvers.arrays import Floats, Shape
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.jit.lanes import Number, scratch, sqrt, where
from ik_solvers.kernels.forward import advance, fixed_frame
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    cross,
    dot,
    scale,
    subtract,
    transform,
    vector_at,
)
from ik_solvers.model.table import Table

JOINTS, ELBOW_JOINT = 7, 3

Pivots = Annotated[Floats, Shape(5, 3)]
"""In the base: the shoulder, the upward unit vector along axis 1, and one across it. Then the elbow
in the frame of joint 4, and the wrist in that of the tip."""
SHOULDER, UP, ACROSS, ELBOW, WRIST = range(5)

_ON_AXIS = 1e-16  # The squared sine under which rounding would choose the direction of zero.
_ON_LINE = 1e-14  # Square metres: an arm at full stretch is solved no straighter than this.


@inline
def unit(vector: Vector) -> Vector:
    return scale(vector, 1.0 / sqrt(dot(vector, vector) + 1e-300))


@inline
def _unless_short(vector: Vector, least: float, other: Vector) -> Vector:
    short = dot(vector, vector) < least
    x, y, z = vector
    return where(short, other[0], x), where(short, other[1], y), where(short, other[2], z)


@inline
def dial_of(pivots: Pivots, tip: Frame) -> tuple[Vector, Vector, Vector]:
    """Unit vectors: from shoulder to wrist, and towards an elbow at zero and at a quarter turn."""
    line = unit(
        subtract(transform(tip, vector_at(pivots, WRIST, 0)), vector_at(pivots, SHOULDER, 0))
    )
    spare = cross(line, vector_at(pivots, ACROSS, 0))
    quarter = unit(_unless_short(cross(line, vector_at(pivots, UP, 0)), _ON_AXIS, spare))
    return line, cross(quarter, line), quarter


@inline
def elbow_of(pivots: Pivots, fourth: Frame) -> Vector:
    """From the shoulder to the elbow, given the frame of joint 4."""
    return subtract(
        add_scaled(fourth[3], fourth[2], pivots[ELBOW, 2]), vector_at(pivots, SHOULDER, 0)
    )


@inline
def leaning(line: Vector, elbow: Vector, axis: Vector) -> Vector:
    """From the line to the elbow; for a straight arm, the way that a bend about `axis` leads."""
    return _unless_short(add_scaled(elbow, line, -dot(elbow, line)), _ON_LINE, cross(line, axis))


@inline
def swing_of(pivots: Pivots, fourth: Frame, tip: Frame) -> tuple[Number, Number]:
    """A multiple of the arm angle's cosine and sine."""
    line, zero, quarter = dial_of(pivots, tip)
    lean = leaning(line, elbow_of(pivots, fourth), fourth[2])
    return dot(lean, zero), dot(lean, quarter)


@subroutine
def angle_and_rates(table: Table, pivots: Pivots, q: Floats, rates: Floats) -> float:
    """The arm angle of one joint vector. Fills in how fast each joint changes it."""
    frames = scratch(JOINTS, 6)
    frame = fourth = fixed_frame(table, 0)
    for joint in range(JOINTS):
        frames[joint, 0], frames[joint, 1], frames[joint, 2] = frame[2]
        frames[joint, 3], frames[joint, 4], frames[joint, 5] = frame[3]
        fourth = frame if joint == ELBOW_JOINT else fourth
        frame = advance(table, joint, frame, q[joint])
    line, zero, quarter = dial_of(pivots, frame)
    elbow, up = elbow_of(pivots, fourth), vector_at(pivots, UP, 0)
    reach = subtract(transform(frame, vector_at(pivots, WRIST, 0)), vector_at(pivots, SHOULDER, 0))
    lean = leaning(line, elbow, fourth[2])
    # The gradients by the elbow's place, and by the wrist's, which tilts the line and its zero.
    by_elbow = scale(cross(line, lean), 1.0 / (dot(lean, lean) + 1e-300))
    tilt = dot(up, line) * dot(up, zero) / (dot(up, zero) ** 2 + _ON_AXIS)
    by_wrist = add_scaled(scale(quarter, tilt), by_elbow, -dot(elbow, line))
    by_wrist = scale(by_wrist, 1.0 / (dot(reach, line) + 1e-300))
    for joint in range(JOINTS):
        axis = frames[joint, 0], frames[joint, 1], frames[joint, 2]
        origin = frames[joint, 3], frames[joint, 4], frames[joint, 5]
        origin = subtract(origin, vector_at(pivots, SHOULDER, 0))
        rates[joint] = dot(by_wrist, cross(axis, subtract(reach, origin)))
        if joint < ELBOW_JOINT:
            rates[joint] += dot(by_elbow, cross(axis, subtract(elbow, origin)))
    return math.atan2(dot(lean, quarter), dot(lean, zero))


@kernel
def fill_angles(table: Table, pivots: Pivots, rows: Floats, angles: Floats, rates: Floats) -> None:
    """`angle_and_rates` for each of (N, 7) joint vectors."""
    for index in range(len(rows)):
        angles[index] = angle_and_rates(table, pivots, rows[index], rates[index])
