"""What a plan asks the arm's solver: where it could start, and why it cannot go on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.motion.cartesian.joints.following import DEAD_END, Failure, Follower, Way
from ik_solvers.motion.cartesian.tool.segments import BLEND, START
from ik_solvers.motion.options import AXIS, FOLLOWING_SHARE, HOLD, POSE, POSITION, Options
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.tasks import Axis, Position, Task
from ik_solvers.status import Status

_STARTS = 16  # as many as six joints can have; it bounds a numerical solver's search
_ROUNDING = 1e-9  # by which a start may be past a limit, and be clipped
_PROBE = 0.002  # how far past a place to look, over the arm's reach


def solve(
    arm: Kinematics,
    pose: Floats,
    options: Options,
    seed: Floats,
    *,
    anyhow: bool = False,
    most: int = _STARTS,
) -> Solutions:
    """The arm's solutions for the followed part of `pose`; with `anyhow`, one, allowed or not."""
    target: Floats | list[Task] = pose
    if options.follow != POSE:
        target = [Position(pose[:3, 3])]
        if options.follow == AXIS:
            target.append(Axis(options.tool_axis, pose[:3, :3] @ options.tool_axis))
    metres, radians = options.allowance(FOLLOWING_SHARE)
    options.poll()
    at_angle = (
        {} if anyhow or options.arm_angle in (None, HOLD) else {"arm_angle": options.arm_angle}
    )
    return (arm.bare if anyhow else arm).ik(
        target,
        seed,
        limits=not anyhow,
        max_solutions=1 if anyhow else most,
        position_tolerance=metres,
        angle_tolerance=radians,
        valid=None if anyhow else options.valid,
        **at_angle,
    )


def starts_among(found: Solutions, arm: Kinematics, follower: Follower, *more: Floats) -> Floats:
    """The first pose's solutions, any `more`, and those that can leave a singular one."""
    starts = np.vstack([*more, found.q])
    if found.singular.any():
        # Of a continuum of solutions, the right member is the one that the path leads back to.
        pose = follower.pose_at(_just_after(follower, 0.0))
        starts = np.vstack([solve(arm, pose, follower.options, starts[0]).q, starts])
    starts, on_path = follower.project(np.zeros(len(starts)), starts)
    inside = ((starts > arm.lower - _ROUNDING) & (starts < arm.upper + _ROUNDING)).all(axis=1)
    usable = np.clip(starts[on_path & inside], arm.lower, arm.upper)
    return usable if len(usable) else found.q


def explained(way: Way, arm: Kinematics, follower: Follower) -> Way:
    """`way`, with the true cause where its joints could not go on."""
    if way.failure is None or way.failure.status != Status.SINGULARITY:
        return way
    path, options, q, s = follower.path, follower.options, way.joints.q[-1], way.failure.s
    place = _past_corner(arm, follower, s, q)
    leg, pose = path.leg_at(place), follower.pose_at(_just_after(follower, place))
    status = solve(arm, pose, options, q, anyhow=True).status
    if status != Status.OUT_OF_REACH:
        # Another branch may reach a little farther than this one, and yet not far enough.
        goal = path.waypoints.poses[leg + 1]
        if solve(arm, goal, options, q, anyhow=True).status == Status.OUT_OF_REACH:
            status = Status.OUT_OF_REACH
    if status == Status.OK:
        return Way(way.joints, replace(way.failure, leg=leg))
    cause = "the path goes out of reach"
    if status != Status.OUT_OF_REACH:
        cause = "no joint values were found for the path beyond, which may be out of reach"
    lacks_joints = len(q) < 6 and options.follow == POSE
    if lacks_joints and solve(arm, pose, replace(options, follow=POSITION), q, anyhow=True):
        cause += (
            f"; an arm of {len(q)} joints reaches the position but not the orientation, "
            'so try follow="axis" or follow="position"'
        )
    return Way(way.joints, Failure(status, s, cause, leg))


def _past_corner(arm: Kinematics, follower: Follower, s: float, q: Floats) -> float:
    """`s`; but where the joints stick in a sound waypoint's corner, the start of the next leg."""
    path = follower.path
    starts = path.segments[:, START]
    entered = starts[(starts > s) & (starts - s <= path.segments[:, BLEND] + 2 * DEAD_END)]
    if len(entered):
        corner = path.waypoints.poses[path.leg_at(entered[0])]
        if solve(arm, corner, follower.options, q, anyhow=True):
            return float(entered[0])
    return s


def _just_after(follower: Follower, s: float) -> float:
    path, travel = follower.path, follower.tool_travel
    return float(np.interp(np.interp(s, path.s, travel) + _PROBE, travel, path.s))
