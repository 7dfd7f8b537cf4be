"""Keeps what collides out of IK's answers, and looks along a self-motion for what does not."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.ik.batch import Batch
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.status import Status

# Seeds for a pose whose first solution collides: how many, and their spread in radians or metres.
# Those close by slide along its own self-motion; the rest, from anywhere, find the other ones.
_NEARBY = ((6, 0.15), (10, 0.6))
_ANYWHERE = (16, 100, 400)
_PULLS = (0.5, 0.5, 0.25, 0.25, 0.1)  # of the way from a free solution back to the caller's seed


class Screen:
    """The `valid` of one request: free, and then allowed by the caller's own check."""

    def __init__(self, checker: Checker, valid: Callable[[Floats], bool] | None) -> None:
        self._checker, self._valid = checker, valid
        self._colliding: Floats | None = None
        self._any_free = False

    def __call__(self, q: Floats) -> bool:
        if self._checker.single(q):
            if self._colliding is None:
                self._colliding = q.copy()
            return False
        self._any_free = True
        return self._valid is None or self._valid(q)

    def explain(self, solutions: Solutions) -> None:
        """Give an answer that the filters left empty its true cause."""
        if self._colliding is not None and not self._any_free:
            solutions.status = Status.COLLISION
            solutions.message = (
                "the target is reached, but every solution that was found collides; "
                f"in the first, {self._checker.describe(self._colliding)}"
            )
        elif self._valid is None:
            solutions.message = "the target is reached, but the branch filter left no solution"


def search_free(
    checker: Checker, solve: Callable[[Floats], Solutions | None], seed: Floats
) -> Solutions | None:
    """A free solution near `seed`, where `solve` gives any one solution from any seed."""
    first = solve(seed)
    if not first or not checker.single(first.q[0]):
        return first
    chain = checker.chain

    def free_from(start: Floats) -> list[Solutions]:
        found = solve(start)
        return [found] if found is not None and not checker.single(found.q[0]) else []

    def distance(found: Solutions) -> float:
        return math.dist(found.q[0], seed)

    nearby, anywhere = _scatter(chain)
    for starts in first.q[0] + nearby, *anywhere:
        if free := [found for start in starts for found in free_from(start)]:
            best = min(free, key=distance)
            turns = np.rint((seed - best.q[0]) / math.tau) * chain.periodic
            for joint in np.flatnonzero(turns):  # Each is on the turn nearest to its own seed.
                wound = best.q[0] + math.tau * turns * (np.arange(len(seed)) == joint)
                best = min([best, *free_from(wound)], key=distance)
            for pull in _PULLS:
                best = min([best, *free_from(best.q[0] + pull * (seed - best.q[0]))], key=distance)
            return best
    return None


def keep_free(
    checker: Checker, found: BatchSolutions, batch: Batch, ik: Callable[..., Solutions] | None
) -> None:
    """Empty the slots that collide. `ik`, if given, looks further where a pose loses all."""
    poses, slots = np.nonzero(found.valid)
    hit = checker.collisions(found.q[poses, slots])
    found.valid[poses[hit], slots[hit]], found.q[poses[hit], slots[hit]] = False, np.nan
    for index in np.unique(poses[hit]) if ik else ():
        seed = batch.seeds[min(index, len(batch.seeds) - 1)]
        if ik and not found.valid[index].any() and (again := ik(batch.poses[index], seed)):
            found.q[index, 0], found.valid[index, 0] = again.q[0], True


@lru_cache(maxsize=16)
def _scatter(chain: Chain) -> tuple[Floats, list[Floats]]:
    random, size = np.random.default_rng(0), len(chain.joint_names)
    nearby = np.vstack([random.normal(0.0, spread, (count, size)) for count, spread in _NEARBY])
    return nearby, [chain.sample(count, seed=count) for count in _ANYWHERE]
