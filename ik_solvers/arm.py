"""The object that users hold, and the function that makes it."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker, Surroundings, take_snapshot
from ik_solvers.collision.detours import DEFAULT_BUDGET, MAX_BUDGET, warm_up_search
from ik_solvers.collision.kernels.queries import UNREADABLE
from ik_solvers.errors import InputError
from ik_solvers.formats.joint_limits import apply_joint_limits
from ik_solvers.formats.packages import PackagePaths, Packages
from ik_solvers.formats.sources import read_robot
from ik_solvers.formats.srdf import apply_srdf, group_ends
from ik_solvers.formats.text.units import UnitsOption
from ik_solvers.ik.avoiding import Screen, keep_free
from ik_solvers.ik.batch import MAX_THREADS, Batch
from ik_solvers.ik.each import Settings, solve_each
from ik_solvers.ik.held.holders import Holders
from ik_solvers.ik.held.locking import answer_locked, held_vector
from ik_solvers.ik.home import home_pose
from ik_solvers.ik.inverse import AnswerOptions, Inverse, make_request
from ik_solvers.ik.kinematics import TOLERANCE, Target
from ik_solvers.ik.question import USUAL_ACCURACY, as_accuracy, remembering, with_weights
from ik_solvers.ik.redundant.angle_ranges import angle_ranges
from ik_solvers.ik.redundant.arm_angle import ByArmAngle
from ik_solvers.ik.redundant.self_motion import self_motion
from ik_solvers.ik.short_way import ShortWay
from ik_solvers.ik.summary import joint_lines, solver_lines
from ik_solvers.ik.warming import warm_up, warm_up_held
from ik_solvers.jit import COMPILED, direct
from ik_solvers.kernels.forward import jacobian_of, jacobians_of, pose_of, poses_of
from ik_solvers.model.chain import Chain, build_chain, checked_locks
from ik_solvers.model.ends import choose_ends
from ik_solvers.model.joint_values import as_angle
from ik_solvers.model.limits import with_hard_limits
from ik_solvers.model.phrases import unknown
from ik_solvers.model.robot import Robot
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
from ik_solvers.model.world import World
from ik_solvers.motion.cartesian import planner
from ik_solvers.motion.cartesian.tool.waypoints import Arc
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.moves.goals import MoveGoal
from ik_solvers.motion.moves.planner import move
from ik_solvers.motion.options import (
    DEFAULT_ANGLE_TOLERANCE,
    DEFAULT_SCALE,
    DEFAULT_SPEED,
    DEFAULT_TOLERANCE,
    Options,
    as_arm_angle,
    as_callback,
    as_follow,
    as_radius,
    as_rate,
    as_scale,
    as_tool_axis,
    as_whole,
    as_within,
)
from ik_solvers.motion.servo.servo import DEFAULT_PERIOD, Servo, warm_up_servo
from ik_solvers.solvers.goal import Goal, bind_goal
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.seven.elbow import has_arm_angle

Self = TypeVar("Self", bound="Arm")

MAX_SOLUTIONS = 1_000_000
_MAX_SEARCHED = 1000


class Arm:
    """A chain of a robot, with its solver. Make one with `load`; it is safe to share.

    Metres, radians and seconds; poses are 4x4, of the tip in the base.
    """

    def __init__(
        self, chain: Chain, solver: str | None = None, surroundings: Surroundings | None = None
    ) -> None:
        self.chain = chain
        self._surroundings = surroundings
        self.checker = None if surroundings is None else Checker(chain, surroundings)
        self.robot, self.base, self.tip = chain.robot, chain.base, chain.tip
        self.joint_names = list(chain.joint_names)
        self.lower, self.upper = _frozen(chain.lower), _frozen(chain.upper)
        self.max_velocity = _frozen(chain.max_velocity)
        self.max_acceleration = _frozen(chain.max_acceleration)
        self.max_jerk = _frozen(chain.max_jerk)
        self._inverse = Inverse(chain, solver)
        self.solver = self._inverse.solver
        self._table, self._middle, self._shape = chain.table, chain.middle, chain.lower.shape
        self._joints = len(chain.lower)
        self._pose_call: Callable[..., Floats | None] | None = None
        self._jacobian_call: Callable[..., Floats | None] | None = None
        self._short = ShortWay(self._inverse)

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled entry points cannot be pickled, so a copy is made afresh.
        around = () if self._surroundings is None else (self._surroundings,)
        return type(self), (self.chain, self._inverse.forced, *around)

    @property
    def home(self) -> Floats:
        """Joint values to rest at: the description's own, or some far from singularities."""
        return self._home.copy()

    @property
    def named_states(self) -> dict[str, dict[str, float]]:
        """The SRDF's states that set any of this arm's joints, with those joints' positions."""
        semantics = self.robot.semantics
        return {} if semantics is None else semantics.states_of(self.joint_names)

    @cached_property
    def _home(self) -> Floats:
        return home_pose(self.chain)

    @cached_property
    def _by_angle(self) -> ByArmAngle:
        return ByArmAngle(self.chain)

    @cached_property
    def _holders(self) -> Holders:
        bare = self.bare
        return Holders(self._inverse, lambda held: bare.lock(held)._inverse)

    def fk(self, q: ArrayLike, link: str | None = None, offset: ArrayLike | None = None) -> Floats:
        """The pose of the tip, or of `link`: (n,) -> (4, 4) and (N, n) -> (N, 4, 4).

        `offset` is a point in that frame, to which the pose is moved.
        """
        if link is None and offset is None:
            if (call := self._pose_call) is None:
                call = self._pose_call = direct(pose_of)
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
                call = self._jacobian_call = direct(jacobian_of)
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

    def arm_angle(self, q: ArrayLike) -> Any:
        """On seven turns: the elbow's swing about the line from shoulder to wrist, from -pi to pi.

        It is 0 where the elbow leans towards the upper end of axis 1, and right-handed about that
        line. (7,) -> float, and (N, 7) -> (N,).
        """
        angles_of = self._by_angle.solver.angles
        rows = as_joints(q, self.joint_names, "q", batch=True)
        return angles_of(rows) if rows.ndim == 2 else float(angles_of(rows[None])[0])

    def arm_angle_ranges(
        self, target: Target, limits: bool = True, *, branch: str | None = None
    ) -> Floats:
        """The (k, 2) ranges of the arm angle in which `ik` has a solution for a pose.

        They rise from -pi to pi, so one that passes pi is given as two.
        """
        solve = partial(self.ik, target, None, limits, 1, branch=branch)
        solve(arm_angle=0.0)  # It checks the arguments.
        pose = cast(Floats, bind_goal(self.chain, target).pose)
        bounds = self._inverse.limited if limits else self._inverse.unlimited
        solver, in_a_world = self._by_angle.solver, self.checker is not None
        return angle_ranges(solver, pose, bounds, lambda x: bool(solve(arm_angle=x)), in_a_world)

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
        arm_angle: float | None = None,
    ) -> Solutions:
        """The joint vectors that meet `target`, nearest to `seed` first, each checked by FK.

        Args:
            target: A pose of the tip, a task such as `Position`, or a list of tasks.
            seed: Where the arm is now; by default, the middle of each range.
            limits: Whether solutions must lie within the joint limits.
            max_solutions: The most rows. A complete solver gives all by default; a numerical one
                gives one by default, and otherwise that many, well spread.
            position_tolerance: How far a solution may miss, in metres.
            angle_tolerance: The same, in radians. If it is left out, an arm of 4 or 5 joints that
                has no solution may miss by what its file's rounding explains; see `print(arm)`.
            solver: A registered solver to use in place of the arm's.
            branch: Keep only labels with these parts, such as "up" or "front/up".
            weights: Each joint's weight in the squared distance from the seed.
            windings: List every turn of each joint that its limits allow.
            valid: A check of your own, such as for collisions: false refuses a joint vector.
            locked: Joints to hold at these positions; rows still have all the arm's joints.
            closest: Without a solution, give the nearest joints in `Solutions.closest`.
            search: The options of a numerical solver.
            arm_angle: On seven turns, give every solution for a pose that has this `arm_angle`.
        """
        start: Any = self._middle if seed is None else seed
        if seed is not None and not is_ready(seed, self._shape):
            start = as_joints(seed, self.joint_names, "seed")
        limits = limits is True or (limits is not False and as_flag(limits, "limits"))
        inverse, accuracy, most = self._inverse, USUAL_ACCURACY, max_solutions
        bounds = inverse.limited if limits else inverse.unlimited
        if weights is not None:
            bounds = with_weights(bounds, weights, self.joint_names)
        if most is not None:
            most = as_count(most, "max_solutions", MAX_SOLUTIONS)
        if position_tolerance is not TOLERANCE or angle_tolerance is not TOLERANCE:
            accuracy = as_accuracy(position_tolerance, angle_tolerance)
        if valid is not None:
            valid = remembering(valid)
        checker = self.checker
        if solver is search is None and windings is closest is False:
            found = None
            if locked is arm_angle is None:
                found = self._short.answer(
                    target, start, bounds, accuracy, most, branch, checker, valid
                )
            elif checker is valid is None and type(target) is ndarray:
                if locked is branch is None:
                    by_angle, allowed = self._by_angle, accuracy.allowed
                    found = by_angle.plain(bounds, target, arm_angle, start, allowed, most)
                elif (
                    arm_angle is None
                    and type(locked) is dict
                    and (holder := self._holders.holder(*locked)) is not None
                ):
                    found = holder.quickly(locked, target, start, bounds, accuracy, most, branch)
            if found is not None:
                return found

        if seed is not None:
            as_joints(start, self.joint_names, "seed")
        goal = bind_goal(self.chain, target)
        request = make_request(goal, start, bounds, accuracy.metres, accuracy.radians)
        request.valid, request.search = valid, search
        request.count = 1 if most is None else min(most, _MAX_SEARCHED)
        if weights is not None:
            request.weights = as_joints(weights, self.joint_names, "weights")
        windings, closest = as_flag(windings, "windings"), as_flag(closest, "closest")
        if windings and not limits:
            raise InputError("windings needs limits: without them every joint has endless turns")
        options = AnswerOptions(most, solver, branch, windings, closest, accuracy.is_default_angle)
        if checker is not None:
            request.valid = options.screen = Screen(checker, valid)
        held = {} if locked is None else checked_locks(self.chain, locked)
        if arm_angle is not None:
            options.arm_angle = as_angle(arm_angle, "arm_angle")
            if not held:
                return self._by_angle.answer(request, bounds, options)
            by_angle = self.bare.lock(held)._by_angle
            return answer_locked(by_angle, held_vector(self.chain, held), request, options)
        if held:
            return self._holders.answer(held, request, options)
        return inverse.answer(request, bounds, options)

    def ik_batch(
        self,
        poses: ArrayLike,
        limits: bool = True,
        threads: int = 1,
        *,
        seed: ArrayLike | None = None,
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
        locked: Mapping[str, ArrayLike] | None = None,
        arm_angle: ArrayLike | None = None,
    ) -> BatchSolutions:
        """Solve (N, 4, 4) poses. For a closed form, each slot is one branch.

        `seed` is one joint vector, or one for each pose; so are a `locked` joint's position and
        the `arm_angle` one number, or one for each. The other arguments are those of `ik`.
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
        batch = Batch(targets, np.atleast_2d(seeds), as_count(threads, "threads", MAX_THREADS))
        if locked is not None or arm_angle is not None:
            settings = Settings(bool(limits), position_tolerance, angle_tolerance)
            return solve_each(self, batch, bounds, settings, locked, arm_angle)
        found = inverse.answer_batch(batch, request, bounds, angle_tolerance is TOLERANCE)
        if self.checker is not None:
            ik = partial(
                self.ik,
                limits=limits,
                position_tolerance=position_tolerance,
                angle_tolerance=angle_tolerance,
            )
            searches = not (self.solver.complete or found.branches)
            keep_free(self.checker, found, batch, ik if searches else None)
        return found

    def self_motion(
        self,
        target: Target,
        joint: str | None = None,
        samples: int = 100,
        *,
        seed: ArrayLike | None = None,
        limits: bool = True,
    ) -> list[Floats]:
        """Sweep `joint` over its range, solve the others at each value, and link the solutions.

        Returns (m, n) curves, longest first, along each of which `joint` rises. A curve ends at a
        limit, or where it would turn back in `joint`. By default the joint is the one that leaves
        the strongest solver. `seed` and `limits` are as for `ik`.
        """
        return self_motion(self, target, joint, samples, seed, limits)

    def plan(
        self,
        waypoints: ArrayLike | Arc | Sequence[ArrayLike | Arc],
        start: ArrayLike | None = None,
        speed: float | None = None,
        *,
        angular_speed: float | None = None,
        acceleration: float | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
        blend_radius: float = 0.0,
        constant_speed: bool = False,
        follow: str = "pose",
        tool_axis: ArrayLike | None = None,
        frame: str | ArrayLike | None = None,
        valid: Callable[[Floats], bool] | None = None,
        look_ahead: bool = True,
        partial: bool = False,
        canceled: Callable[[], bool] | None = None,
        approach: bool = False,
        scale: float | None = None,
        arm_angle: float | str | None = None,
    ) -> Motion:
        """Move the tool from `fk(start)` through `waypoints`, in straight lines and arcs.

        Args:
            waypoints: 4x4 poses and `Arc`s; with `follow="position"`, also bare positions.
            start: Joint values. None begins at the first waypoint, in the way of least travel.
            speed: Of the tool, in m/s; 0.05 by default.
            angular_speed: Of the tool, in rad/s. By default it is 0.5 on the spot, and 20 more for
                each m/s at which the tool travels.
            acceleration: Of the tool, in m/s^2. By default only the joints' limits bound it.
            tolerance: The metres by which the tool may stray, also between samples.
            angle_tolerance: The same in radians.
            blend_radius: Round corners within this many metres, if that is more than the tolerance.
            constant_speed: Fail rather than slow down between setting off and arriving.
            follow: "pose"; "position"; or "axis", the position and the direction of `tool_axis`.
            tool_axis: In the tool's frame; z by default.
            frame: The waypoints' frame: a link, as it is at the start, or a 4x4 pose in the base.
            valid: Says whether joint values are allowed, for instance free of collisions.
            look_ahead: Where the closest branch fails, search the whole path for another way.
            partial: On failure, return the motion as far as it goes.
            canceled: Polled while planning; True ends it with `Status.CANCELED`.
            approach: Go to the first waypoint by a joint move, in whichever branch and turn lets
                the path finish soonest.
            scale: The share of the joints' limits for that move; 0.1 by default.
            arm_angle: On seven turns, "hold" keeps the start's; a number is the one to lead it to,
                evenly along the path. With `approach` or no start, the path begins there too.
        """
        if scale is not None and not approach:
            raise InputError("scale applies only to the joint move of approach=True")
        options = Options(
            checker=self.checker,
            arm_angle=as_arm_angle(arm_angle, follow),
            approach=as_flag(approach, "approach"),
            scale=DEFAULT_SCALE if scale is None else as_scale(scale),
            speed=as_rate(speed, "speed") or DEFAULT_SPEED,
            angular_speed=as_rate(angular_speed, "angular_speed"),
            acceleration=as_rate(acceleration, "acceleration"),
            tolerance=as_within(tolerance, "tolerance", 1e-8, 1e3),
            angle_tolerance=as_within(angle_tolerance, "angle_tolerance", 1e-8, 1e3),
            blend_radius=as_radius(blend_radius),
            constant_speed=as_flag(constant_speed, "constant_speed"),
            follow=as_follow(follow),
            tool_axis=as_tool_axis(tool_axis, follow),
            valid=as_callback(valid, "valid"),
            look_ahead=as_flag(look_ahead, "look_ahead"),
            partial=as_flag(partial, "partial"),
            canceled=as_callback(canceled, "canceled"),
        )
        return planner.plan(self, waypoints, start, frame, options)

    def move(
        self,
        goal: MoveGoal,
        start: ArrayLike,
        scale: float = DEFAULT_SCALE,
        *,
        via: Sequence[MoveGoal] | ArrayLike | None = None,
        blend_radius: float = 0.0,
        branch: str | None = None,
        valid: Callable[[Floats], bool] | None = None,
        position_tolerance: float | None = None,
        angle_tolerance: float | None = None,
        canceled: Callable[[], bool] | None = None,
        budget: int = DEFAULT_BUDGET,
        random_seed: int = 0,
    ) -> Motion:
        """Move the joints from `start` to `goal` together, on a straight line in joint space.

        An arm that has a world goes round whatever blocks that line.

        Args:
            goal: Joint values, all in order or some by name; "home" or one of `named_states`; or a
                target of `ik`, whose solution that is quickest to reach is taken.
            start: Joint values.
            scale: The share of the joints' velocity, acceleration and jerk limits to use.
            via: Goals to pass on the way.
            blend_radius: Round the corner at each of those, within this many metres of the tool
                and radians of the joints. At 0 the arm stops there.
            branch: Keep only solutions whose labels have these parts, as in `ik`.
            valid: Says whether joint values are allowed: at the goals, and on the way.
            position_tolerance: As in `ik`.
            angle_tolerance: As in `ik`.
            canceled: Polled while planning; True ends it with `Status.CANCELED`.
            budget: The most steps of the search for a way round; at 0 there is none.
            random_seed: Of that search. The same request always gives the same motion.
        """
        options = Options(
            checker=self.checker,
            budget=as_whole(budget, "budget", MAX_BUDGET),
            random_seed=as_whole(random_seed, "random_seed", 2**63),
            scale=as_scale(scale),
            blend_radius=as_radius(blend_radius),
            valid=as_callback(valid, "valid"),
            canceled=as_callback(canceled, "canceled"),
        )
        given = {
            "branch": branch,
            "position_tolerance": position_tolerance,
            "angle_tolerance": angle_tolerance,
        }
        filters = {name: value for name, value in given.items() if value is not None}
        return move(self, goal, start, via, filters, options)

    def servo(
        self,
        start: ArrayLike,
        period: float = DEFAULT_PERIOD,
        *,
        scale: float = 1.0,
        follow: str = "pose",
    ) -> Servo:
        """A servo, which follows a pose, a twist or joint velocities that may change at each step.

        Args:
            start: Joint values, at which the arm is at rest.
            period: Seconds from one step to the next.
            scale: The share of the joints' velocity, acceleration and jerk limits to use.
            follow: What counts of a pose or a twist: "pose"; "position"; or "axis", the position
                and the direction of the tool's z axis.
        """
        return Servo(self, start, period, scale, follow)

    def lock(self: Self, positions: Mapping[str, float]) -> Self:
        """The arm that is left when these joints are held, with its solver chosen afresh."""
        held = {**self.chain.locked, **checked_locks(self.chain, positions)}
        return _locked(self, tuple(held.items()))  # type: ignore[no-any-return]

    def with_tool(self: Self, tool: ArrayLike) -> Self:
        """The arm with a further 4x4 offset from its present tip frame."""
        chain = replace(self.chain, tool=self.chain.tool @ as_pose(tool, "tool"))
        return self._remade(chain, self._inverse.forced)

    def with_world(
        self: Self, world: World, margin: float = 0.0, state: Mapping[str, float] | None = None
    ) -> Self:
        """The arm in a snapshot of `world`, in place of any that it had. Its answers are all free.

        Args:
            world: An empty one checks the arm against itself alone.
            margin: The metres that links and held objects must keep from the world's objects.
            state: Where joints off the chain are, such as a gripper's; by default nearest zero.
        """
        cell = object.__new__(type(self))
        vars(cell).update(vars(self))  # The solvers know nothing of a world, and can be shared.
        cell._bare = self.bare
        cell._surroundings = take_snapshot(self.chain, world, margin, state)
        cell.checker = Checker(self.chain, cell._surroundings)
        return cell

    @property
    def bare(self) -> Arm:
        """The same arm without its world, which checks nothing."""
        return self if self.checker is None else self._bare

    @cached_property
    def _bare(self) -> Arm:
        return Arm(self.chain, self._inverse.forced)

    @property
    def world(self) -> World | None:
        """A copy of the world that the arm was given, if any."""
        return None if self._surroundings is None else self._surroundings.world.copy()

    @property
    def skipped_pairs(self) -> dict[tuple[str, str], str]:
        """The pairs of names that are never checked for a collision, each with the reason."""
        return self._needs_world().skipped

    def collides(self, q: ArrayLike) -> Any:
        """Whether the arm touches itself, or its world or margin: (n,) -> bool, (N, n) -> (N,)."""
        checker = self.checker or self._needs_world()
        if (verdict := checker.single(q)) != UNREADABLE:
            return verdict == 1
        rows = as_joints(q, self.joint_names, "q", batch=True)
        return checker.single(rows) == 1 if rows.ndim == 1 else checker.collisions(rows)

    def contacts(self, q: ArrayLike) -> list[tuple[str, str]]:
        """The names of each pair that `collides` finds, a link or a held object first."""
        return self._needs_world().contacts(as_joints(q, self.joint_names, "q"))

    def clearance(self, q: ArrayLike) -> Any:
        """The least distance in metres within any pair that is checked, whatever the margin.

        It is 0 where a pair touches or overlaps. (n,) -> float, and (N, n) -> (N,).
        """
        measure, rows = (
            self._needs_world().clearance,
            as_joints(q, self.joint_names, "q", batch=True),
        )
        return measure(rows) if rows.ndim == 1 else np.array([measure(row) for row in rows])

    def warm_up(self) -> None:
        """Compile or load the kernels of FK, IK and motions now, so that no later call waits."""
        if COMPILED:
            warm_up(self.bare)
            warm_up_held(self.bare)
            planner.warm_up(self.bare)
            warm_up_servo(self.checker is not None)
            if self.checker is not None:
                warm_up_search(self.checker)

    def __repr__(self) -> str:
        return f"<Arm {self.robot.name}: {self.base} -> {self.tip}, {self.solver.name}>"

    def __str__(self) -> str:
        at_angle = self._by_angle.solver.reason if has_arm_angle(self.chain) else None
        lines = joint_lines(self.chain) + solver_lines(self._inverse, at_angle)
        if self.checker is not None:
            lines += self.checker.summary()
        return "\n".join(lines)

    def _needs_world(self) -> Checker:
        if self.checker is None:
            raise InputError(
                "this arm has no world; use arm.with_world(world), where an empty "
                "ik_solvers.World() checks the arm against itself"
            )
        return self.checker

    def _remade(self: Self, chain: Chain, solver: str | None) -> Self:
        around = () if self._surroundings is None else (self._surroundings,)
        return type(self)(chain, solver, *around)

    def _table_of(self, link: str | None, offset: ArrayLike | None) -> Floats:
        if link is None and offset is None:
            return self._table
        point = None if offset is None else as_vector(offset, 3, "offset")
        return self.chain.link_table(link, None, point)

    def _each(self, table: Floats, q: ArrayLike, of_jacobian: bool) -> Floats:
        values = as_joints(q, self.joint_names, "q", batch=True)
        if values.ndim == 1:
            call = direct(jacobian_of if of_jacobian else pose_of)
            return cast(Floats, call(table, self._joints, values))
        return (jacobians_of if of_jacobian else poses_of)(table, values)


def load(
    source: str | os.PathLike[str] | Robot,
    base: str | None = None,
    tip: str | Sequence[str] | None = None,
    *,
    tool: ArrayLike | None = None,
    solver: str | None = None,
    locked: Mapping[str, float] | None = None,
    joint_limits: str | os.PathLike[str] | None = None,
    xacro_args: Mapping[str, object] | None = None,
    package_paths: PackagePaths = (),
    convention: str | None = None,
    units: UnitsOption = None,
    soft_limits: bool = True,
    srdf: str | os.PathLike[str] | None = None,
    group: str | None = None,
) -> Arm:
    """Read a robot, and choose the strongest solver for the chain from `base` to `tip`.

    Args:
        source: A robot's file, such as URDF, a bundled name, URDF text, or an arm's `robot`.
        base: Any link; by default the root.
        tip: Any link, or several; it may be left out where the choice is clear.
        tool: A 4x4 offset from the (first) tip to the frame that poses refer to.
        solver: A registered solver's name, in place of the automatic choice.
        locked: Joints to hold at these positions, which then are not joints of the arm.
        joint_limits: A MoveIt `joint_limits.yaml` that overrides the description's limits.
        xacro_args: The arguments of a xacro file.
        package_paths: Where to look for ROS packages, besides the ament index.
        convention: "standard" or "modified", for a DH table that does not say.
        units: Such as "mm,deg", for a DH table that does not say.
        soft_limits: Whether a URDF's `<safety_controller>` narrows its limits, as in MoveIt.
        srdf: A MoveIt SRDF file or text, for its groups, named states and disabled pairs.
        group: One of its groups, which gives whichever of `base` and `tip` is left out.
    """
    if not isinstance(source, Robot):
        source = read_robot(
            source,
            xacro_args=xacro_args,
            package_paths=package_paths,
            convention=convention,
            units=units,
        )
    elif xacro_args or package_paths or convention or units:
        raise InputError("the options for reading a file do not apply to a robot that is read")
    robot = source if as_flag(soft_limits, "soft_limits") else with_hard_limits(source)
    if joint_limits is not None:
        robot = apply_joint_limits(robot, joint_limits)
    if srdf is not None:
        robot = apply_srdf(robot, srdf, Packages(package_paths), xacro_args)
    if group is not None:
        ends_of_group = group_ends(robot, group)
        base, tip = base or ends_of_group[0], tip or ends_of_group[1]
    wanted: list[Any] = list(tip) if isinstance(tip, (list, tuple)) else [tip]
    if not wanted or not all(isinstance(link, str | None) for link in [base, *wanted]):
        raise InputError(f"base and tip must be names of links, not {base!r} and {tip!r}")
    ends = [choose_ends(robot, base, link) for link in wanted]
    base, tips = ends[0][0], list(dict.fromkeys(end for _, end in ends))
    chain = build_chain(robot, base, tips, None if tool is None else as_pose(tool, "tool"))
    if locked is not None:
        held = {**chain.locked, **checked_locks(chain, locked)}
        chain = build_chain(robot, base, tips, chain.tool, held)
    return Arm(chain, solver)


@lru_cache(maxsize=32)
def _locked(arm: Arm, positions: tuple[tuple[str, float], ...]) -> Any:
    chain = build_chain(arm.robot, arm.base, arm.chain.tips, arm.chain.tool, dict(positions))
    return arm._remade(
        chain, arm._inverse.forced if isinstance(arm.solver, IterativeSolver) else None
    )


def _frozen(values: Floats) -> Floats:
    """A read-only copy: editing limits here would look as if it worked."""
    copy = values.copy()
    copy.flags.writeable = False
    return copy
