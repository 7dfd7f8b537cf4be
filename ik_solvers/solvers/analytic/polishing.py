"""Sets up `kernels.near_ideal` for an arm that is not quite its family's ideal."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ik_solvers.arrays import Transforms
from ik_solvers.jit import direct, linked
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.analytic.axes import NEAR
from ik_solvers.solvers.analytic.exact import FirstTry, Part
from ik_solvers.solvers.analytic.general.solutions import eliminate
from ik_solvers.solvers.analytic.general.solver import General6R
from ik_solvers.solvers.analytic.kernels.blocks import blocks_for, rows_of
from ik_solvers.solvers.analytic.kernels.check import Caution
from ik_solvers.solvers.analytic.kernels.coupled import QUARTIC, method_of
from ik_solvers.solvers.analytic.kernels.geometry import AXIS, BLOCK_ROWS, Blocks, Geometry, Propose
from ik_solvers.solvers.analytic.kernels.near_ideal import (
    FindRoots,
    Model,
    NearIdealArm,
    polish_guesses,
    propose_near_ideal,
)
from ik_solvers.solvers.analytic.kernels.newton import FINE_DAMPING
from ik_solvers.solvers.analytic.kernels.single import solve_near_ideal
from ik_solvers.solvers.analytic.resolver import Tuning, motions_both_ways

NEAR_IDEAL = 1e-8
"""The deviation above which an arm's own solutions near a singularity are looked for."""

_NO_CUTS = np.empty((0, 2), np.int64)
_SAMPLES = 64
_PROBE_REACH = 1.6  # Times the usual error of a guess, so that the probes enclose the rarer ones.
_ROUGH = 2.5  # Times that error: a guess that is farther off is no solution's.
_LEAST_ROUGH = 1e-4  # The quartic's roots are this far off where they nearly merge.
_SINGULAR_MARGIN = 1e-8  # Under it there may be a continuum within tolerance.
_ERRATIC = 16.0  # Times the rough error's square: a skew arm's guesses then stray beyond repair.


class Family(Protocol):
    """What this needs of a `ClosedForm`."""

    chain: Chain
    task: Part
    slots: int
    branches: tuple[str, ...]

    @property
    def kernel(self) -> Propose: ...

    def guess(self, poses: Transforms) -> Blocks: ...


class Polishing(NamedTuple):
    """An arm, with the kernels that guess its solutions and that find them all."""

    guess: Propose
    find_roots: FindRoots
    arm: NearIdealArm

    @classmethod
    def of(cls, family: Family, geometry: Geometry, deviation: float) -> Polishing:
        chain, task = family.chain, family.task
        weights = (task != "orientation") / chain.reach, float(task != "position")
        model, probes, error = Model(chain.table, *weights, _NO_CUTS), np.empty((0, 4, 4)), 0.0
        find_roots: FindRoots = polish_guesses
        if deviation > NEAR_IDEAL:
            error = max(_usual_error(family, weights), deviation)
            units = np.repeat([chain.reach, 1.0], 3)
            probes = motions_both_ways(np.diag(_PROBE_REACH * error * units))
            if (general := General6R.match(chain, care=2)) is not None:
                model, find_roots = general.model, eliminate
        rough = max(_ROUGH * error, _LEAST_ROUGH)
        least_margin = _SINGULAR_MARGIN
        if len(probes) and find_roots is not eliminate and _is_skew(chain, geometry):
            least_margin = _ERRATIC * rough**2
        sizes = len(family.branches), family.slots
        arm = NearIdealArm(geometry, model, probes, rough, least_margin, *sizes)
        return cls(family.kernel, find_roots, arm)

    def propose(self, poses: Transforms) -> Blocks:
        blocks = np.empty((len(poses) * blocks_for(self.arm.slots), BLOCK_ROWS, WIDTH))
        linked(propose_near_ideal, self.guess, self.find_roots)(self.arm, poses, blocks)
        return blocks

    def first_try(self, caution: Caution) -> FirstTry:
        callees = propose_near_ideal, self.guess, self.find_roots
        return partial(direct(solve_near_ideal, *callees), self.arm, caution)


def near_ideal_tuning(chain: Chain, deviation: float) -> Tuning:
    """For `resolve`, whose guesses are now off by the arm's deviation."""
    usual, joints = Tuning(), len(chain.lower)
    perturbation = max(usual.perturbation, 1.5 * deviation)
    return Tuning(
        perturbation=perturbation,
        margin=perturbation,
        # With few joints, a small error in one part of a pose can cause a large miss in another.
        least_miss=min(1e4 * deviation, 0.02 if joints == 6 else 0.2),
        rough=max(usual.rough, 12 * deviation),
        free_damping=FINE_DAMPING,
        scatters=joints == 6 and bool(chain.prismatic.any()),
    )


def _is_skew(chain: Chain, geometry: Geometry) -> bool:
    """Whether its joints are coupled by a quartic, or six of them begin at odd angles."""
    axes = geometry[:3, AXIS : AXIS + 3]
    cosines = np.abs((axes[:-1] * axes[1:]).sum(axis=1))
    is_odd = (np.minimum(cosines, np.sqrt(np.abs(1 - cosines**2))) > 2 * NEAR).any()
    return method_of(geometry) == QUARTIC or bool(len(chain.lower) == 6 and is_odd)


def _usual_error(family: Family, weights: tuple[float, float]) -> float:
    """How far the ideal arm's solutions put the true arm's tip from its pose, at nine poses in ten.

    Measured, since a fit's deviation says little of the levers that it acts on.
    """
    chain = family.chain
    known = chain.sample(_SAMPLES)
    poses = poses_of(chain.table, known)
    guesses = rows_of(family.guess(poses), known.shape[1]).reshape(_SAMPLES, WIDTH, -1)
    gaps = np.nan_to_num(np.abs(np.sin((guesses - known[:, None]) / 2)).sum(axis=2), nan=np.inf)
    reached = poses_of(chain.table, guesses[np.arange(_SAMPLES), gaps.argmin(axis=1)])
    distances = np.linalg.norm((reached - poses)[:, :3, 3], axis=1)
    chords = np.linalg.norm((reached - poses)[:, :3, :3], axis=(1, 2)) / np.sqrt(2)
    return float(np.nanquantile(np.hypot(weights[0] * distances, weights[1] * chords), 0.9))
