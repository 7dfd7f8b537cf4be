"""Arms of seven joints, and an arm angle that shares no code with the kernels."""

from functools import cache

import numpy as np

import ik_solvers
from helpers import generated
from helpers.generated import X, Y, Z, calibrated, independent_fk, slide, turn, urdf_of
from helpers.robots import real_arm, robot_path
from helpers.small_arms import bundled

# name: whether it has the closed form
ARMS = {
    **dict.fromkeys(["arm7", "kuka_iiwa14", "kinova_gen3"], True),
    **dict.fromkeys(["calibrated arm7", "skew spherical", "offset elbow"], True),
    **dict.fromkeys(["franka_panda", "xarm7", "pr2 arm", "sawyer", "baxter", "abb_yumi"], False),
    **dict.fromkeys(["calibrated franka_panda", "skew", "turntable"], False),
}


def _skew_spherical(rng):
    elbow, wrist = 0.4 * Z, 0.4 * Z + 0.35 * generated.skew_to(rng, Z)
    hinge = turn(np.cross(Z, wrist) + 0.1 * generated.unit(rng), elbow)
    return [*generated.wrist_at(rng, 0 * Z), hinge, *generated.wrist_at(rng, wrist)], wrist + 0.1


def _offset_elbow(rng):
    shoulder, wrist = ([turn(axis, height * Z) for axis in (Z, Y, Z)] for height in (0, 0.75))
    return [*shoulder, turn(Y, 0.4 * Z + 0.06 * X), *wrist], 0.9 * Z + 0.05 * X


def _carried(first):
    def make(rng):
        joints, tip = generated.three_parallel(0.0)(rng)
        return [first, *joints], tip

    return make


_MAKERS = {
    "skew spherical": _skew_spherical,
    "offset elbow": _offset_elbow,
    "skew": generated.skew_positioner("RRRRRRR"),
    "turntable": _carried(turn(Z, 0.4 * X)),
    "rail": _carried(slide(X)),
}


@cache
def seven_arm(name):
    """Of `ARMS`, or "rail". Generated ones stand on a tilted base, and have a skew tool."""
    if name in _MAKERS:
        rng = np.random.default_rng(0)
        joints, tip = _MAKERS[name](rng)
        limits = [(-0.5, 1.0) if kind == "P" else (-2.6, 2.8) for kind, _, _ in joints]
        return ik_solvers.load(urdf_of(joints, np.array(tip), rng, limits=limits), tip="link8")
    if name.startswith("calibrated"):
        return calibrated(seven_arm(name.split()[1]), tilt=2e-3, shift=5e-4)
    if name == "pr2 arm":
        return ik_solvers.load(robot_path("pr2"), "torso_lift_link", "r_gripper_tool_frame")
    return bundled(name) if name == "arm7" else real_arm(name)


def _axis(arm, q, joint):
    """A point and the direction of a joint's axis, for each row of `q`."""
    joint = arm.robot.joints[arm.joint_names[joint]]
    link = ik_solvers.load(arm.robot, arm.base, joint.child, solver="dls")
    frames = independent_fk(link, q[:, : len(link.joint_names)])
    return frames[:, :3, 3], frames[:, :3, :3] @ joint.axis


def _nearest(line, *others):
    """The point of each line whose squared distances from the others sum least."""
    (point, direction), pull, weight = line, 0.0, 0.0
    for origin, axis in others:
        slant = np.cross(direction, axis)
        pull += (slant * np.cross(origin - point, axis)).sum(axis=1)
        weight += (slant * slant).sum(axis=1)
    return point + direction * (pull / weight)[:, None]


def true_arm_angles(arm, q):
    """By the manual's definition, but for half a turn if axis 1 points down.

    Neighbouring axes must not be parallel.
    """
    axes = [_axis(arm, q, joint) for joint in range(7)]
    shoulder, wrist = _nearest(axes[0], axes[1]), _nearest(axes[6], axes[5])
    elbow = _nearest(axes[3], axes[2], axes[4]) - shoulder
    line = (wrist - shoulder) / np.linalg.norm(wrist - shoulder, axis=1, keepdims=True)
    up, out = np.cross(line, axes[0][1]), np.cross(line, elbow)
    return np.arctan2((line * np.cross(up, out)).sum(axis=1), (up * out).sum(axis=1))


def angle_gaps(one, other):
    return np.abs((np.subtract(one, other) + np.pi) % (2 * np.pi) - np.pi)


def solve_at_own_angles(arm, joints):
    """The answers at the pose and arm angle of each row; and each found row's pose and angle."""
    poses, angles = independent_fk(arm, joints), arm.arm_angle(joints)
    answers = [arm.ik(pose, arm_angle=x) for pose, x in zip(poses, angles, strict=True)]
    counts = list(map(len, answers))
    return answers, np.repeat(poses, counts, axis=0), np.repeat(angles, counts)
