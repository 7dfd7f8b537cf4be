"""Poses as people ask for them, rather than as random joint vectors give them."""

import numpy as np
from helpers.ik_judge import pointing_down
from helpers.robots import random_joints
from scipy.spatial.transform import Rotation

from benchmarks.harness.judge import Judge


def _with_poses(arm, poses):
    judge = Judge(arm, 1)
    judge.poses = poses
    return judge


def in_a_cube(arm, count):
    """A judge of poses with any orientation, all through the cube round the arm's reach."""
    centre = arm.fk(arm.home, arm.robot.joints[arm.joint_names[1]].child)[:3, 3] * [0, 0, 1]
    reach = np.linalg.norm(arm.fk(random_joints(arm, 5000))[:, :3, 3] - centre, axis=1).max()
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3, 3] = centre + np.random.default_rng(0).uniform(-reach, reach, (count, 3))
    poses[:, :3, :3] = Rotation.random(count, 0).as_matrix()
    return _with_poses(arm, poses)


def tool_down(arm, count):
    """A judge of reachable poses whose last axis points straight down."""
    return _with_poses(arm, arm.fk(pointing_down(arm, count)))
