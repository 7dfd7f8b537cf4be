"""From the solutions for a linkage's hinges to the arm's own joints, checked on its own table."""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, JointRows, Joints, Shape
from ik_solvers.jit.boundary import Object, new_matrix, no_object
from ik_solvers.jit.lanes import scratch
from ik_solvers.kernels.check import (
    SAME_AS_SEED,
    SLOT,
    SQUARED_CHORD,
    SQUARED_DISTANCE,
    Criteria,
    Report,
    is_within,
    take_pose,
)
from ik_solvers.kernels.forward import squared_misses, tip_frame
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import WEIGHT, wind

_MOST_ROWS = 256
_NEAR_MISS = 0.02**2  # The squared miss that sharing out the tolerance may yet mend.
_DISTANCE, _REPORT, _COLUMNS = 6, 7, 10  # After a row's joints.


class Mapping(NamedTuple):
    """`q = inverse @ hinges + shift`, for each of the shifts."""

    inverse: Annotated[Floats, Shape("n", "m")]
    shifts: JointRows


def map_rows(
    mapping: Mapping,
    criteria: Criteria,
    given: Object,
    seed: Joints,
    hinges: JointRows,
    report: Report,
    most: int,
) -> tuple[Object, Object]:
    """For `direct`: the arm's solutions, nearest first, and their report; or two Nones, if there
    are none, or if one is doubtful."""
    (inverse, shifts), (table, bounds, allowed) = mapping, criteria
    pose, found, count = scratch(4, 4), scratch(_MOST_ROWS, _COLUMNS), 0
    take_pose(given, pose)
    goal, nearest = read_frame(pose), math.inf
    for index in range(len(hinges) * len(shifts)):
        row, q, excess, distance = index // len(shifts), found[count, : len(seed)], 0.0, 0.0
        for joint in range(len(seed)):
            value = shifts[index % len(shifts), joint]
            for hinge in range(hinges.shape[1]):
                value += inverse[joint, hinge] * hinges[row, hinge]
            q[joint], outside = wind(bounds, joint, value, seed[joint])
            excess += outside
            distance += bounds[WEIGHT, joint] * (q[joint] - seed[joint]) ** 2
        if excess * excess > allowed.near_excess:
            continue
        misses = squared_misses(tip_frame(table, q), goal)
        if excess == 0.0 and is_within(misses, allowed):
            found[count, _DISTANCE], found[count, _REPORT + SLOT] = distance, report[row, SLOT]
            found[count, _REPORT + SQUARED_DISTANCE], found[count, _REPORT + SQUARED_CHORD] = misses
            count, nearest = count + 1, min(nearest, distance)
        elif misses[0] + misses[1] < _NEAR_MISS:
            return no_object(), no_object()
    is_seed_first = is_within(squared_misses(tip_frame(table, seed), goal), allowed)
    if count == 0 or (is_seed_first and nearest > SAME_AS_SEED):
        return no_object(), no_object()
    (result, rows), (errors, facts) = (
        new_matrix(min(count, most), len(seed)),
        new_matrix(min(count, most), 3),
    )
    for place in range(len(rows)):
        best = 0
        for index in range(count):
            best = index if found[index, _DISTANCE] < found[best, _DISTANCE] else best
        for joint in range(len(seed)):
            rows[place, joint] = found[best, joint]
        for column in range(3):
            facts[place, column] = found[best, _REPORT + column]
        found[best, _DISTANCE] = math.inf
    return result, errors
