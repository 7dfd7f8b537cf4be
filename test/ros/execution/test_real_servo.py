"""The node's servo on upstream's ros2_control at 250 Hz, for a minute each. -s prints figures."""

import os
import signal
import sys
import time
from types import MappingProxyType

import numpy as np
import pytest
from helpers.ros.processes import require_ros, wait_until

require_ros()

from helpers.generated import independent_fk
from helpers.ros.control import CONTROLLERS, FORWARD, PACKAGES, ROUTES, Driver
from helpers.ros.rig import PATIENT
from helpers.ros.servo import ServoRig
from helpers.servo_judge import PERIOD, loads
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

import ik_solvers
from ik_solvers import Status

ARM = ik_solvers.load("ur5e")
START = np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3])
RADIUS, SPEED, SECONDS = 0.05, 0.08, 60.0
SLACK = {"servo_slack": os.environ["SERVO_SLACK"]} if "SERVO_SLACK" in os.environ else {}
"""For a busy machine, on which messages are later than the default allows."""
SENDER = f"""
import math, sys, time
from ik_solvers.ros.client import Client
with Client(sys.argv[1]) as client, client.servo() as servo:
    start, began = client.fk(), time.monotonic()
    print("Sending")
    while True:
        pose, angle = start.copy(), (time.monotonic() - began) * {SPEED / RADIUS}
        pose[:2, 3] += {RADIUS} * (math.cos(angle) - 1), {RADIUS} * math.sin(angle)
        servo.send(pose=pose)
        time.sleep({PERIOD} - (time.monotonic() - began) % {PERIOD})
"""


class ServoDriver(Driver, ServoRig):
    """Without the clients that it does not need: each adds to the cost of every message."""

    services = actions = MappingProxyType({})


def stream_and_kill(driver, processes, count):
    """A circle from another process, which is then killed. `count` gives the messages so far.

    Returns their rate, and the seconds from the kill until the arm stood.
    """
    sender = processes.start(sys.executable, "-c", SENDER, driver.namespace).wait_for("Sending")
    driver.record()
    began, before = time.monotonic(), count()
    time.sleep(SECONDS)
    rate = (count() - before) / (time.monotonic() - began)
    assert not np.array_equal(driver.position(), driver.position())
    killed = time.time()
    sender.stop(signal.SIGKILL)
    driver.rest()
    wait_until(lambda: driver.statuses[-1].message == "At rest.")
    stamps, q, _ = driver.track()
    return rate, stamps[np.flatnonzero(np.diff(q, axis=0).any(axis=1))[-1]] - killed


def off_circle(q):
    """Metres, for each row but those of the first and the last two seconds."""
    centre = ARM.fk(START)[:3, 3] - [RADIUS, 0, 0]
    away = independent_fk(ARM, q[500:-500])[:, :3, 3] - centre
    return np.hypot(np.hypot(away[:, 0], away[:, 1]) - RADIUS, away[:, 2])


def peak_acceleration(times, q):
    """As a share of the limits, by divided differences."""
    rates = np.diff(q, axis=0) / np.diff(times)[:, None]
    changes = 2 * np.diff(rates, axis=0) / (times[2:] - times[:-2])[:, None]
    return np.abs(changes / ARM.max_acceleration).max(axis=1)


def distinct(times, q):
    """Without cycles that sample the trajectory at nearly the time of the last, after a delay."""
    is_later = times > np.maximum.accumulate(np.r_[-np.inf, times[:-1]]) + PERIOD / 4
    return times[is_later], q[is_later]


def test_a_minute_on_the_trajectory_controller(processes, namespace, tmp_path):
    with ServoDriver(namespace) as driver:
        driver.start(processes, tmp_path, ARM, START, CONTROLLERS, PERIOD)
        heard = []
        driver.node.create_subscription(
            JointTrajectory, "arm/joint_trajectory", lambda _: heard.append(None), 100, raw=True
        )
        node = processes.serve(namespace, "ur5e", *ROUTES["action"], **PATIENT, **SLACK)
        rate, braking = stream_and_kill(driver, processes, lambda: len(heard))
        times, q = distinct(*driver.commands())
        peaks, misses = peak_acceleration(times, q), 1e3 * off_circle(q)
        print(
            f"\n{rate:.1f} messages a second; {len(q)} cycles, {(peaks > 1.001).sum()} over the "
            f"acceleration limit, at most {peaks.max():.3f} of it; off the circle by "
            f"{np.median(misses):.3f} mm, at most {misses.max():.3f}; stood after {braking:.2f} s"
        )
        assert peaks.max() <= 1.001  # The stamps are rounded to nanoseconds.
        assert np.median(misses) < 0.5
        assert braking < 1.5

        # A node that is killed leaves the controller with a whole stop.
        driver.record()
        turning = JointState(name=["shoulder_pan_joint"], velocity=[1.0])
        driver.stream(turning, until=lambda: driver.last()[0] > q[-1, 0] + 0.4)
        node.stop(signal.SIGKILL)
        driver.rest()
        assert peak_acceleration(*distinct(*driver.commands())).max() <= 1.001


def test_a_speed_override_switches_it_off(processes, namespace, tmp_path):
    with ServoDriver(namespace) as driver:
        driver.start(processes, tmp_path, ARM, START)
        processes.serve(namespace, "ur5e", *ROUTES["topic"], **PATIENT)
        assert driver.enable().success
        driver.override(0.5)
        wait_until(lambda: driver.has_status(Status.EXECUTION_FAILED, "override is at 50%"))
        assert "override" in driver.enable().message


@pytest.mark.skipif("forward_command_controller" not in PACKAGES, reason="it is not installed")
def test_a_minute_on_the_forward_controller(processes, namespace, tmp_path):
    with ServoDriver(namespace) as driver:
        driver.start(processes, tmp_path, ARM, START, FORWARD, PERIOD)
        sent = []
        driver.node.create_subscription(
            Float64MultiArray, "arm/commands", lambda message: sent.append(message.data), 1000
        )
        processes.serve(namespace, "ur5e", servo_controller="arm/commands", **PATIENT)
        rate, braking = stream_and_kill(driver, processes, lambda: len(sent))
        order = [driver.states[-1].name.index(name) for name in ARM.joint_names]
        steps, q = np.array(sent), driver.track()[1][:, order]
        numbers = {row.tobytes(): number for number, row in enumerate(steps)}
        taken = np.diff([numbers[row.tobytes()] for row in q if row.tobytes() in numbers])[
            1500:-500
        ]
        misses = 1e3 * off_circle(steps)
        print(
            f"\n{rate:.1f} messages a second, at {loads(ARM, steps, PERIOD)[1]:.3f} of the "
            f"acceleration limit; {(taken != 1).mean():.1%} of cycles repeat or skip one; off the "
            f"circle by {np.median(misses):.3f} mm, at most {misses.max():.3f}; stood after "
            f"{braking:.2f} s"
        )
        assert loads(ARM, steps, PERIOD).max() <= 1
        assert len(taken) > 0.5 * SECONDS / PERIOD
        assert np.array_equal(q[-1], steps[-1])
        assert braking < 1.5
