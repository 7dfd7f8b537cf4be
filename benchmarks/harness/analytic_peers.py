"""EAIK and ik-geo, set up from an arm's joint axes; and two peers that know one kind of arm."""

import ik_geo
import numpy as np
from crx_kinematics import Crx
from eaik.pybindings import EAIK
from py_opw_kinematics import KinematicModel
from py_opw_kinematics._internal import Robot as Opw

from benchmarks.harness.timing import Contender

IK_GEO_FAMILIES = {
    "spherical_wrist": ik_geo.Robot.spherical_two_parallel,
    "three_parallel": ik_geo.Robot.three_parallel_two_intersecting,
}


def joint_axes(arm):
    """With every joint at zero: the axes, a point on each, and the tip's pose."""
    zero = np.zeros(len(arm.lower))
    rest, jacobian = arm.fk(zero), arm.jacobian(zero)
    axes = jacobian[3:].T
    return axes, rest[:3, 3] + np.cross(axes, jacobian[:3].T), rest


def eaik_robot(arm):
    """EAIK's compiled class without its Python wrapper, and the 4x4 that puts poses in its terms.

    Its URDF reader drops the tool frame, so it is given axes and offsets.
    """
    axes, points, rest = joint_axes(arm)
    offsets = np.diff([np.zeros(3), *points, rest[:3, 3]], axis=0)
    unturn = np.eye(4)
    unturn[:3, :3] = rest[:3, :3].T
    return EAIK.Robot(axes.T, offsets.T, np.eye(3), [], True), unturn


def _exact_rows(found):
    return found.Q[~np.array(found.is_LS, bool)]


def eaik_calls(arm, poses):
    robot, unturn = eaik_robot(arm)
    solve = robot.calculate_IK
    return Contender(
        "EAIK",
        list(poses @ unturn),
        lambda poses: [(found := solve(pose), found.Q) for pose in poses],
        lambda pairs: [_exact_rows(found) for found, _ in pairs],
    )


def eaik_batch(arm, poses):
    robot, unturn = eaik_robot(arm)
    return Contender(
        "EAIK",
        list(poses @ unturn),
        lambda poses: robot.calculate_IK_batched(poses, 1),
        lambda answers: map(_exact_rows, answers),
    )


def ik_geo_calls(arm, poses):
    """ik-geo wants the offsets between axes that meet to be zero, as EAIK remodels them."""
    robot, unturn = eaik_robot(arm)
    family = IK_GEO_FAMILIES[arm.solver.name]
    solve = family(robot.get_remodeled_H().T, robot.get_remodeled_P().T).get_ik
    return Contender(
        "ik-geo",
        [(pose[:3, :3].T.tolist(), pose[:3, 3].tolist()) for pose in poses @ unturn],
        lambda targets: [solve(rotation, position) for rotation, position in targets],
        lambda answers: [[q for q, is_inexact in rows if not is_inexact] for rows in answers],
    )


def opw_calls(arm, poses):
    """py-opw-kinematics' compiled class, for the IRB 120."""
    lengths = 0.0, -0.07, 0.0, 0.29, 0.27, 0.302, 0.072
    solve = Opw(KinematicModel(*lengths, (0, 0, -np.pi / 2, 0, 0, 0)), degrees=False).inverse
    return Contender("py-opw-kinematics", poses.tolist(), lambda poses: list(map(solve, poses)))


def crx_calls(arm, poses):
    """For the CRX-10iA/L: in millimetres from joint 2's height, and the controller's degrees."""
    robot, zero = Crx.crx10ial(), np.zeros(6)
    own = poses.copy()
    own[:, :3, :3] = poses[:, :3, :3] @ arm.fk(zero)[:3, :3].T @ robot.fk(zero)[:3, :3].round()
    own[:, :3, 3] = 1000 * (poses[:, :3, 3] - [0.0, 0.0, 0.245])
    uncouple, solve = np.eye(6), robot.ik
    uncouple[1, 2] = 1.0  # The controller measures joint 3 from the horizontal.
    return Contender(
        "crx-kinematics",
        list(own),
        lambda poses: list(map(solve, poses)),
        lambda answers: [np.radians(rows) @ uncouple for rows in answers],
    )
