"""From the rows of a related chain (see `reduction`) to the arm's own, checked on its own table."""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Ints, JointRows, Joints, Shape, Transform
from ik_solvers.jit import inline
from ik_solvers.jit.boundary import Object, new_matrix, no_object
from ik_solvers.jit.lanes import scratch
from ik_solvers.kernels.check import (
    SAME_AS_SEED,
    SQUARED_CHORD,
    SQUARED_DISTANCE,
    Report,
    Tolerances,
    is_within,
)
from ik_solvers.kernels.forward import in_range, squared_misses, tip_frame
from ik_solvers.kernels.vectors import dot, read_frame, subtract
from ik_solvers.kernels.winding import LOWER, UPPER, Bounds, separation
from ik_solvers.model.table import MAX_JOINTS, Table

Columns = Annotated[Ints, Shape("m")]


class Widening(NamedTuple):
    table: Table
    """Of the task's frame, over all the arm's joints."""
    columns: Columns
    """The arm's joint for each of the related chain's, but for a free spin."""
    spins: bool


@inline
def _widen(columns: Columns, bounds: Bounds, seed: Joints, row: Joints, q: Joints) -> None:
    for joint in range(len(seed)):
        q[joint] = min(max(seed[joint], bounds[LOWER, joint]), bounds[UPPER, joint])
    for place in range(len(columns)):
        q[columns[place]] = row[place]


def widen_rows(
    widening: Widening,
    bounds: Bounds,
    pose: Transform,
    seed: Joints,
    allowed: Tolerances,
    rows: JointRows,
    report: Report,
) -> Object:
    """For `direct`: the arm's rows, with their true misses put into `report`.

    None if one fails the check, or if the seed passes it and is not the first.
    """
    table, columns, spins = widening
    goal, q = read_frame(pose), scratch(MAX_JOINTS)[: len(seed)]
    if not in_range(seed):
        return no_object()
    has_seed = False
    for index in range(len(rows) + 1):
        is_row = index < len(rows)
        _widen(columns[: len(columns) * is_row], bounds, seed, rows[index] if is_row else seed, q)
        frame = tip_frame(table, q)
        distance, chord = squared_misses(frame, goal)
        tilt = subtract(frame[2], goal[2])
        chord = dot(tilt, tilt) if spins else chord
        if is_within((distance, chord), allowed) != is_row and (is_row or not has_seed):
            return no_object()
        if is_row:
            report[index, SQUARED_DISTANCE] = distance if allowed.distance < math.inf else 0.0
            report[index, SQUARED_CHORD] = chord if allowed.chord < math.inf else 0.0
            has_seed |= index == 0 and separation(bounds, q, seed) ** 2 < SAME_AS_SEED
    result, whole = new_matrix(len(rows), len(seed))
    for index in range(len(rows)):
        _widen(columns, bounds, seed, rows[index], whole[index])
    return result
