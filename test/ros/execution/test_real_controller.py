"""The node on upstream's joint_trajectory_controller, by each route. With -s, it prints figures."""

import time
from contextlib import closing

import numpy as np
import pytest
from helpers.ros.processes import Processes, new_namespace, require_ros, wait_until

require_ros()

from action_msgs.msg import GoalStatus
from helpers.generated import independent_fk
from helpers.move_judge import off_line
from helpers.ros.control import PERIOD, ROUTES, Driver
from helpers.ros.rig import PATIENT, distance_from_line, move_goal, path_goal, roughness, shifted

import ik_solvers
from ik_solvers import Status
from ik_solvers_msgs.srv import SolveFK

ARM = ik_solvers.load("ur5e")
MIDDLE = shifted(ARM.fk(ARM.home), 0.05, 0.1333, -0.3)
ENDS = shifted(MIDDLE, y=-0.55), shifted(MIDDLE, y=0.55)
SPEED, TOLERANCE, CANCELS = 0.5, 1e-4, 30
LIMITS = ARM.max_acceleration
LARGEST_STEP = LIMITS.min() * PERIOD**2
"""Radians: what the acceleration limit could add to one cycle's travel."""


@pytest.fixture(scope="module", params=ROUTES)
def driver(request, ros, tmp_path_factory):
    namespace, folder = new_namespace(), tmp_path_factory.mktemp("driver")
    with Driver(namespace) as driver, closing(Processes(folder)) as processes:
        driver.start(processes, folder, ARM, ARM.ik(MIDDLE, ARM.home).q[0])
        parameters = PATIENT | {"stall_timeout": 2}
        driver.server = processes.serve(namespace, "ur5e", *ROUTES[request.param], **parameters)
        wait_until(lambda: driver.call(SolveFK.Request()).poses)
        yield driver


def tool(driver):
    return independent_fk(ARM, np.array([driver.latest().output.positions]))[0]


def start_line(driver, distance):
    """Set off for the farther end of the line, and return once `distance` metres are behind."""
    start = tool(driver)
    end = ENDS[int(start[1, 3] < MIDDLE[1, 3])]
    driver.record()
    return driver.send(path_goal([end], SPEED)).reach(distance / abs(end - start)[1, 3]), start, end


def judge(driver, override=1):
    """Of the recorded cycles: the tool's commanded poses, the peak acceleration, and any step."""
    times, q, velocity, acceleration, commands = driver.cycles()
    change, step = roughness(times, q, override * velocity, LIMITS)
    # What the hardware is given is the set point one period on.
    assert (np.abs(commands - q - PERIOD * velocity) <= LIMITS * PERIOD**2).all()
    return independent_fk(ARM, commands), max(np.abs(acceleration / LIMITS).max(), change), step


def assert_within_limits(miss, acceleration, step):
    print(f"{1e3 * miss:.4f} mm off, {acceleration:.3f} of the limit, steps of {step:.1e} rad")
    assert miss <= TOLERANCE
    assert acceleration <= 1


@pytest.mark.parametrize("override", [1, 0.2])
def test_cancels_keep_to_the_path_and_the_limits(driver, override):
    driver.override(override)
    figures = []
    for distance in np.random.default_rng(0).uniform(0.14, 0.17, CANCELS):
        goal, start, end = start_line(driver, distance)
        assert goal.cancel().state == GoalStatus.STATUS_CANCELED, goal.result.status.message
        driver.standstill()
        poses, acceleration, step = judge(driver, override)
        _, q, velocity, *_ = driver.cycles()
        speeds = np.linalg.norm(ARM.jacobian(q)[:, :3] @ velocity[..., None], axis=1)
        assert speeds.max() == pytest.approx(SPEED, abs=0.005)
        travelled = (poses[-1] - start)[1, 3] / (end - start)[1, 3]
        assert goal.result.fraction == pytest.approx(travelled, abs=1e-3)
        figures.append((distance_from_line(poses, *ENDS).max(), acceleration, step, travelled))
    miss, acceleration, step, _ = np.max(figures, axis=0)
    stepped = sum(each[2] > LARGEST_STEP for each in figures)
    assert np.median(figures, axis=0)[3] < 0.9
    assert_within_limits(miss, acceleration, step)
    assert not stepped, f"{stepped} of {CANCELS} stops missed their control cycle, and so stepped"


