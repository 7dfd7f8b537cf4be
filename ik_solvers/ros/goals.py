"""From a goal of either action to a planned motion, and from that to the result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Pose
from sensor_msgs.msg import JointState

from ik_solvers.arm import Arm
from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.model.validate import as_vector
from ik_solvers.motion.cartesian.tool.waypoints import Arc
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.moves.goals import MAX_VIAS, read_joints
from ik_solvers.motion.options import HOLD
from ik_solvers.ros.frames import Frames
from ik_solvers.ros.messages import (
    check_count,
    pose_matrices,
    pose_matrix,
    set_fields,
    trajectory_message,
    xyz_of,
)
from ik_solvers.ros.services import task_target
from ik_solvers.ros.states import JointStates
from ik_solvers_msgs.action import FollowCartesianPath, MoveTo

MAX_WAYPOINTS = 100_000
MAX_POINTS = 250_000

_OPTIONS = (
    "speed",
    "angular_speed",
    "acceleration",
    "tolerance",
    "angle_tolerance",
    "blend_radius",
    "constant_speed",
    "follow",
    "partial",
    "approach",
    "scale",
)
_MOVE_OPTIONS = "scale", "blend_radius", "branch", "position_tolerance", "angle_tolerance"


@dataclass(frozen=True)
class Plan:
    """A goal, planned."""

    arm: Arm
    """With the goal's tool."""
    frame: Floats
    """The goal's frame in the base."""
    waypoints: Any
    """In the base."""
    motion: Motion
    result: Any


@dataclass(frozen=True)
class Setting:
    """What a goal is planned in."""

    arm: Arm
    frames: Frames
    states: JointStates
    given: dict[str, float]
    """The goal's own start, which places the link that its frame may be."""
    start: Floats | None
    """None is a free start."""
    canceled: Callable[[], bool]

    def arm_for(self, goal: Any) -> Arm:
        """The arm with the goal's tool."""
        return (
            self.arm if goal.tool == Pose() else self.arm.with_tool(pose_matrix(goal.tool, "tool"))
        )

    def frame(self, header: Any) -> Floats:
        """A header's frame in the base."""
        return self.frames.pose(header.frame_id, self.given, header.stamp)


class Kind(NamedTuple):
    """One of the actions that move the arm."""

    name: str
    action: Any
    check: Callable[[Any], None]
    """Refuses what is wrong with a goal whatever the arm and its state."""
    plan: Callable[[Any, Setting], Plan]


def _check_path(goal: Any) -> None:
    check_count(len(goal.waypoints), "waypoints", MAX_WAYPOINTS)
    if goal.free_start and not goal.plan_only:
        raise InputError("free_start needs plan_only, since a motion starts where the arm is")
    if goal.hold_arm_angle and goal.arm_angle:
        raise InputError("give hold_arm_angle or arm_angle, not both")


def _plan_path(goal: Any, setting: Setting) -> Plan:
    arm, frame = setting.arm_for(goal), setting.frame(goal.header)
    waypoints = _waypoints(goal, frame)
    options = set_fields(goal, *_OPTIONS)
    if any(axis := xyz_of(goal.tool_axis)):
        options["tool_axis"] = axis
    if goal.hold_arm_angle or goal.arm_angle:
        options["arm_angle"] = HOLD if goal.hold_arm_angle else goal.arm_angle[0]
    motion = arm.plan(
        waypoints, setting.start, look_ahead=goal.look_ahead, canceled=setting.canceled, **options
    )
    result = _result(FollowCartesianPath, arm.joint_names, motion)
    return Plan(arm, frame, waypoints, motion, result)


def _stops(goal: Any) -> dict[str, Any]:
    """A move's vias and then its goal, which have the same three fields, by name."""
    return {f"via[{index}]": via for index, via in enumerate(goal.via)} | {"the goal": goal}


def _has_target(stop: Any) -> bool:
    return bool(stop.target.header.frame_id or stop.target.pose != Pose())


def _check_move(goal: Any) -> None:
    check_count(len(goal.via), "vias", MAX_VIAS)
    stops = _stops(goal)
    for name, stop in stops.items():
        has_joints = bool(stop.joints.name or stop.joints.position)
        if _has_target(stop) + has_joints + bool(stop.named_state) != 1:
            raise InputError(f"{name} must have exactly one of target, joints and named_state")
    if not any(map(_has_target, stops.values())) and (
        goal.task or goal.tolerance or any(xyz_of(goal.tool_axis))
    ):
        raise InputError("task, tolerance and tool_axis apply only to a target")


def _plan_move(goal: Any, setting: Setting) -> Plan:
    arm, start = setting.arm_for(goal), setting.start
    assert start is not None
    goals, places, joints = [], [], dict(zip(arm.joint_names, start, strict=True))
    for name, stop in _stops(goal).items():
        frame = np.eye(4)
        if _has_target(stop):
            frame = setting.frame(stop.target.header)
            places.append(frame @ pose_matrix(stop.target.pose, f"the target of {name}"))
            goals.append(task_target(goal, places[-1]))
        else:
            goals.append(stop.named_state or setting.states.given(stop.joints, "joints"))
            joints |= read_joints(arm, goals[-1], name)
            places.append(arm.fk(list(joints.values())))
    options = set_fields(goal, *_MOVE_OPTIONS)
    motion = arm.move(goals[-1], start, via=goals[:-1], canceled=setting.canceled, **options)
    return Plan(arm, frame, places, motion, _result(MoveTo, arm.joint_names, motion))


PATH = Kind("follow_cartesian_path", FollowCartesianPath, _check_path, _plan_path)
MOVE = Kind("move_to", MoveTo, _check_move, _plan_move)


def _waypoints(goal: Any, frame: Floats) -> Any:
    poses = frame @ pose_matrices(goal.waypoints, "waypoints")
    if not goal.arcs:
        return poses
    waypoints: list[Any] = list(poses)
    for arc in goal.arcs:
        index = arc.waypoint
        if index >= len(poses):
            raise InputError(f"an arc ends at waypoint {index}, but there are only {len(poses)}")
        if isinstance(waypoints[index], Arc):
            raise InputError(f"two arcs end at waypoint {index}")
        via = as_vector(xyz_of(arc.via), 3, f"the via point of waypoint {index}")
        waypoints[index] = Arc((frame @ np.append(via, 1.0))[:3], poses[index])
    return waypoints


def _result(action: Any, names: list[str], motion: Motion) -> Any:
    check_count(len(motion.time), "trajectory points", MAX_POINTS)
    samples = motion.time, motion.q, motion.velocity, motion.acceleration
    result = action.Result(
        trajectory=trajectory_message(names, *samples),
        fraction=float(motion.fraction),
        speed_ratio=float(motion.speed_ratio),
        approach_duration=float(motion.approach_duration),
    )
    if motion.waypoint is not None:
        result.waypoint = int(motion.waypoint)
    if motion.suggested_start is not None:
        result.suggested_start = JointState(name=names, position=motion.suggested_start.tolist())
    return result
