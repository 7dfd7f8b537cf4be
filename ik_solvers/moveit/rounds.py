"""Answers MoveIt's queries in short rounds, of which none depends on an earlier one.

The plugin offers a round's solutions to its callback, and asks for the next while it has time. So
the worker never waits for a callback, and the plugin's threads can take turns.
"""

from __future__ import annotations

import math
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ik_solvers.arm import Arm
from ik_solvers.arrays import Floats
from ik_solvers.ik import warming
from ik_solvers.ik.kinematics import Target
from ik_solvers.jit import COMPILED
from ik_solvers.moveit.group import Box, Group
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.tasks import Position
from ik_solvers.startup.parts import Part
from ik_solvers.status import Status

# How far each round's starts lie from the seed, in radians or metres. Those close by slide along
# the seed's own self-motion; the last, which repeats, is anywhere, also on a long rail.
_SPREADS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 30.0)
_STARTS = 12 if COMPILED else 1  # About a millisecond's work, for which other threads wait.
_ONE_DESCENT = Search(restarts=0, iterations=300)
_FEW_DESCENTS = Search(iterations=600)
# Without Numba, a search that fails would take so long that the plugin took it for a hang.
_PATIENCE = None if COMPILED else Search(timeout=0.05)
# Metres plus radians. An arm that misses by less is following its target, and must keep its branch.
_NEAR_MISS = 0.1
_SPREAD_OUT = 16  # The solutions that stand for all those of a continuum.
_MOST_TURNS = 1000  # Of one branch; limits such as +-999999 allow more than could be listed.
_ROUNDING = 1e-10  # Radians or metres; far less than a tolerance.


class Wanted(IntEnum):
    """What the caller does with the solutions."""

    NEAREST = 0
    """Takes the nearest; a search may start from the seed alone."""
    ANY = 1
    """Takes the first."""
    EACH = 2
    """Tries them in turn."""
    ALL = 3
    """Takes all of the first round."""


class Stage(IntEnum):
    """Where a round looks."""

    DONE = 0
    FIRST = 1
    """At every branch, or where the seed descends to."""
    TURNS = 2
    """At the other turns of each branch."""
    SEARCH = 3
    """Ever further from the seed."""


class Query(NamedTuple):
    """One round of a request, in the group's variables."""

    pose: Floats
    seed: Floats
    reach: Floats | None
    """How far each variable may be from the seed."""
    wanted: int
    stage: int
    round: int
    approximate: bool
    """Whether the closest pose will do where there is no solution."""


class Answer(NamedTuple):
    """A round's solutions, nearest to the seed first."""

    rows: Floats
    next_stage: Stage
    is_approximate: bool = False


class _Problem(NamedTuple):
    """A query in the arm's joints."""

    target: Target
    seed: Floats
    box: Box | None


