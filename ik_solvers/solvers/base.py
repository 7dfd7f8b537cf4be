"""What a solver is. Built-in solvers and plugins implement the same interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from ik_solvers.arrays import Floats, Ints
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.goal import Goal, bind_goal
from ik_solvers.solvers.search import History, Search


@dataclass(slots=True)
class Request:
    """One IK question, already validated. Metres and radians; never write to its arrays."""

    goal: Goal
    seed: Floats
    lower: Floats
    """The limits to respect: infinite when the caller has switched them off."""
    upper: Floats
    position_tolerance: float
    angle_tolerance: float
    weights: Floats | None = None
    """Distance from the seed is `sum(weights * (q - seed) ** 2)`."""
    count: int = 1
    """How many well-spread solutions a solver that cannot give them all should look for."""
    valid: Callable[[Floats], bool] | None = None
    """The caller's own check. A search should go on while it refuses."""
    search: Search | None = None
    slots: list[int] | None = None
    """The branches that the caller will keep, where there is a filter."""


@dataclass(slots=True)
class Candidates:
    """A solver's proposals. The arm checks each against the limits and the true FK."""

    q: Floats
    """(k, n) joint vectors, on any turn. Those outside the limits explain an empty answer."""
    slots: Ints | None = None
    """For each row, an index into the solver's `branches`."""
    iterations: int = 0
    history: History | None = None
    timed_out: bool = False


class Labelled(Protocol):
    """What an answer must know of whatever found it."""

    chain: Chain
    branches: tuple[str, ...]


class Solver(ABC):
    """An IK method, bound to one chain. It must be safe to share between threads."""

    name: ClassVar[str]
    priority: float = 0
    """Of the solvers that match an arm, the highest is chosen; at 0 or less, only by name."""
    complete: bool = False
    """Whether it returns every solution, so that none means the target is out of reach."""
    reason: str = ""
    """Why it suits this arm, as a phrase."""
    branches: tuple[str, ...] = ()
    """The label of each slot, its parts joined by "/"."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @classmethod
    def match(cls, chain: Chain) -> Solver | None:
        """A solver for `chain`, or None where this method does not apply."""
        return cls(chain)

    def supports(self, goal: Goal) -> bool:
        """Whether `solve` takes this goal. By default: one exact pose of the tip."""
        return goal.pose is not None

    @abstractmethod
    def solve(self, request: Request) -> Candidates:
        """Joint vectors that may meet the request."""

    def solve_batch(self, poses: Floats, seeds: Floats, request: Request) -> Floats:
        """(N, K, n) proposals for (N, 4, 4) poses and (N, n) seeds; NaN fills unused slots.

        K is the number of `branches`, or what the poses need. `request` gives all other settings.
        """
        answers = [
            self.solve(replace(request, goal=bind_goal(self.chain, pose), seed=seed))
            for pose, seed in zip(poses, seeds, strict=True)
        ]
        slots = max([1, len(self.branches), *(len(x.q) for x in answers if x.slots is None)])
        proposals = np.full((len(poses), slots, seeds.shape[1]), np.nan)
        for rows, answer in zip(proposals, answers, strict=True):
            if len(answer.q):
                rows[slice(len(answer.q)) if answer.slots is None else answer.slots] = answer.q
        return proposals