def test_a_joint_move_and_its_cancel(driver):
    def standing():
        driver.standstill()  # Its joints are in the broadcaster's order.
        return np.array(driver.latest().feedback.positions)

    driver.override(1)
    start = standing()
    end = start + np.array([1.0, -0.2, 0.2, 0.5, 0.4, -1.0])
    driver.record()
    goal = driver.send(move_goal(end, 0.2)).reach(0.2)
    assert goal.cancel().state == GoalStatus.STATUS_CANCELED, goal.result.status.message
    assert goal.result.fraction == pytest.approx((standing() - start)[0], abs=1e-3)
    assert goal.result.fraction < 0.9
    back = driver.send(move_goal(start, 0.5))
    assert back.result.status.code == Status.OK, back.result.status.message
    wait_until(lambda: np.allclose(driver.latest().feedback.positions, start, rtol=0, atol=1e-6))
    _, acceleration, step = judge(driver)
    miss = off_line(driver.cycles()[4], start, end).max()
    print(f"{miss:.1e} rad off, {acceleration:.3f} of the limit, steps of {step:.1e} rad")
    assert miss <= 1e-6 and acceleration <= 1 and step <= LARGEST_STEP


def test_an_override_of_zero_is_a_pause(driver):
    driver.override(1)
    goal, _, end = start_line(driver, 0.02)
    driver.override(0)
    time.sleep(3)  # Longer than stall_timeout.
    assert not goal.done()
    driver.override(1)
    assert goal.result.status.code == Status.OK, goal.result.status.message
    np.testing.assert_allclose(tool(driver), end, atol=1e-6)


def test_a_cancel_in_a_pause_leaves_nothing_to_resume(driver):
    driver.override(1)
    goal, *_ = start_line(driver, 0.1)
    driver.override(0)
    paused = driver.standstill()
    assert goal.cancel().state == GoalStatus.STATUS_CANCELED, goal.result.status.message
    driver.override(1)
    np.testing.assert_allclose(driver.standstill(), paused, rtol=0, atol=1e-9)


def test_a_cancel_at_a_tenth_of_the_speed_stops_in_time(driver):
    driver.override(1)
    goal, *_ = start_line(driver, 0.1)
    driver.override(0.1)
    assert goal.cancel().state == GoalStatus.STATUS_CANCELED, goal.result.status.message
    assert distance_from_line(independent_fk(ARM, driver.cycles()[4]), *ENDS).max() <= TOLERANCE
    driver.standstill()


def test_a_path_of_twenty_thousand_points(driver):
    driver.override(1)
    assert driver.send(path_goal([MIDDLE], SPEED)).result.status.code == Status.OK
    driver.record()
    goal = driver.send(path_goal([shifted(MIDDLE, y=0.02), MIDDLE] * 125, SPEED))
    wait_until(goal.done, timeout=600)
    assert goal.result.status.code == Status.OK, goal.result.status.message
    assert len(goal.result.trajectory.points) >= 20_000
    poses, acceleration, step = judge(driver)
    miss, far = distance_from_line(poses, *ENDS).max(), (poses - MIDDLE)[:, 1, 3] > 0.01
    assert_within_limits(miss, acceleration, step)
    assert step <= LARGEST_STEP
    assert np.count_nonzero(np.diff(far)) == 2 * 125


def test_the_drivers_description_is_the_only_one(driver):
    assert driver.node.count_publishers(f"{driver.namespace}/robot_description") == 1
    driver.server.wait_for("Leaving")
