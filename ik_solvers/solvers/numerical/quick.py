"""The commonest request, one solution for a pose, in one call (compare `analytic`'s `single`)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Joints
from ik_solvers.jit import call_for, direct
from ik_solvers.jit.boundary import Object, new_matrix, no_object
from ik_solvers.jit.lanes import reshaped, scratch
from ik_solvers.kernels.check import (
    SLOT,
    SQUARED_CHORD,
    SQUARED_DISTANCE,
    Criteria,
    Tolerances,
    is_rigid,
    take_pose,
)
from ik_solvers.kernels.forward import in_range
from ik_solvers.kernels.refusals import UNREACHED, is_beyond, record_refusal
from ik_solvers.kernels.residual import Terms
from ik_solvers.kernels.rows import check_row
from ik_solvers.kernels.winding import LOWER, UPPER, Bounds
from ik_solvers.model.envelope import Envelope, envelope_of
from ik_solvers.model.table import Table
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.core import (
    SOLVED,
    Attempts,
    JointTraits,
    Outcome,
    Problem,
    Rules,
    memory_shape,
)
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.search import MOST_WORK

MOST_JOINTS = 16
"""The call holds the GIL, which the search of a longer chain would hold too long."""
_MEMORY_ROWS, _MEMORY_COLUMNS = memory_shape(6, MOST_JOINTS)

_Answer = tuple[Object, Object, int]


class _Setup(NamedTuple):
    """What is the same for each request to one solver."""

    table: Table
    terms: Terms
    """Of a pose of the tip; the target is replaced."""
    joints: JointTraits
    budget: int
    envelope: Envelope


def _solve(
    search: Callable[..., Outcome],
    setup: _Setup,
    rules: Rules,
    bounds: Bounds,
    given: Object,
    seed: Joints,
    allowed: Tolerances,
) -> _Answer:
    """The row, its report and the steps taken; otherwise as in `analytic`'s `single`."""
    poses, rows = scratch(1, 4, 4), reshaped(scratch(MOST_JOINTS), (1, len(seed)))
    memory = reshaped(scratch(_MEMORY_ROWS, _MEMORY_COLUMNS), memory_shape(6, len(seed)))
    if not (take_pose(given, poses[0]) and is_rigid(poses[0]) and in_range(seed)):
        return no_object(), no_object(), 0
    if is_beyond(setup.envelope, poses[0], allowed):
        return no_object(), record_refusal(UNREACHED, poses[0], seed), 0
    q = rows[0]
    for joint in range(len(seed)):
        q[joint] = seed[joint]
    terms = Terms(setup.terms.tables, setup.terms.slacks, poses)
    problem = Problem(terms, bounds[LOWER], bounds[UPPER], setup.joints)
    attempts, trail = Attempts(0, MOST_WORK, setup.budget), memory[:0]
    ending, tried, _ = call_for((0, 0, 0.0), search, problem, rules, attempts, rows, memory, trail)
    good, (distance, chord) = check_row(Criteria(setup.table, bounds, allowed), poses[0], seed, q)
    if ending != SOLVED or not good:
        return no_object(), no_object(), 0
    (found, row), (errors, report) = new_matrix(1, len(seed)), new_matrix(1, 3)
    for joint in range(len(seed)):
        row[0, joint] = q[joint]
    report[0, SLOT], report[0, SQUARED_DISTANCE], report[0, SQUARED_CHORD] = -1.0, distance, chord
    return found, errors, tried - 1


class QuickSearch:
    """The first part of a solver's default search, whose answer is that of the whole."""

    def __init__(self, solver: IterativeSolver, budget: int | None = None) -> None:
        # A failure here is searched again in full, so little of the budget may be spent on it.
        self._solver, self._budget = solver, budget or solver.method.iterations // 10
        self.rules = lru_cache(8)(partial(solver.method.rules, per_metre=solver.per_metre))
        """For a position and an angle tolerance."""

    @cached_property
    def first_try(self) -> Callable[[Rules, Bounds, Object, Joints, Tolerances], _Answer]:
        """Given the rules, the bounds, the caller's pose, the seed and the tolerances."""
        solver = self._solver
        terms = Goal(solver.chain, np.eye(4)).terms
        chain = solver.chain
        setup = _Setup(chain.table, terms, solver.joints, self._budget, envelope_of(chain))
        return partial(direct(_solve, solver.method.kernel), setup)
