"""Shows that a pose has no solution on seven joints, where one held joint leaves a closed form.

Every solution is on a curve of the `sweep`. So with no curve the pose is out of reach, and with
all curves clear of the limits those are in the way. Close calls are left to the search.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Joints, Transform
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.kernels.forward import poses_of
from ik_solvers.kernels.refusals import BLOCKED, UNREACHED
from ik_solvers.kernels.winding import Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.related import ChangingChain
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.numerical.methods import DampedLeastSquares
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.seven.kernels.crossings import nearest_to_limits
from ik_solvers.solvers.seven.kernels.tracing import Wanted
from ik_solvers.solvers.seven.sweep import Sweep, closed_form_end, sweep_of

GLANCE = 150
"""The steps of a search that come before the sweep. Nearly all solutions take fewer."""
BRIEF = Search(iterations=40)
"""From a point of a segment to its curve."""

_LOOSEST = 1e-5  # Metres and radians: beside a singularity, more would free the joints too far.
_CLEAR_MISS = 3e-3  # Radians and arm sizes, from the pose.
_CLEAR_EXCESS = 4e-3  # Radians or metres past a limit: more than a segment is off its curve.


class Refuted(Candidates):
    """None of these is a solution, and there is no other."""


class Swept(Solver):
    """Proposes the point of all the curves that is least far past the limits."""

    name = "swept"
    complete = True

    def __init__(self, sweep: Sweep) -> None:
        super().__init__(sweep.chain)
        self._sweep, self._descent = sweep, DampedLeastSquares(sweep.chain)

    def verdict(
        self, pose: Transform, bounds: Bounds, seed: Joints
    ) -> tuple[int | None, JointRows]:
        """`UNREACHED` or `BLOCKED`, where that is clear; and that point, if there is a curve."""
        segments, miss = self._sweep.trace(pose, Wanted(math.nan, bounds, 0.0, True))
        q = np.empty((min(len(segments), 1), JOINTS))
        if len(q) and nearest_to_limits(segments, bounds, seed, q[0]) < _CLEAR_EXCESS:
            return None, q
        return (BLOCKED if len(q) else UNREACHED) if miss > _CLEAR_MISS else None, q

    def solve(self, request: Request) -> Candidates:
        """`Refuted` where that is clear; else a seed for the search, if there is one."""
        goal, metres, radians = request.goal, request.position_tolerance, request.angle_tolerance
        assert goal.pose is not None
        bounds = make_bounds(request.lower, request.upper, self.chain.periodic)
        cause, q = self.verdict(goal.pose, bounds, request.seed)
        if cause == BLOCKED:
            endless = np.full(JOINTS, math.inf)
            free = Request(goal, q[0], -endless, endless, metres, radians, search=BRIEF)
            q = self._descent.solve(free).q
            cause = cause if (goal.errors(q) <= [metres, radians]).all() else None
        return (Candidates if cause is None else Refuted)(q)


class SearchUnlessRefuted(Solver):
    """For batches: a numerical solver that gives up early on the poses that are refuted."""

    name = "dls"

    def __init__(self, search: Solver) -> None:
        super().__init__(search.chain)
        self._search = search

    def solve(self, request: Request) -> Candidates:
        return self._search.solve(request)

    def solve_batch(self, poses: Floats, seeds: Floats, request: Request) -> Floats:
        chain, metres, radians = self.chain, request.position_tolerance, request.angle_tolerance
        glance = replace(request, search=Search(iterations=GLANCE))
        rows = self._search.solve_batch(poses, seeds, glance)
        misses = np.linalg.norm(poses_of(chain.table, rows[:, 0]) - poses, axis=(1, 2))
        again = np.flatnonzero(misses > min(metres, radians)).tolist()
        if again and (swept := swept_for(chain, metres, radians)) is not None:
            bounds = make_bounds(request.lower, request.upper, chain.periodic)
            again = [x for x in again if swept.verdict(poses[x], bounds, seeds[x])[0] is None]
        if again:
            rows[again] = self._search.solve_batch(poses[again], seeds[again], request)
        return rows


def can_sweep(chain: Chain) -> bool:
    """Whether it has seven joints in series, which stay as they are."""
    is_plain = chain.is_serial and len(chain.tips) == 1 and not isinstance(chain, ChangingChain)
    return is_plain and len(chain.lower) == JOINTS


def swept_for(chain: Chain, metres: float, radians: float) -> Swept | None:
    """Given that it `can_sweep`: None if it has no such closed form, or for loose tolerances."""
    return _swept(chain) if max(metres, radians) <= _LOOSEST else None


@lru_cache(maxsize=32)
def _swept(chain: Chain) -> Swept | None:
    return Swept(sweep_of(chain)) if closed_form_end(chain) else None
