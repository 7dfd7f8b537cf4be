"""Answers the kinematics services. Every reply carries a status; no request raises."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header

from ik_solvers.arm import Arm
from ik_solvers.arrays import Floats
from ik_solvers.errors import IKSolversError, InputError
from ik_solvers.model.phrases import unknown
from ik_solvers.model.validate import as_positive, as_vector
from ik_solvers.ros.frames import Frames
from ik_solvers.ros.messages import (
    DEEP,
    check_count,
    pose_matrices,
    pose_matrix,
    pose_message,
    set_fields,
    xyz_of,
)
from ik_solvers.ros.states import JointStates, NoStateError
from ik_solvers.ros.world import LiveWorld
from ik_solvers.solvers.results import Solutions, plain_rows
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.seven.elbow import has_arm_angle
from ik_solvers.solvers.tasks import Axis, Orientation, Plane, Pose, Position
from ik_solvers.status import Status
from ik_solvers_msgs.msg import Solution

MAX_LINKS = 10_000
MAX_TARGETS = 100_000
MAX_POSITIONS = 10_000_000
MAX_TIMEOUT = 10.0

_USUAL_SOLUTIONS = 16
_TASKS = ("pose", "position", "orientation", "axis", "plane")
_TOLERANCES = ("position_tolerance", "angle_tolerance")

Handler = Callable[[Any, Any], tuple[Status, str]]


def outcome_of(error: Exception, node: Node) -> tuple[Status, str]:
    """The status that tells a client of an exception."""
    if isinstance(error, IKSolversError):
        return Status.NO_STATE if isinstance(error, NoStateError) else Status.INVALID_INPUT, str(
            error
        )
    node.get_logger().error("".join(traceback.format_exception(error)))
    return Status.EXECUTION_FAILED, f"internal error, detailed in the node's log: {error!r}"


def offer(node: Node, service: type, name: str, handler: Handler) -> None:
    """Create a service whose handler fills in the response and returns its status."""

    def answer(request: Any, response: Any) -> Any:
        try:
            status, message = handler(request, response)
        except Exception as error:
            response = type(response)()
            status, message = outcome_of(error, node)
        response.status.code, response.status.message = int(status), message
        return response

    node.create_service(service, name, answer, qos_profile=DEEP)


class Services:
    """The handlers of `solve_ik`, `solve_ik_batch`, `solve_fk` and `solve_jacobian`."""

    def __init__(
        self,
        node: Node,
        arm: Arm,
        states: JointStates,
        frames: Frames,
        world: LiveWorld,
        on_solutions: Callable[[Floats, Solutions], None],
    ) -> None:
        self._clock = node.get_clock()
        self._arm = arm
        self._states = states
        self._frames = frames
        self._world = world
        self._on_solutions = on_solutions
        self._spare_messages = [Solution() for _ in range(_USUAL_SOLUTIONS)]

    def solve_ik(self, request: Any, response: Any) -> tuple[Status, str]:
        given = self._states.given(request.seed, "seed")
        pose = self._in_base(
            pose_matrix(request.target.pose, "target"), request.target.header, given
        )
        options = set_fields(
            request,
            "max_solutions",
            *_TOLERANCES,
            "solver",
            "branch",
            "weights",
            "windings",
            "closest",
        )
        if request.locked.name or request.locked.position:
            options["locked"] = self._states.given(request.locked, "locked")
        if request.timeout:
            if as_positive(request.timeout, "timeout") > MAX_TIMEOUT:
                raise InputError(f"timeout is {request.timeout:g} s; the most is {MAX_TIMEOUT:g}")
            options["search"] = Search(timeout=request.timeout)
        arm = self._world.arm_at(given)
        if request.arm_angle:
            options["arm_angle"] = request.arm_angle[0]
        target = task_target(request, pose)
        found = arm.ik(target, self._states.vector(given), **options)
        if request.arm_angle_ranges:
            held = arm.lock(options["locked"]) if "locked" in options else arm
            ranges = held.arm_angle_ranges(target, branch=options.get("branch"))
            response.arm_angle_ranges = ranges.ravel().tolist()
        response.joint_names = self._arm.joint_names
        response.solutions = self._solution_messages(found)
        if found.closest is not None and found.miss is not None:
            metres, radians = map(float, found.miss)
            response.closest = [
                Solution(
                    positions=found.closest.tolist(), position_error=metres, angle_error=radians
                )
            ]
        self._on_solutions(pose, found)
        return found.status, found.message

    def solve_ik_batch(self, request: Any, response: Any) -> tuple[Status, str]:
        check_count(len(request.targets), "targets", MAX_TARGETS)
        given = self._states.given(request.seed, "seed")
        poses = self._in_base(pose_matrices(request.targets, "targets"), request.header, given)
        arm, seed = self._world.arm_at(given), self._states.vector(given)
        options = set_fields(request, "max_solutions", *_TOLERANCES)
        # A pose at a time: beside the cost of its message, `ik_batch` would save nothing, and
        # this way each target gets the very answer that solve_ik gives.
        failure = None
        for index, pose in enumerate(poses):
            found = arm.ik(pose, seed, **options)
            response.counts.append(len(found))
            response.positions.extend(found.q.ravel().tolist())
            check_count(len(response.positions), "joint positions", MAX_POSITIONS)
            if not found and failure is None:
                failure = found.status, f"targets[{index}]: {found.message}"
        response.joint_names = self._arm.joint_names
        solved = f"solved {np.count_nonzero(response.counts)} of {len(poses)} targets"
        return (Status.OK, solved) if failure is None else (failure[0], f"{solved}; {failure[1]}")

    def solve_fk(self, request: Any, response: Any) -> tuple[Status, str]:
        check_count(len(request.links), "links", MAX_LINKS)
        given = self._states.given(request.joint_state, "joint_state")
        if request.links:
            poses = self._frames.links(request.links, given)
        else:
            q = self._states.vector(given)
            poses = [self._arm.fk(q)]
            if has_arm_angle(self._arm.chain):
                response.arm_angle = [self._arm.arm_angle(q)]
        from_base = np.linalg.inv(self._frames.pose(request.frame_id, given))
        header = Header(
            stamp=self._clock.now().to_msg(), frame_id=request.frame_id or self._arm.base
        )
        response.poses = [
            PoseStamped(header=header, pose=pose_message(from_base @ pose)) for pose in poses
        ]
        return Status.OK, ""

    def solve_jacobian(self, request: Any, response: Any) -> tuple[Status, str]:
        q = self._states.vector(self._states.given(request.joint_state, "joint_state"))
        jacobian = self._arm.jacobian(
            q, offset=xyz_of(request.offset), **set_fields(request, "link", "axes")
        )
        response.joint_names = self._arm.joint_names
        response.jacobian = jacobian.ravel().tolist()
        response.manipulability = float(np.linalg.svd(jacobian, compute_uv=False).prod())
        return Status.OK, ""

    def _solution_messages(self, found: Solutions) -> list[Solution]:
        """Messages are slow to make, and each reply is sent before the next, so they are reused."""
        messages = self._spare_messages[: len(found)]
        messages += [Solution() for _ in range(len(found) - len(messages))]
        for each, row in zip(messages, plain_rows(found), strict=True):
            each.positions, each.branch, each.singular, each.position_error, each.angle_error = row
        return messages

    def _in_base(self, poses: Floats, header: Header, given: dict[str, float]) -> Floats:
        if self._frames.is_base(header.frame_id):
            return poses
        return self._frames.pose(header.frame_id, given, header.stamp) @ poses


def task_target(request: Any, pose: Floats) -> Any:
    """What `Arm.ik` is to match: the pose, or the part of it that the request's task names."""
    task, axis = request.task or "pose", xyz_of(request.tool_axis)
    if task not in _TASKS:
        raise InputError(unknown("task", task, _TASKS))
    if request.tolerance and task != "pose":
        raise InputError(f"tolerance is for the task 'pose', not {task!r}")
    if any(axis) and task not in ("axis", "plane"):
        raise InputError(f"tool_axis is for the tasks 'axis' and 'plane', not {task!r}")
    if task == "pose":
        return Pose(pose, request.tolerance) if request.tolerance else pose
    rotation, position = pose[:3, :3], pose[:3, 3]
    tool_axis = as_vector(axis if any(axis) else (0.0, 0.0, 1.0), 3, "tool_axis")
    if task == "position":
        return Position(position)
    if task == "orientation":
        return Orientation(rotation)
    if task == "axis":
        return [Position(position), Axis(tool_axis, rotation @ tool_axis)]
    return Plane(position, rotation @ tool_axis)
