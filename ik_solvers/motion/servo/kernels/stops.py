"""A *stop*: the steps that take each joint from its state to rest, within its limits.

The acceleration ramps to a level, stays there, and ramps to zero, each for whole steps. The joints
take equally long, so that the arm stops on a nearly straight line. A stop has a column for each
joint, and step 0 is its present state.
"""

from __future__ import annotations

import math
from typing import Annotated

from ik_solvers.arrays import Floats, Shape
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.motion.servo.kernels.layout import (
    KEPT,
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    TRIAL,
    UPPER,
    A,
    JointTable,
    Q,
    V,
)

# The rows of a stop: the state that it began from, its shape, and the steps taken since.
START_Q, START_V, START_A, LEVEL, RAMP_IN, RAMP_OUT, LENGTH, TAKEN = range(8)
STOP_ROWS = 8


@inline
def _whole(steps: float) -> float:
    return max(float(math.ceil(steps)), 1.0)


@inline
def _facing(v: float, a: float, jerk: float) -> tuple[float, float]:
    """The state as a smooth curve through the steps has it, mirrored so that it must slow down."""
    v -= 0.5 * a
    return (v, a) if v + a * abs(a) / (2.0 * jerk) >= 0.0 else (-v, -a)


@inline
def least_length(joints: JointTable, joint: int, v: float, a: float) -> float:
    """About the fewest steps in which a joint can stop."""
    most, jerk = joints[MAX_ACCELERATION, joint], joints[MAX_JERK, joint]
    if jerk == math.inf:
        return _whole(abs(v) / most) + 1.0
    v, a = _facing(v, a, jerk)
    level = min(most, math.sqrt(max(jerk * v + 0.5 * a * a, 0.0)))
    steady = max((v + (0.5 * a * a - most * most) / jerk) / most, 0.0)
    return _whole((abs(a + level) + level) / jerk + steady) + 1.0


@inline
def _ramps(v: float, a: float, jerk: float, length: float) -> tuple[float, float]:
    """The ramps of a stop of this length, if they were at the full jerk and needed no rounding."""
    v, a = _facing(v, a, jerk)
    half, product = 0.5 * (jerk * length - a), jerk * v + 0.5 * a * a
    level = half - math.sqrt(max(half * half - product, 0.0))
    if level < -a < jerk * length:
        level = (product - a * a) / (jerk * length + a)
    return _whole(abs(a + level) / jerk), _whole(level / jerk)


@inline
def fit_stop(joints: JointTable, joint: int, length: float) -> None:
    """Shape a joint's trial stop, of at least `length` steps, within its acceleration and jerk."""
    stop = joints[TRIAL:]
    v, a = stop[START_V, joint], stop[START_A, joint]
    most, jerk = joints[MAX_ACCELERATION, joint], joints[MAX_JERK, joint]
    ramp_in, ramp_out = (1.0, 1.0) if jerk == math.inf else _ramps(v, a, jerk, length)
    while True:  # The ramps only grow, and none needs more than twice `most / jerk` steps.
        to_lose, ramps = v + 0.5 * a * (ramp_in - 1.0), ramp_in + ramp_out
        length = max(length, ramps)
        if abs(to_lose) > most * (length - 0.5 * ramps):
            length = _whole(abs(to_lose) / most + 0.5 * ramps)
        level = -to_lose / (length - 0.5 * ramps)
        if abs(level - a) > jerk * ramp_in:
            ramp_in += 1.0
        elif abs(level) > jerk * ramp_out:
            ramp_out += 1.0
        else:
            break
    stop[LEVEL, joint], stop[LENGTH, joint], stop[TAKEN, joint] = level, length, 0.0
    stop[RAMP_IN, joint], stop[RAMP_OUT, joint] = ramp_in, ramp_out


@inline
def _third_sum(steps: float) -> float:
    """How far a jerk of one moves a joint from rest."""
    return steps * (steps + 1.0) * (steps + 2.0) / 6.0 if steps > 0.0 else 0.0


@subroutine
def state_at(stop: Floats, joint: int, step: float) -> tuple[float, float, float]:
    """Position, velocity and acceleration at a whole step. The position holds from step -2 on."""
    q, v, a = stop[START_Q, joint], stop[START_V, joint], stop[START_A, joint]
    level, length = stop[LEVEL, joint], stop[LENGTH, joint]
    step += stop[TAKEN, joint]
    # The last step changes only the acceleration, so the joint stands from the one before.
    moving = min(step, length - 1.0)
    steps, jerk = min(moving, stop[RAMP_IN, joint]), (level - a) / stop[RAMP_IN, joint]
    q += steps * (v + 0.5 * a * (steps + 1.0)) + jerk * _third_sum(steps)
    v += steps * (a + 0.5 * jerk * (steps + 1.0))
    a += steps * jerk
    if moving > steps:
        steps, jerk = moving - steps, -level / stop[RAMP_OUT, joint]
        easing = max(moving - length + stop[RAMP_OUT, joint], 0.0)
        q += steps * (v + 0.5 * level * (steps + 1.0)) + jerk * _third_sum(easing)
        v += steps * level + 0.5 * jerk * easing * (easing + 1.0)
        a = level + jerk * easing
    return q, v if step < length - 1.0 else 0.0, a if step < length else 0.0


