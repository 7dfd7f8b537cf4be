"""An ordinary request, settled by kernels alone. Its answer is that of `inverse`, the long way.

A refusal that the kernels can vouch for is explained only when it is read, and then the long way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, cast

import numpy as np
from numpy import ndarray

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.ik.avoiding import search_free
from ik_solvers.ik.inverse import AnswerOptions, Inverse, make_request
from ik_solvers.ik.partial.reduction import Reduced, reduce
from ik_solvers.ik.question import Accuracy
from ik_solvers.kernels.check import tolerances
from ik_solvers.kernels.forward import in_range
from ik_solvers.kernels.refusals import (
    BLOCKED,
    FILTERED,
    UNREACHED,
    cause_of,
    read_refusal,
    record_refusal,
)
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.validate import is_ready, is_rigid
from ik_solvers.solvers.analytic.exact import ExactSolver, FirstTry
from ik_solvers.solvers.analytic.kernels.geometry import MOST_SLOTS
from ik_solvers.solvers.analytic.linkage import Coupled
from ik_solvers.solvers.base import Request, Solver
from ik_solvers.solvers.goal import Goal, bind_goal
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.numerical.quick import MOST_JOINTS, QuickSearch
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.selection import wanted_slots
from ik_solvers.solvers.seven.refuting import GLANCE, swept_for
from ik_solvers.solvers.tasks import Pose
from ik_solvers.status import Status

_EVERY_SLOT = (1 << MOST_SLOTS) - 1
_STATUSES = {
    UNREACHED: Status.OUT_OF_REACH,
    BLOCKED: Status.JOINT_LIMITS,
    FILTERED: Status.REJECTED,
}

_blank = object.__new__  # Calling a class with an `__init__` takes a tenth of a whole request.

Valid = Callable[[Floats], bool]


class ShortWay:
    """Of one arm. Like its `Inverse`, it knows nothing of a world."""

    def __init__(self, inverse: Inverse) -> None:
        self._inverse, solver = inverse, inverse.solver
        self._exact = solver if isinstance(solver, ExactSolver | Coupled) else None
        self._first_try: FirstTry | None = None
        self._quick = self._after_sweep = None
        if isinstance(solver, IterativeSolver) and len(inverse.chain.lower) <= MOST_JOINTS:
            self._quick = QuickSearch(solver)
            if inverse.sweeps:
                self._quick, self._after_sweep = QuickSearch(solver, GLANCE), self._quick
        # A plugin may want a task for itself, and a search that was asked for gets every one.
        self._reduces = self._exact is not None or (self._quick and not inverse.forced)
        self._no_rows = np.empty((0, len(inverse.chain.lower)))

    def answer(
        self,
        target: Any,
        seed: Floats,
        bounds: Bounds,
        accuracy: Accuracy,
        most: int | None,
        branch: str | None,
        checker: Checker | None,
        valid: Valid | None,
    ) -> Solutions | None:
        """None if the request needs more. The seed must be `is_ready`, and no more."""
        solver: ExactSolver | Coupled | Reduced | None = self._exact
        goal, first_try, allowed = None, self._first_try, accuracy.allowed
        if type(target) is not ndarray:
            if type(target) is Pose and target._is_plain():
                target = target.pose
            elif (target := (goal := bind_goal(self._inverse.chain, target)).pose) is None:
                if not self._reduces or (solver := reduce(goal)) is None:
                    return None
                target, first_try = goal, solver.first_try
                allowed = tolerances(*solver.tolerances(accuracy.metres, accuracy.radians))
        if solver is None:
            if branch is not None or valid is not None or most not in (None, 1):
                return None
            return self._search(target, seed, bounds, accuracy, checker)
        if first_try is None:
            first_try = self._first_try = solver.first_try

        wanted = _EVERY_SLOT if branch is None else _slot_bits(solver, branch)
        is_screened = checker is not None or valid is not None
        count = MOST_SLOTS if most is None or is_screened else most
        rows, report = first_try(bounds, target, seed, allowed, wanted, count)
        if rows is None:
            if report is None:
                return None
            if accuracy.is_default_angle and self._inverse.allowance and allowed.chord < math.inf:
                metres = accuracy.metres if allowed.distance < math.inf else math.inf
                allowed = tolerances(metres, self._inverse.allowance)
                rows, report = first_try(bounds, target, seed, allowed, wanted, count)
                if rows is not None or report is None:
                    return None
            found: Solutions = self._refused(report, solver, bounds, accuracy, branch)
        elif is_screened:
            if not (kept := _accepted(rows, checker, valid, most)):
                return None
            found = Solutions(rows[kept], report[kept], solver)
        else:
            found = _blank(Solutions)
            found.q, found._report, found._solver = rows, report, solver
        if goal is not None and goal.pose is None:
            found._goal = goal
        return found

    def _search(
        self, pose: Any, seed: Floats, bounds: Bounds, accuracy: Accuracy, checker: Checker | None
    ) -> Solutions | None:
        inverse, quick = self._inverse, self._quick
        # Weights steer a search, which only the long way does.
        if quick is None or not (bounds is inverse.limited or bounds is inverse.unlimited):
            return None
        if checker is not None:
            return search_free(
                checker, lambda q: self._search(pose, q, bounds, accuracy, None), seed
            )
        rules, allowed = quick.rules(accuracy.metres, accuracy.radians), accuracy.allowed
        rows, report, steps = quick.first_try(rules, bounds, pose, seed, allowed)
        if rows is report is None and self._after_sweep is not None:
            report = _swept_refusal(inverse.chain, pose, seed, bounds, accuracy)
            if report is None:
                rows, report, steps = self._after_sweep.first_try(
                    rules, bounds, pose, seed, allowed
                )
        if rows is not None:
            found = Solutions(rows, report, inverse.solver)
            found.iterations = steps
            return found
        if report is None or (accuracy.is_default_angle and inverse.allowance):
            return None
        return self._refused(report, inverse.solver, bounds, accuracy, None)

    def _refused(
        self, record: Floats, solver: Solver, bounds: Bounds, accuracy: Accuracy, branch: str | None
    ) -> Solutions:
        found = _blank(Refused)
        found.q, found._report, found._solver = self._no_rows, record, solver
        found._asked = self._inverse, bounds, accuracy, branch
        return found


class Refused(Solutions):
    """An empty answer, whose report is the record of its request."""

    _report: Floats
    _asked: tuple[Inverse, Bounds, Accuracy, str | None]

    def __reduce__(self) -> tuple[Any, ...]:
        return Solutions.__new__, (Solutions,), {"status": self.status} | self.__getstate__()

    @cached_property
    def status(self) -> Status:  # type: ignore[override]
        return _STATUSES.get(cause_of(self._report)) or self._explained.status

    @cached_property
    def message(self) -> str:
        return self._explained.message

    @cached_property
    def _explained(self) -> Solutions:
        inverse, bounds = self._asked[:2]
        request, options = self._question(*read_refusal(self._report))
        return inverse.answer(request, bounds, options)

    def _question(self, pose: Floats, seed: Floats) -> tuple[Request, AnswerOptions]:
        """The same request, for the long way."""
        inverse, bounds, accuracy, branch = self._asked
        goal = self._goal or Goal(inverse.chain, pose)
        request = make_request(goal, seed, bounds, accuracy.metres, accuracy.radians)
        options = AnswerOptions(None, branch=branch, excuse_rounding=accuracy.is_default_angle)
        return request, options


def _swept_refusal(
    chain: Chain, given: Any, seed: Floats, bounds: Bounds, accuracy: Accuracy
) -> Floats | None:
    """The record of a request that the sweep of seven joints refutes."""
    swept = swept_for(chain, accuracy.metres, accuracy.radians)
    if swept is None or not (
        is_ready(given, (4, 4)) and is_rigid(given.tolist()) and in_range(seed)
    ):
        return None
    cause, _ = swept.verdict(given, bounds, seed)
    return None if cause is None else cast(Floats, record_refusal(cause, given, seed))


def _accepted(
    rows: Floats, checker: Checker | None, valid: Valid | None, most: int | None
) -> list[int]:
    """The first `most` rows that are free, and then allowed by the caller's own check."""
    allowed = (
        index
        for index, row in enumerate(rows)
        if (checker is None or not checker.single(row)) and (valid is None or valid(row))
    )
    return list(islice(allowed, most))


def _slot_bits(solver: Solver, branch: object) -> int:
    return _bits_of(solver, branch) if type(branch) is str else _bits_of.__wrapped__(solver, branch)


@lru_cache(maxsize=256)
def _bits_of(solver: Solver, branch: object) -> int:
    """`wanted_slots`, as bits. A near-ideal arm has each label twice."""
    slots, labels = wanted_slots(solver, branch), len(solver.branches)
    return sum(1 << slot for slot in range(MOST_SLOTS) if slot % labels in slots)
