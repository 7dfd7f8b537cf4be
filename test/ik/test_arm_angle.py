"""The arm angle: its meaning, every solution at one, its ranges, and the refusals."""

import pickle

import numpy as np
import pytest
from helpers.ik_judge import assert_right, at_limits, gaps, on_grid, recall
from helpers.robots import random_joints, with_joints
from helpers.seven_joints import ARMS, angle_gaps, seven_arm, solve_at_own_angles, true_arm_angles

import ik_solvers
from ik_solvers import InputError, Status
from ik_solvers.jit import COMPILED
from ik_solvers.orientations import make_pose
from ik_solvers.solvers.seven.elbow import arm_angles, pivots_of

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
Q = np.array([0.3, 0.7, -0.5, -1.3, 0.4, 0.9, 0.2])
BOTH = ["arm7", "franka_panda"]


def judged(arm, joints):
    answers, poses, angles = solve_at_own_angles(arm, joints)
    rows = np.concatenate([found.q for found in answers])
    assert_right(arm, rows, poses)
    assert angle_gaps(arm.arm_angle(rows), angles).max() <= 1.001e-6
    return answers


@pytest.mark.parametrize("name", [name for name in ARMS if name != "turntable"])
def test_the_angle_is_as_defined(name):
    arm = seven_arm(name)
    q = random_joints(arm, 20)
    off = angle_gaps(arm.arm_angle(q), true_arm_angles(arm, q))
    assert off.max() < 1e-9 or off.min() > np.pi - 1e-9


@pytest.mark.parametrize("name", ["arm7", "kinova_gen3", "franka_panda"])
def test_zero_has_the_elbow_highest_whatever_the_tool(name):
    arm = seven_arm(name)
    link, pose = arm.robot.joints[arm.joint_names[3]].child, arm.fk(Q)
    free = [arm.ik(pose, Q, limits=False, arm_angle=angle).q[0] for angle in (0, 1, -1, 3)]
    assert arm.fk(free, link)[:, 2, 3].argmax() == 0
    with_tool = arm.with_tool(make_pose([0.1, 0.2, 0.3], rpy=[1, 2, 3]))
    assert with_tool.arm_angle(Q) == pytest.approx(arm.arm_angle(Q), abs=1e-12)


def test_the_rates_are_the_angle_s_derivatives():
    arm = seven_arm("sawyer")
    rates = arm_angles(arm.chain.table, pivots_of(arm.chain.table), Q[None])[1][0]
    steps = 1e-6 * np.eye(7)
    assert rates == pytest.approx(
        (arm.arm_angle(Q + steps) - arm.arm_angle(Q - steps)) / 2e-6, abs=1e-7
    )


@pytest.mark.parametrize("name", ARMS)
def test_joint_vectors_are_found_again(name):
    arm = seven_arm(name)
    joints = random_joints(arm, 200)
    assert recall(arm, joints, judged(arm, joints)) >= (1.0 if ARMS[name] else 0.99)
    assert ("closed form" in str(arm).partition("at an arm angle")[2]) == ARMS[name]


@pytest.mark.parametrize("name", ["arm7", "kuka_iiwa14", "franka_panda", "xarm7", "sawyer"])
def test_a_seed_on_round_numbers_or_on_limits_comes_first(name):
    arm = seven_arm(name)
    for q in np.vstack([on_grid(arm, 40), at_limits(arm, 20), np.clip(0, arm.lower, arm.upper)]):
        found = arm.ik(arm.fk(q), q, arm_angle=arm.arm_angle(q))
        assert found and np.abs(found.q[0] - q).max() < 1e-4, q


def test_eight_labels_share_one_elbow_and_last_along_a_swing():
    arm = seven_arm("arm7")
    pose, labels = arm.fk(Q), set()
    found = arm.ik(pose, limits=False, arm_angle=0.8)
    assert len(set(found.branches)) == 8 and not found.singular.any()
    assert (
        np.ptp(arm.fk(found.q, arm.robot.joints[arm.joint_names[3]].child)[:, :3, 3], axis=0).max()
        < 1e-9
    )
    q = Q
    for angle in arm.arm_angle(Q) + np.linspace(0, 2 * np.pi, 200):
        found = arm.ik(pose, q, limits=False, arm_angle=angle)
        q = found.q[0]
        labels.add(found.branches[0])
    assert labels == {"front/in/noflip"}


