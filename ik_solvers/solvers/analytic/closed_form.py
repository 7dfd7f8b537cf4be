"""The base of the closed-form families: matching an arm, and solving it if it is ideal or not."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ik_solvers.arrays import JointRows, Transform, Transforms
from ik_solvers.jit import COMPILED, call, direct, kernel, linked, precompile
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.kernels.check import Criteria
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.analytic.axes import EXACT, Axes
from ik_solvers.solvers.analytic.exact import ExactSolver, FirstTry, Part, fixes_joints
from ik_solvers.solvers.analytic.fanning import Fan
from ik_solvers.solvers.analytic.kernels.blocks import rows_of
from ik_solvers.solvers.analytic.kernels.check import Answers, Picked, Recheck
from ik_solvers.solvers.analytic.kernels.coupled import QUARTIC, method_of
from ik_solvers.solvers.analytic.kernels.fanned import PackedAnswers
from ik_solvers.solvers.analytic.kernels.geometry import BLOCK_ROWS, Blocks, Geometry, Propose
from ik_solvers.solvers.analytic.kernels.near_ideal import (
    after_polish,
    polish_guesses,
    propose_near_ideal,
)
from ik_solvers.solvers.analytic.kernels.single import IdealArm, solve_ideal
from ik_solvers.solvers.analytic.polishing import NEAR_IDEAL, Polishing, near_ideal_tuning
from ik_solvers.solvers.base import Request

_PRIORITY_PER_DEVIATION = 100  # Lets the closer of two families win, and both beat `general_6r`.
_IDEAL_CHUNK = 2048  # Ideal arms are so quick that a thread needs this many poses to pay.


class Fit(NamedTuple):
    """How an arm belongs to a family."""

    geometry: Geometry
    branches: tuple[str, ...]
    reason: str
    deviation: float = 0.0
    """How far the axes are from the family's conditions, in radians and in arm sizes."""
    task: Part | None = None
    """The task, where it is not the class's."""
    fan: Fan | None = None
    """A faster way for batches, where the family has one for this arm."""


@kernel
def _propose_each(propose: Propose, geometry: Geometry, poses: Transforms, blocks: Blocks) -> None:
    for index in range(len(poses)):
        call(propose, geometry, poses[index], blocks[index])


class ClosedForm(ExactSolver):
    """A family of arms: `fit` recognises one from its axes, and `kernel` solves it."""

    priority: float = 30
    kernel: ClassVar[Any]
    """A `Propose`."""
    reversible: ClassVar[bool] = False
    """Whether to try the chain from tip to base too."""

    @classmethod
    @abstractmethod
    def fit(cls, axes: Axes) -> Fit | None:
        """The family's description of an arm, or None if the arm is not one of them."""

    @classmethod
    def match(cls, chain: Chain) -> ClosedForm | None:
        if not chain.is_serial or len(chain.joint_names) > 6:
            return None
        axes = Axes.of(chain)
        fits = filter(None, map(cls.fit, [axes, axes.reverse()] if cls.reversible else [axes]))
        for fit in sorted(fits, key=lambda fit: max(fit.deviation, EXACT)):
            if fixes_joints(chain, fit.task or cls.task, fit.deviation):
                return cls(chain, fit)
        return None

    @classmethod
    def prepare(cls) -> None:
        super().prepare()
        precompile(cls.kernel, _propose_each, propose_near_ideal, polish_guesses)

    def __init__(self, chain: Chain, fit: Fit) -> None:
        super().__init__(chain)
        self._geometry, self.branches, self.reason = fit.geometry, fit.branches, fit.reason
        self.task = fit.task or self.task
        self.slots = len(fit.branches)
        self.priority -= _PRIORITY_PER_DEVIATION * fit.deviation
        self._deviation = fit.deviation
        self._is_ideal = fit.deviation <= EXACT and method_of(fit.geometry) != QUARTIC
        self._fan = fit.fan if COMPILED and self._is_ideal and self.slots == WIDTH else None
        if self._is_ideal:
            self.least_chunk = _IDEAL_CHUNK
        if fit.deviation > NEAR_IDEAL:
            self.reason += (
                f"; near-ideal (off by {fit.deviation:.1g}), "
                "so each branch is polished on the true model"
            )
            self.tuning = near_ideal_tuning(chain, fit.deviation)
            # Near a singularity the true arm can have two solutions on one ideal branch.
            self.slots *= 2 if len(chain.lower) == 6 else 1

    @property
    def geometry(self) -> Geometry:
        return self._geometry

    @cached_property
    def first_try(self) -> FirstTry:
        if not self._is_ideal:
            return self._polishing.first_try(self.resolver.caution)
        arm = IdealArm(self._geometry, self.chain.table, self.slots)
        return partial(direct(solve_ideal, self.kernel), arm, self.resolver.caution)

    def guess(self, poses: Transforms) -> Blocks:
        """The ideal arm's branches: one block for each pose."""
        blocks = np.empty((len(poses), BLOCK_ROWS, WIDTH))
        linked(_propose_each, self.kernel)(self._geometry, poses, blocks)
        return blocks

    def propose(self, poses: Transforms) -> Blocks:
        return self.guess(poses) if self._is_ideal else self._polishing.propose(poses)

    def criteria(self, bounds: Bounds, request: Request) -> Criteria:
        criteria = super().criteria(bounds, request)
        if self._is_ideal:
            return criteria
        return criteria._replace(allowed=after_polish(criteria.allowed, self._polishing.arm.model))

    def starts(self, pose: Transform, proposed: Blocks) -> JointRows:
        blocks = self.guess(pose @ self.resolver.perturbations)
        if self._deviation > NEAR_IDEAL:
            blocks = np.concatenate([proposed, blocks])
        return rows_of(blocks, len(self.chain.lower))

    def _check_picked(
        self,
        criteria: Criteria,
        recheck: Recheck,
        poses: Transforms,
        seeds: JointRows,
        picked: Picked,
        answers: Answers,
    ) -> bool:
        if self._fan is None or len(seeds) > 1:
            return super()._check_picked(criteria, recheck, poses, seeds, picked, answers)
        packed = PackedAnswers(answers.rows, answers.valid.view("<i8").ravel(), answers.doubtful)
        return self._fanned(criteria, recheck, poses, seeds[0], picked, packed)

    @cached_property
    def _fanned(self) -> Callable[..., bool]:
        assert self._fan is not None
        return self._fan.bind(self._geometry)

    @cached_property
    def _polishing(self) -> Polishing:
        return Polishing.of(self, self._geometry, self._deviation)
