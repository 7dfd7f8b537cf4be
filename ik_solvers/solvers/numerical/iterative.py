"""What the numerical solvers have in common: everything but their step."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ik_solvers.arrays import Bools, Floats
from ik_solvers.errors import InputError
from ik_solvers.kernels.residual import Terms
from ik_solvers.kernels.winding import make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.goal import Goal, pose_gap
from ik_solvers.solvers.numerical import ccd
from ik_solvers.solvers.numerical.core import (
    NO_TRAIL,
    SOLVED,
    Attempts,
    Outcome,
    Problem,
    working_memory,
)
from ik_solvers.solvers.numerical.escapes import ESCAPES
from ik_solvers.solvers.numerical.run import (
    Descent,
    Method,
    SearchRun,
    describe_joints,
    metre_weight,
)
from ik_solvers.solvers.numerical.secondary import improve, secondary_gradients, shortest_way
from ik_solvers.solvers.search import MOST_WORK, Search
from ik_solvers.solvers.selection import check

_DEFAULTS = Search()
# Solutions closer than this, in radians or metres, count as one.
_DISTINCT = 0.01
_CLOSEST_STARTS = 32
# The reach bound costs as much as several descents, so it is asked only after this many; or after
# this share of a budget that goes in one call.
_SUSPICIOUS, _BRIEFLY = 8, 20


class IterativeSolver(Solver):
    """Descends from the seed, then from other starts, until it has what the request asks for."""

    priority = -2
    method: ClassVar[Method]

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self.joints = describe_joints(chain)
        self.per_metre = metre_weight(chain)

    def supports(self, goal: Goal) -> bool:
        return True

    def solve(self, request: Request) -> Candidates:
        if not (budget := self._plain_budget(request)):
            return self._solve_stepwise(request)
        for allowed in max(budget // _BRIEFLY, 1), budget:
            q = request.seed[None].copy()
            ending, tried, _ = self._search(request.goal.terms, q, request, allowed)
            if ending == SOLVED or _is_hopeless(request):
                break
        return Candidates(q, None, tried - 1)  # A miss explains the refusal.

    def solve_batch(self, poses: Floats, seeds: Floats, request: Request) -> Floats:
        if not (budget := self._plain_budget(request)):
            return super().solve_batch(poses, seeds, request)
        tables, slacks, _ = Goal(self.chain, np.eye(4)).terms
        hopeful = pose_gap(self.chain, poses, request.angle_tolerance) <= request.position_tolerance
        q = np.ascontiguousarray(seeds[hopeful])
        self._search(Terms(tables, slacks, poses[hopeful]), q, request, budget)
        proposals = np.full((len(poses), 1, seeds.shape[1]), np.nan)
        proposals[hopeful, 0] = q
        return proposals

    def closest(self, request: Request) -> Floats:
        """The joint vector within limits that misses the goal least, of those a search meets."""
        run = self._start(request)
        ranking = run.method._replace(patience=6.0, progress=0.99)
        descents = list(itertools.islice(self._descents(run, ranking), _CLOSEST_STARTS))
        # Among minima that are about as good as the best, the first is the seed's own.
        enough = 1.05 * min(descent.cost for descent in descents)
        descents.sort(key=lambda descent: max(descent.cost, enough))
        valid = request.valid or (lambda q: True)
        best = next((descent.q for descent in descents if valid(descent.q)), descents[0].q)
        run.budget += self.method.iterations // 5
        polished = run.descend(best, method=self.method.thorough()).q
        return polished if valid(polished) else best

    def _plain_budget(self, request: Request) -> int:
        """The iterations of a request that one call of the kernel can serve; else zero."""
        if request.count > 1 or request.valid is not None or request.weights is not None:
            return 0
        options, usual = request.search, self.method.iterations
        if options is None:
            return usual
        if not isinstance(options, Search) or any(
            value is not getattr(_DEFAULTS, name) and name != "iterations"
            for name, value in vars(options).items()
        ):
            return 0
        budget = int(options.iterations or usual)
        return budget if budget <= usual else 0  # A long call could not be interrupted.

    def _search(self, terms: Terms, q: Floats, request: Request, budget: int) -> Outcome:
        method = self.method
        return method.kernel(
            Problem(terms, request.lower, request.upper, self.joints),
            method.rules(request.position_tolerance, request.angle_tolerance, self.per_metre),
            Attempts(0, MOST_WORK, budget + 1),
            q,
            working_memory(terms, q.shape[1]),
            NO_TRAIL,
        )

    def _solve_stepwise(self, request: Request) -> Candidates:
        run = self._start(request)
        gradients = secondary_gradients(request.goal, run.options)
        accepted: list[Floats] = []
        refused: list[Floats] = []
        nearest, least = list[Floats](), math.inf
        # The best spread is picked from several times as many solutions.
        wanted = 1 if request.count == 1 else 4 * request.count + 32
        for number, (q, cost, solved) in enumerate(self._descents(run, self.method)):
            if not solved:
                if cost < least:
                    nearest, least = [q], cost
                if number == _SUSPICIOUS and not (accepted or refused) and _is_hopeless(request):
                    break
            elif request.valid and not request.valid(_wind(q, request)):
                refused = [q]
            else:
                accepted.append(q)
                if len(accepted) == wanted:
                    break
                if run.options.iterations is None:
                    run.budget += self.method.iterations // 10
        chosen = _spread(accepted, request.count, self.chain.periodic)
        if gradients:
            improved = [improve(run, _wind(q, request), gradients) for q in chosen]
            chosen = _spread(improved, request.count, self.chain.periodic)
        # A refused solution, or the nearest miss, tells the arm why there is no answer.
        rows = np.array(chosen or refused or nearest).reshape(-1, len(request.seed))
        return Candidates(rows, None, run.iterations, run.history(), run.timed_out)

    def _start(self, request: Request) -> SearchRun:
        options = _DEFAULTS if request.search is None else request.search
        if not isinstance(options, Search):
            raise InputError(f"search must be an ik_solvers.Search, not {type(options).__name__}")
        seed = options.random_seed
        joints = describe_joints(self.chain, seed) if seed else self.joints
        return SearchRun(self.method, joints, request, options)

    def _descents(self, run: SearchRun, method: Method) -> Iterator[Descent]:
        """The seed's descent, then those of the escape, while the run may go on."""
        request, options = run.request, run.options
        if options.restarts == 0:
            method = method.thorough()

        def descend(start: Floats, attempt: int = 0, joints: Floats | None = None) -> Descent:
            if options.warm_start:
                warm = run.descend(
                    start, attempt, method=ccd.METHOD, joints=joints, most=options.warm_start
                )
                if warm.solved or not run.may_go_on():
                    return warm
                start, attempt = warm.q, 0
            return run.descend(start, attempt, method=method, joints=joints)

        # Weights steer the way from the seed; from any other start they would only slow it down.
        weighted = None
        if request.weights is not None:
            weighted = describe_joints(self.chain, options.random_seed, request.weights)
        first = descend(request.seed, 0, weighted)
        yield first
        later = ESCAPES[options.escape](run, descend, first)
        for _ in range(MOST_WORK if options.restarts is None else options.restarts):
            if not run.may_go_on():
                return
            yield next(later)


def _is_hopeless(request: Request) -> bool:
    return request.goal.beyond_reach(request.angle_tolerance) > request.position_tolerance


def _wind(q: Floats, request: Request) -> Floats:
    """Put `q`, in place, on the turns on which the arm will return it."""
    bounds = make_bounds(request.lower, request.upper, request.goal.chain.periodic)
    return check(q[None], None, request, bounds).q[0]


def _spread(solutions: list[Floats], count: int, periodic: Bools) -> list[Floats]:
    """Up to `count` distinct solutions: the first, then each time the farthest from those taken."""
    chosen, pool = solutions[:1], np.array(solutions)
    gaps = np.full(len(solutions), np.inf)
    while 0 < len(chosen) < count:
        gaps = np.minimum(gaps, np.linalg.norm(shortest_way(pool - chosen[-1], periodic), axis=1))
        if gaps.max() < _DISTINCT:
            break
        chosen.append(pool[gaps.argmax()])
    return chosen