@pytest.mark.parametrize("straight", [1, 5])
def test_joints_in_line_give_the_member_nearest_the_seed(straight):
    arm, q = seven_arm("arm7"), Q.copy()
    q[straight] = 0.0
    seed = q + 0.2 * np.eye(7)[straight - 1]
    found = arm.ik(arm.fk(q), seed, arm_angle=arm.arm_angle(q))
    expected = q + 0.1 * (np.eye(7)[straight - 1] - np.eye(7)[straight + 1])
    assert found.q[0] == pytest.approx(expected, abs=1e-6)
    assert found.singular[0] and len(found) <= 4


@pytest.mark.parametrize("name", BOTH)
def test_the_options_apply(name):
    arm = with_joints(seven_arm(name), lower=-4.0, upper=4.0)
    pose, angle = arm.fk(Q), arm.arm_angle(Q)
    every = arm.ik(pose, Q, arm_angle=angle)

    def ik(**options):
        return arm.ik(pose, Q, arm_angle=angle, **options)

    assert every.q[0] == pytest.approx(Q) and len(every) >= 4
    assert ik(max_solutions=2).q == pytest.approx(every.q[:2])
    assert ik(branch="back").branches == [x for x in every.branches if x.startswith("back")]
    assert len(ik(windings=True)) > len(every)
    assert (ik(valid=lambda q: q[1] < 0).q[:, 1] < 0).all()
    assert ik(valid=lambda q: False).status == Status.REJECTED
    assert not ik(position_tolerance=1e-30)
    weights = np.array([1e3, 1, 1, 1, 1, 1, 1])
    assert (np.diff((ik(weights=weights).q - Q) ** 2 @ weights) >= 0).all()
    assert arm.ik(ik_solvers.Pose(pose), Q, arm_angle=angle).q == pytest.approx(every.q)
    assert arm.ik(pose.tolist(), Q, arm_angle=angle + 4 * np.pi).q[0] == pytest.approx(Q)
    assert pickle.loads(pickle.dumps(every)).branches == every.branches


def test_a_world_takes_away_the_angles_that_collide():
    arm, world = seven_arm("arm7"), ik_solvers.World()
    pose, angle = arm.fk(Q), arm.arm_angle(Q)
    world.add(
        "ball", ik_solvers.Sphere(0.05), arm.fk(Q, arm.robot.joints[arm.joint_names[3]].child)
    )
    cell = arm.with_world(world)
    assert cell.ik(pose, arm_angle=angle).status == Status.COLLISION
    ranges = cell.arm_angle_ranges(pose)
    assert len(ranges) and not ((ranges[:, 0] < angle) & (angle < ranges[:, 1])).any()
    assert not cell.collides(cell.ik(pose, arm_angle=ranges[0].mean()).q).any()
    assert not cell.ik_batch([pose], arm_angle=angle).valid.any()


@pytest.mark.parametrize("name", ["kuka_iiwa14", "franka_panda", "pr2 arm"])
def test_the_ranges_are_where_there_are_solutions(name):
    arm = seven_arm(name)
    for q in random_joints(arm, 8, seed=5):
        pose = arm.fk(q)
        low, high = arm.arm_angle_ranges(pose).T
        for angle in [arm.arm_angle(q), *np.linspace(-3.1, 3.1, 40), *low, *high]:
            assert bool(arm.ik(pose, arm_angle=angle)) == ((low <= angle) & (angle <= high)).any()
        for angle in [*(low[low > -np.pi] - 1e-5), *(high[high < np.pi] + 1e-5)]:
            assert not arm.ik(pose, arm_angle=angle)


def test_a_curve_that_lies_between_two_cuts_is_not_refused():
    arm = seven_arm("franka_panda")
    q = np.array([1.55, 1.398, -1.715, -0.474, -0.022, 2.33, -0.22])
    assert gaps(arm, judged(arm, q[None])[0].q, q).min() < 1e-4
    assert any(low < arm.arm_angle(q) < high for low, high in arm.arm_angle_ranges(arm.fk(q)))


