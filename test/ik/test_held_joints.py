"""A joint that is held at a new value in each call is answered as by the arm locked there."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers.generated import independent_fk
from helpers.ik_judge import assert_right, gaps
from helpers.robots import random_joints, real_arm
from helpers.seven_joints import seven_arm

import ik_solvers
from ik_solvers import InputError, Status
from ik_solvers.jit import COMPILED

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
HELD = [
    *(("arm7", joint) for joint in range(7)),
    *(("franka_panda", joint) for joint in (0, 2, 3, 4, 5, 6)),
    *(("kuka_iiwa14", joint) for joint in (0, 2)),
    *(("rail", 0), ("rail", 6), ("turntable", 0), ("skew spherical", 2), ("sawyer", 3)),
]


@pytest.mark.parametrize(("name", "joint"), HELD)
def test_each_value_is_answered_as_by_the_locked_arm(name, joint):
    arm = seven_arm(name)
    joints, held = random_joints(arm, 40), arm.joint_names[joint]
    for index, (q, pose) in enumerate(zip(joints, independent_fk(arm, joints), strict=True)):
        found = arm.ik(pose, q, locked={held: q[joint]})
        assert_right(arm, found.q, pose)
        assert (found.q[:, joint] == q[joint]).all() and gaps(arm, found.q, q)[0] < 1e-6
        if index < 4:
            left = arm.lock({held: q[joint]})
            expected = left.ik(pose, np.delete(q, joint))
            assert np.delete(found.q, joint, 1) == pytest.approx(expected.q, abs=1e-7)
            assert found.singular.tolist() == expected.singular.tolist()
            assert left.solver.name == "general_6r" or found.branches == expected.branches


@pytest.mark.parametrize("name", ["franka_panda", "rail", "turntable"])
def test_new_values_make_no_new_arms(monkeypatch, name):
    arm = seven_arm(name)
    q = random_joints(arm, 50)
    monkeypatch.setattr(ik_solvers.arm, "_locked", None)
    for joint in 0, 4, 6:
        held = arm.joint_names[joint]
        for row, value in zip(q, q[::-1, joint], strict=True):
            found = arm.ik(arm.fk(row), locked={held: value}, windings=row[0] > 0)
            assert (found.status == Status.OK) == bool(found)


def test_an_answer_that_is_read_later_is_of_its_own_value():
    arm, held = seven_arm("franka_panda"), "panda_joint7"
    poses = arm.fk(random_joints(arm, 12))
    values = np.linspace(-2.5, 2.5, 12)
    answers = [arm.ik(pose, locked={held: x}) for pose, x in zip(poses, values, strict=True)]
    assert not all(answers)
    for found, pose, value in zip(answers, poses, values, strict=True):
        expected = arm.lock({held: value}).ik(pose)
        copy = pickle.loads(pickle.dumps(found))
        assert (copy.status, copy.message) == (expected.status, expected.message)


def test_a_right_angle_leaves_the_stronger_solver():
    arm = real_arm("abb_irb120")
    q = np.array([0.2, 0.3, -0.4, 0.0, 0.7, 0.1])
    found = arm.ik(arm.fk(q), q, locked={"joint_4": 0.0})
    assert (
        found.branches[0]
        == arm.lock({"joint_4": 0.0}).ik(arm.fk(q), np.delete(q, 3)).branches[0]
        != ""
    )


def test_threads_do_not_mix_their_values():
    arm = seven_arm("arm7")

    def is_found(q):
        found = arm.ik(arm.fk(q), q, locked={arm.joint_names[2]: q[2]})
        return bool(found) and np.abs(found.q[0] - q).max() < 1e-6

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_found, random_joints(arm, 2000)))


@pytest.mark.parametrize(("name", "joint"), [("rail", 0), ("franka_panda", 6), ("arm7", 2)])
@pytest.mark.parametrize("is_alike", [False, True])
def test_a_batch_takes_a_value_for_each_pose(name, joint, is_alike):
    arm = seven_arm(name)
    joints, held = random_joints(arm, 30), arm.joint_names[joint]
    joints[:, joint] = 0.4 if is_alike else joints[:, joint]
    poses = independent_fk(arm, joints)
    many = arm.ik_batch(poses, locked={held: 0.4 if is_alike else joints[:, joint]})
    assert np.isnan(many.q[~many.valid]).all()
    for q, pose, rows, valid in zip(joints, poses, many.q, many.valid, strict=True):
        assert_right(arm, rows[valid], pose)
        assert (rows[valid, joint] == q[joint]).all() and gaps(arm, rows[valid], q).min() < 1e-6
        one = arm.ik(pose, locked={held: q[joint]})
        assert sorted(np.array(many.branches)[valid]) == sorted(one.branches)
    assert len(arm.ik_batch([], locked={held: []}).q) == 0


def test_bad_values_are_named():
    arm = seven_arm("rail")
    pose = arm.fk(arm.home)
    no_numbers = [("must be one finite number, not", x) for x in (np.nan, "0.1", None, [0.1])]
    for cause, value in [("limits are", 2.0), *no_numbers]:
        with pytest.raises(InputError, match=cause):
            arm.ik(pose, locked={"joint1": value})
    with pytest.raises(InputError, match="seed"):
        arm.ik(pose, np.array([np.nan, 0, 0, 0, 0, 0, 0]), locked={"joint1": 0.1})
    with pytest.raises(InputError, match=r"limits are .* \(for poses\[1\]\)"):
        arm.ik_batch([pose, pose], locked={"joint1": [0.0, 2.0]})
    with pytest.raises(InputError, match="one number, or 2"):
        arm.ik_batch([pose, pose], locked={"joint1": [0.0, 0.1, 0.2]})
