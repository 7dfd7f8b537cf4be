"""Says why a request has no answer, and claims no more than has been shown."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Bools, Floats, JointRows
from ik_solvers.ik.hints import (
    is_small,
    misses_within_limits,
    near_misses,
    tolerance_hint,
    unit_hint,
)
from ik_solvers.ik.partial.reduction import reduce
from ik_solvers.kernels.rows import ANGLE_ERROR, POSITION_ERROR
from ik_solvers.kernels.winding import make_bounds
from ik_solvers.model.phrases import missed_by
from ik_solvers.solvers.base import Request, Solver
from ik_solvers.solvers.goal import Goal, bind_goal
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.selection import Checked, check
from ik_solvers.solvers.tasks import Position
from ik_solvers.status import Status

_BRIEF = Search(iterations=1000)
_ROUNDING = 1e-11  # Metres and radians: a miss that floats alone can cause.

Diagnosis = tuple[Status, Callable[[], str]]
"""The status, and the making of its message, which can take further solves."""


class Refusal(NamedTuple):
    """A request with no answer, and the candidates that its solver gave."""

    solver: Solver
    request: Request
    checked: Checked
    timed_out: bool


class _Evidence:
    """What a refused request's candidates show, each part worked out when it is first wanted."""

    def __init__(self, refusal: Refusal, fallback: Solver) -> None:
        self._refusal, self.fallback, request = refusal, fallback, refusal.request
        # The message is made later, when the caller may have reused its arrays.
        goal = request.goal
        goal = goal if goal.pose is None else Goal(goal.chain, goal.pose.copy())
        seed = request.seed.copy()
        self.plain = replace(
            request, goal=goal, seed=seed, weights=None, count=1, valid=None, slots=None
        )
        self.brief = replace(self.plain, search=_BRIEF)

    @cached_property
    def candidates(self) -> Checked:
        """The solver's; or, where it can only say that there is no root, those of a search."""
        solver, _, checked, _ = self._refusal
        if not solver.complete or np.isfinite(checked.q).all(axis=1).any():
            return checked
        searched = check(self.fallback.solve(self.brief).q, None, self.plain, _bounds(self.plain))
        return checked if _reaches(searched, self.plain).any() else searched

    @cached_property
    def near_misses(self) -> Floats:
        return near_misses(self.candidates.q, self.plain)


def diagnose(refusal: Refusal, fallback: Solver, is_solved: Callable[[Request], bool]) -> Diagnosis:
    """Explain an empty answer. `is_solved` tries a request as the arm would."""
    _, request, checked, timed_out = refusal
    if len(checked.passed):
        by = {"the branch filter": request.slots, "the valid callback": request.valid}
        refusers = " and ".join(name for name, given in by.items() if given is not None)
        return Status.REJECTED, lambda: f"the target is reached, but {refusers} left no solution"
    if timed_out:
        return Status.TIMEOUT, lambda: "the timeout ended the search before it found a solution"
    evidence = _Evidence(refusal, fallback)
    (status, cause), plain = _cause(refusal, evidence), evidence.plain

    def message() -> str:
        hint = tolerance_hint(evidence.near_misses, plain, is_solved)
        return cause() + hint + unit_hint(plain.goal)

    return status, message


def _cause(refusal: Refusal, evidence: _Evidence) -> Diagnosis:
    solver, request, checked, _ = refusal
    outside = checked
    if not solver.complete:
        if (gap := request.goal.beyond_reach(request.angle_tolerance)) > request.position_tolerance:
            return Status.OUT_OF_REACH, lambda: f"out of reach, by at least {gap:.3g} m"
        if not _reaches(checked, request).any() and request.search is None:
            outside = _solve_unlimited(evidence.fallback, evidence.brief) or checked
    reaching = outside.q[_reaches(outside, request)]
    if len(reaching) and evidence.near_misses.size:
        # A branch that only just fails is the one that the caller means, not a far one.
        reaching = reaching[is_small(misses_within_limits(reaching, request))]
    if len(reaching) and (where := limit_in_the_way(reaching, request)):
        lead = "the target is reached" if solver.complete else "the search found solutions"
        return Status.JOINT_LIMITS, lambda: f"{lead} only outside the joint limits: {where}"
    if solver.complete and not _is_rounding(checked, request):
        return Status.OUT_OF_REACH, lambda: "out of reach" + _detail(evidence)
    if solver.complete:
        return Status.NOT_FOUND, lambda: "the tolerance is tighter than rounding" + _miss(evidence)
    lead = f"{solver.name} found no solution, though one may exist"
    return Status.NOT_FOUND, lambda: lead + _detail(evidence)


def _reaches(checked: Checked, request: Request) -> Bools:
    errors = checked.measures[:, [POSITION_ERROR, ANGLE_ERROR]]
    return np.asarray((errors <= [request.position_tolerance, request.angle_tolerance]).all(axis=1))


def _is_rounding(checked: Checked, request: Request) -> bool:
    errors = checked.measures[:, [POSITION_ERROR, ANGLE_ERROR]].sum(axis=1)
    is_tight = min(request.position_tolerance, request.angle_tolerance) < _ROUNDING
    return is_tight and bool((errors < _ROUNDING).any())


def _bounds(request: Request) -> Floats:
    return make_bounds(request.lower, request.upper, request.goal.chain.periodic)


def _solve_unlimited(solver: Solver, request: Request) -> Checked | None:
    """A search without limits, checked with them; None if there are none to lift."""
    if np.isinf([request.lower, request.upper]).all():
        return None
    endless = np.full_like(request.seed, math.inf)
    found = solver.solve(replace(request, lower=-endless, upper=endless))
    return check(found.q, None, request, _bounds(request))


def limit_in_the_way(rows: JointRows, request: Request) -> str:
    """The worst joint of the solution that breaks the limits least."""
    excess = np.maximum(request.lower - rows, rows - request.upper)
    row = excess.max(axis=1).argmin()
    joint = excess[row].argmax()
    if excess[row, joint] <= 0:
        return ""
    chain = request.goal.chain
    return (
        f"{chain.joint_names[joint]} would be at {rows[row, joint]:.6g} "
        f"{'m' if chain.prismatic[joint] else 'rad'}, and its range is "
        f"{request.lower[joint]:.6g} to {request.upper[joint]:.6g}"
    )


def _miss(evidence: _Evidence) -> str:
    errors = evidence.near_misses
    if not len(errors):
        errors = evidence.candidates.measures[:, [POSITION_ERROR, ANGLE_ERROR]]
    if not np.isfinite(errors).all(axis=1).any():
        return ""
    metres, radians = errors[errors.sum(axis=1).argmin()]
    return f": the nearest candidate {missed_by(metres, radians)}"


def _detail(evidence: _Evidence) -> str:
    """The size of the miss, and whether the orientation is to blame."""
    request, miss = evidence.brief, _miss(evidence)
    pose = request.goal.pose
    if pose is None:
        return miss
    request = replace(request, goal=bind_goal(request.goal.chain, Position(pose[:3, 3])))
    if request.goal.beyond_reach() > request.position_tolerance:
        return miss
    found = (reduce(request.goal) or evidence.fallback).solve(request)
    reachable = len(check(found.q, None, request, _bounds(request)).passed)
    return miss + ("; the position alone is reachable" if reachable else "")
