"""Any six turns: up to 16 solutions, as the roots of one polynomial (see `elimination`).

The target closes the chain into a loop, which can be cut at any joint and read either way.
Parallel or meeting axes make most cuts slow or unsure, so each is tried on poses at load time.
"""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import JointRows, Transform, Transforms
from ik_solvers.jit import COMPILED, direct, precompile
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.kernels.forward import fixed_frame, poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.model.table import inverse_pose, motion_along_z
from ik_solvers.solvers.analytic.exact import ExactSolver, FirstTry, fixes_joints
from ik_solvers.solvers.analytic.general.solutions import eliminate, skewness
from ik_solvers.solvers.analytic.kernels.blocks import rows_of
from ik_solvers.solvers.analytic.kernels.geometry import BLOCK_ROWS, MARGIN, MOST_SLOTS, Blocks
from ik_solvers.solvers.analytic.kernels.near_ideal import Cuts, Model
from ik_solvers.solvers.analytic.kernels.newton import FINE_DAMPING
from ik_solvers.solvers.analytic.kernels.single import solve_general
from ik_solvers.solvers.analytic.resolver import Tuning

_FEW, _PROBES, _UPRIGHT = (6, 48, 12) if COMPILED else (1, 3, 1)
_PROMISING, _SOUND = 0.7, 0.95  # The share of the few probes, then of all, that a cut must find.
_FOUND = 1e-7  # How near to a probe, as the sine of half of each angle, a root must be.
_CROWDED = 0.02  # The same, under which two roots take a zoom or slow steps to part.
_MOST_CUTS = 4
_SKEW = 1e-6  # The least `skewness` at which a cut needs no nudge.


class General6R(ExactSolver):
    name = "general_6r"
    priority = 10
    reason = "six turns with no special geometry are the roots of a polynomial of degree 16"
    branches = tuple(str(number) for number in range(1, MOST_SLOTS + 1))
    slots = MOST_SLOTS
    labelled = False
    tuning = Tuning(perturbation=0.02, margin=1e-6, rough=math.inf, free_damping=FINE_DAMPING)

    @classmethod
    def match(cls, chain: Chain, care: int = 1) -> General6R | None:
        """`care` multiplies the number of known poses that each cut is tried on."""
        if not chain.is_serial or chain.prismatic.tolist() != [False] * 6:
            return None
        if not fixes_joints(chain, "pose"):
            return None
        known = np.random.default_rng(0).uniform(-np.pi, np.pi, (care * _PROBES, 6))
        poses = poses_of(chain.table, known)
        each = [cls(chain, np.array([[first, way]])) for first in range(6) for way in (1, -1)]
        skew = [x for x in each if x._skewness() > _SKEW]
        promising = [x for x in skew if x._score(poses[:_FEW], known[:_FEW]).found > _PROMISING]
        scores = {x: x._score(poses, known) for x in promising}
        sound = [x for x in promising if scores[x].found >= _SOUND]
        if not sound:
            return None
        # One cut for the usual poses; then those that do best where it is likeliest to fail.
        upright = _upright(chain, poses[:_UPRIGHT])
        merits = {x: x._score(upright).merit for x in each}
        best = max(sound, key=lambda x: (scores[x].found, 3 * scores[x].merit + merits[x]))
        chosen = {best._hidden: best}
        for other in sorted(each, key=lambda x: -merits[x]):
            chosen.setdefault(other._hidden, other)
        return cls(chain, np.vstack([x.model.cuts for x in chosen.values()])[:_MOST_CUTS])

    @classmethod
    def prepare(cls) -> None:
        super().prepare()
        precompile(eliminate)

    def __init__(self, chain: Chain, cuts: Cuts) -> None:
        super().__init__(chain)
        self.model = Model(chain.table, 1.0 / chain.span, 1.0, cuts)

    @cached_property
    def first_try(self) -> FirstTry:
        return partial(direct(solve_general, eliminate), self.model, self.resolver.caution)

    def propose(self, poses: Transforms) -> Blocks:
        blocks = np.empty((2 * len(poses), BLOCK_ROWS, WIDTH))
        eliminate(self.model, poses, blocks)
        return blocks

    def starts(self, pose: Transform, proposed: Blocks) -> JointRows:
        """At a singularity, perturbed poses lead to most solutions, and scattering to the rest."""
        blocks = np.concatenate([proposed, self.propose(pose @ self.resolver.perturbations[3::3])])
        return np.vstack([rows_of(blocks, 6), self.resolver.scattered_starts])

    @property
    def _hidden(self) -> int:
        """The joint whose values are the first cut's roots."""
        first, way = self.model.cuts[0].tolist()
        return int(first + 2 * way) % 6

    def _skewness(self) -> float:
        """Of the first cut's first two axes. If the pose lies between them, it is seldom small."""
        first, way = self.model.cuts[0].tolist()
        row = (first + (way > 0)) % 6
        return skewness(fixed_frame(self.chain.table, row)) * self.model.metre if row else 1.0

    def _score(self, poses: Transforms, known: JointRows | None = None) -> _Score:
        blocks = self.propose(poses)
        rows = rows_of(blocks, 6).reshape(len(poses), MOST_SLOTS, 6)
        margins, roots = blocks[::2, MARGIN, 0], rows[:, :, self._hidden]
        neighbours = (np.abs(np.sin((roots[:, None] - roots[..., None]) / 2)) < _CROWDED).sum(
            axis=2
        )
        merit = 2 * (margins > 0).mean() + (margins > self.tuning.margin).mean()
        merit -= 0.2 * (neighbours[neighbours > 1] - 1).sum() / max(np.isfinite(roots).sum(), 1)
        if known is None:
            return _Score(0.0, merit)
        gaps = np.abs(np.sin((rows - known[:, None]) / 2)).max(axis=2)
        return _Score(float((gaps < _FOUND).any(axis=1).mean()), merit)


class _Score(NamedTuple):
    """Of a cut, on some poses."""

    found: float
    """The share of their known joint vectors that it finds."""
    merit: float
    """It rises as the cut is sure and its refusals count, and falls as its roots crowd."""


def _upright(chain: Chain, poses: Transforms) -> Transforms:
    """The poses, turned about the last joint's frame so that its axis is parallel to the first."""
    base, tool = (np.vstack([row[:12].reshape(3, 4), [0, 0, 0, 1]]) for row in chain.table[[0, -1]])
    last = poses @ inverse_pose(tool)
    for number, frame in enumerate(last):
        frame[:3, :3] = (base @ motion_along_z(False, number))[:3, :3] * [1, -1, -1]
    return np.asarray(last @ tool)
