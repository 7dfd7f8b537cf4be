"""`plan`: waypoints in, a checked motion out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.model.validate import as_joints, as_pose
from ik_solvers.motion.cartesian import ik_queries, report
from ik_solvers.motion.cartesian.approach import joined, soonest_ways
from ik_solvers.motion.cartesian.finishing import Run, finish
from ik_solvers.motion.cartesian.joints.branches import way_from, way_from_any
from ik_solvers.motion.cartesian.joints.following import Follower, Way
from ik_solvers.motion.cartesian.search import find_way, near_miss
from ik_solvers.motion.cartesian.tool.geometry import build_path, still_path
from ik_solvers.motion.cartesian.tool.waypoints import Arc, Waypoints, read_waypoints
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.moves.around import move_around
from ik_solvers.motion.moves.corners import move_through
from ik_solvers.motion.options import (
    FOLLOWING_SHARE,
    HOLD,
    CanceledError,
    Options,
)
from ik_solvers.motion.outcomes import limit_refusal, motion_of, no_motion, standing
from ik_solvers.motion.phrases import describe_joints
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.seven.elbow import require_arm_angle
from ik_solvers.status import Status

_ADVICE_BUDGET = 50  # A search that only serves a hint gets this many times fewer steps.


def plan(
    arm: Kinematics,
    waypoints: ArrayLike | Arc | Sequence[ArrayLike | Arc],
    start: ArrayLike | None,
    frame: str | ArrayLike | None,
    options: Options,
) -> Motion:
    """`Arm.plan`, once its options have been checked."""
    if options.approach and start is None:
        raise InputError("approach needs a start, from which to move to the first waypoint")
    given = None if start is None else as_joints(start, arm.joint_names, "start")
    q = None if given is None else np.clip(given, arm.lower, arm.upper)
    if options.arm_angle is not None:
        require_arm_angle(arm.chain)
        if q is not None and options.arm_angle == HOLD:
            options = replace(options, arm_angle=arm.arm_angle(q))
    here = None if q is None else arm.fk(q)
    origin = None if options.approach else here
    points = read_waypoints(waypoints, options.follow, _frame_pose(arm, frame, q), origin)
    refusal = None if given is None else _start_refusal(arm, given, options)
    if refusal is not None:
        return replace(refusal, waypoint=0, failed_pose=here)
    try:
        if q is not None and options.approach:
            motion = _approach_and_follow(arm, points, q, options)
        else:
            motion = _follow(arm, points, q, options)
            if q is not None and not motion and _approach_cures(arm, points, q, options, motion):
                return replace(motion, message=f"{motion.message} {report.APPROACH_CURES}")
        return report.with_units_question(arm, motion, points)
    except CanceledError:
        return no_motion(arm, Status.CANCELED, "Planning was canceled.")


def warm_up(arm: Kinematics) -> None:
    """Compile, or load, the kernels that `plan` and `Motion` need."""
    # A move far shorter than the tolerance suits every arm, however few its joints.
    start = arm.home
    options = Options()
    here, there = arm.fk(start), arm.fk(start)
    there[:3, 3] += 1e-6
    points = read_waypoints(there, options.follow, None, here)
    follower = Follower(arm.chain, build_path(points, options), options)
    finish(follower.trace(start), follower)
    follower.weakest_gain(start)
    # In so short a move, any jerk limit binds.
    aside = start + 1e-5 * np.where(start < arm.upper - 1e-5, 1, -1)
    motion = move_through(arm, np.array([start, aside]), 0.0, options)
    motion.stop(motion.duration / 4)
    follower.project(np.zeros(1), start[None])
    follower.pose_at(0.0)


def _frame_pose(arm: Kinematics, frame: str | ArrayLike | None, q: Floats | None) -> Floats | None:
    if not isinstance(frame, str):
        return None if frame is None else as_pose(frame, "frame")
    if q is None and len(arm.chain.link_table(frame)) > 1:
        raise InputError(f"frame {frame!r} moves with the arm, so it needs a start")
    return arm.fk(arm.home if q is None else q, link=frame)


def _start_refusal(arm: Kinematics, start: Floats, options: Options) -> Motion | None:
    if (refusal := limit_refusal(arm, start, "The start")) is not None:
        return refusal
    if options.valid is not None and not options.valid(start.copy()):
        message = f"The valid callback rejected the start, {describe_joints(start)}."
        return no_motion(arm, Status.REJECTED, message)
    return None


def _follower(arm: Kinematics, points: Waypoints, options: Options) -> Follower:
    options.poll()
    return Follower(arm.chain, build_path(points, options), options)


def _follow(arm: Kinematics, points: Waypoints, start: Floats | None, options: Options) -> Motion:
    follower = _follower(arm, points, options)
    if start is not None and options.arm_angle is not None and not len(follower.path.segments):
        swing = math.remainder(float(options.arm_angle) - arm.arm_angle(start), math.tau)
        if abs(swing) > options.allowance(FOLLOWING_SHARE).radians:
            follower = replace(follower, path=still_path(points, abs(swing)))
    way = find_way(arm, follower, start)
    if not isinstance(way, Way):
        return _cannot_begin(arm, follower, way)
    return _along(arm, follower, way, start)


def _approach_and_follow(
    arm: Kinematics, points: Waypoints, start: Floats, options: Options
) -> Motion:
    """The soonest joint move and path that both succeed; else the failure of the soonest."""
    follower = _follower(arm, points, options)
    found = ik_queries.solve(arm, points.poses[0], options, start)
    if not found:
        return _cannot_begin(arm, follower, found)
    failures = []
    for way in soonest_ways(arm, follower, found, start):
        route = np.array([start, way.joints.q[0]])
        motion = move_through(arm, route, 0.0, options)
        if motion.status == Status.COLLISION:
            motion = move_around(arm, route[None], np.zeros(0), motion, options)
        if not motion:
            message = f"No approach to waypoint 0 is allowed. {motion.message}"
            motion = replace(motion, message=message, fraction=0.0)
        elif motion := joined(motion, _along(arm, follower, way, None)):
            return motion
        failures.append(motion)
    return failures[0]


def _approach_cures(
    arm: Kinematics, points: Waypoints, start: Floats, options: Options, failed: Motion
) -> bool:
    """Whether the plan that `failed` would succeed with `approach`."""
    if 0 in points.arcs or (failed.status == Status.OUT_OF_REACH and failed.waypoint != 0):
        return False
    rest = Waypoints(points.poses[1:], points.arcs - 1, points.vias, first=1)
    brief = replace(options, partial=False, budget=options.budget // _ADVICE_BUDGET)
    return bool(_approach_and_follow(arm, rest, start, brief))


def _cannot_begin(arm: Kinematics, follower: Follower, found: Solutions) -> Motion:
    points, options = follower.path.waypoints, follower.options
    miss = near_miss(arm, follower, None, found.status)
    if miss is None and len(points.poses) > 1:
        first = Waypoints(points.poses[:1], points.arcs[:0], points.vias[:0], points.first)
        if miss := near_miss(arm, _follower(arm, first, options), None, found.status):
            miss = replace(miss, cause=f"{miss.cause} that waypoint")
    # A tolerance that the solver names is not a path's, of which the solver gets only a share.
    clauses = (clause for clause in found.message.split("; ") if "would pass" not in clause)
    cause = f": {miss.cause}." if miss else f". {'; '.join(clauses)}"
    refusal = no_motion(arm, (miss or found).status, f"The path cannot begin at waypoint 0{cause}")
    return replace(refusal, waypoint=0, failed_pose=points.poses[0].copy())


def _along(arm: Kinematics, follower: Follower, way: Way, start: Floats | None) -> Motion:
    """The motion along `way`, or its failure with what would help. `start` is None if free."""
    if not len(follower.path.segments):
        return standing(arm, way.joints.q[0], "The tool is already there.")
    way = ik_queries.explained(way, arm, follower)
    if way.failure and (miss := near_miss(arm, follower, start, way.failure.status)):
        way = Way(way.joints, replace(way.failure, status=miss.status, cause=miss.cause))
    other_start = None if start is None else _other_start(arm, follower, way)
    return _motion(arm, follower, finish(way, follower), other_start)


def _other_start(arm: Kinematics, follower: Follower, way: Way) -> Floats | None:
    """A start at the same pose from which the path finishes, where that of `way` fails."""
    options, start = follower.options, way.joints.q[0]
    if not (way.failure and options.look_ahead) or way.failure.status == Status.OUT_OF_REACH:
        return None
    found = ik_queries.solve(arm, follower.path.waypoints.poses[0], options, start)
    if not found:
        return None
    other = way_from_any(follower, ik_queries.starts_among(found, arm, follower), start)
    if other.failure or way_from(follower, other.joints.q[0]).failure:
        return None
    return other.joints.q[0].copy()


def _motion(arm: Kinematics, follower: Follower, run: Run, other_start: Floats | None) -> Motion:
    path, failure = follower.path, run.way.failure
    progress = path.fraction(run.samples.s)
    if failure is None:
        progress[-1] = 1.0
        status = Status.OK
        message = report.success_message(path, run.samples.time[-1], run.slowdown)
    else:
        status, message = failure.status, report.failure_message(path, failure, other_start)
    motion = motion_of(arm, run.samples, progress, run.speed, status, message)
    if run.slowdown:
        motion = replace(motion, speed_ratio=run.slowdown.ratio)
    if failure is None:
        return motion
    return replace(
        motion,
        fraction=float(path.fraction(failure.s)),
        waypoint=report.waypoint_at(path, failure.s, failure.leg),
        failed_pose=arm.fk(run.way.joints.q[-1]),
        suggested_start=other_start,
    )
