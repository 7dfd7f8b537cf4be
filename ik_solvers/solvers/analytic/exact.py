"""What all complete solvers share. A family only proposes; the rest happens here.

propose (the family's kernel) -> check -> resolve (doubtful poses)
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ik_solvers.arrays import Ints, JointRows, Joints, Transform, Transforms
from ik_solvers.jit import direct, precompile
from ik_solvers.jit.boundary import Object
from ik_solvers.kernels.check import SLOT, Criteria, Tolerances, tolerances
from ik_solvers.kernels.forward import tip_jacobian
from ik_solvers.kernels.winding import Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.analytic.kernels.blocks import rows_of
from ik_solvers.solvers.analytic.kernels.check import (
    DOUBTFUL,
    Answers,
    Picked,
    Recheck,
    check_many,
    check_one,
    pick_near,
    recheck_for,
)
from ik_solvers.solvers.analytic.kernels.geometry import Blocks
from ik_solvers.solvers.analytic.kernels.resolve import (
    grade_rows,
    pick_distinct,
)
from ik_solvers.solvers.analytic.kernels.single import Answer
from ik_solvers.solvers.analytic.resolver import Resolver, Tuning
from ik_solvers.solvers.base import Candidates, Request, Solver

Part = Literal["pose", "position", "orientation"]
FirstTry = Callable[[Bounds, Object, Joints, Tolerances, int, int], Answer]
"""Given the bounds, the caller's pose, the seed, the tolerances, the wanted slots and the most
rows: see `single`."""

_JACOBIAN_ROWS = {"pose": slice(6), "position": slice(3), "orientation": slice(3, 6)}
_POSES_AT_ONCE = 1024  # Their blocks then stay in the processor's cache.
_LEAST_SINGULAR_VALUE = 1e-5  # Under it, in radians and arm sizes, a motion is free.


class ExactSolver(Solver):
    """A solver that proposes every solution of a pose, one in each lane."""

    complete = True
    task: Part = "pose"
    """The part of a pose that fixes the joints. The rest of a pose target is only checked."""
    slots: int
    """The most solutions that a pose can have."""
    labelled = True
    """Whether a lane always holds the same branch."""
    least_chunk = 256
    """The fewest poses of a batch that are worth handing to a thread."""
    tuning = Tuning()

    @classmethod
    def prepare(cls) -> None:
        """Compile or load all that single requests need, on any arm of this kind."""
        direct(check_one)
        precompile(grade_rows, pick_distinct)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached: an address of compiled code means nothing in another process."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @abstractmethod
    def propose(self, poses: Transforms) -> Blocks:
        """For each pose, as many blocks as `slots` needs (see `kernels.geometry`)."""

    @abstractmethod
    def starts(self, pose: Transform, proposed: Blocks) -> JointRows:
        """Where `resolver` begins, given what `propose` made of the pose: the rows of whole blocks,
        so that their labels come in turn.
        """

    @property
    @abstractmethod
    def first_try(self) -> FirstTry:
        """The short way to the answer of an ordinary request."""

    def criteria(self, bounds: Bounds, request: Request) -> Criteria:
        """What proposals are checked by."""
        allowed = tolerances(request.position_tolerance, request.angle_tolerance)
        return Criteria(self.chain.table, bounds, allowed)

    def check_chunk(
        self, criteria: Criteria, poses: Transforms, seeds: JointRows, answers: Answers
    ) -> bool:
        """Fill the answers for the poses of a batch. False if one is malformed."""
        caution, picked = self.resolver.caution, np.empty(len(poses), np.int64)
        count = pick_near(caution.envelope, criteria.allowed, poses, answers, picked)
        recheck = recheck_for(caution, criteria.allowed)
        return self._check_picked(criteria, recheck, poses, seeds, picked[:count], answers)

    def _check_picked(
        self,
        criteria: Criteria,
        recheck: Recheck,
        poses: Transforms,
        seeds: JointRows,
        picked: Picked,
        answers: Answers,
    ) -> bool:
        for start in range(0, len(picked), _POSES_AT_ONCE):
            part = picked[start : start + _POSES_AT_ONCE]
            blocks = self.propose(poses.take(part, axis=0))
            if not check_many(criteria, recheck, poses, seeds, part, blocks, answers):
                return False
        return True

    def solve(self, request: Request) -> Candidates:
        assert request.goal.pose is not None
        return self.solve_pose(request.goal.pose, request)

    def solve_pose(self, pose: Transform, request: Request) -> Candidates:
        """Solve for `pose` in place of the request's goal. An infinite tolerance frees a part."""
        seed, labels = request.seed, len(self.branches)
        bounds = make_bounds(request.lower, request.upper, self.chain.periodic, request.weights)
        criteria, blocks = self.criteria(bounds, request), self.propose(pose[None])
        rows, report = np.empty((self.slots, len(seed))), np.empty((self.slots, 3))
        resolver = self.resolver
        count = direct(check_one)(criteria, resolver.caution, pose, seed, blocks, rows, report)
        if count == DOUBTFUL:
            return resolver.resolve(criteria, pose, self.starts(pose, blocks), request)
        if count > 0:
            return Candidates(rows[:count], report[:count, SLOT].astype(np.int64) % labels)
        return Candidates(rows_of(blocks, len(seed))[: self.slots], np.arange(self.slots) % labels)

    def nearest_slots(self, pose: Transform, rows: JointRows) -> Ints:
        """The branch of each of some solutions that were found otherwise."""
        return self.resolver.nearest_slots(self.starts(pose, self.propose(pose[None])), rows)

    @cached_property
    def resolver(self) -> Resolver:
        labels = len(self.branches) if self.labelled else 0
        return Resolver(self.chain, self.tuning, labels, self.slots)


def fixes_joints(chain: Chain, task: Part, deviation: float = 0.0) -> bool:
    """Whether the task leaves no joint motion free, at some ordinary configuration.

    A motion that only the arm's `deviation` from the ideal stops counts as free.
    """
    joints, least = len(chain.joint_names), max(deviation, _LEAST_SINGULAR_VALUE)
    jacobian = np.empty((6, joints))
    for q in np.random.default_rng(0).uniform(-2.0, 2.0, (6, joints)):
        units = np.where(chain.prismatic, chain.reach / 2, 1.0)
        tip_jacobian(chain.table, q * units, jacobian)
        jacobian[:3] /= chain.reach
        if np.linalg.matrix_rank(jacobian[_JACOBIAN_ROWS[task]] * units, least) == joints:
            return True
    return False
