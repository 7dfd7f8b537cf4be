"""From the velocity that is wanted to a step within the limits, and its stop.

Whatever is too much is taken off the speed, for all the joints alike, and not off the direction.
Nothing here is trusted: a step is taken only if its stop keeps the limits.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ik_solvers.arrays import Joints
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.motion.servo.kernels.layout import (
    BEND,
    CARRY,
    CLOSING,
    CULPRIT,
    CURVE,
    FEED,
    FREE,
    GATHERING,
    HOLD,
    IS_CATCHING_UP,
    KEPT,
    LAST_WANTED,
    LOWER,
    MAX_ACCELERATION,
    MAX_JERK,
    MAX_VELOCITY,
    PLAY,
    PROBE,
    RANGE,
    SETTLING,
    SHARE,
    SPEED,
    TRIAL,
    UPPER,
    WANTED,
    A,
    JointTable,
    Notes,
    Q,
    V,
    hold_back,
)
from ik_solvers.motion.servo.kernels.stops import (
    START_A,
    START_Q,
    START_V,
    STOP_ROWS,
    TAKEN,
    fit_stop,
    keeps_range,
    keeps_speed,
    least_length,
    state_at,
)

# Shares of the limits. What is left over covers a path's curvature and the lag of the inner loop.
_BRAKING_SHARE, _JERK_BRAKING_SHARE = 0.5, 0.4
_CURVE_SHARE = 0.7  # of the acceleration, for keeping the tool straight
_TWISTING_SHARE = 0.15  # of the jerk, for bend^2 / speed: about a third of the jerk along a curve
_EASING_SHARE = 0.7  # of the jerk, for easing into the wanted velocity
_CRUISING_SHARE = 0.999  # of the velocity, so that rounding gets no step refused
_TURNING_SHARE = 0.85  # of either, for changing direction, so that the speed can always change
_NEGLIGIBLE = 1e-3  # A joint at its limit that is asked for this share of the motion stays behind.
_SLIGHT = 0.02  # The same, as a share of the change of acceleration that one step allows.
_CAUGHT_UP = 2.0  # steps from the wanted velocity

Propose = Callable[[JointTable, Notes], bool]


@inline
def load_of(joints: JointTable, rates: Joints, limit: int) -> float:
    """The largest share that `rates` take of a row of limits."""
    load = 0.0
    for joint in range(len(rates)):
        load = max(load, abs(rates[joint]) / joints[limit, joint])
    return load


@inline
def largest(values: Joints) -> float:
    size = 0.0
    for value in values:
        size = max(size, abs(value))
    return size


@inline
def busiest(joints: JointTable) -> int:
    """The joint that would take the longest to stop from the wanted velocity."""
    longest = load_of(joints, joints[WANTED], MAX_ACCELERATION)
    for joint in range(joints.shape[1]):
        if abs(joints[WANTED, joint]) / joints[MAX_ACCELERATION, joint] >= longest:
            return joint
    return 0


@subroutine
def closing_time(joints: JointTable, notes: Notes, way: Joints, times: float) -> float:
    """`times * way`, over the velocity at which the joints can still stop gently at its end."""
    squared = times * load_of(joints, way, MAX_ACCELERATION) / (2.0 * _BRAKING_SHARE)
    cubed = times * load_of(joints, way, MAX_JERK) / _JERK_BRAKING_SHARE
    return notes[SETTLING] + math.sqrt(squared + (cubed ** (2 / 3) if cubed > 0.0 else 0.0))


@inline
def braking_steps(joints: JointTable, notes: Notes, velocity: Joints) -> float:
    """How far ahead, in steps at `velocity`, something must be for `share_before` to exceed 1."""
    by_acceleration = load_of(joints, velocity, MAX_ACCELERATION) / (2.0 * _BRAKING_SHARE)
    by_jerk = math.sqrt(load_of(joints, velocity, MAX_JERK) / _JERK_BRAKING_SHARE)
    return 2.0 * (notes[SETTLING] + by_jerk) + by_acceleration


@inline
def share_before(joints: JointTable, notes: Notes, steps: float) -> float:
    """The share of the wanted velocity that can stop at what it would reach in `steps`."""
    return steps / closing_time(joints, notes, joints[WANTED], steps)


@inline
def room_for(joints: JointTable, joint: int, velocity: float) -> float:
    """How far a joint is from the limit that it would head for."""
    q = joints[Q, joint]
    return float(joints[UPPER, joint] - q if velocity > 0.0 else q - joints[LOWER, joint])


@subroutine
def range_share(joints: JointTable, notes: Notes) -> tuple[float, int]:
    """`share_before` the first position limit on the way, and its joint."""
    wanted, soonest, culprit = joints[WANTED], math.inf, -1
    negligible = _NEGLIGIBLE * largest(wanted)
    for joint in range(len(wanted)):
        sense, speed = math.copysign(1.0, wanted[joint]), abs(wanted[joint])
        room = room_for(joints, joint, sense)
        if speed <= negligible:
            wanted[joint] = sense * min(speed, room / (2.0 * notes[SETTLING]))
        elif room < math.inf:
            bend = max(sense * joints[BEND, joint], 0.0)
            steps = 2.0 * room / (speed + math.sqrt(speed * speed + 2.0 * bend * room))
            if steps < soonest:
                soonest, culprit = steps, joint
    if soonest >= braking_steps(joints, notes, wanted):
        return math.inf, -1
    return share_before(joints, notes, soonest), culprit


@subroutine
def keep_to_limits(joints: JointTable, notes: Notes) -> None:
    """Hold the wanted velocity back for the joints' limits, ahead of time."""
    fastest = largest(joints[WANTED])
    for joint in range(joints.shape[1]):
        speed, bend = abs(joints[WANTED, joint]), abs(joints[BEND, joint])
        # A joint that the path speeds up runs ahead of what is wanted, by the lag of `_steer`.
        push, most = abs(joints[CARRY, joint]), _CRUISING_SHARE * joints[MAX_VELOCITY, joint]
        most = max(most - push * (1.0 + push / joints[MAX_JERK, joint]), 0.5 * most)
        if speed > most:
            hold_back(notes, most / speed, SPEED, joint)
        allowed = _CURVE_SHARE * joints[MAX_ACCELERATION, joint]
        if bend > allowed:
            hold_back(notes, math.sqrt(allowed / bend), CURVE, joint)
        allowed = _TWISTING_SHARE * joints[MAX_JERK, joint] * fastest
        if bend * bend > allowed:
            hold_back(notes, (allowed / (bend * bend)) ** (1 / 3), CURVE, joint)
    share, culprit = range_share(joints, notes)
    hold_back(notes, share, RANGE, culprit)


