"""The search at an arm angle in one call: trace the curves, polish their crossings, and check."""

from __future__ import annotations

import math
from collections.abc import Callable

from ik_solvers.arrays import JointRows, Transform
from ik_solvers.jit import call, call_for
from ik_solvers.jit.boundary import Object, no_object
from ik_solvers.jit.lanes import WIDTH, scratch, spread, store
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.solvers.seven.kernels.ranking import (
    MOST_ROOT_BLOCKS,
    VERDICT_ROWS,
    Demands,
    Straights,
    nearest_first,
)
from ik_solvers.solvers.seven.kernels.steps import NODE_ROWS, Seven, SevenBlocks
from ik_solvers.solvers.seven.kernels.tracing import Cuts, Wanted

_SEGMENTS = 96  # Several times the usual number at one arm angle.


def search(
    trace: Callable[..., tuple[int, float]],
    find_roots: Callable[..., tuple[int, bool]],
    judge: Callable[..., None],
    arm: Seven,
    straights: Straights,
    cuts: Cuts,
    scattered: JointRows,
    on_cuts: SevenBlocks,
    pose: Transform,
    demands: Demands,
    most: int,
) -> tuple[Object, Object]:
    """For `direct`: the rows and their report; or two Nones, if it takes a closer look."""
    segments, roots = scratch(_SEGMENTS, 2, NODE_ROWS), scratch(MOST_ROOT_BLOCKS, JOINTS, WIDTH)
    wanted = Wanted(demands.angle, demands.bounds, demands.allowed.near_excess, False)
    count, _ = call_for((0, 0.0), trace, arm, cuts, wanted, pose, on_cuts, scattered, segments)
    if count == _SEGMENTS:
        return no_object(), no_object()
    found, others = segments[:count], roots[1:]
    count, is_free = call_for(
        (0, False), find_roots, arm, pose, wanted.angle, found, scattered[:0], others
    )
    if is_free or count == len(others):
        return no_object(), no_object()
    for joint in range(JOINTS):  # A seed that is a solution comes first, however singular.
        store(roots, (0, joint), spread(math.nan))
        roots[0, joint, 0] = demands.seed[joint]
    count += 1
    verdicts = scratch(MOST_ROOT_BLOCKS, VERDICT_ROWS, WIDTH)
    call(judge, arm, straights, demands, pose, roots[:count], verdicts)
    return nearest_first(demands.bounds, roots[:count], verdicts, True, most)
