"""Answers a doubtful pose: chooses the starts for `kernels.resolve`, and the rows to keep."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from transforms3d.axangles import axangle2mat

from ik_solvers.arrays import Floats, Ints, JointRows, Transform, Transforms
from ik_solvers.kernels.check import Criteria
from ik_solvers.kernels.forward import jacobians_of
from ik_solvers.model.chain import Chain
from ik_solvers.model.envelope import envelope_of
from ik_solvers.solvers.analytic.kernels.check import (
    CLOSE,
    Caution,
    loosest,
    recheck_for,
)
from ik_solvers.solvers.analytic.kernels.newton import DAMPING
from ik_solvers.solvers.analytic.kernels.resolve import (
    FREE,
    ISOLATED,
    MISSED,
    NO_PROPOSAL,
    OUTSIDE_LIMITS,
    Effort,
    Grades,
    grade_rows,
    pick_distinct,
)
from ik_solvers.solvers.base import Candidates, Request
from ik_solvers.solvers.goal import Goal

_DIRECTIONS, _SCATTERED_STARTS = 8, 192
_STEPS = 40  # Beside a double root, each Newton step only halves the distance.
_SIDE_STEPS = np.outer([0.02, 0.06, 0.15, 0.4], [1, -1]).ravel()  # From a root to its neighbours.
_UNLIKE = 100.0  # Farther than any start, for a branch that has none.
_GAIN, _GAIN_OF_FEWER = 10.0, 1000.0
"""See `Caution`. With under six joints, a small error in one part of a pose can cause a large miss
in another."""
_CLEAR_MISS = 3.0
"""In tolerances. No compromise gains more than the root of 2 on least squares, which on an ideal
arm of six joints the steps from all the starts do reach."""
_ALIKE = 1e3  # Tolerances within this ratio are weighed truly by those steps.


class Unproven(Candidates):
    """Candidates so near to being solutions that, if none is one, a search should have a try."""


class Tuning(NamedTuple):
    """How a solver's doubtful poses are resolved. Sizes are in radians, and in arm sizes."""

    perturbation: float = 1e-5
    """How far the pose is moved: well clear of rounding, and well within Newton's reach."""
    margin: float = 1e-5
    least_miss: float = 0.0
    """These two are as in `Caution`."""
    rough: float = 1e-2
    """The largest error from which a proposal is worth Newton steps."""
    free_damping: float = DAMPING
    """Finer for an arm whose roots can crowd together without forming a continuum."""
    scatters: bool = False
    """Whether proposals can lack a solution, which scattered starts should then look for."""


