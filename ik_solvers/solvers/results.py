"""What IK returns. Every row in here has passed the limit check and the FK check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import asin, sqrt
from typing import Any

import numpy as np

from ik_solvers.arrays import Bools, Floats
from ik_solvers.kernels.check import Report
from ik_solvers.kernels.ranks import count_pose_ranks, count_ranks
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.base import Labelled
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.search import History
from ik_solvers.status import Status


class Solutions:
    """The answer to one IK request. It is true if it has a row; its length is their number."""

    q: Floats
    """(k, n) joint vectors in radians and metres, nearest to the seed first; k may be 0."""
    status = Status.OK
    iterations = 0
    """The steps that a numerical solver took."""
    history: History | None = None
    """Those steps, if `Search(history=True)` asked for them."""
    closest: Floats | None = None
    """With `closest=True` and no solution: the joints within limits that come nearest."""
    miss: tuple[float, float] | None = None
    """The metres and radians by which `closest` misses the target."""

    _goal: Goal | None = None
    _held: tuple[Chain, list[int]] | None = None
    """Where the rows have held joints too: their chain, and which of its joints are free."""
    _explain: Callable[[], str] | None = None

    def __init__(self, q: Floats, report: Report | Callable[[], Report], solver: Labelled) -> None:
        self.q = q
        self._report = report
        self._solver = solver

    def __len__(self) -> int:
        return len(self.q)

    def __repr__(self) -> str:
        return f"<Solutions {self.status.name}: {self.message}>"

    def __getstate__(self) -> dict[str, Any]:
        lazy = {name: getattr(self, name) for name in ("message", "branches", "errors", "singular")}
        return {name: x for name, x in vars(self).items() if not name.startswith("_")} | lazy

    def _read_report(self) -> Floats:
        if callable(self._report):
            self._report = self._report()
        return self._report[: len(self)]

    @cached_property
    def message(self) -> str:
        """The outcome, or the cause of a failure, in a sentence."""
        if self._explain is not None:
            return self._explain()
        return f"{len(self)} solution{'' if len(self) == 1 else 's'}"

    @cached_property
    def branches(self) -> list[str]:
        """Each row's label, such as "front/up/noflip"; empty where the solver has no branches."""
        labels, rows = self._solver.branches, self._read_report().tolist()
        # A near-ideal arm has each label in two slots.
        return [labels[int(slot) % len(labels)] if slot >= 0 else "" for slot, _, _ in rows]

    @cached_property
    def errors(self) -> Floats:
        """(k, 2): each row's distance from the target in metres, and its angle in radians."""
        return np.reshape(self._error_rows(), (-1, 2))

    @cached_property
    def singular(self) -> Bools:
        """Whether, at each row, the arm has lost a direction of motion that the task involves."""
        return np.array(self._singular, bool)

    def _error_rows(self) -> list[tuple[float, float]]:
        rows = self._read_report().tolist()
        return [(sqrt(gap), 2 * asin(min(sqrt(chord) / 2, 1.0))) for _, gap, chord in rows]

    @cached_property
    def _singular(self) -> list[bool]:
        chain, goal = self._solver.chain, self._goal
        if self._held is not None:
            chain, free = self._held
            rows = np.vstack([self.q, np.tile(self.q[0], (_RANK_SAMPLES, 1))])
            rows[len(self) :, free] = chain.sample(_RANK_SAMPLES)[:, free]
            ranks = _ranks(Goal(chain, np.eye(4)).jacobians(rows)[..., free])
            ranks, usual = ranks[: len(self)], max(ranks)
        elif goal is None or goal.pose is not None:
            ranks, usual = _pose_ranks(chain, self.q), _usual_pose_rank(chain)
        else:
            ranks = _ranks(goal.jacobians(np.vstack([self.q, chain.sample(_RANK_SAMPLES)])))
            ranks, usual = ranks[: len(self)], max(ranks)
        return [rank < usual for rank in ranks]


def plain_rows(found: Solutions) -> list[tuple[list[float], str, bool, float, float]]:
    """Each row's joints, label, singularity and two errors, as plain Python values."""
    parts = zip(found.q.tolist(), found.branches, found._singular, found._error_rows(), strict=True)
    return [(q, label, flag, metres, radians) for q, label, flag, (metres, radians) in parts]


@dataclass(frozen=True, eq=False)
class BatchSolutions:
    """The answers for N poses, in K slots each."""

    q: Floats
    """(N, K, n) joint vectors; NaN where a slot is not valid."""
    valid: Bools
    """(N, K)."""
    branches: tuple[str, ...]
    """Each slot's label; empty where the solver has no branches."""


_RANK_SAMPLES = 4


def _ranks(jacobians: Floats) -> list[int]:
    count, rows, _ = jacobians.shape
    ranks = np.empty(count, np.int64)
    count_ranks(np.ascontiguousarray(jacobians), np.empty((rows, rows)), ranks)
    return list(ranks.tolist())


def _pose_ranks(chain: Chain, q: Floats) -> list[int]:
    ranks = np.empty(len(q), np.int64)
    count_pose_ranks(chain.table, np.ascontiguousarray(q), ranks)
    return list(ranks.tolist())


@lru_cache(maxsize=64)
def _usual_pose_rank(chain: Chain) -> int:
    return max(_pose_ranks(chain, chain.sample(_RANK_SAMPLES)))
