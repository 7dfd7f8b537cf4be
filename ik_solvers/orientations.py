"""Conversions between rotation matrices, quaternions (x, y, z, w), Euler angles and axis-angle."""

from ik_solvers.model.orientations import (
    EulerSolutions,
    axis_angle_of,
    euler_angles_of,
    make_pose,
    quaternion_of,
    rotation_from_axis_angle,
    rotation_from_euler,
    rotation_from_quaternion,
    rpy_of,
)

__all__ = [
    "EulerSolutions",
    "axis_angle_of",
    "euler_angles_of",
    "make_pose",
    "quaternion_of",
    "rotation_from_axis_angle",
    "rotation_from_euler",
    "rotation_from_quaternion",
    "rpy_of",
]