@inline
def _expected(joints: JointTable, share: float, base: Joints) -> None:
    """Fill `base` with the acceleration that keeps up with the wanted velocity, once at it.

    That includes its slowing down, which under a jerk limit could not be made up for later.
    """
    slowing = squared = 0.0
    for joint in range(len(base)):
        most, wanted = joints[MAX_ACCELERATION, joint], share * joints[WANTED, joint]
        feed = min(max(share * share * joints[FEED, joint], -most), most)
        base[joint] = joints[CARRY, joint] + feed
        slowing += (joints[LAST_WANTED, joint] + base[joint] - wanted) * wanted
        squared += wanted * wanted
        joints[LAST_WANTED, joint] = wanted
    if slowing > 0.0 and squared > 1e-200:
        rate = min(slowing / squared, 1.0 / load_of(joints, joints[LAST_WANTED], MAX_ACCELERATION))
        for joint in range(len(base)):
            base[joint] -= rate * joints[LAST_WANTED, joint]


@subroutine
def _split(vector: Joints, heading: Joints) -> float:
    """Leave in `vector` its part across `heading`. Returns the multiple of that which it loses."""
    along = squared = 0.0
    for joint in range(len(vector)):
        along += vector[joint] * heading[joint]
        squared += heading[joint] * heading[joint]
    along /= max(squared, 1e-300)
    for joint in range(len(vector)):
        vector[joint] -= along * heading[joint]
    return along