class Rounds:
    """The solvers of one group. `tolerance` is in metres and radians; 0 gives the arm's own."""

    def __init__(self, group: Group, position_only: bool, tolerance: float) -> None:
        self.group, self._position_only = group, position_only
        self._arm = arm = group.arm
        self._searcher = Arm(arm.chain, "dls")
        self._options: dict[str, Any] = {}
        if tolerance:
            self._options = {"position_tolerance": tolerance, "angle_tolerance": tolerance}
        self._none = np.empty((0, len(arm.lower)))
        jacobians = arm.jacobian(arm.chain.sample(4))[:, : 3 if position_only else 6]
        is_redundant = np.linalg.matrix_rank(jacobians).max() < len(arm.lower)
        self._has_branches = arm.solver.complete and not is_redundant
        ranges = (arm.upper - arm.lower)[arm.chain.periodic]
        turns = np.ceil(ranges[np.isfinite(ranges)] / math.tau - 1e-9).prod()
        self._after_branches = Stage.TURNS if 1 < turns <= _MOST_TURNS else Stage.DONE

    def parts(self) -> list[Part]:
        """Every kernel that a query can need: one that compiled later would look like a hang."""
        return [
            Part("singular poses", partial(warming.warm_up_solver, self._arm)),
            Part("MoveIt's queries", self._warm_up),
            Part("partial tasks", partial(warming.warm_up, self._arm)),
        ]

    def answer(self, query: Query) -> Answer:
        """The checked solutions of one round, in the group's variables."""
        group, box = self.group, None
        if query.reach is not None and (box := group.box_around(query.seed, query.reach)) is None:
            return Answer(self._none, Stage.DONE)
        target = Position(query.pose[:3, 3]) if self._position_only else query.pose
        problem = _Problem(target, group.to_arm(query.seed), box)
        is_approximate = False
        if query.stage == Stage.FIRST:
            rows, next_stage = self._first(problem, query.wanted)
            if query.approximate and not len(rows):
                rows, is_approximate = self._closest(problem, query.wanted), True
        elif query.stage == Stage.TURNS:
            found = self._arm.ik(target, problem.seed, windings=True, **self._options)
            rows, next_stage = _inside(found.q, box), Stage.DONE
        else:
            rows, next_stage = self._scattered(problem, query.round), Stage.SEARCH
        return Answer(group.to_group(rows, query.seed), next_stage, is_approximate)

    def _warm_up(self) -> None:
        joints = self._arm.chain.sample(1)
        seed = self.group.to_group(joints, np.zeros(self.group.size))[0]
        near, far = self._arm.fk(joints[0]), np.eye(4)
        far[:3, 3] = 2 * self._arm.chain.span + np.abs(near[:3, 3])
        for pose in near, far:
            for stage in Stage.FIRST, self._after_branches or Stage.FIRST, Stage.SEARCH:
                for wanted in Wanted.NEAREST, Wanted.ALL:
                    self.answer(Query(pose, seed, None, wanted, stage, 1, True))
        self._searcher.ik(near, joints[0])

    def _first(self, problem: _Problem, wanted: int) -> tuple[Floats, Stage]:
        target, seed, box = problem
        if not self._has_branches:
            return self._descend(problem, wanted)
        found = self._arm.ik(target, seed, **self._options)
        # Each joint is on its turn nearest the seed, so no other turn could be inside the box.
        rows = _inside(found.q, box)
        if len(rows) and wanted != Wanted.EACH:
            return rows, Stage.DONE
        if self._is_whole(found):
            return rows, self._after_branches if len(rows) else Stage.DONE
        return (rows, Stage.SEARCH) if len(rows) else self._descend(problem, wanted)

    def _is_whole(self, found: Solutions) -> bool:
        """Whether the branches are all that there is. A singular one stands for a continuum."""
        if not len(found):
            return found.status in (Status.OUT_OF_REACH, Status.JOINT_LIMITS)
        return not (self._position_only or found.singular.any())

    def _descend(self, problem: _Problem, wanted: int) -> tuple[Floats, Stage]:
        is_ordinary = problem.box is None and wanted != Wanted.NEAREST and not self._has_branches
        found = (self._arm if is_ordinary else self._within(problem.box)).ik(
            problem.target,
            problem.seed,
            max_solutions=_SPREAD_OUT if wanted == Wanted.ALL else None,
            search=_ONE_DESCENT if wanted == Wanted.NEAREST else _PATIENCE,
            **self._options,
        )
        return found.q, Stage.DONE if found.status == Status.OUT_OF_REACH else Stage.SEARCH

    def _closest(self, problem: _Problem, wanted: int) -> Floats:
        target, seed, box = problem
        solve = partial(self._within(box).ik, target, seed, closest=True, **self._options)
        found = solve(search=_ONE_DESCENT)
        if found.miss and sum(found.miss) > _NEAR_MISS and wanted != Wanted.NEAREST and COMPILED:
            found = solve(search=_FEW_DESCENTS)
        return found.q if found.closest is None else found.closest[None]

    def _scattered(self, problem: _Problem, number: int) -> Floats:
        """Where starts around the seed descend to, in the round of that number, from 1."""
        target, seed, box = problem
        arm = self._within(box)
        centre, spread = np.clip(seed, arm.lower, arm.upper), _SPREADS[:number][-1]
        starts = np.random.default_rng(number).uniform(
            np.maximum(arm.lower, centre - spread),
            np.minimum(arm.upper, centre + spread),
            (_STARTS, len(seed)),
        )
        rows = np.vstack(
            [arm.ik(target, q, search=_ONE_DESCENT, **self._options).q for q in starts]
        )
        # Each is on the turn nearest to its own start.
        fewest = np.ceil((arm.lower - rows) / math.tau)
        most = np.floor((arm.upper - rows) / math.tau)
        turns = np.clip(np.rint((seed - rows) / math.tau), fewest, most) * arm.chain.periodic
        rows = np.clip(rows + math.tau * turns, arm.lower, arm.upper)
        return rows[np.linalg.norm(rows - seed, axis=1).argsort()]

    def _within(self, box: Box | None) -> Arm:
        """The arm with a numerical solver, and with the box for its limits."""
        if box is None:
            return self._searcher
        chain = self._arm.chain
        narrow = replace(chain, lower=box.lower, upper=box.upper)
        vars(narrow).update(table=chain.table, reach=chain.reach)  # They take most of the time.
        return Arm(narrow, "dls")


def _inside(rows: Floats, box: Box | None) -> Floats:
    if box is None:
        return rows
    # A joint that may not move at all is found where it was, but for rounding.
    clipped = np.clip(rows, *box)
    return clipped[(np.abs(clipped - rows) <= _ROUNDING).all(axis=1)]
