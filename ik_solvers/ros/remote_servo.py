"""The node's servo, as a script sees it."""

from __future__ import annotations

from collections.abc import Mapping

from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3
from numpy.typing import ArrayLike
from rclpy.executors import Executor
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from ik_solvers.errors import InputError
from ik_solvers.model.validate import as_finite, as_pose, as_vector
from ik_solvers.ros.messages import (
    DEEP,
    LATCHED,
    SERVO_ENABLE,
    SERVO_POSE,
    SERVO_STATUS,
    SERVO_TWIST,
    SERVO_VELOCITY,
    pose_message,
)
from ik_solvers.status import Status
from ik_solvers_msgs import msg


class RemoteServo:
    """What `Client.servo` gives. Send commands more often than the node's `servo_timeout`."""

    def __init__(self, node: Node, executor: Executor) -> None:
        self._node, self._executor = node, executor
        self._heard: msg.Status | None = None
        self.switch = node.create_client(SetBool, SERVO_ENABLE, qos_profile=DEEP)
        self._listener = node.create_subscription(msg.Status, SERVO_STATUS, self._hear, LATCHED)
        topics = {PoseStamped: SERVO_POSE, TwistStamped: SERVO_TWIST, JointState: SERVO_VELOCITY}
        self._publishers = {kind: node.create_publisher(kind, x, 1) for kind, x in topics.items()}

    @property
    def status(self) -> Status:
        """The latest on `servo/status`."""
        return Status(self._latest().code)

    @property
    def message(self) -> str:
        return str(self._latest().message)

    def send(
        self,
        pose: ArrayLike | None = None,
        twist: ArrayLike | None = None,
        velocity: Mapping[str, float] | ArrayLike | None = None,
        frame: str = "",
    ) -> None:
        """Publish one command, as for `Servo.step`, and return at once.

        `frame` is that of a pose, or the axes of a twist: the tip's name stands for the tool's.
        """
        if (pose is not None) + (twist is not None) + (velocity is not None) != 1:
            raise InputError("give exactly one of pose, twist and velocity")
        if pose is not None:
            message = PoseStamped(pose=pose_message(as_pose(pose, "pose")))
        elif twist is not None:
            x, y, z, *turn = as_vector(twist, 6, "twist").tolist()
            message = TwistStamped()
            message.twist.linear = Vector3(x=x, y=y, z=z)
            message.twist.angular = Vector3(x=turn[0], y=turn[1], z=turn[2])
        else:
            names = list(velocity) if isinstance(velocity, Mapping) else []
            rates = list(velocity.values()) if isinstance(velocity, Mapping) else velocity
            message = JointState(name=names, velocity=as_finite(rates, "velocity").ravel().tolist())
        message.header.frame_id = frame
        self._publishers[type(message)].publish(message)

    def is_connected(self) -> bool:
        """Whether the node hears the commands, and has been heard."""
        is_heard = all(each.get_subscription_count() for each in self._publishers.values())
        return is_heard and self._heard is not None

    def close(self) -> None:
        self._node.destroy_client(self.switch)
        self._node.destroy_subscription(self._listener)
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _hear(self, status: msg.Status) -> None:
        self._heard = status

    def _latest(self) -> msg.Status:
        self._executor.spin_once(timeout_sec=0.0)
        return self._heard
