"""`arm.servo`: how it follows. Everything is judged from the positions that it returns."""

import math

import numpy as np
import pytest
from helpers.robots import real_arm, with_joints
from helpers.servo_judge import PERIOD, circle, keeps_limits, loads, moved, offsets, run, to_rest

import ik_solvers
from ik_solvers import Axis, InputError, Orientation, Plane, Pose, Position, Status
from ik_solvers.jit import COMPILED

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")

STARTS = {
    "ur5e": np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3]),
    "franka_panda": np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785]),
}
LIMITS = {"plain": {}, "jerk": {"acceleration": 8, "jerk": 400}, "soft": {"jerk": 20}}


@pytest.fixture(params=[(name, limits) for name in STARTS for limits in LIMITS], ids="-".join)
def case(request):
    """An arm, where it starts, and its pose there."""
    name, limits = request.param
    arm = with_joints(real_arm(name), **LIMITS[limits])
    return arm, STARTS[name], arm.fk(STARTS[name])


@pytest.fixture
def ur():
    return ik_solvers.load("ur5e")


def astray(arm, rows, pose, *commanded):
    return np.abs(np.delete(offsets(arm, rows, pose), commanded, axis=1)).max()


@pytest.mark.parametrize(("every", "most"), [(None, 1e-4), (1 / 30, 2e-4), (1 / 15, 5e-4)])
def test_a_circle_is_followed_without_lag_however_slowly_its_poses_come(case, every, most):
    arm, start, here = case
    servo = arm.servo(start)
    rows = run(servo, 1200, pose=circle(here, every=every))
    truth = np.array([circle(here)(step * PERIOD) for step in range(len(rows))])
    assert np.linalg.norm(offsets(arm, rows, truth)[400:], axis=1).max() < most
    assert keeps_limits(arm, rows)
    assert servo.status is Status.OK


def test_a_pose_that_jumps_is_reached_on_a_line_and_not_overshot(case):
    arm, start, here = case
    servo, goal = arm.servo(start), moved(here, [0, 0.25, 0], [0, 0, 0.4])
    run(servo, 5, pose=here)
    rows = run(servo, 1000, pose=goal)
    misses = offsets(arm, rows, goal)
    assert astray(arm, rows, goal, 1, 5) < 3e-4
    assert misses[:, 1].max() < 1e-6
    assert np.abs(misses[-1]).max() < 1e-7
    assert keeps_limits(arm, rows)


def test_noise_on_a_pose_is_smoothed(ur):
    random, here = np.random.default_rng(0), ur.fk(STARTS["ur5e"])
    rows = run(
        ur.servo(STARTS["ur5e"]), 1500, pose=lambda _: moved(here, random.normal(0, 1e-3, 3))
    )
    assert offsets(ur, rows, here)[250:, :3].std() < 5e-4


