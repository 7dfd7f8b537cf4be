"""Differential kinematics, and how well an arm can move: plain functions of an arm."""

from ik_solvers.analysis.accuracy import ErrorBound, error_bound
from ik_solvers.analysis.measures import (
    Ellipsoid,
    condition_number,
    manipulability,
    null_space,
    velocity_ellipsoid,
)
from ik_solvers.analysis.rates import analytical_jacobian, joint_velocities
from ik_solvers.analysis.reach import Workspace, workspace
from ik_solvers.analysis.singularities import Singularity, singularity
from ik_solvers.analysis.tracking import Tracking, track, tracking_velocities

__all__ = [
    "Ellipsoid",
    "ErrorBound",
    "Singularity",
    "Tracking",
    "Workspace",
    "analytical_jacobian",
    "condition_number",
    "error_bound",
    "joint_velocities",
    "manipulability",
    "null_space",
    "singularity",
    "track",
    "tracking_velocities",
    "velocity_ellipsoid",
    "workspace",
]
