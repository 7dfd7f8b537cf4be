"""One IK request from end to end: choose the solver, run it, check, filter, fall back, explain."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats, Ints
from ik_solvers.errors import IKSolversWarning, InputError, SolverError
from ik_solvers.ik.avoiding import Screen
from ik_solvers.ik.batch import Batch, solve_batch
from ik_solvers.ik.diagnosis import Refusal, diagnose
from ik_solvers.ik.kinematics import TOLERANCE
from ik_solvers.ik.partial.reduction import Reduced, reduce
from ik_solvers.ik.rounding import MOST_ALLOWANCE, rounding_allowance
from ik_solvers.kernels.rows import ANGLE_ERROR, POSITION_ERROR
from ik_solvers.kernels.winding import LOWER, UPPER, Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.phrases import missed_by
from ik_solvers.solvers.analytic.linkage import Coupled
from ik_solvers.solvers.analytic.resolver import Unproven
from ik_solvers.solvers.base import Candidates, Labelled, Request, Solver
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.numerical.methods import DampedLeastSquares
from ik_solvers.solvers.plugins import PluginFailure
from ik_solvers.solvers.registry import best_solver, named_solver
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.selection import (
    Checked,
    all_windings,
    apply_filters,
    check,
    wanted_slots,
    with_seed,
)
from ik_solvers.solvers.seven.refuting import (
    BRIEF,
    Refuted,
    SearchUnlessRefuted,
    Swept,
    can_sweep,
    swept_for,
)
from ik_solvers.status import Status

_NOTICED = 0.5 * TOLERANCE  # Less rounding than this fits within the default tolerance.
_ROUNDING_NOTE = ", off by up to {:.2g} rad because the robot's file rounds its right angles"


@dataclass(slots=True)
class AnswerOptions:
    """The options of `Arm.ik` that concern no solver, only what is done around it."""

    most: int | None
    solver: str | None = None
    branch: str | None = None
    windings: bool = False
    closest: bool = False
    excuse_rounding: bool = False
    """Whether the angle tolerance is the default, and may give way to `rounding_allowance`."""
    screen: Screen | None = None
    """For an arm with a world: the request's `valid`, which knows what it refused."""
    arm_angle: float = 0.0
    """For `ByArmAngle` alone."""


class _Attempt(NamedTuple):
    solver: Solver
    found: Candidates
    checked: Checked
    kept: Ints
    """The indices of the checked rows that make the answer."""


