"""The pose in which a simulated arm starts."""

import numpy as np
import pytest
from helpers.robots import real_arm

import ik_solvers
from ik_solvers import analysis
from ik_solvers.ik.upright import upright_pose

# With the axis of the tip's frame that the gripper lies along.
ARMS = {
    "ur10": 2,
    "abb_irb6640": 2,
    "motoman_gp8": 2,
    "franka_panda": 2,
    "kinova_gen3": 2,
    "fanuc_crx10ia_l": 0,
    "open_manipulator_x": 0,
}


@pytest.mark.parametrize(("name", "axis"), ARMS.items())
def test_a_real_arm_stands_square_with_its_tool_down(name, axis):
    arm = real_arm(name)
    q = upright_pose(arm)
    tool = arm.fk(q)
    assert tool[2, axis] < -0.999 and abs(q[0]) < 0.01
    assert min(tool[0, 3], tool[2, 3]) > 0.2 * arm.chain.reach
    assert (arm.lower < q).all() and (q < arm.upper).all()
    assert not analysis.singularity(arm, q, threshold=0.02)


def test_a_description_keeps_its_own_home():
    arm = ik_solvers.load("arm6")
    np.testing.assert_array_equal(upright_pose(arm), arm.home)


@pytest.mark.parametrize("name", ["scara", "gantry", "wrist", "planar2r", "planar_rp", "stanford"])
def test_an_arm_of_any_kind_gets_a_pose_within_its_limits(name):
    arm = ik_solvers.load(ik_solvers.load(name).robot.urdf.replace("<home ", "<unknown "))
    assert not arm.robot.home
    q = upright_pose(arm)
    assert (arm.lower <= q).all() and (q <= arm.upper).all()
