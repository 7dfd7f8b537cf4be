"""A small blocking client of the solver node, for scripts."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from ik_solvers.arrays import Floats
from ik_solvers.errors import IKSolversError, InputError
from ik_solvers.model.phrases import unknown
from ik_solvers.model.shapes import Box, Points, Shape, Triangles
from ik_solvers.model.validate import as_floats, as_pose, as_vector
from ik_solvers.motion.cartesian.tool.waypoints import Arc
from ik_solvers.motion.moves.goals import listed
from ik_solvers.motion.options import HOLD
from ik_solvers.ros.messages import DEEP, pose_matrix, pose_message
from ik_solvers.ros.remote_servo import RemoteServo
from ik_solvers.status import Status
from ik_solvers_msgs import msg
from ik_solvers_msgs.action import FollowCartesianPath, MoveTo
from ik_solvers_msgs.srv import CheckCollision, SolveFK, SolveIK, UpdateWorld

Joints = Mapping[str, float] | ArrayLike | None
Destination = Mapping[str, float] | ArrayLike | str

_ACTIONS = {"follow_cartesian_path": FollowCartesianPath, "move_to": MoveTo}
_OPERATIONS = "add", "move", "remove", "attach", "detach"


class NodeError(IKSolversError):
    """The solver node is absent, went away, or could not take a request."""


class Client:
    """Calls the node in `namespace`, with poses as 4x4 arrays. It needs no `rclpy.init`.

    Joint positions are a mapping by name, or all of the arm's in order; None is the current state.
    `timeout` is how many seconds to wait for the node to appear, and for each service's reply.
    """

    def __init__(self, namespace: str = "", timeout: float = 60.0) -> None:
        self._timeout = timeout
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(
            f"ik_client_{uuid.uuid4().hex[:8]}",
            namespace=namespace,
            context=self._context,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._fk = self._node.create_client(SolveFK, "solve_fk", qos_profile=DEEP)
        self._ik = self._node.create_client(SolveIK, "solve_ik", qos_profile=DEEP)
        self._check = self._node.create_client(CheckCollision, "check_collision", qos_profile=DEEP)
        self._update = self._node.create_client(UpdateWorld, "update_world", qos_profile=DEEP)
        self._actions = {
            name: ActionClient(
                self._node,
                action,
                name,
                goal_service_qos_profile=DEEP,
                result_service_qos_profile=DEEP,
                cancel_service_qos_profile=DEEP,
            )
            for name, action in _ACTIONS.items()
        }

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._executor.shutdown()
        for action in self._actions.values():
            action.destroy()
        self._node.destroy_node()
        self._context.shutdown()

    def wait_for_node(self, timeout: float) -> bool:
        """Whether the node appears within `timeout` seconds. Other methods wait by themselves."""
        return bool(self._fk.wait_for_service(timeout))

    def fk(self, q: Joints = None, link: str | None = None, frame: str = "") -> Floats:
        """The pose of the tip, or of `link`, in `frame` (the base by default)."""
        request = _filled(SolveFK.Request(), joint_state=q, frame_id=frame)
        request.links = [link] if link else []
        reply = self._call(self._fk, request)
        if reply.status.code != Status.OK:
            raise NodeError(reply.status.message)
        return pose_matrix(reply.poses[0].pose)

    def ik(self, target: ArrayLike, seed: Joints = None, frame: str = "", **fields: Any) -> Any:
        """The reply of `solve_ik`. Keywords set further fields of the request."""
        request = _filled(SolveIK.Request(), seed=seed, **fields)
        request.target.pose = pose_message(as_pose(target, "target"))
        request.target.header.frame_id = frame
        return self._call(self._ik, request)

    def check_collision(self, q: Joints = None) -> Any:
        """The reply of `check_collision`."""
        return self._call(self._check, _filled(CheckCollision.Request(), joint_state=q))

    def update_world(
        self,
        operation: str,
        name: str,
        shape: Shape | None = None,
        pose: ArrayLike | None = None,
        frame: str = "",
        **fields: Any,
    ) -> None:
        """Do one of add, move, remove, attach and detach. Keywords set further fields.

        A refusal raises, since a script that went on would not avoid the object.
        """
        if operation not in _OPERATIONS:
            raise InputError(unknown("operation", operation, _OPERATIONS))
        change = _filled(msg.WorldChange(), name=name, **_shape_fields(shape), **fields)
        change.operation = getattr(msg.WorldChange, operation.upper())
        change.pose.header.frame_id = frame
        if pose is not None:
            change.pose.pose = pose_message(as_pose(pose, "pose"))
        reply = self._call(self._update, UpdateWorld.Request(changes=[change]))
        if reply.status.code != Status.OK:
            raise NodeError(reply.status.message)

    def follow_cartesian_path(
        self,
        waypoints: Sequence[Any] | Floats,
        speed: float | None = None,
        frame: str = "",
        feedback: Callable[[float, Floats], None] | None = None,
        **fields: Any,
    ) -> Any:
        """Follow poses and `Arc`s, and return the action's result: check its `status`.

        `feedback` hears of the progress and the tool's pose. Keywords set further fields of the
        goal. Ctrl-C, or an exception in `feedback`, cancels the goal before it is raised again.
        """
        if isinstance(fields.get("arm_angle"), str) and fields["arm_angle"] == HOLD:
            fields |= {"arm_angle": None, "hold_arm_angle": True}
        goal = _filled(FollowCartesianPath.Goal(), speed=speed, **fields)
        goal.header.frame_id = frame
        _add_waypoints(goal, waypoints)
        return self._pursue("follow_cartesian_path", goal, feedback)

    move = follow_cartesian_path

    def move_to(
        self,
        goal: Destination,
        scale: float | None = None,
        frame: str = "",
        feedback: Callable[[float, Floats], None] | None = None,
        via: Sequence[Destination] = (),
        **fields: Any,
    ) -> Any:
        """Make a joint move, and return the action's result: check its `status`.

        `goal`, and each of `via`, is joint positions, a 4x4 pose in `frame`, or a name such as
        "home". The rest is as for `follow_cartesian_path`.
        """
        message = _aimed(_filled(MoveTo.Goal(), scale=scale, **fields), goal, frame)
        message.via = [_aimed(msg.Via(), each, frame) for each in listed(via)]
        return self._pursue("move_to", message, feedback)

    @contextmanager
    def servo(self) -> Iterator[RemoteServo]:
        """A context within which the node's servo is on. Leaving it waits until the arm stands."""
        with closing(RemoteServo(self._node, self._executor)) as servo:
            reply = self._call(servo.switch, SetBool.Request(data=True))
            if not reply.success:
                raise NodeError(f"the servo stays off: {reply.message}")
            try:
                self._wait(servo.is_connected, "the servo's topics did not connect")
                yield servo
            finally:
                self._call(servo.switch, SetBool.Request(data=False))

    def _pursue(
        self, name: str, goal: Any, feedback: Callable[[float, Floats], None] | None
    ) -> Any:
        action = self._actions[name]

        def listen(message: Any) -> None:
            if feedback is not None:
                feedback(message.feedback.progress, pose_matrix(message.feedback.pose))

        self._wait(action.server_is_ready, f"no solver node offers {name}")
        answer = action.send_goal_async(goal, listen)
        try:
            return self._result(action, answer)
        except NodeError:
            raise
        except BaseException:
            feedback = None
            self._wait(answer.done, "the solver node did not answer the goal")
            if answer.result().accepted:
                answer.result().cancel_goal_async()
                self._result(action, answer)
            raise

    def _result(self, action: ActionClient, answer: Future) -> Any:
        self._wait(answer.done, "the solver node did not answer the goal")
        if not answer.result().accepted:
            raise NodeError(
                "the goal was rejected, because another one is running, or the servo is on"
            )
        outcome = answer.result().get_result_async()
        while not outcome.done():
            self._executor.spin_once(timeout_sec=0.1)
            self._wait(
                lambda: outcome.done() or action.server_is_ready(),
                "the solver node went away during the goal",
                timeout=2.0,
            )
        return outcome.result().result

    def _call(self, client: Any, request: Any) -> Any:
        self._wait(client.service_is_ready, f"no solver node offers {client.srv_name}")
        reply = client.call_async(request)
        self._wait(reply.done, f"{client.srv_name} did not answer")
        return reply.result()

    def _wait(self, done: Callable[[], bool], problem: str, timeout: float | None = None) -> None:
        # Not spin_until_future_complete, which gets slower with each call in some releases.
        deadline = time.monotonic() + (timeout or self._timeout)
        while not done():
            if time.monotonic() > deadline:
                raise NodeError(f"{problem}, in the namespace {self._node.get_namespace()}")
            self._executor.spin_once(timeout_sec=0.05)