class Resolver:
    """Of one solver, which has so many `labels`, or none, and `slots` for solutions."""

    def __init__(
        self,
        chain: Chain,
        tuning: Tuning,
        labels: int,
        slots: int,
    ) -> None:
        self._chain, self._tuning, self._labels, self._slots = chain, tuning, labels, slots
        gain = _GAIN if len(chain.lower) == 6 else _GAIN_OF_FEWER
        envelope = envelope_of(chain)
        self.caution = Caution(tuning.margin, tuning.least_miss, gain, not labels, envelope)
        self._is_trusty = bool(labels) and gain == _GAIN and not tuning.least_miss

    @cached_property
    def perturbations(self) -> Transforms:
        """The identity, then small motions of the tip's frame: of mixed sizes, each both ways."""
        twists = np.random.default_rng(0).normal(size=(_DIRECTIONS, 6)) * self._tuning.perturbation
        twists = twists * np.geomspace(0.5, 5, _DIRECTIONS)[:, None]
        twists[:, :3] *= 0.5 * self._chain.reach
        return np.array([np.eye(4), *motions_both_ways(twists)])

    @cached_property
    def scattered_starts(self) -> JointRows:
        """Seeded joint vectors from all over the ranges."""
        return self._chain.sample(_SCATTERED_STARTS)

    def resolve(
        self, criteria: Criteria, pose: Transform, starts: JointRows, request: Request
    ) -> Candidates:
        """The pose's solutions; if it has none, the failures that explain why."""

        def graded(rows: JointRows, rough: float) -> Grades:
            grades = Grades(np.empty(len(rows), np.int64), np.empty(len(rows)))
            effort = Effort(_STEPS, rough, max(self._chain.reach, 1.0), self._tuning.free_damping)
            grade_rows(criteria, effort, pose, request.seed, rows, grades)
            return grades

        (lanes,) = np.isfinite(starts.sum(axis=1)).nonzero()
        rows = starts[lanes]
        grades = graded(rows, self._tuning.rough)
        # Rather than give up, start from everywhere: the target may fix a joint that the family's
        # own task leaves free, or lie where several singularities meet.
        is_retry = not (grades.grade < OUTSIDE_LIMITS).any()
        if is_retry:
            rows = np.vstack([rows, self.scattered_starts])
            lanes, grades = np.append(lanes, range(_SCATTERED_STARTS)), graded(rows, math.inf)
        elif self._tuning.scatters:
            more = np.vstack([self.scattered_starts, self._beside(rows[grades.grade < MISSED])])
            theirs = graded(more, math.inf)
            roots = theirs.grade == ISOLATED
            rows = np.vstack([rows, more[roots]])
            lanes = np.append(lanes, self.nearest_slots(starts, more[roots]))
            grades = Grades(*(np.append(a, b[roots]) for a, b in zip(grades, theirs, strict=True)))
        labels = lanes % self._labels if self._labels else np.full(len(rows), -1)
        kept = self._best(criteria, request, rows, labels, grades)
        rows = rows[kept]
        slots = self.nearest_slots(starts, rows) if is_retry or not self._labels else labels[kept]
        kind = (
            Unproven
            if is_retry and self._is_close(criteria, pose, request, rows[:1])
            else Candidates
        )
        return kind(rows, self._with_room(starts, rows, slots))

    def nearest_slots(self, starts: JointRows, rows: JointRows) -> Ints:
        """The branch of each of some solutions that no lane led to."""
        if not self._labels:
            return np.arange(len(rows))
        return np.asarray(self._branch_gaps(starts, rows).argmin(axis=1))

    def _best(
        self, criteria: Criteria, request: Request, rows: JointRows, labels: Ints, grades: Grades
    ) -> Ints:
        """The distinct solutions; or else the best failure, and the nearest miss within limits."""
        # Where branches meet, a row is on both: let it bear the label that was asked for.
        unwanted = np.zeros(len(rows), bool)
        if self._labels and request.slots is not None:
            unwanted = (grades.grade == FREE) & ~np.isin(labels, request.slots)
        order = np.lexsort((labels, grades.tie_break, unwanted, grades.grade))
        solutions = order[grades.grade[order] < OUTSIDE_LIMITS]
        if len(solutions):
            count = pick_distinct(criteria.bounds, rows, grades, labels, solutions)
            return solutions[: min(count, self._slots)]
        order = order[grades.grade[order] < NO_PROPOSAL]
        inside = np.all((request.lower <= rows[order]) & (rows[order] <= request.upper), axis=1)
        return np.array(list(dict.fromkeys([*order[:1], *order[inside][:1]])), np.int64)

    def _branch_gaps(self, starts: JointRows, rows: JointRows) -> Floats:
        """How far each row is from the nearest start of each branch."""
        starts = starts.reshape(-1, self._labels, rows.shape[1])
        gaps = np.abs(np.sin((starts - rows[:, None, None]) / 2)).sum(axis=3)
        return np.asarray(np.nan_to_num(gaps, nan=_UNLIKE).min(axis=1))

    def _with_room(self, starts: JointRows, rows: JointRows, labels: Ints) -> Ints:
        """Where each label has two slots: a third row of one takes the next nearest label."""
        if self._slots != 2 * self._labels or np.bincount(labels).max(initial=0) <= 2:
            return labels
        gaps, room = self._branch_gaps(starts, rows), np.full(self._labels, 2)
        for index in np.argsort(gaps[np.arange(len(rows)), labels]):
            if not room[labels[index]]:
                labels[index] = np.where(room > 0, gaps[index], math.inf).argmin()
            room[labels[index]] -= 1
        return labels

    def _beside(self, rows: JointRows) -> JointRows:
        """Starts along each row's weakest direction, where a crowded root has its neighbours."""
        rows = np.unique(rows.round(3), axis=0)
        weakest = np.linalg.svd(jacobians_of(self._chain.table, rows))[2][:, -1]
        return (rows + np.multiply.outer(_SIDE_STEPS, weakest)).reshape(-1, rows.shape[1])

    def _is_close(
        self, criteria: Criteria, pose: Transform, request: Request, rows: JointRows
    ) -> bool:
        """Whether a search is worth a try, given the best of the rows that are no solutions."""
        # The least that the tip must move for each unit by which the joints return to their limits.
        jacobians = jacobians_of(self._chain.table, rows)
        leverage = np.linalg.svd(jacobians, compute_uv=False)[:, -1].clip(0, 1)
        allowed = np.array([request.position_tolerance, request.angle_tolerance])
        errors = np.where(allowed < math.inf, Goal(self._chain, pose).errors(rows), 0.0)
        is_weighed = allowed.max() < _ALIKE * allowed.min()
        if self._is_trusty and is_weighed and (errors > _CLEAR_MISS * allowed).any():
            return False
        misses = errors.sum(axis=1)
        excess = np.abs(rows - np.clip(rows, request.lower, request.upper)).sum(axis=1)
        excess[excess * leverage < 2 * loosest(criteria.allowed)] = 0.0
        return bool(
            (misses + excess < CLOSE + recheck_for(self.caution, criteria.allowed).miss).any()
        )


def motions_both_ways(twists: Floats) -> Transforms:
    """The motion of each of (k, 6) shifts and rotation vectors, then of each one's opposite."""
    motions = np.tile(np.eye(4), (2 * len(twists), 1, 1))
    for motion, twist in zip(motions, [*twists, *-twists], strict=True):
        motion[:3, 3] = twist[:3]
        if twist[3:].any():
            motion[:3, :3] = axangle2mat(twist[3:], np.linalg.norm(twist[3:]))
    return motions