class Inverse:
    """The solvers of one chain, and the rules for which of them answers."""

    def __init__(self, chain: Chain, solver: str | None) -> None:
        self.chain = chain
        self.forced = solver
        self.solver = best_solver(chain) if solver is None else named_solver(chain, solver)
        self.sweeps = (
            solver is None and isinstance(self.solver, IterativeSolver) and can_sweep(chain)
        )
        """Whether `seven.refuting` may cut a search short."""
        self.fallback = DampedLeastSquares(chain)
        self._named = {self.solver.name: self.solver}
        endless = np.full(len(chain.joint_names), math.inf)
        self.limited = make_bounds(chain.lower, chain.upper, chain.periodic)
        self.unlimited = make_bounds(-endless, endless, chain.periodic)

    @cached_property
    def allowance(self) -> float:
        """The angle tolerance of a second try, where the caller gave none; or zero."""
        allowance = rounding_allowance(self.chain)
        return float(f"{min(TOLERANCE + allowance, MOST_ALLOWANCE):.2g}") * (allowance > _NOTICED)

    def answer(self, request: Request, bounds: Bounds, options: AnswerOptions) -> Solutions:
        """The checked answer, or the cause of there being none."""
        attempt, note = self._attempt(request, bounds, options), ""
        if (
            not (len(attempt.kept) or attempt.found.timed_out)
            and options.excuse_rounding
            and self.allowance
        ):
            request = replace(request, angle_tolerance=self.allowance)
            attempt, note = self._attempt(request, bounds, options), _ROUNDING_NOTE
        solver, found, checked, kept = attempt
        solutions = solutions_of(solver, request.goal, checked, kept)
        solutions.iterations, solutions.history = found.iterations, found.history
        if not len(kept):
            plain = AnswerOptions(1, options.solver)
            solutions.status, solutions._explain = diagnose(
                Refusal(solver, request, checked, found.timed_out),
                self.fallback,
                lambda other: len(self._attempt(other, bounds, plain).kept) > 0,
            )
            if options.screen is not None and solutions.status == Status.REJECTED:
                options.screen.explain(solutions)
            if options.closest:
                self._add_closest(solutions, request)
        elif note:
            solutions.message += note.format(solutions.errors[:, 1].max())
        return solutions

    def answer_batch(
        self, batch: Batch, request: Request, bounds: Bounds, excuse_rounding: bool
    ) -> BatchSolutions:
        """As `answer`, with no explanations."""
        solver = self.solver
        if self.sweeps:
            solver = SearchUnlessRefuted(solver)
        try:
            found = solve_batch(solver, batch, request, bounds)
        except PluginFailure as failure:
            solver = self._replace_failed(failure)
            found = solve_batch(solver, batch, request, bounds)
        if excuse_rounding and self.allowance and (empty := ~found.valid.any(axis=1)).any():
            seeds = batch.seeds if len(batch.seeds) == 1 else batch.seeds[empty]
            rest = Batch(batch.poses[empty], seeds, batch.threads)
            again = solve_batch(
                solver, rest, replace(request, angle_tolerance=self.allowance), bounds
            )
            slots = slice(min(found.q.shape[1], again.q.shape[1]))
            found.q[empty, slots], found.valid[empty, slots] = (
                again.q[:, slots],
                again.valid[:, slots],
            )
        return found

    def _attempt(self, request: Request, bounds: Bounds, options: AnswerOptions) -> _Attempt:
        goal, metres, radians = request.goal, request.position_tolerance, request.angle_tolerance
        is_default = options.solver is options.branch is request.search is None
        if (
            self.sweeps
            and is_default
            and goal.pose is not None
            and (swept := swept_for(self.chain, metres, radians)) is not None
            and goal.beyond_reach(radians) <= metres  # That says by how much, and costs no search.
        ):
            return self._attempt_swept(swept, request, bounds, options)
        return self._attempt_solver(request, bounds, options)

    def _attempt_swept(
        self, swept: Swept, request: Request, bounds: Bounds, options: AnswerOptions
    ) -> _Attempt:
        """The search, unless it is shown to be in vain; and again from the sweep's own point."""
        shown = swept.solve(request)
        if isinstance(shown, Refuted):
            return _Attempt(swept, shown, *_select(swept, shown, request, bounds, options))
        attempt = self._attempt_solver(request, bounds, options)
        if len(attempt.checked.passed) or not len(shown.q):
            return attempt
        found = self.solver.solve(replace(request, seed=shown.q[0], search=BRIEF))
        checked, kept = _select(self.solver, found, request, bounds, options)
        return _Attempt(self.solver, found, checked, kept) if len(kept) else attempt

    def _attempt_solver(self, request: Request, bounds: Bounds, options: AnswerOptions) -> _Attempt:
        """A plugin that fails, or a solver that may lack a solution, gives way to `dls`."""
        try:
            solver = self._choose(request.goal, options.solver, request.search)
            if options.branch is not None:
                request.slots = wanted_slots(solver, options.branch)
            found = solver.solve(request)
        except PluginFailure as failure:
            solver = self._replace_failed(failure)
            found = solver.solve(request)
        checked, kept = _select(solver, found, request, bounds, options)
        if (
            not len(kept)
            and not (options.solver or self.forced)
            and self._may_lack(solver, found, request, checked)
        ):
            again = self.fallback.solve(request)
            rechecked, kept = _select(self.fallback, again, request, bounds, options)
            if len(kept):
                return _Attempt(self.fallback, again, rechecked, kept)
        return _Attempt(solver, found, checked, kept)

    def _add_closest(self, solutions: Solutions, request: Request) -> None:
        """Give an empty answer the joints that come nearest, if `valid` accepts any."""
        q = np.clip(self.fallback.closest(request), request.lower, request.upper)
        if request.valid is None or request.valid(q):
            metres, radians = request.goal.errors(q[None])[0].tolist()
            solutions.closest, solutions.miss = q, (metres, radians)
            solutions.message += f"; the closest pose {missed_by(metres, radians)}"

    def _replace_failed(self, failure: PluginFailure) -> Solver:
        warnings.warn(f"{failure}; using dls", IKSolversWarning, stacklevel=5)
        return self.fallback

    def _choose(self, goal: Goal, name: str | None, search: Search | None) -> Solver:
        if name is None:
            solver = self.solver
        elif isinstance(name, str) and name in self._named:
            solver = self._named[name]
        else:
            solver = self._named[name] = named_solver(self.chain, name)
        if (
            isinstance(solver, Coupled)
            and name is None
            and not _is_timeout_alone(search or Search())
        ):
            return self.fallback
        if isinstance(solver, IterativeSolver):
            is_whole_arm = goal.pose is not None and len(self.chain.tips) == 1
            if is_whole_arm or name or self.forced or search is not None:
                return solver
            return reduce(goal) or solver
        if solver.supports(goal):
            if search is not None and solver.complete and not _is_timeout_alone(search):
                raise InputError(
                    f"search sets the options of a numerical solver, but {solver.name} "
                    "solves this target outright; add solver='dls' to search"
                )
            return solver
        reduced = reduce(goal) if search is None else None
        if name is not None and (reduced is None or reduced.family != name):
            raise SolverError(f"the solver {name!r} does not take this kind of target; 'dls' does")
        return reduced or self.fallback

    def _may_lack(
        self, solver: Solver, found: Candidates, request: Request, checked: Checked
    ) -> bool:
        """Whether a search could find what `solver` did not."""
        if isinstance(solver, IterativeSolver) or request.slots is not None:
            return False
        if not solver.complete or (isinstance(found, Unproven) and not len(checked.passed)):
            return True
        # `valid` refused one member of a continuum, and may accept another.
        return len(checked.passed) > 0 and (
            (isinstance(solver, Reduced) and solver.holds_joints)
            or bool(solutions_of(solver, request.goal, checked, checked.passed).singular.any())
        )