def test_a_narrow_range_is_found_and_named_in_the_refusal():
    arm = with_joints(seven_arm("arm7"), lower=Q - 1e-3, upper=Q + 1e-3)
    pose, angle = arm.fk(Q), arm.arm_angle(Q)
    [(low, high)] = arm.arm_angle_ranges(pose)
    assert angle - 0.01 < low < angle < high < angle + 0.01
    refused = arm.ik(pose, arm_angle=angle + 0.5)
    assert refused.status == Status.JOINT_LIMITS
    assert f"{low:.4g} to {high:.4g}" in refused.message and "would be at" in refused.message
    assert arm.arm_angle_ranges(pose, limits=False).tolist() == [[-np.pi, np.pi]]
    assert not len(arm.arm_angle_ranges(pose, branch="back"))


@pytest.mark.parametrize("name", BOTH)
def test_a_far_pose_is_out_of_reach(name):
    arm, pose = seven_arm(name), make_pose([2.0, 0, 0])
    assert arm.ik(pose, arm_angle=0).status == Status.OUT_OF_REACH
    assert "no other arm angle" in arm.ik(pose, arm_angle=0).message
    assert arm.arm_angle_ranges(pose).shape == (0, 2)


@pytest.mark.parametrize("name", BOTH)
def test_a_batch_takes_an_angle_for_each_pose(name):
    arm = seven_arm(name)
    q = random_joints(arm, 20)
    many = arm.ik_batch(arm.fk(q), arm_angle=arm.arm_angle(q))
    for own, rows, valid in zip(q, many.q, many.valid, strict=True):
        one = arm.ik(arm.fk(own), arm_angle=arm.arm_angle(own))
        assert sorted(np.array(many.branches)[valid]) == sorted(one.branches)
        assert gaps(arm, rows[valid], own).min() < 1e-6


def test_further_joints_can_be_locked():
    arm = ik_solvers.load(seven_arm("pr2 arm").robot, "base_link", "r_gripper_tool_frame")
    q = random_joints(arm, 1)[0]
    angle = seven_arm("pr2 arm").arm_angle(q[1:])
    found = arm.ik(arm.fk(q), q, locked={"torso_lift_joint": q[0]}, arm_angle=angle)
    assert found.q[0] == pytest.approx(q)


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        *(("arm_angle must be", {"arm_angle": x}) for x in (np.nan, np.inf, "1", True, [1.0])),
        ("whole pose", {"target": ik_solvers.Position([0.3, 0, 0.5])}),
        ("not a rigid", {"target": np.zeros((4, 4))}),
        ("seed", {"seed": np.full(7, np.nan)}),
        ("solver does not apply", {"solver": "dls"}),
        ("closest does not apply", {"closest": True}),
        ("search does not apply", {"search": ik_solvers.Search()}),
        ("6 joints", {"locked": {"joint_1": 0.1}}),
    ],
)
def test_bad_input_is_named(cause, options):
    arm = seven_arm("arm7")
    if "locked" in options:
        options = {"locked": {arm.joint_names[0]: 0.1}}
    with pytest.raises(InputError, match=cause):
        arm.ik(**{"target": arm.fk(Q), "arm_angle": 0.0, **options})


def test_other_arms_have_no_arm_angle():
    with pytest.raises(InputError, match="has 6 joints"):
        ik_solvers.load("ur5e").arm_angle(np.zeros(6))
    with pytest.raises(InputError, match="joint1 slides"):
        seven_arm("rail").ik(np.eye(4), arm_angle=0.0)


def test_where_the_angle_does_not_fix_the_joints_nothing_is_claimed(tmp_path):
    links = "0.11 90 0.21", "0 90 0.08", "0 0 0", "0 -90 0.27", "0.36 0 0", "0 90 0", "0 90 0"
    rows = "".join(f"{link} -90 90\n" for link in links)  # Axes 3 and 4 are one line.
    (file := tmp_path / "arm.txt").write_text(
        f"standard DH\nunits: m, deg\na alpha d min max\n{rows}"
    )
    arm = ik_solvers.load(file)
    joints = np.random.default_rng(0).uniform(arm.lower, arm.upper, (100, 7))
    answers = [arm.ik(arm.fk(q), arm_angle=arm.arm_angle(q)) for q in joints]
    assert all(found.singular.all() for found in answers)
    for found in answers:
        assert found or (found.status is Status.NOT_FOUND and "hold a joint" in found.message)
