"""An ordinary IK request in one call, from the caller's pose to the arrays of the answer.

These are for `direct`. Each returns the rows and their `Report`; or None and the record of a
refusal; or two Nones if the pose is no float array, or needs a repair or a closer look.
`wanted` has a bit for each slot that the caller will keep.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ik_solvers.arrays import Joints, Transform
from ik_solvers.jit import call, inline
from ik_solvers.jit.boundary import Object, new_matrix, no_object
from ik_solvers.jit.lanes import WIDTH, scratch
from ik_solvers.kernels.check import Criteria, Tolerances, take_pose
from ik_solvers.kernels.forward import in_range
from ik_solvers.kernels.refusals import FILTERED, UNREACHED, is_beyond, record_refusal
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.table import Table
from ik_solvers.solvers.analytic.kernels.blocks import blocks_for
from ik_solvers.solvers.analytic.kernels.check import (
    DOUBTFUL,
    MEASURES,
    Caution,
    list_slots,
    rank_lanes,
    why_none,
    write_rows,
)
from ik_solvers.solvers.analytic.kernels.geometry import (
    BLOCK_ROWS,
    MOST_SLOTS,
    Blocks,
    Geometry,
    Propose,
)
from ik_solvers.solvers.analytic.kernels.near_ideal import (
    FindRoots,
    Model,
    NearIdealArm,
    after_polish,
)

_NEAR_SEED = 0.25  # The squared distance from an exact solution within which the seed may be one.

Answer = tuple[Object, Object]


class IdealArm(NamedTuple):
    """An arm that its family's formulas solve as they are."""

    geometry: Geometry
    table: Table
    slots: int


class _Asked(NamedTuple):
    criteria: Criteria
    caution: Caution
    pose: Transform
    seed: Joints
    wanted: int
    most: int


@inline
def _answer(asked: _Asked, seed_range: float, slots: int, blocks: Blocks) -> Answer:
    criteria, caution, pose, seed, wanted, most = asked
    measures, order = scratch(2, MEASURES, WIDTH), scratch(MOST_SLOTS)
    count = rank_lanes(criteria, pose, seed, seed_range, slots, blocks, measures)
    if count < 0:
        return no_object(), no_object()
    kept = min(list_slots(measures[: len(blocks)], count, wanted, order), most)
    if not kept:
        cause = FILTERED if count else why_none(criteria.allowed, caution, blocks, measures)
        return no_object(), no_object() if cause == DOUBTFUL else record_refusal(cause, pose, seed)
    (q, rows), (errors, report) = new_matrix(kept, len(seed)), new_matrix(kept, 3)
    write_rows(blocks, measures, order, rows, report)
    return q, errors


def solve_ideal(
    propose: Propose,
    arm: IdealArm,
    caution: Caution,
    bounds: Bounds,
    given: Object,
    seed: Joints,
    allowed: Tolerances,
    wanted: int,
    most: int,
) -> Answer:
    pose, blocks = scratch(4, 4), scratch(1, BLOCK_ROWS, WIDTH)
    if not take_pose(given, pose):
        return no_object(), no_object()
    if is_beyond(caution.envelope, pose, allowed) and in_range(seed):
        return no_object(), record_refusal(UNREACHED, pose, seed)
    call(propose, arm.geometry, pose, blocks[0])
    asked = _Asked(Criteria(arm.table, bounds, allowed), caution, pose, seed, wanted, most)
    return _answer(asked, _NEAR_SEED, arm.slots, blocks)


def solve_near_ideal(
    propose_near_ideal: Callable[..., None],
    propose: Propose,
    find_roots: FindRoots,
    arm: NearIdealArm,
    caution: Caution,
    bounds: Bounds,
    given: Object,
    seed: Joints,
    allowed: Tolerances,
    wanted: int,
    most: int,
) -> Answer:
    poses, blocks = scratch(1, 4, 4), scratch(2, BLOCK_ROWS, WIDTH)[: blocks_for(arm.slots)]
    if not take_pose(given, poses[0]):
        return no_object(), no_object()
    if is_beyond(caution.envelope, poses[0], allowed) and in_range(seed):
        return no_object(), record_refusal(UNREACHED, poses[0], seed)
    call(propose_near_ideal, propose, find_roots, arm, poses, blocks)
    criteria = Criteria(arm.model.table, bounds, after_polish(allowed, arm.model))
    asked = _Asked(criteria, caution, poses[0], seed, wanted, most)
    return _answer(asked, math.inf, arm.slots, blocks)


def solve_general(
    eliminate: FindRoots,
    model: Model,
    caution: Caution,
    bounds: Bounds,
    given: Object,
    seed: Joints,
    allowed: Tolerances,
    wanted: int,
    most: int,
) -> Answer:
    poses, blocks = scratch(1, 4, 4), scratch(2, BLOCK_ROWS, WIDTH)
    if not take_pose(given, poses[0]):
        return no_object(), no_object()
    if is_beyond(caution.envelope, poses[0], allowed) and in_range(seed):
        return no_object(), record_refusal(UNREACHED, poses[0], seed)
    call(eliminate, model, poses, blocks)
    asked = _Asked(Criteria(model.table, bounds, allowed), caution, poses[0], seed, wanted, most)
    return _answer(asked, math.inf, MOST_SLOTS, blocks)