@inline
def _between(stop: Floats, joint: int, step: float) -> float:
    """The position on the straight line from one whole step to the next."""
    after = float(math.ceil(step))
    q = state_at(stop, joint, after)[0]
    return q + (step - after) * (q - state_at(stop, joint, after - 1.0)[0]) if step < after else q


@subroutine
def extent(stop: Floats, joint: int, first: float, last: float) -> tuple[float, float]:
    """The least and the greatest position between two steps, which need not be whole."""
    one, other = _between(stop, joint, first), _between(stop, joint, last)
    low, high = min(one, other), max(one, other)
    # The joint can turn round only before its first ramp ends, where its velocity is a quadratic.
    v, a, ramp = stop[START_V, joint], stop[START_A, joint], stop[RAMP_IN, joint]
    square = 0.5 * (stop[LEVEL, joint] - a) / ramp
    linear = a + square
    root = math.sqrt(max(linear * linear - 4.0 * square * v, 0.0))
    pivot = -0.5 * (linear + math.copysign(root, linear))
    early = v / pivot if abs(v) < ramp * abs(pivot) else ramp
    late = pivot / square if abs(pivot) < ramp * abs(square) else ramp
    for turn in (-1.0, 0.0, early, late, ramp):
        step = float(math.floor(turn)) - stop[TAKEN, joint]
        if first < step < last:
            q = state_at(stop, joint, step)[0]
            low, high = min(low, q), max(high, q)
    return low, high


@inline
def top_speed(stop: Floats, joint: int) -> float:
    """Of a stop that has just been fitted. It peaks where the acceleration changes sign."""
    v, a, level = stop[START_V, joint], stop[START_A, joint], stop[LEVEL, joint]
    if a * level > 0.0 or a == 0.0:
        return abs(v)
    jerk = (level - a) / stop[RAMP_IN, joint]
    steps = float(math.floor(stop[RAMP_IN, joint] * a / (a - level)))
    return max(abs(v), abs(v + steps * (a + 0.5 * jerk * (steps + 1.0))))


@inline
def keeps_speed(joints: JointTable, joint: int) -> bool:
    return top_speed(joints[TRIAL:], joint) <= joints[MAX_VELOCITY, joint]


@inline
def keeps_range(joints: JointTable, joint: int) -> bool:
    """Whether a joint's trial stop stays within its position limits."""
    stop, lower, upper = joints[TRIAL:], joints[LOWER, joint], joints[UPPER, joint]
    q, furthest = stop[START_Q, joint], top_speed(stop, joint) * stop[LENGTH, joint]
    if lower <= q - furthest and q + furthest <= upper:
        return True
    low, high = extent(stop, joint, 0.0, stop[LENGTH, joint])
    return lower <= low and high <= upper


@inline
def steps_left(stop: Floats) -> float:
    """Until all the joints are at rest."""
    left = 0.0
    for joint in range(stop.shape[1]):
        left = max(left, stop[LENGTH, joint] - stop[TAKEN, joint])
    return left


@inline
def adopt_trial(joints: JointTable) -> None:
    """Take the step that was proposed, and keep its stop."""
    kept, trial = joints[KEPT:TRIAL], joints[TRIAL:]
    for joint in range(joints.shape[1]):
        for row in range(STOP_ROWS):
            kept[row, joint] = trial[row, joint]
        joints[Q, joint], joints[V, joint] = kept[START_Q, joint], kept[START_V, joint]
        joints[A, joint] = kept[START_A, joint]
        if kept[TAKEN, joint]:
            _stand_on_kept(joints, joint)


@inline
def follow_kept(joints: JointTable) -> None:
    """Take the next step of the stop that was last proved."""
    for joint in range(joints.shape[1]):
        joints[KEPT + TAKEN, joint] += 1.0
        _stand_on_kept(joints, joint)


@inline
def _stand_on_kept(joints: JointTable, joint: int) -> None:
    q, joints[V, joint], joints[A, joint] = state_at(joints[KEPT:TRIAL], joint, 0.0)
    joints[Q, joint] = min(max(q, joints[LOWER, joint]), joints[UPPER, joint])  # For rounding.


@kernel
def fill_knots(
    joints: JointTable,
    steps: Annotated[Floats, Shape("k")],
    knots: Annotated[Floats, Shape(3, "k", "n")],
) -> None:
    """Fill the (3, k, n) states of the kept stop's B-spline, one step before each of `steps`."""
    for index in range(len(steps)):
        for joint in range(joints.shape[1]):
            q, v, a = state_at(joints[KEPT:TRIAL], joint, steps[index])
            knots[0, index, joint] = q - v + a / 6.0
            knots[1, index, joint], knots[2, index, joint] = v - 0.5 * a, a
