"""The joints' way along a path from a given or a free start, and the tolerance that it needs."""

from __future__ import annotations

import math
from dataclasses import replace

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.motion.cartesian import ik_queries
from ik_solvers.motion.cartesian.joints.branches import way_from, way_from_any
from ik_solvers.motion.cartesian.joints.following import Failure, Follower, Way
from ik_solvers.motion.cartesian.tool.geometry import build_path
from ik_solvers.motion.options import FOLLOWING_SHARE, Allowance
from ik_solvers.motion.timing.joint_path import JointPath
from ik_solvers.solvers.results import Solutions
from ik_solvers.status import Status

_SMALL_MISS = Allowance(5e-3, 1e-2)  # a larger one is no matter of rounding or of tolerance
_HEADROOM = (1.1, 2.0, 4.0)  # of a tolerance over the miss at the nodes, which is less than between


def find_way(arm: Kinematics, follower: Follower, start: Floats | None) -> Way | Solutions:
    """The way from `start`; or the solver's refusal of the first waypoint, if that is the start."""
    options, path = follower.options, follower.path
    if start is None:
        found = ik_queries.solve(arm, path.waypoints.poses[0], options, arm.home)
        if not found:
            return found
        if len(path.segments) and options.look_ahead:
            return way_from_any(follower, ik_queries.starts_among(found, arm, follower), arm.home)
        start = found.q[0]
    return way_from(follower, start)


def near_miss(
    arm: Kinematics, follower: Follower, start: Floats | None, status: Status
) -> Failure | None:
    """Where a plan fails with `status` only for want of a looser tolerance, that cause."""
    options, lacks_joints = follower.options, len(arm.joint_names) < 6
    # A limit is to blame where the start fixes the branch, or every branch is exact.
    own_limit = status == Status.JOINT_LIMITS and not (start is None and lacks_joints)
    if own_limit or options.arm_angle is not None or status in (Status.REJECTED, Status.COLLISION):
        return None
    loose = _loosened(follower, _SMALL_MISS, options.look_ahead and lacks_joints)
    way = find_way(arm, loose, start)
    if not isinstance(way, Way) or way.failure:
        return None
    miss, allowed = _largest_miss(arm, loose, way.joints), options.allowance(FOLLOWING_SHARE)
    if miss.metres <= allowed.metres and miss.radians <= allowed.radians:
        return None
    for headroom in _HEADROOM:
        enough = _loosened(follower, Allowance(*(headroom * x for x in miss)), options.look_ahead)
        way = find_way(arm, enough, start)
        if isinstance(way, Way) and not way.failure:
            needed = " and ".join(
                f"{name}={getattr(enough.options, name):g}"
                for name in ("tolerance", "angle_tolerance")
                if getattr(enough.options, name) > getattr(options, name)
            )
            cause = (
                f"within its limits the arm misses the path by up to {miss.metres:.2g} m and "
                f"{miss.radians:.2g} rad, where it may use {100 * FOLLOWING_SHARE:g} % of the "
                f"tolerance; {needed} would pass"
            )
            return Failure(
                Status.OUT_OF_REACH if arm.solver.complete else Status.NOT_FOUND, 0, cause
            )
    return None


def _loosened(follower: Follower, miss: Allowance, look_ahead: bool) -> Follower:
    """The same plan, with tolerances that leave room for `miss`."""

    def enough(tolerance: float, error: float) -> float:
        needed = error / FOLLOWING_SHARE
        if needed <= tolerance:
            return tolerance
        digit = 10.0 ** math.floor(math.log10(needed))
        return float(f"{math.ceil(needed / digit) * digit:g}")

    options = replace(
        follower.options,
        tolerance=enough(follower.options.tolerance, miss.metres),
        angle_tolerance=enough(follower.options.angle_tolerance, miss.radians),
        look_ahead=look_ahead,
    )
    return Follower(follower.chain, build_path(follower.path.waypoints, options), options)


def _largest_miss(arm: Kinematics, follower: Follower, joints: JointPath) -> Allowance:
    if len(joints.s) == 1:
        pose = follower.path.waypoints.poses[0]
        return Allowance(*ik_queries.solve(arm, pose, follower.options, joints.q[0]).errors[0])
    tool = follower.measure(joints.s, joints.q, joints.slope)
    return Allowance(float(tool.metres.max()), float(tool.radians.max()))
