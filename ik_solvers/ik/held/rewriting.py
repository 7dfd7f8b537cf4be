"""Kernels that give a solver's arrays the numbers for other values of the held joints.

A held joint is a constant link, so it only changes the table; and in a closed form's geometry it
moves the axes that come after it.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Ints, JointRows, Joints, Shape
from ik_solvers.jit import inline
from ik_solvers.jit.boundary import Object, new_matrix
from ik_solvers.kernels.forward import amount_of, fixed_frame, in_range, moved
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    compose,
    dot,
    invert,
    rotate,
    scale,
    subtract,
    transform,
    vector_at,
    write_vector,
)
from ik_solvers.model.table import COLUMN, MULTIPLIER, OFFSET, SLIDES, Table
from ik_solvers.solvers.analytic.kernels.coupled import INNER_FIRST, QUARTIC, method_of
from ik_solvers.solvers.analytic.kernels.geometry import (
    AXIS,
    CENTRE,
    MIX,
    MIXED_WAVES,
    POINT,
    SIZE,
    UNDO_HOME,
    axis_at,
    centre_of,
    joint_at,
)
from ik_solvers.solvers.analytic.kernels.groups import invariants
from ik_solvers.solvers.analytic.kernels.subproblems import (
    Joint,
    Wave,
    direction_orbit,
    height_wave,
    point_orbit,
)

_ILL_CONDITIONED = 1e-4  # The least ratio of a quartic's two terms from which its roots are sound.
_PROBES = (0.5, 0.0, 0.0), (0.0, 0.5, 0.0), (0.0, 0.0, 0.5), (-0.5, -0.5, -0.5)

KEPT, POSITIONER, PARALLEL = range(3)
"""How a geometry's coupling follows from its axes, unless it has none or they do not move."""

Rows = Annotated[Floats, Shape("k", 8)]


class Rewrite(NamedTuple):
    """The whole arm, and the arrays of the one that is left."""

    whole: Table
    held: Joints
    """The value of each held joint, and NaN for the others."""
    table: Table
    seed: Joints
    geometry: Rows
    """Empty for a solver that has none."""
    local: Rows
    """The geometry, with each axis and point in the frame of its `carriers`, in metres."""
    carriers: Annotated[Ints, Shape("k")]
    """For each row of that, the row of the table whose joint it moves with at zero; or -1."""
    coupling: int


@inline
def hold_table(whole: Table, held: Joints, table: Table) -> None:
    """Fill the table of the joints that are not held."""
    row, link = 0, fixed_frame(whole, 0)
    for joint in range(len(whole)):
        if joint < len(held) and not math.isnan(held[joint]):
            amount = amount_of(whole, joint, held[joint])
            link = moved(whole, joint, link, amount, cos_sin(amount))
            link = compose(link, fixed_frame(whole, joint + 1))
            continue
        for column in range(4):
            table[row, column], table[row, column + 4], table[row, column + 8] = link[column]
        for column in SLIDES, MULTIPLIER, OFFSET:
            table[row, column] = whole[joint, column]
        table[row, COLUMN] = row if joint < len(held) else 0
        row, link = row + 1, fixed_frame(whole, min(joint + 1, len(held)))


@inline
def _carry(rewrite: Rewrite, row: int, frame: Frame) -> None:
    geometry, local = rewrite.geometry, rewrite.local
    per_size = 1.0 / geometry[SIZE]
    for line in range(len(local)):
        if rewrite.carriers[line] == row:
            start = 0 if line == CENTRE else POINT
            point = transform(frame, vector_at(local, line, start))
            write_vector(scale(point, per_size), geometry, line, start)
            if line != CENTRE:
                write_vector(rotate(frame, vector_at(local, line, AXIS)), geometry, line, AXIS)


@inline
def _add_spread(waves: tuple[Wave, Wave], spread: Vector) -> Vector:
    """Add to the three entries of a 2x2 Gram matrix the parts of two waves that vary."""
    (_, a, b), (_, c, d) = waves
    return spread[0] + a * a + b * b, spread[1] + a * c + b * d, spread[2] + c * c + d * d


@inline
def _foot(joint: Joint, point: Vector) -> Vector:
    return add_scaled(joint[1], joint[0], dot(joint[0], subtract(point, joint[1])))


