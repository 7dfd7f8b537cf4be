"""A guard around another package's solver, so that its faults are warnings and never crashes."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import IKSolversWarning, SolverError
from ik_solvers.kernels.residual import Terms
from ik_solvers.model.chain import Chain
from ik_solvers.model.validate import as_floats
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.goal import Goal


class PluginFailure(SolverError):
    """A plugin raised, or returned something other than joint vectors."""


class Plugin(Solver):
    """Passes calls on to a plugin, and checks the form of what comes back."""

    kind: type[Solver]

    def __init__(self, chain: Chain, inner: Solver) -> None:
        super().__init__(chain)
        self.inner = inner
        self.complete, self.priority = bool(inner.complete), float(inner.priority)
        self.reason = str(inner.reason) or "it is an installed plugin that matches this arm"
        self.branches = tuple(map(str, inner.branches))

    @classmethod
    def match(cls, chain: Chain) -> Plugin | None:
        try:
            inner = cls.kind.match(chain)
            return None if inner is None else cls(chain, inner)
        except Exception as error:
            warnings.warn(
                f"the solver plugin {cls.name!r} failed on this arm: {error!r}",
                IKSolversWarning,
                stacklevel=2,
            )
            return None

    def supports(self, goal: Goal) -> bool:
        try:
            return bool(self.inner.supports(goal))
        except Exception as error:
            raise self._failure(error) from error

    def solve(self, request: Request) -> Candidates:
        try:
            answer = self.inner.solve(_own_copy(request))
            q = as_floats(answer.q, "its answer")
            q = q if q.size else np.empty((0, len(request.seed)))
            if q.shape[1:] != request.seed.shape:
                raise SolverError(f"its answer has shape {q.shape}, not (k, {len(request.seed)})")
            slots = (
                None if answer.slots is None else np.array(answer.slots, np.int64).reshape(len(q))
            )
            if slots is not None and not ((slots >= 0) & (slots < len(self.branches))).all():
                raise SolverError("its slots are not indices of its branches")
            return replace(answer, q=q.copy(), slots=slots)
        except Exception as error:
            raise self._failure(error) from error

    def solve_batch(self, poses: Floats, seeds: Floats, request: Request) -> Floats:
        if type(self.inner).solve_batch is Solver.solve_batch:
            return super().solve_batch(poses, seeds, request)
        try:
            answer = self.inner.solve_batch(poses.copy(), seeds.copy(), _own_copy(request))
            q = as_floats(answer, "its answer")
            if q.ndim != 3 or q.shape[::2] != seeds.shape:
                raise SolverError(f"its answer has shape {q.shape}, not (N, K, n)")
            return q.copy()
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> PluginFailure:
        return PluginFailure(f"the solver plugin {self.name!r} failed: {error!r}")


def guarded(kind: Any) -> type[Solver]:
    """The class that stands in the registry for a plugin's class."""
    if not (isinstance(kind, type) and issubclass(kind, Solver)):
        raise SolverError(f"{kind!r} is not a subclass of ik_solvers.Solver")
    if not isinstance(kind.name, str) or not isinstance(kind.priority, numbers.Real):
        raise SolverError("its name must be a string, and its priority a number")
    return type(
        kind.__name__, (Plugin,), {"kind": kind, "name": kind.name, "priority": kind.priority}
    )


def _own_copy(request: Request) -> Request:
    """A request whose arrays the plugin may spoil without changing what it is checked against."""
    goal = request.goal
    copied = Goal(goal.chain, None if goal.pose is None else goal.pose.copy(), goal.tasks)
    copied.terms = Terms(*map(np.copy, copied.terms))
    return replace(
        request,
        goal=copied,
        seed=request.seed.copy(),
        lower=request.lower.copy(),
        upper=request.upper.copy(),
    )
