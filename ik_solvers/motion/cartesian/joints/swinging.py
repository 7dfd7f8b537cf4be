"""Kernels that spend a seven-joint arm's spare motion on its arm angle, along a path."""

from __future__ import annotations

import math
from typing import NamedTuple

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import scratch
from ik_solvers.kernels.arm_angle import JOINTS, Pivots, angle_and_rates
from ik_solvers.kernels.vectors import Frame
from ik_solvers.motion.cartesian.joints.newton import Tracker, least_change, linearise, project

_CORRECTIONS = 5  # a step along the path that needs more is better halved
_CLOSE = 0.01  # of the allowed angle: a node that is off by more would bend the cubics beside it
_LEAST_GAIN = 1e-12  # keeps 0 / 0 away where self-motion does not change the angle
_NOTHING = 0.0, 0.0, 0.0


class Lead(NamedTuple):
    """The arm angle to keep to: `angle + rate * s`. With no `pivots`, none."""

    pivots: Pivots
    angle: float
    rate: float


@subroutine
def lag(tracker: Tracker, lead: Lead, s: float, q: Floats, rates: Floats) -> float:
    """How far the arm angle is behind the lead's. Fills in how fast each joint changes it."""
    behind = lead.angle + lead.rate * s - angle_and_rates(tracker.table, lead.pivots, q, rates)
    return behind - math.tau * math.floor(behind / math.tau + 0.5)


@subroutine
def _swing(tracker: Tracker, rates: Floats, wanted: float, change: Floats) -> None:
    """Add to `change` the self-motion with which it moves the arm angle as `wanted`."""
    spare, gain = scratch(JOINTS), _LEAST_GAIN
    for joint in range(JOINTS):
        spare[joint] = rates[joint]
    least_change(tracker, _NOTHING, _NOTHING, spare)
    for joint in range(JOINTS):
        gain, wanted = gain + rates[joint] * spare[joint], wanted - rates[joint] * change[joint]
    for joint in range(JOINTS):
        change[joint] += spare[joint] * wanted / gain


@inline
def swing_with(tracker: Tracker, lead: Lead, q: Floats, slope: Floats) -> None:
    """Give a slope at `q`, just linearised, the lead's rate."""
    rates = scratch(JOINTS)
    lag(tracker, lead, 0.0, q, rates)
    _swing(tracker, rates, lead.rate, slope)


@subroutine
def swing_onto(
    tracker: Tracker, lead: Lead, s: float, goal: Frame, q: Floats, work: Floats
) -> bool:
    """Move `q`, which is at `goal`, to the lead's angle at `s`; whether it got there."""
    rates = scratch(JOINTS)
    for _ in range(_CORRECTIONS):
        behind = lag(tracker, lead, s, q, rates)
        if abs(behind) <= min(_CLOSE * tracker.allowed.radians, 1e-8):
            return True
        frame = linearise(tracker, q)
        _swing(tracker, rates, behind, work)
        if not project(tracker, frame, goal, q, work):
            return False
    return abs(lag(tracker, lead, s, q, rates)) <= _CLOSE * tracker.allowed.radians
