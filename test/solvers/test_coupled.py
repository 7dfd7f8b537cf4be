"""Coupled joints are solved completely, from mimics and from DH rows."""

import numpy as np
import pytest
from helpers.complete_arms import COUPLED, arm_of
from helpers.coupled_arms import HEADER, TABLES, coupled_arm
from helpers.ik_judge import (
    assert_right,
    at_limits,
    gaps,
    near_singularities,
    on_grid,
    recall,
    solve_all,
)
from helpers.model_files import saved
from helpers.robots import random_joints

import ik_solvers
from ik_solvers import IKSolversError, Status
from ik_solvers.orientations import make_pose


@pytest.mark.parametrize("key", COUPLED)
def test_joint_vectors_are_found_again(key):
    arm = arm_of(key)
    assert arm.solver.complete and arm.solver.name == COUPLED[key][0] and "linear map" in str(arm)
    joints = random_joints(arm, 60)
    answers = solve_all(arm, joints)
    assert recall(arm, joints, answers) == 1 and all(all(found.branches) for found in answers)
    assert all(
        solve_all(arm, np.vstack([x(arm, 15) for x in (on_grid, at_limits, near_singularities)]))
    )

    many = arm.ik_batch(arm.fk(joints))
    for found, q, rows, valid in zip(answers, joints, many.q, many.valid, strict=True):
        assert sorted(np.array(many.branches)[valid]) == sorted(found.branches)
        assert gaps(arm, rows[valid], q).min() < 1e-6
        assert arm.ik(arm.fk(q), q, solver=arm.solver.name).q[0] == pytest.approx(q)


def test_a_tilt_that_the_linkage_cannot_make_needs_a_tolerance():
    arm = coupled_arm("palletiser")
    pose = arm.fk([0.0, 0.3, 0.4, 0.0]) @ make_pose([0, 0, 0], rpy=[0, 1e-4, 0])
    assert arm.ik(pose).status == Status.OUT_OF_REACH
    found = arm.ik(pose, angle_tolerance=1e-3)
    assert found.branches == ["front/up"]
    assert_right(arm, found.q, pose, "position")
    assert arm.ik_batch([pose], angle_tolerance=1e-3).valid.sum() == 1


def test_a_search_and_a_partial_task_are_still_taken():
    arm = coupled_arm("palletiser")
    pose = arm.fk([0.2, 0.3, 0.4, 0.5])
    assert arm.ik(pose, search=ik_solvers.Search(history=True)).history is not None
    assert_right(arm, arm.ik(ik_solvers.Position(pose[:3, 3])).q[:1], pose, "position")


def test_a_straight_wrist_keeps_its_branch_within_a_coupled_limit(tmp_path):
    rows = TABLES["third_joint"].replace("q6,-6.2,6.2", "q6 + 0.02*q4,-1,1")
    arm = ik_solvers.load(saved(tmp_path, "arm.dh.csv", HEADER + rows))
    joints = random_joints(arm, 40) * [1, 1, 1, 1, 0, 1]
    many = arm.ik_batch(arm.fk(joints))
    for q, found, rows, valid in zip(
        joints, solve_all(arm, joints), many.q, many.valid, strict=True
    ):
        for answer in found.q, rows[valid]:
            assert np.abs(answer[:, :3] - q[:3]).max(axis=1).min() < 1e-5


def test_limits_bind_the_joints_and_not_their_sums():
    arm = coupled_arm("third_joint")
    for third, is_within in (-1.3, False), (-1.1, True):
        q = np.array([0, 1.0, third, 0, 0.5, 0])
        assert (gaps(arm, arm.ik(arm.fk(q)).q, q) < 1e-6).any() == is_within


def planar_tip(angles):
    return np.exp(1j * np.cumsum(angles)).sum()


@pytest.mark.parametrize(
    ("cells", "angles"),
    [
        (["q1", "q2 - q1"], lambda a, b: [a, b - a]),
        (["θ1*", "-(θ_1 + θ_2) + 90°"], lambda a, b: [a, np.pi / 2 - a - b]),
        (["-q1", "q2", "-q2 - q1"], lambda a, b: [-a, b, -a - b]),
        (["q1 + q2", "q2"], lambda a, b: [a + b, b]),
        (["2q1", "q2/2 - pi/2", "-1*q1"], lambda a, b: [2 * a, b / 2 - np.pi / 2, -a]),
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "yaml"])
def test_rows_follow_sums_of_variables(tmp_path, cells, angles, suffix):
    text = "convention: standard\na,alpha,d,theta\n" + "".join(f"1,0,0,{x}\n" for x in cells)
    if suffix == "yaml":
        rows = "".join(f'  - {{a: 1, alpha: 0, d: 0, theta: "{x}"}}\n' for x in cells)
        text = f"convention: standard\njoints:\n{rows}"
    arm = ik_solvers.load(saved(tmp_path, f"arm.dh.{suffix}", text))
    for again in arm, ik_solvers.load(arm.robot.urdf):
        assert complex(*again.fk([0.3, 0.5])[:2, 3]) == pytest.approx(planar_tip(angles(0.3, 0.5)))


@pytest.mark.parametrize(
    ("cause", "rows"),
    [
        ("only one variable may be new", "1,0,0,q1 + q2,,"),
        ("no sum of multiples", "1,0,0,q1,,\n1,0,0,q1*q2,,"),
        ("no joint of its own", "1,0,0,q1,,\n1,0,0,q2,,\n1,0,0,q1 + q2,-1,1"),
        ("a turn and a slide", "1,0,0,q1,,\n1,0,q2 + q1,0,,"),
        (r"write a factor, as in -1\*q1", "1,0,0,q1,,\n1,0,0,-q1,,"),
    ],
)
def test_bad_rows_are_named(tmp_path, cause, rows):
    with pytest.raises(IKSolversError, match=cause):
        ik_solvers.load(saved(tmp_path, "arm.csv", HEADER + rows))
