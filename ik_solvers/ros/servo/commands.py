"""The servo's three topics, of which the latest sound message counts until it expires."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ik_solvers.arm import Arm
from ik_solvers.errors import IKSolversError, InputError
from ik_solvers.model.phrases import listed, unknown
from ik_solvers.model.table import LARGEST_JOINT_VALUE
from ik_solvers.model.validate import as_finite, as_joints, as_pose
from ik_solvers.ros.frames import Frames
from ik_solvers.ros.messages import SERVO_POSE, SERVO_TWIST, SERVO_VELOCITY, pose_matrix, xyz_of

Command = dict[str, Any]
"""The keywords of `Servo.step`."""

# Best effort hears reliable publishers too. A command that has been overtaken is of no use.
_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_COMPLAINT_TIME = 0.5
"""Seconds for which a dropped command stays in the status, so that it is seen."""


class Commands:
    """Any thread may read it. A frame may have to be waited for, so `node` should be its own."""

    def __init__(self, node: Node, arm: Arm, frames: Frames, timeout: float) -> None:
        self._arm, self._frames, self._timeout = arm, frames, timeout
        self._since = math.inf
        self._latest: tuple[float, Command] = -math.inf, {}
        self._complaint = -math.inf, ""
        for kind, topic, read in (
            (PoseStamped, SERVO_POSE, self._read_pose),
            (TwistStamped, SERVO_TWIST, self._read_twist),
            (JointState, SERVO_VELOCITY, self._read_velocity),
        ):
            node.create_subscription(kind, topic, partial(self._receive, topic, read), _QOS)

    def listen(self, is_on: bool) -> None:
        """Heed only what arrives from now on; or nothing."""
        self._since = time.monotonic() if is_on else math.inf

    def latest(self) -> Command:
        """Empty once it has expired. That goes by its arrival, so a stamp may be zero, or wrong."""
        arrival, command = self._latest
        return command if arrival >= max(self._since, time.monotonic() - self._timeout) else {}

    def complaint(self) -> str:
        """Why a recent message was dropped, if one was."""
        moment, cause = self._complaint
        return cause if moment >= max(self._since, time.monotonic() - _COMPLAINT_TIME) else ""

    def _receive(self, topic: str, read: Callable[[Any], Command], message: Any) -> None:
        arrival = time.monotonic()
        if arrival >= self._since:
            try:
                self._latest = arrival, read(message)
            except IKSolversError as error:
                self._complaint = time.monotonic(), f"Dropped a command on {topic}: {error}"

    def _read_pose(self, message: PoseStamped) -> Command:
        pose, frame = pose_matrix(message.pose), message.header.frame_id
        if not self._frames.is_base(frame):
            pose = self._frames.pose(frame, {}) @ pose
        return {"pose": as_pose(pose, "the pose")}

    def _read_twist(self, message: TwistStamped) -> Command:
        """The frame gives only the axes: it is always the tool's origin that moves so."""
        parts = [xyz_of(message.twist.linear), xyz_of(message.twist.angular)]
        twist, frame = (
            as_finite(parts, "the twist", LARGEST_JOINT_VALUE / 2),
            message.header.frame_id,
        )
        if self._frames.is_base(frame):
            return {"twist": twist.ravel()}
        if frame.removeprefix("/") == self._arm.tip:
            return {"twist": (twist @ self._arm.chain.tool[:3, :3]).ravel(), "axes": "tool"}
        return {"twist": (twist @ self._frames.pose(frame, {})[:3, :3].T).ravel()}

    def _read_velocity(self, message: JointState) -> Command:
        """Joints that are not named stand still. Without names, all are given in order."""
        joints = self._arm.joint_names
        names = list(message.name) or joints
        if strangers := [name for name in names if name not in joints]:
            raise InputError(unknown("joint", strangers[0], joints))
        if len(set(names)) < len(names):
            raise InputError(f"a joint is named twice in {listed(names)}")
        velocity = np.zeros(len(joints))
        velocity[[joints.index(name) for name in names]] = as_joints(
            list(message.velocity), names, "velocity"
        )
        return {"velocity": velocity}