@pytest.mark.parametrize("steps", [8, 25, 50])
def test_noise_on_poses_that_come_slowly_is_not_taken_for_motion(ur, steps):
    here = ur.fk(STARTS["ur5e"])
    noise = np.random.default_rng(0).normal(0, 1e-3, (3000, 3))
    servo = with_joints(ur, acceleration=20).servo(STARTS["ur5e"])
    rows = run(servo, 2900, pose=lambda t: moved(here, noise[round(t / PERIOD) // steps]))
    assert offsets(ur, rows, here)[500:, :3].std() < 1.1e-3


def test_it_comes_to_rest_on_a_pose_that_is_given_again(case):
    arm, start, here = case
    servo, goal = arm.servo(start), moved(here, [0, 0, -0.01])
    rows = run(servo, 1000, pose=goal)
    assert servo.at_rest
    assert np.abs(offsets(arm, rows, goal)[-1]).max() < 1e-7
    assert keeps_limits(arm, rows)


@pytest.mark.parametrize(
    ("name", "start", "axis", "length"),
    [
        ("ur5e", [2.82, -2.17, -0.08, -1.38, -2.1, 0.63], 1, 0.3),
        ("franka_panda", [1.89, 0.04, 1.74, -0.74, 0.95, 0.63, 0.58], 0, 0.08),
    ],
)
def test_a_pose_that_jumps_beside_a_singularity_is_reached_on_its_line(name, start, axis, length):
    arm = real_arm(name)
    goal = moved(arm.fk(start), length * np.eye(3)[axis])
    rows = run(arm.servo(start), 3000, pose=goal)
    assert astray(arm, rows, goal, axis) < 1e-3
    assert np.abs(offsets(arm, rows, goal)[-1]).max() < 1e-6
    assert keeps_limits(arm, rows)


def test_a_twist_is_met_and_stops_on_its_line(case):
    arm, start, here = case
    servo = arm.servo(start)
    rows = run(servo, 300, twist=[0, 0.15, 0, 0, 0, 0])
    assert arm.jacobian(rows[-1]) @ servo.velocity == pytest.approx([0, 0.15, 0, 0, 0, 0], abs=1e-3)
    rest = to_rest(servo)
    assert astray(arm, np.vstack([rows, rest]), here, 1) < 2e-4
    assert keeps_limits(arm, np.vstack([rows, rest[1:]]))
    assert (servo.status, servo.message) == (Status.OK, "At rest.")
    assert np.array_equal(servo.step(), rest[-1])


def test_jogging_to_and_fro_does_not_drift(case):
    arm, start, here = case
    servo, rows = arm.servo(start), []
    for lap in range(40):
        twist = 0.1 * np.roll([1, 0, -1, 0], lap)[:2]
        rows += [run(servo, 100, twist=[*twist, 0, 0, 0, 0]), run(servo, 30 * (lap % 3))]
    assert astray(arm, np.vstack(rows), here, 0, 1) < 3e-4


def test_a_twist_in_tool_axes_is_a_screw(ur):
    start = STARTS["ur5e"]
    here = ur.fk(start)
    rows = run(ur.servo(start), 2500, twist=[0.03, 0, 0, 0, 0, 0.5], axes="tool")
    centre = here @ [0, 0.06, 0, 1]
    assert np.abs(ur.fk(rows) @ [0, 0.06, 0, 1] - centre).max() < 1e-4
    assert np.ptp(rows[:, 5]) > 4.5


def test_a_twist_beyond_the_limits_keeps_its_direction():
    arm, start = with_joints(real_arm("ur5e"), velocity=0.3, acceleration=5), STARTS["ur5e"]
    servo = arm.servo(start)
    rows = run(servo, 300, twist=[0, 50, 0, 0, 0, 0])
    assert astray(arm, rows, arm.fk(start), 1) < 1e-4
    assert 0.99 < loads(arm, rows, PERIOD)[0] <= 1
    assert servo.status is Status.JOINT_LIMITS
    assert "velocity limit of joint" in servo.message


def test_a_joint_limit_halts_the_tool_on_its_line_and_lets_it_back(case):
    arm, start, here = case
    arm = with_joints(arm, lower=start - 0.4, upper=start + 0.4)
    servo = arm.servo(start)
    rows = run(servo, 1500, twist=[0, 0, 0.3, 0, 0, 0])
    assert astray(arm, rows, here, 2) < 2e-4
    assert np.abs(rows[-1] - start).max() == pytest.approx(0.4, abs=1e-4)
    assert servo.status is Status.JOINT_LIMITS
    assert "limit of joint" in servo.message
    back = run(servo, 250, twist=[0, 0, -0.05, 0, 0, 0])
    assert offsets(arm, back, arm.fk(rows[-1]))[-1, 2] < -0.04
    assert keeps_limits(arm, np.vstack([rows, back[1:]]))


def test_joint_velocities_keep_their_ratio_up_to_a_limit(ur):
    start, rates = STARTS["ur5e"], np.array([0.5, 0, 9, 0, -1, 0])
    servo = ur.servo(start)
    rows = run(servo, 1500, velocity=rates)
    assert np.abs(rows - start - np.outer(rows[:, 2] - start[2], rates / 9)).max() < 1e-9
    assert rows[-1, 2] == pytest.approx(ur.upper[2])
    assert "the upper limit of joint 'elbow_joint'" in servo.message


@pytest.mark.parametrize("shift", [[1, 0, 0], [1e4, 0, 0]])
def test_a_target_out_of_reach_is_approached_and_held_and_then_left_on_the_same_branch(case, shift):
    arm, start, here = case
    servo = arm.servo(start)
    rows = run(servo, 3000, pose=moved(here, shift))
    assert arm.fk(rows[-1])[0, 3] > here[0, 3] + 0.25
    assert np.ptp(rows[-250:], axis=0).max() < 1e-4
    assert servo.status is Status.OUT_OF_REACH
    back = run(servo, 2000, pose=here)
    assert np.abs(offsets(arm, back[-1:], here)).max() < 1e-6
    assert np.abs(back[-1] - start).max() < 0.3
    assert keeps_limits(arm, np.vstack([rows, back[1:]]))


def test_a_twist_ends_at_the_edge_of_reach_and_comes_back(case):
    arm, start, here = case
    servo = arm.servo(start)
    out = run(servo, 2000, twist=[0.1, 0, 0, 0, 0, 0])
    assert servo.status is Status.OUT_OF_REACH
    back = run(servo, 800, twist=[-0.1, 0, 0, 0, 0, 0])
    assert offsets(arm, back, arm.fk(out[-1]))[-1, 0] < -0.1
    assert astray(arm, np.vstack([out, back]), here, 0) < 2e-3


def test_it_slows_past_a_wrist_singularity_and_keeps_the_line():
    arm, start = real_arm("abb_irb120"), [-0.256, 0.355, -0.371, 1.432, 0.259, -1.433]
    servo, seen, rows = arm.servo(start), set(), []
    while not rows or arm.fk(rows[-1])[1, 3] < 0.1:
        rows.append(servo.step(twist=[0, 0.25, 0, 0, 0, 0]))
        seen.add(servo.status)
        assert len(rows) < 5000
    assert Status.SINGULARITY in seen
    assert astray(arm, np.array(rows), arm.fk(start), 1) < 2e-3


@pytest.mark.parametrize(
    ("name", "twist"),
    [
        ("kuka_iiwa14", [0, 0, -0.05, 0, 0, 0]),
        ("ur5e", [-0.05, 0, 0, 0, 0, 0]),
        ("abb_irb120", [0, 0, 0, 0, 0, 0.1]),
        ("epson_gx4_scara", [-0.05, 0, 0, 0, 0, 0]),
    ],
)
def test_a_twist_leaves_all_zeros(name, twist):
    arm, axis = real_arm(name), np.abs(twist).argmax()
    zeros = np.zeros(len(arm.lower))
    rows = run(arm.servo(zeros), 1000, twist=twist)
    assert offsets(arm, rows, arm.fk(zeros))[-1, axis] / twist[axis] > 1.5
    assert astray(arm, rows, arm.fk(zeros), axis) < 3e-3


@pytest.mark.parametrize("name", ["kuka_iiwa14", "ur5e", "franka_panda", "i2rt_yam", "so101"])
def test_poses_are_reached_from_all_zeros(name):
    arm, random = real_arm(name), np.random.default_rng(0)
    zeros = np.clip(0.0, arm.lower, arm.upper)
    for _ in range(4):
        near = zeros + random.uniform(-0.6, 0.6, len(zeros))
        goal = arm.fk(np.clip(near, arm.lower + 0.05, arm.upper - 0.05))
        rows = run(arm.servo(zeros), 2500, pose=goal)
        assert np.abs(offsets(arm, rows[-1:], goal)).max() < 1e-5
        assert keeps_limits(arm, rows)


def test_a_spare_joint_leaves_its_limit_while_the_tool_stands():
    arm, start = real_arm("franka_panda"), STARTS["franka_panda"].copy()
    assert np.ptp(run(arm.servo(start), 200, pose=arm.fk(start)), axis=0).max() < 1e-9
    start[0] = arm.upper[0] - 0.02
    rows = run(arm.servo(start), 2000, pose=arm.fk(start))
    assert rows[-1, 0] < arm.upper[0] - 0.3
    assert astray(arm, rows, arm.fk(start)) < 1e-4


def test_partial_tasks_are_met(ur):
    start = STARTS["ur5e"]
    goal = moved(ur.fk(start), [-0.1, 0.1, 0.05], [0.3, 0.2, 0.5])
    servo, point = ur.servo(start), goal[:3, 3]

    def end(task, **options):
        return ur.fk(run(servo, 1200, pose=task)[-1], **options)

    assert end(Position(point))[:3, 3] == pytest.approx(point)
    assert end([Position(point), Axis([0, 0, 1], goal[:3, 2])])[:3, 2:] == pytest.approx(
        goal[:3, 2:]
    )
    assert end(Orientation(goal[:3, :3]))[:3, :3] == pytest.approx(goal[:3, :3])
    assert end(Plane([0, 0, 0.3], [0, 0, 1], link="link_3"), link="link_3")[2, 3] == pytest.approx(
        0.3
    )
    loose = end(Pose(goal, [0.02, 0.02, 0, 0, 0, 0]))
    assert (np.abs((loose[:3, 3] - point) @ goal[:3, :3]) <= [0.02, 0.02, 1e-6]).all()
    to_rest(servo)


def test_a_moving_position_is_followed_without_lag_by_an_arm_of_few_joints():
    arm, start = real_arm("so101"), np.array([0, -0.3, 0.6, 0.5, 0])
    path = circle(arm.fk(start), 0.02, 0.02)
    for servo, target in (
        (arm.servo(start), lambda time: Position(path(time)[:3, 3])),
        (arm.servo(start, follow="position"), path),
    ):
        rows = run(servo, 500, pose=target)
        assert arm.fk(rows[-1])[:3, 3] == pytest.approx(path(2.0)[:3, 3], abs=2e-5)


def test_follow_leaves_a_task_whole(ur):
    goal = moved(ur.fk(STARTS["ur5e"]), [0, 0.02, 0], [0, 0.2, 0])
    rows = run(ur.servo(STARTS["ur5e"], follow="position"), 500, pose=Pose(goal))
    assert np.abs(offsets(ur, rows[-1:], goal)).max() < 1e-6


def test_a_twist_that_an_arm_lacks_the_joints_for_does_not_move_it():
    arm, start = real_arm("so101"), np.array([0, -0.3, 0.6, 0.5, 0])
    servo, sideways = arm.servo(start), [0, 0.05, 0, 0, 0, 0]
    assert astray(arm, run(servo, 500, twist=sideways), arm.fk(start), 1) < 2e-3
    assert servo.status is Status.OUT_OF_REACH
    rows = run(arm.servo(start, follow="position"), 500, twist=sideways)
    assert offsets(arm, rows, arm.fk(start))[-1, :3] == pytest.approx([0, 0.097, 0], abs=3e-3)


def test_scale_and_period_take_effect(ur):
    servo = ur.servo(STARTS["ur5e"], 0.05, scale=0.25)
    rows = run(servo, 60, velocity=[9, 0, 0, 0, 0, 0])
    assert loads(ur, rows, 0.05)[:2] == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ({"pose": np.full((4, 4), math.nan)}, "nan"),
        ({"pose": 2 * np.eye(4)}, "not a rigid transform"),
        ({"pose": np.eye(3)}, "4x4"),
        ({"pose": Position([0, 0, 0], link="absent")}, "absent"),
        ({"twist": np.array([0, 0, math.inf, 0, 0, 0])}, "twist holds inf"),
        ({"twist": np.zeros(3)}, "6 numbers"),
        ({"twist": np.zeros(6), "axes": "world"}, "axes"),
        ({"pose": np.eye(4), "axes": "tool"}, "only to a twist"),
        ({"velocity": np.zeros(7)}, "6 values"),
        ({"pose": np.eye(4), "twist": np.zeros(6)}, "only one"),
    ],
)
def test_a_bad_command_raises_and_changes_nothing(ur, command, cause):
    servo, twin = ur.servo(STARTS["ur5e"]), ur.servo(STARTS["ur5e"])
    for each in servo, twin:
        run(each, 20, twist=[0.1, 0, 0, 0, 0, 0])
    with pytest.raises(InputError, match=cause):
        servo.step(**command)
    assert np.array_equal(to_rest(servo), to_rest(twin))


def test_bad_arguments_and_a_start_past_a_limit(ur):
    start = STARTS["ur5e"].copy()
    for options in {"period": 0}, {"period": 2}, {"scale": 1.5}, {"follow": "all"}:
        with pytest.raises(InputError, match=next(iter(options))):
            ur.servo(start, **options)
    start[2] = ur.upper[2] + 1e-7
    assert run(ur.servo(start), 50, velocity=np.eye(6)[2])[:, 2].max() == start[2]
    start[2] += 0.05
    with pytest.raises(InputError, match=r"0\.05 rad past the upper limit of joint 'elbow_joint'"):
        ur.servo(start)
