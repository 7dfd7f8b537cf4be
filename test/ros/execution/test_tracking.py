"""Judging measurements against a plan, and the simulator's rules, with time under our control."""

import math

import numpy as np
import pytest
from helpers.ros.processes import require_ros

require_ros()

from builtin_interfaces.msg import Time
from helpers.ros.rig import distance_from_line, shifted
from scipy.interpolate import BPoly

import ik_solvers
from ik_solvers.ros.execution.interpolation import interpolate
from ik_solvers.ros.execution.playback import trajectory_fault
from ik_solvers.ros.execution.tracking import Limits, Tracker
from ik_solvers.ros.messages import trajectory_message

ARM = ik_solvers.load("ur5e")
QA = np.array([0.0, -1.2, 1.5, -1.9, -1.57, 0.3])
A = ARM.fk(QA)
THERE_AND_BACK = [shifted(A, z=-0.05), A]


def watch(motion, measure, until=math.inf, arm=ARM, period=0.02):
    """Feed a tracker `measure(t)` until it arrives or finds a fault. Gives that, and when."""
    tracker = Tracker(arm.chain, motion, Limits(0.005, 0.05, 2.0), 0.0, 0.0)
    for now in np.arange(period, min(until, 100.0), period):
        tracker.update(measure(now), now, now)
        if verdict := "arrived" if tracker.arrived() else tracker.fault(now, now):
            break
    return verdict, now, tracker


@pytest.mark.parametrize(
    ("delay", "rate", "noise", "period"),
    [
        (0, 1, 0, 0.02),
        (1.5, 1, 0, 0.02),
        (0, 0.1, 0, 0.02),
        (0, 3, 0, 0.02),
        (0.1, 1, 3e-4, 0.02),
        (0, 1, 0, 0.45),
    ],
)
def test_a_late_slow_fast_noisy_or_rarely_heard_arm_arrives(delay, rate, noise, period):
    motion, random = ARM.plan(THERE_AND_BACK * 2, QA, 0.1), np.random.default_rng(0)
    verdict, when, _ = watch(
        motion,
        lambda t: motion.sample((t - delay) * rate)[0] + random.normal(0, noise, 6),
        period=period,
    )
    assert verdict == "arrived"
    assert -0.05 < when - delay - motion.duration / rate < 0.5


@pytest.mark.parametrize(
    "waypoints", [THERE_AND_BACK, [shifted(A, z=1e-3)], [shifted(A, z=1e-3), A]]
)
def test_standing_still_is_a_stall_however_short_or_closed_the_path(waypoints):
    verdict, when, _ = watch(ARM.plan(waypoints, QA, 0.1), lambda _: QA)
    assert "stalled" in verdict
    assert when == pytest.approx(2.1, abs=0.05)


@pytest.mark.parametrize("back", [0.0, 0.6])
def test_an_arm_that_a_late_stop_draws_back_is_found_where_it_stands(back):
    motion = ARM.plan([shifted(A, y=0.2)], QA, 0.02)
    *_, tracker = watch(motion, lambda t: motion.sample(t if t < 4 else 3.98 - back)[0], 4.5)
    tracker.look_back()
    assert tracker.progress() == pytest.approx((ARM.fk(tracker.q) - A)[1, 3] / 0.2, abs=1e-3)


@pytest.mark.parametrize(("is_seen", "period"), [(False, 0.02), (True, 0.02), (True, 0.21)])
def test_a_lap_that_is_missing_is_credited_only_if_it_went_unseen(is_seen, period):
    motion = ARM.plan([shifted(A, y=0.03), A] * 6, QA, 0.5)
    tracker = Tracker(ARM.chain, motion, Limits(0.005, 0.05, 2.0), 0.0, 0.0)
    lap = motion.duration / 6
    for now in np.arange(period, motion.duration + 3, period):
        is_missing = 2 * lap < now < 3 * lap
        if is_seen or not is_missing:
            tracker.update(QA if is_missing else motion.sample(now)[0], now, now)
        if now > motion.duration:
            tracker.take_as_finished()
        if verdict := "arrived" if tracker.arrived() else tracker.fault(now, now):
            break
    assert now > motion.duration - 0.1
    assert ("stalled" if is_seen else "arrived") in verdict


