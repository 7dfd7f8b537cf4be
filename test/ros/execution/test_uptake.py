"""The judging of a controller's reports during a stream, on a curve that is known."""

import numpy as np
import pytest
from helpers.ros.processes import require_ros

require_ros()

from ik_solvers.ros.execution.timeline import Report
from ik_solvers.ros.servo.uptake import Uptake

BEGUN, TOLERANCE = 100.0, 0.005


def curve(stamp):
    """At 20 rad/s²."""
    return np.array([0.3, 10 * (stamp - BEGUN) ** 2])


def report(stamp, age, q):
    return Report(stamp, age, 1.0, q, q, 0.01, stamp, 0.0)


def test_an_older_trajectory_is_not_taken_for_the_streams():
    uptake = Uptake(BEGUN, 0.05, 0.004, TOLERANCE)
    uptake.judge(report(BEGUN + 1, 1.2, curve(BEGUN)))
    assert not uptake.is_heard and uptake.fault is None
    uptake.judge(report(BEGUN + 6, 6.2, curve(BEGUN)))
    assert not uptake.is_heard and "takes up none" in uptake.fault


@pytest.mark.parametrize("period", [0.004, 0.1])
def test_only_a_set_point_off_the_curve_is_a_fault(period):
    uptake = Uptake(BEGUN, 0.05, period, TOLERANCE)
    for stamp in BEGUN + np.arange(0, 0.41, period):
        uptake.record(stamp, curve(stamp))
    for stamp in BEGUN + np.linspace(0.02, 0.6, 59):
        uptake.judge(report(stamp, 0.01, curve(stamp)))
    assert uptake.is_heard and uptake.fault is None
    uptake.judge(report(BEGUN + 0.3, 0.2, curve(BEGUN + 0.28)))
    assert "has missed" in uptake.fault
