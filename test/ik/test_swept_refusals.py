"""Plain IK on seven joints tells reach from limits, and refuses nothing that has a solution."""

import numpy as np
import pytest
from helpers.ik_judge import at_limits
from helpers.robots import random_joints, with_joints
from helpers.seven_joints import seven_arm

import ik_solvers
from ik_solvers import Search, Status
from ik_solvers.jit import COMPILED
from ik_solvers.solvers.seven.refuting import swept_for

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
NAMES = ["franka_panda", "kuka_iiwa14", "kinova_gen3", "xarm7", "pr2 arm", "rail"]


@pytest.mark.parametrize("name", NAMES)
def test_no_reachable_pose_is_refuted(name):
    arm = seven_arm(name)
    swept = swept_for(arm.chain, 1e-6, 1e-6)
    for pose in arm.fk(np.vstack([random_joints(arm, 150), at_limits(arm, 150)])):
        assert swept.verdict(pose, arm._inverse.limited, arm.home)[0] is None


@pytest.mark.parametrize("name", NAMES)
def test_the_cause_is_that_which_a_long_search_bears_out(name):
    arm = seven_arm(name)
    poses = arm.fk(random_joints(arm, 60))
    poses[:, :3, 3] = np.roll(poses[:, :3, 3], 1, axis=0)
    answers = [arm.ik(pose) for pose in poses]
    assert (
        sum(found.status == Status.NOT_FOUND for found in answers)
        <= 2
        < sum(not x for x in answers)
    )
    for found, pose in zip(answers, poses, strict=True):
        if found.status in (Status.OUT_OF_REACH, Status.JOINT_LIMITS):
            assert not arm.ik(pose, search=Search(iterations=3000))
            unlimited = arm.ik(pose, limits=False, search=Search(iterations=3000))
            assert bool(unlimited) == (found.status == Status.JOINT_LIMITS)
    assert (arm.ik_batch(poses).valid.any(axis=1) <= list(map(bool, answers))).all()


def test_a_limit_in_the_way_is_named():
    free = seven_arm("arm7")
    pose = free.fk([0.3, 0.7, -0.5, -1.3, 0.4, 0.9, 0.2])
    arm = with_joints(free, lower=[-3, -3, -3, -1, -3, -3, -3], upper=[3, 3, 3, 1, 3, 3, 3])
    found = arm.ik(pose, closest=True)
    assert found.status == Status.JOINT_LIMITS and found.closest is not None
    assert (
        f"reached only outside the joint limits: {arm.joint_names[3]} would be at" in found.message
    )
    assert isinstance(arm.solver, ik_solvers.Solver) and arm.solver.name == "dls"