@subroutine
def _fit(joints: JointTable, vector: Joints, heading: Joints, limit: int) -> int:
    """Cut `vector` to a row of limits; first its part along `heading`, which changes only speed.

    Returns the joint that binds, or -1.
    """
    if load_of(joints, vector, limit) <= 1.0:
        return -1
    along, culprit = _split(vector, heading), 0
    excess = max(load_of(joints, vector, limit) / _TURNING_SHARE, 1.0)
    for joint in range(len(vector)):
        vector[joint] /= excess
        asked = along * heading[joint]
        room = joints[limit, joint] - math.copysign(1.0, asked) * vector[joint]
        if abs(asked) > room:
            along, culprit = along * room / abs(asked), joint
    for joint in range(len(vector)):
        vector[joint] += along * heading[joint]
    return culprit


@inline
def _easing(load: float) -> float:
    """The time constant for closing a gap in velocity, of this load on the jerk limits."""
    return max(0.5 + math.sqrt(load / (2.0 * _EASING_SHARE)), 1.0)


@inline
def _steer(joints: JointTable, notes: Notes, change: Joints) -> None:
    """Fill `change` with the change of acceleration that heads for the wanted velocity."""
    base, wanted = joints[PLAY], joints[LAST_WANTED]
    _expected(joints, notes[SHARE], base)
    # The line of the faster of the two, since the slower one is the easier to turn.
    heading, is_slowing = joints[CLOSING], largest(joints[V]) > largest(wanted)
    for joint in range(len(change)):
        change[joint] = wanted[joint] - joints[V, joint] - base[joint]
        heading[joint] = joints[V, joint] + joints[CARRY, joint] if is_slowing else wanted[joint]
    along = _split(change, heading)
    speeding = _easing(abs(along) * load_of(joints, heading, MAX_JERK))
    turning = _easing(load_of(joints, change, MAX_JERK))
    turning = max(turning, load_of(joints, change, MAX_ACCELERATION) / _BRAKING_SHARE)
    for joint in range(len(change)):
        change[joint] = base[joint] + change[joint] / turning + along * heading[joint] / speeding
    culprit = _fit(joints, change, heading, MAX_ACCELERATION)
    for joint in range(len(change)):
        change[joint] -= joints[A, joint]
    culprit = max(culprit, _fit(joints, change, heading, MAX_JERK))
    notes[IS_CATCHING_UP] = culprit >= 0 or max(speeding, turning) > _CAUGHT_UP
    if culprit >= 0 and notes[HOLD] == FREE:
        notes[HOLD], notes[CULPRIT] = GATHERING, culprit


@inline
def _stays_behind(joints: JointTable, joint: int) -> bool:
    """Let one joint go on with its kept stop, if that is nearly what was proposed for it."""
    kept, trial = joints[KEPT:TRIAL], joints[TRIAL:]
    slight = _SLIGHT * min(joints[MAX_ACCELERATION, joint], joints[MAX_JERK, joint])
    if not abs(state_at(kept, joint, 1.0)[2] - trial[START_A, joint]) <= slight:
        return False
    for row in range(STOP_ROWS):
        trial[row, joint] = kept[row, joint]
    trial[TAKEN, joint] += 1.0
    return True


@kernel
def propose(joints: JointTable, notes: Notes) -> bool:
    """Fill the trial stop, from a step towards the wanted velocity. Whether it keeps the limits."""
    change, trial, length = joints[PROBE], joints[TRIAL:], 2.0
    _steer(joints, notes, change)
    for joint in range(len(change)):
        most, jerk = joints[MAX_ACCELERATION, joint], joints[MAX_JERK, joint]
        if not math.isfinite(change[joint]):
            return False
        a = min(max(joints[A, joint] + min(max(change[joint], -jerk), jerk), -most), most)
        v = joints[V, joint] + a
        trial[START_Q, joint], trial[START_V, joint] = joints[Q, joint] + v, v
        trial[START_A, joint] = a
        length = max(length, least_length(joints, joint, v, a))
    for joint in range(len(change)):
        for attempt in range(2):  # With the others; failing that, as quickly as it can.
            v, a = trial[START_V, joint], trial[START_A, joint]
            fit_stop(joints, joint, least_length(joints, joint, v, a) if attempt else length)
            if keeps_speed(joints, joint) and keeps_range(joints, joint):
                break
        else:
            if not _stays_behind(joints, joint):
                notes[HOLD], notes[CULPRIT] = RANGE if keeps_speed(joints, joint) else SPEED, joint
                return False
    return True
