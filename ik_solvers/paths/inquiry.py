"""What a plan asks the arm's solver: where it could start, and why it cannot go on."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.paths.following import Follower, Obstacle, Way
from ik_solvers.paths.options import AXIS, FOLLOWING_SHARE, POSE, Options
from ik_solvers.solvers.kinematics import Kinematics
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.tasks import Axis, Position, Task
from ik_solvers.status import Status

_STARTS = 16
_PROBE = 0.002  # how far past a place to look, over the arm's reach


def solve(
    arm: Kinematics, pose: Floats, options: Options, seed: Floats, *, anyhow: bool = False
) -> Solutions:
    """The arm's solutions for the followed part of `pose`; with `anyhow`, one, allowed or not."""
    target: Floats | list[Task] = pose
    if options.follow != POSE:
        target = [Position(pose[:3, 3])]
        if options.follow == AXIS:
            target.append(Axis(options.tool_axis, pose[:3, :3] @ options.tool_axis))
    metres, radians = options.allowance(FOLLOWING_SHARE)
    options.poll()
    return arm.ik(
        target,
        seed,
        limits=not anyhow,
        max_solutions=1 if anyhow else _STARTS,
        position_tolerance=metres,
        angle_tolerance=radians,
        valid=None if anyhow else options.valid,
    )


def starts_among(found: Solutions, arm: Kinematics, follower: Follower) -> Floats:
    """The solutions of the path's first pose, and those that can leave a singular one."""
    starts = found.q
    if found.singular.any():
        # Of a continuum of solutions, the right member is the one that the path leads back to.
        pose = follower.pose_at(_just_after(follower, 0.0))
        starts = np.vstack([solve(arm, pose, follower.options, starts[0]).q, starts])
    starts, settled = follower.settle(np.zeros(len(starts)), starts)
    inside = ((starts > arm.lower - 1e-9) & (starts < arm.upper + 1e-9)).all(axis=1)
    usable = np.clip(starts[settled & inside], arm.lower, arm.upper)
    return usable if len(usable) else found.q


def explained(way: Way, arm: Kinematics, follower: Follower) -> Way:
    """`way`, with the true cause where its joints could not go on."""
    if way.obstacle is None or way.obstacle.status != Status.SINGULARITY:
        return way
    path, options, q, s = follower.path, follower.options, way.joints.q[-1], way.obstacle.s
    move = path.move_at(s)
    near = solve(arm, follower.pose_at(_just_after(follower, s)), options, q, anyhow=True)
    found = near
    if near.status != Status.OUT_OF_REACH:
        # Another branch may reach a little farther than this one, and yet not far enough.
        far = solve(arm, path.waypoints.poses[move + 1], options, q, anyhow=True)
        found = far if far.status == Status.OUT_OF_REACH else near
    if found.status == Status.OK:
        return way
    if found.status == Status.OUT_OF_REACH:
        cause = "the path goes out of reach"
    else:
        cause = "no joint values were found for the path beyond, which may be out of reach"
    if len(q) < 6 and options.follow == POSE:
        cause += (
            f'; an arm of {len(q)} joints cannot hold every orientation, so try follow="axis" '
            'or follow="position"'
        )
    return Way(way.joints, Obstacle(found.status, s, cause))


def _just_after(follower: Follower, s: float) -> float:
    path, motion = follower.path, follower.motion
    return float(np.interp(np.interp(s, path.s, motion) + _PROBE, motion, path.s))
