"""Paths that hold the arm angle, or lead it to a value."""

import numpy as np
import pytest
from helpers.path_judge import assert_follows, shifted
from helpers.seven_joints import angle_gaps, seven_arm

import ik_solvers
from ik_solvers import InputError, Status

Q = np.array([0.3, 0.5, -0.4, -1.5, 0.4, 1.2, 0.2])
NAMES = ["arm7", "franka_panda", "sawyer"]


def corners_of(arm):
    here = arm.fk(Q)
    return [here, shifted(here, z=-0.08), shifted(here, y=0.1, z=-0.08, turn=(0, 0, 0.3))]


@pytest.mark.parametrize("name", NAMES)
def test_the_angle_is_held(name):
    arm = seven_arm(name)
    corners = corners_of(arm)
    free, held = (arm.plan(corners[1:], Q, arm_angle=x) for x in (None, "hold"))
    assert_follows(arm, held, corners)
    assert angle_gaps(arm.arm_angle(held.q), arm.arm_angle(Q)).max() < 1e-3
    assert angle_gaps(arm.arm_angle(free.q), arm.arm_angle(Q)).max() > 1e-2


@pytest.mark.parametrize("name", NAMES)
def test_the_angle_is_led_evenly(name):
    arm = seven_arm(name)
    corners, first = corners_of(arm)[:2], arm.arm_angle(Q)
    motion = arm.plan(corners[1:], Q, arm_angle=first + 0.4)
    assert_follows(arm, motion, corners)
    assert angle_gaps(arm.arm_angle(motion.q), first + 0.4 * motion.progress).max() < 1e-3
    assert angle_gaps(arm.arm_angle(motion.q[-1]), first + 0.4) < 1e-6


@pytest.mark.parametrize("drop", [0.0, 1e-3])
def test_the_elbow_swings_no_faster_than_asked_while_the_tool_all_but_stays(drop):
    arm = seven_arm("arm7")
    here, end = arm.fk(Q), arm.arm_angle(Q) - 1.0
    motion = arm.plan(shifted(here, z=-drop), Q, angular_speed=0.25, arm_angle=end)
    assert motion and 4.0 <= motion.duration < 4.6
    assert arm.arm_angle(motion.q[-1]) == pytest.approx(end, abs=1e-6)
    assert np.abs(arm.fk(motion.q) - here).max() < drop + 1e-4


@pytest.mark.parametrize("options", [{}, {"start": Q, "approach": True}])
def test_a_path_that_may_begin_anywhere_begins_at_the_angle(options):
    arm = seven_arm("franka_panda")
    motion = arm.plan(corners_of(arm)[1:], arm_angle=0.2, **options)
    along = motion.q[motion.time >= motion.approach_duration]
    assert motion and angle_gaps(arm.arm_angle(along), 0.2).max() < 1e-3


def test_a_limit_ends_the_path_rather_than_the_hold():
    arm = seven_arm("franka_panda")
    motion = arm.plan(corners_of(arm)[1:], Q, arm_angle=arm.arm_angle(Q) + 3.0)
    assert motion.status in (Status.JOINT_LIMITS, Status.SINGULARITY) and not len(motion.q)


def test_bad_input_is_named():
    arm, six = seven_arm("arm7"), ik_solvers.load("ur5e")
    for cause, options in (("or 'hold'", {"arm_angle": "keep"}), ("finite", {"arm_angle": np.nan})):
        with pytest.raises(InputError, match=cause):
            arm.plan(arm.fk(Q), Q, **options)
    with pytest.raises(InputError, match="only with follow"):
        arm.plan(arm.fk(Q), Q, follow="position", arm_angle=0.0)
    with pytest.raises(InputError, match="seven turning"):
        six.plan(six.fk(six.home), six.home, arm_angle="hold")