def _add_waypoints(goal: Any, waypoints: Sequence[Any] | Floats) -> None:
    single = isinstance(waypoints, Arc) or getattr(waypoints, "shape", None) == (4, 4)
    for index, waypoint in enumerate([waypoints] if single else waypoints):
        if isinstance(waypoint, Arc):
            x, y, z = as_vector(waypoint.via, 3, "via").tolist()
            goal.arcs.append(msg.Arc(waypoint=index, via=Point(x=x, y=y, z=z)))
        end = waypoint.end if isinstance(waypoint, Arc) else waypoint
        goal.waypoints.append(pose_message(as_pose(end, f"waypoints[{index}]")))


def _shape_fields(shape: Shape | None) -> dict[str, Any]:
    if shape is None:
        return {}
    if isinstance(shape, Triangles):
        return {"shape": "mesh", "vertices": shape.vertices, "faces": shape.faces.ravel().tolist()}
    if isinstance(shape, Points):
        return {"shape": "points", "vertices": shape.xyz, "dimensions": [shape.radius]}
    sizes = shape.size if isinstance(shape, Box) else list(vars(shape).values())
    return {"shape": type(shape).__name__.lower(), "dimensions": sizes}


def _aimed(message: Any, goal: Destination, frame: str) -> Any:
    """A `MoveTo` goal or a `Via`, with the one of its three fields that `goal` is for."""
    if isinstance(goal, str):
        return _filled(message, named_state=goal)
    if isinstance(goal, Mapping | JointState) or as_floats(goal, "goal").ndim == 1:
        return _filled(message, joints=goal)
    message.target.pose = pose_message(as_pose(goal, "goal"))
    message.target.header.frame_id = frame
    return message


def _filled(message: Any, **fields: Any) -> Any:
    """`message`, with each value converted: rclpy aborts the process on an int for a float."""
    kinds = message.get_fields_and_field_types()
    for name, value in fields.items():
        if name not in kinds:
            raise InputError(unknown("field", name, kinds))
        if value is not None:
            setattr(message, name, _converted(value, kinds[name], name))
    return message


def _converted(value: Any, kind: str, name: str) -> Any:
    if kind == "sensor_msgs/JointState" and not isinstance(value, JointState):
        names, positions = (
            (value, list(value.values())) if isinstance(value, Mapping) else ((), value)
        )
        return JointState(
            name=list(names), position=_converted(positions, "sequence<double>", name)
        )
    if kind == "geometry_msgs/Pose":
        return pose_message(as_pose(value, name))
    if kind == "geometry_msgs/Vector3":
        x, y, z = as_vector(value, 3, name).tolist()
        return Vector3(x=x, y=y, z=z)
    if kind.startswith("sequence<double"):
        return np.ravel(as_floats(value, name)).tolist()
    plain = {"double": float, "uint32": int, "boolean": bool, "string": str}
    return plain[kind](value) if kind in plain else value
