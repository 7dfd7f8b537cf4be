"""The base of the closed-form families: matching an arm, and polishing a near-ideal one."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ik_solvers.arrays import Floats, Ints
from ik_solvers.kernels.check import fused, tolerances
from ik_solvers.kernels.check_batch import check_fanned
from ik_solvers.kernels.coupled import OUTER_FIRST, QUARTIC
from ik_solvers.kernels.geometry import BLOCK_ROWS, CHAIN, COUPLING, FANNED
from ik_solvers.kernels.jit import COMPILED
from ik_solvers.kernels.lanes import WIDTH
from ik_solvers.kernels.newton import polish_blocks
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.axes import Axes
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.exact import ExactSolver, Part, fixes_joints

_EXACT, _NEAR_IDEAL = 1e-12, 1e-8


class Fit(NamedTuple):
    """How an arm belongs to a family."""

    geometry: Floats
    branches: tuple[str, ...]
    reason: str
    deviation: float = 0.0
    """How far the axes are from the family's conditions, in radians and in arm sizes."""
    task: Part | None = None
    """The task, where it is not the class's."""


class ClosedForm(ExactSolver):
    """A family of arms: `fit` recognises one from its axes, and `kernel` solves it."""

    priority: float = 30
    kernel: ClassVar[Any]
    """Given the geometry and (N, 4, 4) poses, fills N blocks."""
    reversible: ClassVar[bool] = False
    """Whether to try the chain from tip to base too."""
    shared_joints: ClassVar[tuple[int, ...]] = ()
    """If the kernel can be fanned: how many leading joints each slot shares with the one before."""

    @classmethod
    @abstractmethod
    def fit(cls, axes: Axes) -> Fit | None:
        """The family's description of an arm, or None if the arm is not one of them."""

    @classmethod
    def match(cls, chain: Chain) -> ClosedForm | None:
        if not chain.is_serial or len(chain.joint_names) > 6:
            return None
        axes = Axes.of(chain.table, chain.reach)
        fits = filter(None, map(cls.fit, [axes, axes.reverse()] if cls.reversible else [axes]))
        for fit in sorted(fits, key=lambda fit: max(fit.deviation, _EXACT)):
            if fixes_joints(chain, fit.task or cls.task, max(fit.deviation, 1e-5)):
                return cls(chain, fit)
        return None

    def __init__(self, chain: Chain, fit: Fit) -> None:
        super().__init__(chain)
        self._geometry, self.branches, self.reason = fit.geometry, fit.branches, fit.reason
        self.task = fit.task or self.task
        self.slots = len(fit.branches)
        self.priority -= 100 * fit.deviation
        self._rough = 0.0
        if fit.deviation > _EXACT or fit.geometry[COUPLING, 4] == QUARTIC:
            self._rough = max(6 * fit.deviation, 1e-4)
            self._weights = (
                (self.task != "orientation") / chain.reach,
                float(self.task != "position"),
            )
        if fit.deviation > _NEAR_IDEAL:
            self.reason += (
                f"; near-ideal (off by {fit.deviation:.1g}), "
                "so each branch is polished on the true model"
            )
            self.shake = max(self.shake, 1.5 * fit.deviation)
            self.least_miss = min(1e4 * fit.deviation, 0.02 if len(chain.lower) == 6 else 0.2)
            self.shakes = 8 if fit.deviation < 1e-3 else 5
            self.effort = 20, max(self.effort[1], 12 * fit.deviation)
            # Near a singularity the true arm can have two solutions on one ideal branch.
            self.slots *= 2 if self.slots == WIDTH else 1

    def first_try(self) -> Callable[..., int]:
        if self._rough or not COMPILED:
            return super().first_try()
        return partial(fused(self.kernel), self._geometry, self.chain.table)

    def check_chunk(
        self, poses: Floats, seeds: Floats, request: Request, bounds: Floats, *out: Any
    ) -> bool:
        can_fan = self.shared_joints and self.slots == WIDTH and not self._rough
        whole = len(poses) - len(poses) % WIDTH if can_fan and len(seeds) == 1 else 0
        head, tail = ([array[part] for array in out] for part in (slice(whole), slice(whole, None)))
        return (
            not whole or self._check_fanned(poses[:whole], seeds[0], request, bounds, *head)
        ) and (
            whole == len(poses) or super().check_chunk(poses[whole:], seeds, request, bounds, *tail)
        )

    @cached_property
    def _fanned(self) -> tuple[Floats, Ints]:
        """The fanned geometry, and the joints that its slots share."""
        geometry = self._geometry.copy()
        geometry[CHAIN, FANNED] = True
        is_usual = not geometry[CHAIN, 1] and geometry[COUPLING, 4] == OUTER_FIRST
        return geometry, np.array(self.shared_joints) * is_usual

    def _check_fanned(
        self, poses: Floats, seed: Floats, request: Request, bounds: Floats, *out: Any
    ) -> bool:
        (geometry, shared), blocks = self._fanned, np.empty((len(poses), BLOCK_ROWS, WIDTH))
        self.kernel(geometry, poses, blocks)
        allowed = tolerances(request.position_tolerance, request.angle_tolerance)
        job = bounds, poses, seed, allowed, self.wariness(request), shared, blocks
        return check_fanned(self.chain.table, *job, *out)

    def guess(self, poses: Floats) -> Floats:
        blocks = np.empty((len(poses), BLOCK_ROWS, WIDTH))
        self.kernel(self._geometry, poses, blocks)
        return blocks

    def propose(self, poses: Floats) -> Floats:
        blocks = self.guess(poses)
        if self._rough:
            polish_blocks(
                self.chain.table, poses, self._weights, self._rough, len(self.branches), blocks
            )
        return blocks
