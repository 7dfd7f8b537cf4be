"""Partial tasks, several tips and closed loops, judged by the plain tree FK."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from helpers.robots import random_joints, real_arm, robot_path
from helpers.small_arms import assert_solves, bundled, planar_arm, pose_difference, true_pose
from scipy.spatial.transform import Rotation

import ik_solvers
from ik_solvers import Axis, IKSolversError, Orientation, Plane, Pose, Position
from ik_solvers.jit import COMPILED
from ik_solvers.solvers.goal import bind_goal

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
FREE = np.inf


def displaced(pose, offset=(0, 0, 0), turn=(0, 0, 0)):
    step = np.eye(4)
    step[:3, :3], step[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), offset
    return pose @ step


@pytest.mark.parametrize("name", ["arm7", "stanford", "pitch_arm"])
@pytest.mark.parametrize("method", ["dls", "newton"])
def test_partial_tasks_are_met(name, method):
    arm, tool_axis, normal = bundled(name, solver=method), [0.6, 0, 0.8], np.array([1, 2, 2]) / 3

    def reached(*tasks):
        return true_pose(arm, arm.ik(list(tasks)).q[0])

    for pose in arm.fk(random_joints(arm, 20)):
        point, rotation = pose[:3, 3], pose[:3, :3]
        np.testing.assert_allclose(reached(Position(point))[:3, 3], point, atol=1e-6)
        np.testing.assert_allclose(reached(Orientation(rotation))[:3, :3], rotation, atol=1e-6)
        assert abs((reached(Plane(point, 3 * normal))[:3, 3] - point) @ normal) <= 1e-6
        both = reached(Position(point), Axis(tool_axis, 2 * rotation @ tool_axis))
        np.testing.assert_allclose(both[:3, 3], point, atol=1e-6)
        np.testing.assert_allclose(both[:3, :3] @ tool_axis, rotation @ tool_axis, atol=1e-6)


def test_errors_are_true_distances_and_angles_up_to_half_a_turn():
    arm = bundled("arm7")
    pose, q = arm.fk(arm.home), arm.home[None]
    for angle in (0.0, 1e-9, 1.0, np.pi - 1e-10, np.pi):
        target = displaced(pose, [0.3, 0, 0.4], [0, angle, 0])
        for task, expected in (
            (target, [0.5, angle]),
            (Position(target[:3, 3]), [0.5, 0]),
            (Orientation(target[:3, :3]), [0, angle]),
            (Axis([1, 0, 0], target[:3, 0]), [0, angle]),
            (Axis([0, 1, 0], target[:3, 1]), [0, 0]),
            (Plane(target[:3, 3], pose[:3, 2]), [0.4, 0]),
            (Pose(target, [FREE] * 3 + [0, 0.5, 0]), [0, max(angle - 0.5, 0)]),
        ):
            errors = bind_goal(arm.chain, task).errors(q)
            np.testing.assert_allclose(errors[0], expected, atol=1e-12)


def test_a_tolerance_makes_room_for_an_arm_with_few_joints():
    arm, widths = bundled("pitch_arm"), np.array([0.002, 0, 0.01, 0.2, 0.3, 0.1])
    generator = np.random.default_rng(0)
    for pose in arm.fk(random_joints(arm, 100 if COMPILED else 3)):
        inside = generator.uniform(-widths, widths)
        target = pose @ np.linalg.inv(displaced(np.eye(4), inside[:3], inside[3:]))
        assert not arm.ik(Pose(target, widths * 1e-9))
        q = arm.ik(Pose(target, widths)).q[0]
        assert (np.abs(pose_difference(true_pose(arm, q), target)) <= widths + 1e-6).all()


def test_with_spin_free_the_tolerance_bounds_the_tilt():
    arm = bundled("scara")
    target = displaced(displaced(arm.fk(arm.home), turn=[0, 0, 2.5]), turn=[0.1, 0, 0])
    assert arm.ik(Pose(target, [0, 0, 0, 0.101, 0, FREE]))
    assert not arm.ik(Pose(target, [0, 0, 0, 0.099, 0, FREE]))
    assert not arm.ik(Pose(target, [0, 0, 0, 0, 0.2, FREE]))


def test_a_loose_angle_tolerance_is_spent_to_keep_the_position_exact():
    arm = bundled("pitch_arm", solver="dls")
    for pose in arm.fk(random_joints(arm, 50)):
        target = displaced(pose, turn=[3e-3, 3e-3, 0])
        q = arm.ik(target, angle_tolerance=1e-2).q[0]
        assert np.linalg.norm(true_pose(arm, q)[:3, 3] - pose[:3, 3]) <= 1e-6


def test_a_task_on_a_point_of_the_elbow_uses_up_the_redundancy():
    arm, point = bundled("arm7"), [0.05, 0.02, 0.1]
    for q in random_joints(arm, 10):
        pose, elbow = true_pose(arm, q), (true_pose(arm, q, "link_3") @ [*point, 1])[:3]
        found = arm.ik([pose, Position(elbow, link="link_3", offset=point)]).q[0]
        assert_solves(arm, found, pose)
        reached = true_pose(arm, found, "link_3") @ [*point, 1]
        np.testing.assert_allclose(reached[:3], elbow, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "base", "hands"),
    [
        ("baxter", "base", ["left_gripper", "right_gripper"]),
        ("abb_yumi", "yumi_base_link", ["gripper_l_base", "gripper_r_base"]),
        ("pr2", "base_link", ["l_gripper_tool_frame", "r_gripper_tool_frame"]),
    ],
)
def test_both_hands_at_once_and_one_relative_to_the_other(name, base, hands):
    arm = ik_solvers.load(robot_path(name), base, hands)
    for q in random_joints(arm, 30):
        found = arm.ik([Pose(true_pose(arm, q, hand), link=hand) for hand in hands]).q[0]
        for hand in hands:
            assert_solves(arm, found, true_pose(arm, q, hand), hand)
        grip = true_pose(arm, q, *hands)
        found = arm.ik(Pose(grip, link=hands[0], relative_to=hands[1])).q[0]
        np.testing.assert_allclose(true_pose(arm, found, *hands), grip, atol=1e-6)


def test_four_feet_at_once():
    feet = ["FL_foot", "FR_foot", "RL_foot", "RR_foot"]
    dog = ik_solvers.load(robot_path("unitree_go2"), "base", feet)
    for q in random_joints(dog, 30):
        places = {foot: true_pose(dog, q, foot)[:3, 3] for foot in feet}
        found = dog.ik([Position(place, link=foot) for foot, place in places.items()]).q[0]
        for foot, place in places.items():
            np.testing.assert_allclose(true_pose(dog, found, foot)[:3, 3], place, atol=1e-6)


def test_the_four_bar_example_obeys_freudensteins_equation(capsys):
    runpy.run_path(str(EXAMPLES / "four_bar.py"))
    crank, _, rocker = np.radians(np.loadtxt(capsys.readouterr().out.splitlines()[1:])).T
    a, b, c, d = 0.1, 0.35, 0.3, 0.4
    left = (
        d / a * np.cos(rocker)
        - d / c * np.cos(crank)
        + (a * a - b * b + c * c + d * d) / (2 * a * c)
    )
    np.testing.assert_allclose(left, np.cos(crank - rocker), atol=1e-4)
    assert np.ptp(crank) == pytest.approx(2 * np.pi) and (np.sin(rocker) > 0).all()


def test_the_five_bar_example_finds_both_assemblies(capsys):
    joints = runpy.run_path(str(EXAMPLES / "five_bar.py"))["joints"]
    pens = np.loadtxt(capsys.readouterr().out.splitlines()[1:], usecols=(1, 2))
    np.testing.assert_allclose(pens[0], [0.05, 0.35], atol=1e-5)
    assert len(pens) == 2 and pens[1, 1] < 0.2
    for x, motor in ((-0.1, joints["left_motor"]), (0.1, joints["right_motor"])):
        elbow = [x + 0.2 * np.cos(motor), 0.2 * np.sin(motor)]
        np.testing.assert_allclose(np.linalg.norm(pens - elbow, axis=1), 0.3, atol=2e-5)


@pytest.mark.parametrize("name", ["ur5e", "franka_panda", "dobot_mg400", "pr2", "unitree_go2"])
def test_the_reach_bound_excludes_nothing_that_is_reached(name):
    arm = real_arm(name, solver="dls")
    for pose in arm.fk(np.random.default_rng(0).uniform(-4, 4, (200, len(arm.lower)))):
        tasks = [pose, Plane(pose[:3, 3], pose[:3, 0]), Orientation(pose[:3, :3])]
        assert bind_goal(arm.chain, tasks).beyond_reach() <= 1e-12


def test_the_reach_bound_is_the_gap_to_the_ring():
    chain = planar_arm(0.5, 0.2).chain
    assert bind_goal(chain, Position([0, 0.9, 0])).beyond_reach() == pytest.approx(0.2)
    assert bind_goal(chain, Position([0.1, 0, 0])).beyond_reach() == pytest.approx(0.2)
    assert bind_goal(chain, Plane([1, 50, 0], [1, 0, 0])).beyond_reach() == pytest.approx(0.3)


def test_a_task_keeps_its_own_copy():
    point = np.array([1.0, 2.0, 3.0])
    task = Position(point, link="hand")
    point[0] = 0.0
    assert repr(task) == "Position(xyz=[1.0, 2.0, 3.0], link='hand')"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Position([1, 2]), "xyz"),
        (lambda: Position([1, 2, np.nan]), "finite"),
        (lambda: Position([0, 0, 1], link="lnk_3"), "link_3"),
        (lambda: Position([0, 0, 1], relative_to="floor"), "link_3"),
        (lambda: Position([0, 0, 1], link=3), "name of a link"),
        (lambda: Position([0, 0, 1], offset="far"), "offset"),
        (lambda: Orientation(2 * np.eye(3)), "orthonormal"),
        (lambda: Axis([0, 0, 0], [0, 0, 1]), "tool_axis"),
        (lambda: Plane([0, 0, 0], [0, 0, 0]), "normal"),
        (lambda: Pose(np.eye(4), [0.1] * 3), "6 numbers"),
        (lambda: Pose(np.eye(4), [-0.1] * 6), "zero or more"),
        (lambda: Pose(np.eye(4), [np.nan] * 6), "zero or more"),
        (lambda: [], "4x4"),
        (lambda: [Position([0, 0, 1]), "up"], "real numbers"),
        (lambda: [Position([0, 0, 1])] * 65, "64"),
    ],
)
def test_bad_tasks_name_their_cause(make, cause):
    with pytest.raises(IKSolversError, match=cause):
        bundled("arm7").ik(make())


def test_a_position_out_of_reach_is_told_its_true_miss():
    arm = ik_solvers.load("scara")
    stretched = arm.fk([0.0, 0.0, *arm.home[2:]])[:3, 3]
    found = arm.ik(ik_solvers.Position(stretched + np.array([0.25, 0.0, 0.0])))
    assert "misses by 0.25 m" in found.message


def test_a_miss_is_told_without_rounding_noise():
    arm = ik_solvers.load("scara")
    pose = arm.fk([0.0, 0.0, *arm.home[2:]])
    pose[0, 3] += 0.25
    assert "misses by 0.25 m and 0 rad" in arm.ik(pose).message
