"""Conversions between ROS messages and this package's arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Quaternion
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.model.orientations import make_pose, quaternion_of
from ik_solvers.model.validate import LARGEST_NUMBER
from ik_solvers.status import Status

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For a topic whose last message reaches those who subscribe later."""
DEEP = QoSProfile(depth=1000)
"""For both ends of a service. ROS's default keeps ten requests, and drops the rest of a burst; and
with Fast DDS, replies to other clients fill a client's queue too."""

SERVO_ENABLE, SERVO_STATUS = "servo/enable", "servo/status"
SERVO_POSE, SERVO_TWIST, SERVO_VELOCITY = "servo/pose", "servo/twist", "servo/joint_velocity"
SERVO_OFF = Status.CANCELED, Status.NO_STATE, Status.EXECUTION_FAILED
"""The codes on `servo/status` that say that the servo is off, or braking to go off."""


def xyz_of(vector: Any) -> tuple[float, float, float]:
    """The numbers of a `Point` or a `Vector3`."""
    return vector.x, vector.y, vector.z


def pose_matrix(pose: Pose, name: str = "the pose") -> Floats:
    """The 4x4 of a `Pose`. `name` is what an error calls it."""
    turn, place = pose.orientation, xyz_of(pose.position)
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    size = x * x + y * y + z * z + w * w
    if not (abs(size - 1.0) < 1e-6 and math.hypot(*place) <= LARGEST_NUMBER):
        try:
            return make_pose(place, quaternion=(x, y, z, w))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    # `make_pose` in plain arithmetic: in a process just woken, each NumPy call takes microseconds.
    k = 2.0 / size
    return np.array(
        (
            (1.0 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w), place[0]),
            (k * (x * y + z * w), 1.0 - k * (x * x + z * z), k * (y * z - x * w), place[1]),
            (k * (x * z - y * w), k * (y * z + x * w), 1.0 - k * (x * x + y * y), place[2]),
            (0.0, 0.0, 0.0, 1.0),
        )
    )


def pose_matrices(poses: Sequence[Pose], name: str) -> Floats:
    """The (N, 4, 4) array of a list of `Pose`."""
    matrices = np.empty((len(poses), 4, 4))
    for index, pose in enumerate(poses):
        matrices[index] = pose_matrix(pose, f"{name}[{index}]")
    return matrices


def pose_message(matrix: Floats) -> Pose:
    """The `Pose` of a 4x4."""
    x, y, z = map(float, matrix[:3, 3])
    position = Point(x=x, y=y, z=z)
    x, y, z, w = map(float, quaternion_of(matrix))
    return Pose(position=position, orientation=Quaternion(x=x, y=y, z=z, w=w))


def set_fields(message: Any, *names: str) -> dict[str, Any]:
    """Those of a request's fields that are not zero or empty, which stands for the default."""
    return {name: value for name in names if (value := getattr(message, name))}


def check_count(count: int, name: str, most: int) -> None:
    if count > most:
        raise InputError(f"{count:,} {name} are more than the {most:,} that one message may hold")


def seconds_of(time: Any) -> float:
    """The seconds of a `Duration` or a `Time` message."""
    return float(time.sec + 1e-9 * time.nanosec)


def seconds_now(node: Node) -> float:
    """The time on a node's clock, which may be a simulator's."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def trajectory_message(
    names: Sequence[str], time: Floats, q: Floats, velocity: Floats, acceleration: Floats
) -> JointTrajectory:
    """A trajectory that starts when it is received, with a point for each time in seconds."""
    if len(time) and time[-1] >= 2**31:
        raise InputError(f"the motion takes {time[-1]:.3g} s, more than a ROS duration can hold")
    points = []
    for seconds, *state in zip(
        *(x.tolist() for x in (time, q, velocity, acceleration)), strict=True
    ):
        sec, nanosec = divmod(round(seconds * 1e9), 10**9)
        point = JointTrajectoryPoint(time_from_start=Duration(sec=sec, nanosec=nanosec))
        point.positions, point.velocities, point.accelerations = state
        points.append(point)
    return JointTrajectory(joint_names=list(names), points=points)
