"""One attempt to follow the tool's path from given joints, and what stops it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Bools, Floats
from ik_solvers.collision.curves import first_blockage
from ik_solvers.collision.kernels.proof import Curve
from ik_solvers.model.chain import Chain
from ik_solvers.model.table import frame_along
from ik_solvers.motion.cartesian.joints.continuation import (
    Guide,
    Measures,
    Nodes,
    Steering,
    follow_path,
    measure_rows,
    project_rows,
)
from ik_solvers.motion.cartesian.joints.newton import Tracker, fill_followed_jacobian
from ik_solvers.motion.cartesian.joints.swinging import Lead
from ik_solvers.motion.cartesian.tool.geometry import ToolPath
from ik_solvers.motion.cartesian.tool.segments import fill_path_pose
from ik_solvers.motion.options import FOLLOWING_SHARE, HOLD, Options, check_size
from ik_solvers.motion.phrases import describe_joints, describe_limit
from ik_solvers.motion.timing.joint_path import JointPath
from ik_solvers.solvers.seven.elbow import arm_angles, pivots_of
from ik_solvers.status import Status

LIMIT_SLACK = 1e-6  # A joint that rests on its limit wavers by less; the samples are clipped.
DEAD_END = 1e-4  # of s: the last bit before the joints stick is all but singular, and left out
_LEVER = 0.1  # of the arm's reach: the metres that a radian of the tool's error weighs
_TURN_WEIGHT = 0.25  # the reaches of travel that move the joints about as much as a radian of turn
_NUDGE = 1e-6  # radians off an exact singularity, too few to show at the tool
# Gains are singular values of the Jacobian, in levers for each radian.
_DAMPING = 1e-4  # A weaker one is singular: there the joints keep their course, and go through.
WEAK_GAIN = 1e-2  # A joint that does less for the tool is as good as spare.
# A gain that is in this range everywhere comes of a rounded angle in the robot's file. A joint that
# chased an error with it would spin to no purpose, so such an arm is damped well above it.
_ROUNDING_GAINS = 1e-9, WEAK_GAIN
_OVER_ROUNDING = 30
_ROOMS = 0.003, 0.01  # metres; a guide is followed loosely, so it should not graze anything
_ORDINARY = 4  # configurations, of which at least one is far from every singularity
_NO_LEAD = Lead(np.empty((0, 3)), 0.0, 0.0)


@dataclass(frozen=True)
class Failure:
    """Why a path ends early, and the last `s` that is still good."""

    status: Status
    s: float
    cause: str
    leg: int | None = None
    """The leg at fault, where that may be the one after `s`."""


@dataclass(frozen=True, eq=False)
class Way:
    """The joints along the path, or along the part of it before a failure."""

    joints: JointPath
    failure: Failure | None = None

    def blocked(self, failure: Failure) -> Way:
        """The part before `failure`."""
        return Way(self.joints.until(failure.s), failure)


class _Mobility(NamedTuple):
    """What an arm can do about the followed part of a pose, away from singularities."""

    table: Floats
    """Of the tool, with z along the followed axis."""
    rank: int
    damping: float


@dataclass(frozen=True, eq=False)
class Follower:
    """An arm, a path and the options of a plan."""

    chain: Chain
    path: ToolPath
    options: Options
    is_damped: bool = False
    """Whether to leave alone the small errors that only a large motion of the joints would mend."""

    @cached_property
    def _mobility(self) -> _Mobility:
        return _mobility(self.chain, self.options.follow, tuple(self.options.tool_axis.tolist()))

    @property
    def is_redundant(self) -> bool:
        """Whether the joints can move, in an ordinary configuration, while the tool stays."""
        return self._mobility.rank < len(self.chain.joint_names) and self.options.arm_angle is None

    @cached_property
    def _pivots(self) -> Floats:
        return pivots_of(self._mobility.table)

    def lead_from(self, start: Floats, begin: float = 0.0) -> Lead:
        """The arm angle along the path: from that of `start` at `begin`, the short way round."""
        if (end := self.options.arm_angle) is None:
            return _NO_LEAD
        first = float(arm_angles(self._mobility.table, self._pivots, start[None].copy())[0][0])
        swing = 0.0 if end == HOLD else math.remainder(float(end) - first, math.tau)
        rate = swing / (self.path.breaks[-1] - begin)
        return Lead(self._pivots, first - rate * begin, float(rate))

    def lags(self, s: Floats, q: Floats) -> Floats:
        """The radians by which the rows of a motion from s = 0 are off its arm angle."""
        pivots, first, rate = self.lead_from(q[0])
        behind = first + rate * s - arm_angles(self._mobility.table, pivots, q)[0]
        return np.asarray(np.abs((behind + math.pi) % math.tau - math.pi))

    def weakest_gain(self, q: Floats) -> float:
        """The least of the gains that the arm usually has: zero at a singularity."""
        table, rank, _ = self._mobility
        return float(_gains(self.chain, table, self.options.follow, q)[rank - 1])

    def tracker(self) -> Tracker:
        """What the kernels need."""
        table, _, damping = self._mobility
        damping = max(damping, WEAK_GAIN) if self.is_damped else damping
        memory = np.empty((6, len(self.chain.joint_names))), np.empty((6, 6))
        lever, allowed = _LEVER * self.chain.reach, self.options.allowance(FOLLOWING_SHARE)
        return Tracker(table, self.options.follow, lever, damping, allowed, *memory)

    @cached_property
    def tool_travel(self) -> Floats:
        """How much the tool has moved and turned by each waypoint, over the arm's reach."""
        return self.path.length / self.chain.reach + _TURN_WEIGHT * self.path.angle

    def pose_at(self, s: float) -> Floats:
        """The path's pose at `s`; of its orientation, only what is followed has a meaning."""
        pose = np.empty((4, 4))
        fill_path_pose(self.path.segments, s, pose)
        return pose @ frame_along(self.options.tool_axis).T

    def project(self, s: Floats, q: Floats, drift: Floats | None = None) -> tuple[Floats, Bools]:
        """Each row of `q` moved onto the path at its `s`, and whether it got there."""
        q, on_path = q.copy(), np.empty(len(q), dtype=np.bool_)
        drift = np.zeros_like(q) if drift is None else drift.copy()
        project_rows(self.tracker(), self.path.segments, s.copy(), q, drift, on_path)
        return q, on_path

    def measure(self, s: Floats, q: Floats, velocity: Floats) -> Measures:
        """The tool at each row of `q` and `velocity`, against the path at `s`."""
        tool = Measures(np.empty((len(s), 6)), np.empty(len(s)), np.empty(len(s)))
        measure_rows(self.tracker(), self.path.segments, s, q, velocity, tool)
        return tool

    def trace(self, start: Floats, guide: Guide | None = None, begin: float = 0.0) -> Way:
        """Follow the closest branch from `start`, at s = `begin`, whatever the limits.

        Spare joints move least, or else pursue `guide`.
        """
        way = self._trace(start, guide, begin)
        if way.failure is not None and way.failure.s == begin == 0.0:
            # A stretched arm can bend either way, and exactly straight it has no reason to choose.
            nudge = _NUDGE * np.cos(np.arange(len(start)) * 2.4)
            nudged = self._trace(start + nudge, guide, begin)
            if nudged.failure is None or nudged.failure.s > 0.0:
                nudged.joints.q[0] = start
                return nudged
        return way

    def _trace(self, start: Floats, guide: Guide | None, begin: float) -> Way:
        size, path = len(start), self.path
        guide = Guide(np.empty((0, 1)), np.empty((0, size))) if guide is None else guide
        steering = Steering(self.lead_from(start, begin), guide, 0.0 if self.is_redundant else 1.0)
        check_size(len(path.breaks))
        room = 2 * len(path.breaks) + 2048
        while True:
            self.options.poll()
            s, twist = np.empty(room), np.empty((room, 6))
            q, slope = np.empty((room, size)), np.empty((room, size))
            s[0], q[0] = begin, start
            nodes = Nodes(s, q, slope, twist)
            count = follow_path(self.tracker(), path.segments, path.breaks, steering, nodes)
            if count < room - 1:
                break
            check_size(room)
            room *= 4
        swing = abs(steering.lead.rate)
        way = Way(JointPath(s[:count], q[:count], slope[:count], twist[:count], swing))
        if s[count - 1] == path.breaks[-1]:
            return way
        end = max(s[count - 1] - DEAD_END, 0.0)
        cause = "the arm meets a singularity, and could go on only by a jump of its joints"
        if self.options.arm_angle is not None:
            cause = "the arm cannot keep to the arm angle any farther without a jump of its joints"
        return way.blocked(Failure(Status.SINGULARITY, float(end), cause))

    def screen(self, way: Way) -> Way:
        """The part of `way` that the joint limits, the `valid` callback and the world allow."""
        chain, grid = self.chain, way.joints.grid
        outside = (grid.q < chain.lower - LIMIT_SLACK) | (grid.q > chain.upper + LIMIT_SLACK)
        inside = len(grid.s)
        if outside.any():
            inside, joint = np.argwhere(outside)[0]
            cause = describe_limit(chain, joint, grid.q[inside, joint])
            last = float(grid.s[max(inside - 1, 0)])
            way = way.blocked(Failure(Status.JOINT_LIMITS, last, f"the path runs into {cause}"))
        refusal = self.refusal(grid.s[:inside], grid.q[:inside])
        way = way.blocked(refusal) if refusal else way
        if self.options.checker is None or len(way.joints.s) == 1:
            return way
        grid = way.joints.grid
        curve = Curve(grid.s, grid.q, grid.slope)
        collision = self.collision(curve, grid.s, way.joints, must_end_free=not way.failure)
        return way.blocked(collision) if collision else way

    def collision(
        self, curve: Curve, s: Floats, joints: JointPath, must_end_free: bool = True
    ) -> Failure | None:
        """Where a curve along `joints`, with these `s` at its knots, stops being free."""
        checker = self.options.checker
        if checker is None or not (blockage := first_blockage(checker, curve, must_end_free)):
            return None
        # A whole cell short of it, so that a partial motion keeps clear.
        row = int(np.searchsorted(joints.grid.s, np.interp(blockage.place, curve.knots, s))) - 2
        return Failure(Status.COLLISION, float(joints.grid.s[max(row, 0)]), blockage.cause)

    def refusal(self, s: Floats, q: Floats) -> Failure | None:
        """Where the `valid` callback first refuses one of the rows of `q`."""
        if (row := self.options.first_refused(q)) is None:
            return None
        cause = f"the valid callback rejected the joint values {describe_joints(q[row])}"
        return Failure(Status.REJECTED, float(s[max(row - 1, 0)]), cause)

    def allows(self, q: Floats) -> Bools:
        """Which rows of `q` are free, and accepted by the `valid` callback."""
        valid, checker = self.options.valid, self.options.checker
        allowed = np.ones(len(q), dtype=np.bool_) if checker is None else ~checker.collisions(q)
        if valid is not None:
            allowed[allowed] = [bool(valid(row.copy())) for row in q[allowed]]
        return allowed

    def crowding(self, q: Floats) -> Floats:
        """For each row of `q`, how many of `_ROOMS` it lacks in the arm's world."""
        checker, count = self.options.checker, np.zeros(len(q))
        if checker is not None:
            for room in _ROOMS:
                count += checker.collisions(q, room)
        return count


@lru_cache(maxsize=16)
def _mobility(chain: Chain, follow: int, tool_axis: tuple[float, ...]) -> _Mobility:
    table = chain.link_table(offset=frame_along(np.array(tool_axis)))
    ordinary = np.random.default_rng(0).uniform(0.3, 1.2, (_ORDINARY, len(chain.joint_names)))
    gains = np.max([_gains(chain, table, follow, q) for q in ordinary], axis=0)
    least, most = _ROUNDING_GAINS
    rounding = gains[(gains > least) & (gains < most)]
    damping = max(most, _OVER_ROUNDING * rounding[0]) if len(rounding) else _DAMPING
    return _Mobility(table, int((gains >= most).sum()), float(damping))


def _gains(chain: Chain, table: Floats, follow: int, q: Floats) -> Floats:
    jacobian, lever = np.empty((6, len(q))), _LEVER * chain.reach
    fill_followed_jacobian(table, q, follow, lever, jacobian)
    return np.asarray(np.linalg.svd(jacobian / lever, compute_uv=False), float)