def test_stopping_short_of_the_end_is_a_stall():
    motion = ARM.plan([shifted(A, z=-0.1)], QA, 0.05)
    verdict, _, tracker = watch(motion, lambda t: motion.sample(min(t, 0.9 * motion.duration))[0])
    assert "stalled" in verdict
    assert tracker.progress() == pytest.approx(0.9, abs=0.03)


def test_a_glitch_is_forgiven_but_a_push_is_not():
    motion = ARM.plan([shifted(A, z=-0.1)], QA, 0.05)

    def pushed(seconds):
        return lambda t: motion.sample(t)[0] + (1 < t < 1 + seconds) * 0.1 * np.eye(6)[5]

    assert watch(motion, pushed(0.05))[0] == "arrived"
    assert "left its path: joint 'wrist_3_joint' is 0.1 rad" in watch(motion, pushed(0.3))[0]


def test_a_crawl_through_a_reversal_is_no_stall():
    motion = ARM.plan([shifted(A, z=-2e-3), A], QA, 1e-4)
    assert watch(motion, lambda t: motion.sample(t)[0], period=0.1)[0] == "arrived"


def test_a_driver_may_wrap_an_endless_joint():
    arm = ik_solvers.load(
        '<robot name="r"><link name="a"/><link name="b"/><joint name="j" type="continuous">'
        '<parent link="a"/><child link="b"/></joint></robot>'
    )
    motion = arm.plan([arm.fk([3.5])], [3.0])

    def wrapped(t):
        return (motion.sample(t)[0] + math.pi) % math.tau - math.pi

    assert watch(motion, wrapped, arm=arm)[0] == "arrived"


@pytest.mark.parametrize("moment", np.arange(0.1, 1.3, 0.1))
def test_braking_and_the_join_to_it_keep_to_the_path_round_a_corner(moment):
    corner, end = shifted(A, z=-0.1), shifted(A, y=0.1, z=-0.1)
    motion = ARM.plan([corner, end], QA, 0.2)
    _, now, tracker = watch(motion, lambda t: motion.sample(t)[0], until=moment)
    stop, _, lead = tracker.braking(now)
    state, first = np.array(motion.sample(now + 0.003)), np.array(stop.sample(0.0))
    state[2] = 0.0  # The controller measures no acceleration.
    join = [interpolate(state, first, lead, t)[0] for t in np.linspace(0, lead, 20)]
    poses = ARM.fk(np.vstack([join, stop.q]))
    misses = np.minimum(
        distance_from_line(poses, A, corner), distance_from_line(poses, corner, end)
    )
    assert misses.max() < 1.5e-4


@pytest.mark.parametrize("orders", [1, 2, 3])
def test_segments_are_linear_cubic_or_quintic(orders):
    start, end = np.random.default_rng(orders).normal(size=(2, 3, 4))
    curve = BPoly.from_derivatives([0, 0.7], [start[:orders], end[:orders]])
    expected = [curve(0.2, order) for order in range(3)]
    np.testing.assert_allclose(interpolate(start, end[:orders], 0.7, 0.2), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda t: t.joint_names.append("c"), "joints"),
        (lambda t: t.points.clear(), "no points"),
        (lambda t: t.points[0].velocities.pop(), "point 0"),
        (lambda t: t.points[1].effort.append(0.0), "point 1"),
        (lambda t: t.points.reverse(), "strictly increase"),
        (lambda t: setattr(t.points[1], "velocities", [0.0, 2e-7]), "last velocities"),
        (lambda t: setattr(t.header, "stamp", Time(sec=1)), "in the past"),
    ],
)
def test_the_simulator_refuses_what_the_real_controller_does(spoil, cause):
    trajectory = trajectory_message(["a", "b"], np.array([0.0, 1.0]), *np.zeros((3, 2, 2)))
    assert trajectory_fault(trajectory, ["b", "a"], 10.0) is None
    spoil(trajectory)
    assert cause in trajectory_fault(trajectory, ["b", "a"], 10.0)
