"""FK, the Jacobian and IK of a chain: the public calls, with their input checks and fast paths."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats, large_empty
from ik_solvers.errors import InputError
from ik_solvers.kernels.check import tolerances
from ik_solvers.kernels.forward import fill_jacobians, fill_poses, single_call
from ik_solvers.kernels.single import Answer
from ik_solvers.kernels.winding import LOWER, UPPER, make_bounds
from ik_solvers.model.chain import Chain, build_chain, checked_locks
from ik_solvers.model.text import unknown
from ik_solvers.model.validate import (
    as_count,
    as_flag,
    as_joints,
    as_pose,
    as_positive,
    as_vector,
    is_ready,
    shaped_poses,
)
from ik_solvers.solvers.batch import MAX_THREADS, solve_batch
from ik_solvers.solvers.exact import ExactSolver
from ik_solvers.solvers.goal import Goal, bind_goal
from ik_solvers.solvers.home import home_pose
from ik_solvers.solvers.inverse import Inverse, Wishes, make_request, remembering
from ik_solvers.solvers.locking import answer_locked
from ik_solvers.solvers.numerical import Search
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.numerical.quick import MOST_JOINTS, QuickSearch
from ik_solvers.solvers.plugins import PluginFailure
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.tasks import Task

Self = TypeVar("Self", bound="Kinematics")
Target = ArrayLike | Task | Sequence[Task | ArrayLike]

TOLERANCE = 1e-6
MAX_SOLUTIONS = 1_000_000
_MAX_SEARCHED = 1000
_ALLOWED = tolerances(TOLERANCE, TOLERANCE)


class Kinematics:
    """Metres, radians and seconds; poses are 4x4, of the tip in the base. Safe to share."""

    def __init__(self, chain: Chain, solver: str | None = None) -> None:
        self.chain = chain
        self.robot, self.base, self.tip = chain.robot, chain.base, chain.tip
        self.joint_names = list(chain.joint_names)
        self.lower, self.upper = _frozen(chain.lower), _frozen(chain.upper)
        self.max_velocity = _frozen(chain.max_velocity)
        self.max_acceleration = _frozen(chain.max_acceleration)
        self._inverse = Inverse(chain, solver)
        self.solver = self._inverse.solver
        self._table, self._middle, self._shape = chain.table, chain.middle, chain.lower.shape
        self._joints = len(chain.lower)
        self._pose_call: Callable[..., Floats | None] | None = None
        self._jacobian_call: Callable[..., Floats | None] | None = None
        self._exact = self.solver if isinstance(self.solver, ExactSolver) else None
        self._first_try: Callable[..., Answer] | None = None
        self._quick = None
        if isinstance(self.solver, IterativeSolver) and self._joints <= MOST_JOINTS:
            self._quick = QuickSearch(self.solver)

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled entry points cannot be pickled, so a copy is made afresh.
        return type(self), (self.chain, self._inverse.forced)

    @property
    def home(self) -> Floats:
        """Joint values to rest at: the description's own, or some far from singularities."""
        return self._home.copy()

    @cached_property
    def _home(self) -> Floats:
        return home_pose(self.chain)

    def fk(self, q: ArrayLike, link: str | None = None, offset: ArrayLike | None = None) -> Floats:
        """The pose of the tip, or of `link`: (n,) -> (4, 4) and (N, n) -> (N, 4, 4).

        `offset` is a point in that frame, to which the pose is moved.
        """
        if link is None and offset is None:
            if (call := self._pose_call) is None:
                call = self._pose_call = single_call(of_jacobian=False)
            if (pose := call(self._table, self._joints, q)) is not None:
                return pose
        return self._each(self._table_of(link, offset), q, of_jacobian=False)

    def jacobian(
        self,
        q: ArrayLike,
        link: str | None = None,
        offset: ArrayLike | None = None,
        axes: Literal["base", "tool"] = "base",
    ) -> Floats:
        """The geometric Jacobian at the frame of `fk`, linear rows first: (6, n) or (N, 6, n).

        `axes` are those of the base, or of that frame ("tool").
        """
        if link is None and offset is None and axes == "base":
            if (call := self._jacobian_call) is None:
                call = self._jacobian_call = single_call(of_jacobian=True)
            if (jacobian := call(self._table, self._joints, q)) is not None:
                return jacobian
        if axes not in ("base", "tool"):
            raise InputError(unknown("axes", axes, ("base", "tool")))
        jacobian = self._each(self._table_of(link, offset), q, of_jacobian=True)
        if axes == "tool":
            back = self.fk(q, link, offset)[..., :3, :3].swapaxes(-1, -2)
            for rows in slice(3), slice(3, 6):
                jacobian[..., rows, :] = back @ jacobian[..., rows, :]
        return jacobian

    def ik(
        self,
        target: Target,
        seed: ArrayLike | None = None,
        limits: bool = True,
        max_solutions: int | None = None,
        *,
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
        solver: str | None = None,
        branch: str | None = None,
        weights: ArrayLike | None = None,
        windings: bool = False,
        valid: Callable[[Floats], bool] | None = None,
        locked: Mapping[str, float] | None = None,
        closest: bool = False,
        search: Search | None = None,
    ) -> Solutions:
        """The joint vectors that meet `target`, nearest to `seed` first, each checked by FK.

        Args:
            target: A pose of the tip, a task such as `Position`, or a list of tasks.
            seed: Where the arm is now; by default, the middle of each range.
            limits: Whether solutions must lie within the joint limits.
            max_solutions: The most rows. A complete solver gives all by default; a numerical one
                gives one by default, and otherwise that many, well spread.
            position_tolerance: How far a solution may miss, in metres.
            angle_tolerance: The same, in radians.
            solver: A registered solver to use in place of the arm's.
            branch: Keep only labels with these parts, such as "up" or "front/up".
            weights: Each joint's weight in the squared distance from the seed.
            windings: List every turn of each joint that its limits allow.
            valid: A check of your own, such as for collisions: false refuses a joint vector.
            locked: Joints to hold at these positions; rows still have all the arm's joints.
            closest: Without a solution, give the nearest joints in `Solutions.closest`.
            search: The options of a numerical solver.
        """
        start: Any = self._middle if seed is None else seed
        if seed is not None and not is_ready(seed, self._shape):
            start = as_joints(seed, self.joint_names, "seed")
        limits = limits is True or (limits is not False and as_flag(limits, "limits"))
        inverse = self._inverse
        bounds = inverse.limited if limits else inverse.unlimited
        most = MAX_SOLUTIONS
        if max_solutions is not None:
            most = max_solutions = as_count(max_solutions, "max_solutions", MAX_SOLUTIONS)
        allowed = _ALLOWED
        if position_tolerance is not TOLERANCE or angle_tolerance is not TOLERANCE:
            position_tolerance = as_positive(position_tolerance, "position_tolerance")
            angle_tolerance = as_positive(angle_tolerance, "angle_tolerance")
            allowed = tolerances(position_tolerance, angle_tolerance)
        is_plain = (
            solver is None
            and branch is None
            and weights is None
            and valid is None
            and locked is None
            and search is None
            and windings is False
            and closest is False
        )
        # An ordinary request is settled by kernels alone, which check its numbers too.
        if is_plain and type(target) is ndarray:
            if (exact := self._exact) is not None:
                if (first_try := self._first_try) is None:
                    first_try = self._first_try = exact.first_try
                rows, report = first_try(bounds, target, start, allowed, most)
                if rows is not None:
                    return Solutions(rows, report, exact)
            elif self._quick and max_solutions in (None, 1):
                tolerance = position_tolerance, angle_tolerance
                found = self._quick.answer(target, start, bounds, *tolerance, allowed)
                if found is not None:
                    return found

        if seed is not None:
            as_joints(start, self.joint_names, "seed")
        request = make_request(
            bind_goal(self.chain, target), start, bounds, position_tolerance, angle_tolerance
        )
        if max_solutions is not None:
            request.count = min(max_solutions, _MAX_SEARCHED)
        if is_plain:
            return inverse.answer(request, bounds, Wishes(max_solutions))
        if weights is not None:
            request.weights = as_joints(weights, self.joint_names, "weights")
            if not (request.weights > 0).all():
                raise InputError(f"weights must all be above zero, not {request.weights.tolist()}")
            bounds = make_bounds(bounds[LOWER], bounds[UPPER], self.chain.periodic, request.weights)
        wishes = Wishes(
            max_solutions,
            solver,
            branch,
            as_flag(windings, "windings"),
            as_flag(closest, "closest"),
        )
        if windings and not limits:
            raise InputError("windings needs limits: without them every joint has endless turns")
        request.valid, request.search = None if valid is None else remembering(valid), search
        if locked is not None and (held := checked_locks(self.chain, locked)):
            return answer_locked(self.lock(held)._inverse, request, wishes)
        return inverse.answer(request, bounds, wishes)

    def ik_batch(
        self,
        poses: ArrayLike,
        limits: bool = True,
        threads: int = 1,
        *,
        seed: ArrayLike | None = None,
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
    ) -> BatchSolutions:
        """Solve (N, 4, 4) poses. For a closed form, each slot is one branch.

        `seed` is one joint vector, or one for each pose; the other arguments are those of `ik`.
        """
        targets = shaped_poses(poses, "poses")
        seeds = (
            self._middle if seed is None else as_joints(seed, self.joint_names, "seed", batch=True)
        )
        if seeds.ndim == 2 and len(seeds) != len(targets):
            raise InputError(f"seed has {len(seeds)} rows for {len(targets)} poses")
        inverse = self._inverse
        bounds = inverse.limited if as_flag(limits, "limits") else inverse.unlimited
        request = make_request(
            Goal(self.chain, np.eye(4)),
            self._middle,
            bounds,
            as_positive(position_tolerance, "position_tolerance"),
            as_positive(angle_tolerance, "angle_tolerance"),
        )
        job = (
            targets,
            np.atleast_2d(seeds),
            request,
            bounds,
            as_count(threads, "threads", MAX_THREADS),
        )
        try:
            return solve_batch(self.solver, *job)
        except PluginFailure as failure:
            return solve_batch(inverse.replace_failed(failure), *job)

    def lock(self: Self, positions: Mapping[str, float]) -> Self:
        """The arm that is left when these joints are held, with its solver chosen afresh."""
        held = {**self.chain.locked, **checked_locks(self.chain, positions)}
        return _locked(self, tuple(held.items()))  # type: ignore[no-any-return]

    def with_tool(self: Self, tool: ArrayLike) -> Self:
        """The arm with a further 4x4 offset from its present tip frame."""
        chain = replace(self.chain, tool=self.chain.tool @ as_pose(tool, "tool"))
        return type(self)(chain, self._inverse.forced)

    def _table_of(self, link: str | None, offset: ArrayLike | None) -> Floats:
        if link is None and offset is None:
            return self._table
        point = None if offset is None else as_vector(offset, 3, "offset")
        return self.chain.link_table(link, None, point)

    def _each(self, table: Floats, q: ArrayLike, of_jacobian: bool) -> Floats:
        values = as_joints(q, self.joint_names, "q", batch=True)
        if values.ndim == 1:
            return cast(Floats, single_call(of_jacobian=of_jacobian)(table, self._joints, values))
        results = large_empty(len(values), *((6, self._joints) if of_jacobian else (4, 4)))
        (fill_jacobians if of_jacobian else fill_poses)(table, values, results)
        return results


@lru_cache(maxsize=32)
def _locked(arm: Kinematics, positions: tuple[tuple[str, float], ...]) -> Any:
    chain = build_chain(arm.robot, arm.base, arm.chain.tips, arm.chain.tool, dict(positions))
    return type(arm)(
        chain, arm._inverse.forced if isinstance(arm.solver, IterativeSolver) else None
    )


def _frozen(values: Floats) -> Floats:
    """A read-only copy: editing limits here would look as if it worked."""
    copy = values.copy()
    copy.flags.writeable = False
    return copy