@inline
def _inner_waves(geometry: Rows, coupling: int) -> tuple[Wave, Wave]:
    """As the family's `fit` has them."""
    if coupling == PARALLEL:
        normal, fifth, (roll, centre, _) = (
            axis_at(geometry, 1),
            joint_at(geometry, 4),
            joint_at(geometry, 5),
        )
        orbits = point_orbit(fifth, centre), direction_orbit(fifth[0], roll)
        return height_wave(orbits[0], normal), height_wave(orbits[1], normal)
    centre, third = centre_of(geometry), joint_at(geometry, 2)
    write_vector(_foot(joint_at(geometry, 1), centre), geometry, 1, POINT)
    return invariants(joint_at(geometry, 1), point_orbit(third, centre), third[2])


@inline
def _recouple(geometry: Rows, coupling: int) -> bool:
    """The mix of `choose_coupling`, for the geometry's own method; if it is sound."""
    inner, method = _inner_waves(geometry, coupling), method_of(geometry)
    centre, first, second = centre_of(geometry), joint_at(geometry, 0), joint_at(geometry, 1)
    spread = _add_spread(inner, (0.0, 0.0, 0.0))
    if method == QUARTIC:
        (_, a, b), (_, c, d) = inner
        determinant = a * d - b * c
        if not abs(determinant) > _ILL_CONDITIONED * (spread[0] + spread[2]):
            return False
        mix = d / determinant, -b / determinant, -c / determinant, a / determinant
    else:
        if method == INNER_FIRST:
            spread = 0.0, 0.0, 0.0
            for probe in _PROBES:
                orbit = point_orbit(first, add_scaled(_foot(first, centre), probe, 1.0))
                spread = _add_spread(invariants(second, orbit, first[2]), spread)
        angle = 0.5 * math.atan2(2.0 * spread[1], spread[0] - spread[2])
        x, y = -math.sin(angle), math.cos(angle)  # The mix that varies least.
        sign = math.copysign(1.0, x * geometry[MIX, 3] + y * geometry[MIX, 2])
        mix = sign * x, sign * y, geometry[MIX, 2], geometry[MIX, 3]
    geometry[MIX, 0], geometry[MIX, 1], geometry[MIX, 2], geometry[MIX, 3] = mix
    write_vector(add_scaled(scale(inner[0], mix[0]), inner[1], mix[1]), geometry, MIXED_WAVES, 0)
    write_vector(add_scaled(scale(inner[0], mix[2]), inner[1], mix[3]), geometry, MIXED_WAVES, 3)
    return True


def rewrite_for(rewrite: Rewrite, seed: Joints) -> bool:
    """For `direct`: fill the arrays for the present `held`. False if the solver does not suit those
    values, or if the seed needs a look."""
    table, geometry, row = rewrite.table, rewrite.geometry, 0
    hold_table(rewrite.whole, rewrite.held, table)
    for joint in range(len(seed)):
        if math.isnan(rewrite.held[joint]):
            rewrite.seed[row] = seed[joint]
            row += 1
    if len(geometry):
        frame = fixed_frame(table, 0)
        for row in range(len(table) - 1):
            _carry(rewrite, row, frame)
            if table[row, OFFSET]:
                frame = moved(table, row, frame, table[row, OFFSET], cos_sin(table[row, OFFSET]))
            frame = compose(frame, fixed_frame(table, row + 1))
        _carry(rewrite, len(table) - 1, frame)
        undo = invert(frame)
        for column in range(4):
            write_vector(undo[column], geometry, UNDO_HOME + column // 2, 3 * (column % 2))
    return in_range(seed) and (rewrite.coupling == KEPT or _recouple(geometry, rewrite.coupling))


def with_held(held: Joints, rows: JointRows) -> Object:
    """For `direct`: rows of the joints that are left, with the held ones put back in."""
    result, whole = new_matrix(len(rows), len(held))
    for index in range(len(rows)):
        column = 0
        for joint in range(len(held)):
            is_free = math.isnan(held[joint])
            whole[index, joint] = rows[index, column] if is_free else held[joint]
            column += is_free
    return result