def make_request(
    goal: Goal, seed: Floats, bounds: Bounds, position_tolerance: float, angle_tolerance: float
) -> Request:
    return Request(goal, seed, bounds[LOWER], bounds[UPPER], position_tolerance, angle_tolerance)


def _select(
    solver: Solver,
    found: Candidates,
    request: Request,
    bounds: Bounds,
    options: AnswerOptions,
) -> tuple[Checked, Ints]:
    if isinstance(solver, IterativeSolver):  # These begin at the seed.
        checked = check(found.q, None, request, bounds)
    else:
        checked = with_seed(found, request, bounds)
    if options.windings and len(checked.passed):
        checked = all_windings(checked, request, bounds)
    return checked, apply_filters(checked, request, options.most)


def solutions_of(
    solver: Labelled, goal: Goal, checked: Checked, kept: Ints, kind: type[Solutions] = Solutions
) -> Solutions:
    def report() -> Floats:
        measures = checked.measures[kept]
        slots = np.full(len(kept), -1) if checked.slots is None else checked.slots[kept]
        chords = 2 * np.sin(measures[:, ANGLE_ERROR] / 2)
        return np.column_stack([slots, measures[:, POSITION_ERROR] ** 2, chords**2])

    solutions = kind(checked.q.take(kept, 0), report, solver)
    solutions._goal = goal
    return solutions


def _is_timeout_alone(search: Search) -> bool:
    return isinstance(search, Search) and repr(replace(search, timeout=None)) == repr(Search())
