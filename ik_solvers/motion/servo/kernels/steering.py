"""The joint velocity that a pose, a task or a twist asks for.

It is the target's own velocity, plus one that closes the error along a straight line. The solution
is damped only by the part of the demand that lies in lost directions. So it is exact elsewhere,
and at the edge of reach it is a Newton step to the nearest pose, which settles.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ik_solvers.jit import inline, kernel
from ik_solvers.kernels.gram import EVEN
from ik_solvers.motion.servo.kernels.equations import (
    HERE,
    LEAST_DAMPING,
    MAIN,
    SIEVE,
    SINGULAR_VALUE,
    joints_for,
    lost,
    norm,
    prepare,
    product,
    set_up,
    steps_to_singularity,
    straighten,
    tool_motion,
    wholly_lost,
)
from ik_solvers.motion.servo.kernels.exits import MOST_TRIES, find_exit, head_for_exit
from ik_solvers.motion.servo.kernels.layout import (
    BEND,
    BEYOND,
    BLOCKED,
    CAME_FROM,
    CARRY,
    CLOSING,
    CULPRIT,
    CURVE,
    CURVING,
    DEMAND,
    DEMAND_CHANGE,
    ERROR,
    EXIT_WIDTH,
    EXITING,
    FEED,
    HOLD,
    IS_ANCHORED,
    IS_AT_EDGE,
    IS_DETOUR,
    LEFT,
    LOST,
    LOST_DEMAND,
    MAX_VELOCITY,
    NOTHING,
    PERIOD,
    POSE,
    RANGE,
    ROUNDING,
    SETTLING,
    SHARE,
    SINGULAR,
    SPEED,
    TRIES,
    WANTED,
    WEAKNESS,
    WEIGHT,
    Aim,
    JointTable,
    Notes,
    Q,
    V,
    hold_back,
)
from ik_solvers.motion.servo.kernels.pacing import (
    braking_steps,
    busiest,
    closing_time,
    keep_to_limits,
    largest,
    load_of,
    share_before,
)
from ik_solvers.motion.servo.kernels.spare import add_spare, weigh

_LEASH = 3e-4  # reaches or radians that a twist may stray, in directions that the arm has lost
_LEASH_TIME = 3.0  # settling times in which it may stray so far
_ASTRAY = 1e-3  # reaches or radians off its line, at which a twist slows to half for the correction
_NEAR_SINGULAR = 0.02  # in `WEAKNESS`: the share of a demand that one pass of `lost` leaves
_SIGHT = 12.0  # radians within which the joints must be able to stop, for a singular value of 1
_AT_EDGE = 0.1  # the share of the lost error that is wholly lost
_KEEPING_UP = 0.02  # the share of its velocity by which the arm is off the wanted one
_STALLED = 0.3  # the share of a demand that is met
_HALTED = 0.01  # the share of the wanted velocity that a joint limit allows
_BRAKING_DAMPING = 0.01 * SINGULAR_VALUE**2  # Braking has no demand to damp by.
_SLOW = 0.05  # rad/s; slower joints may turn to an exit
_REACHED = 1e-6  # reaches or radians, as for IK
_SETTLED = 2e-3  # radians to go, for each reach of error that must remain: no use in creeping on
_SAME_WAY = 0.9  # the cosine of the angle by which a blocked command must turn to count as new

Steer = Callable[[Aim, JointTable, Notes, int], None]


@inline
def _leash_share(aim: Aim, notes: Notes) -> float:
    """The share of a twist that takes the tool no further from its line than the leash."""
    astray, rate = aim.vectors[LOST], aim.vectors[LOST_DEMAND]
    steps = _LEASH_TIME * notes[SETTLING]
    square, linear = product(rate, rate) * steps**2, product(astray, rate) * steps
    slack = max(_LEASH**2 - product(astray, astray), 0.0)
    if square + 2.0 * linear <= slack:
        return 1.0
    return (math.sqrt(linear * linear + square * slack) - linear) / square


@inline
def _residual(aim: Aim, joints: JointTable, notes: Notes, kind: int) -> float:
    """The error to damp by. Damping bends the line to a pose, so it waits until that line ends."""
    residual = norm(aim.vectors[LOST])
    if kind != POSE or residual <= _LEASH:
        notes[IS_AT_EDGE] = False
    if kind != POSE or residual <= _REACHED or notes[IS_AT_EDGE]:
        return residual
    wholly = wholly_lost(aim, joints, aim.vectors[ERROR])
    notes[IS_AT_EDGE] = wholly > _AT_EDGE * residual
    return wholly


@inline
def _solve(aim: Aim, joints: JointTable, notes: Notes, kind: int) -> tuple[float, float]:
    """Fill the wanted velocity, for the tasks alone. Returns the damping, and the share met."""
    vectors, wanted, closing = aim.vectors, joints[WANTED], joints[CLOSING]
    error, demand, settling = vectors[ERROR], vectors[DEMAND], notes[SETTLING]
    prepare(aim, HERE, EVEN[: len(wanted)], SINGULAR_VALUE**2, SIEVE)
    nearly = lost(aim, error, vectors[LOST]) + settling * lost(aim, demand, vectors[LOST_DEMAND])
    notes[WEAKNESS] = nearly / max(norm(error) + settling * norm(demand), _REACHED)
    share = 1.0 if kind == POSE else _leash_share(aim, notes)
    residual = _residual(aim, joints, notes, kind)
    damping = LEAST_DAMPING + residual + share * settling * norm(vectors[LOST_DEMAND])
    prepare(aim, HERE, joints[WEIGHT], damping, MAIN)
    joints_for(aim, joints, demand, wanted)
    joints_for(aim, joints, error, closing)
    joints_for(aim, joints, vectors[DEMAND_CHANGE], joints[FEED])

    met = 1.0
    if notes[WEAKNESS] > _NEAR_SINGULAR:
        asked, made = error if kind == POSE else demand, vectors[LEFT]
        tool_motion(aim, closing if kind == POSE else wanted, made)
        if norm(asked) > (_REACHED if kind == POSE else 0.0):
            met = share * product(made, asked) / product(asked, asked)
    # Far too fast a twist must not drown the correction, when both are slowed together.
    share /= max(0.5 * share * load_of(joints, wanted, MAX_VELOCITY), 1.0)
    if kind != POSE:
        share /= 1.0 + product(error, error) / _ASTRAY**2
    gain = 1.0 / closing_time(joints, notes, closing, 1.0)
    if kind == POSE and residual > _REACHED:
        gain *= max(1.0 - _SETTLED * residual / max(largest(closing), 1e-100), 0.0)
    for joint in range(len(wanted)):
        wanted[joint] = share * wanted[joint] + gain * closing[joint]
        joints[FEED, joint] *= share * share
    for row in range(len(error)):
        vectors[LOST_DEMAND, row] = share * demand[row] + gain * error[row]
    return damping, met


@inline
def _has_turned(aim: Aim, kind: int) -> bool:
    """Whether the command points another way than when it was blocked; if so, note the new way."""
    asked, blocked = aim.vectors[ERROR if kind == POSE else DEMAND], aim.vectors[BLOCKED]
    size = norm(asked)
    if size == 0.0 or product(asked, blocked) >= _SAME_WAY * size:
        return False
    for row in range(len(asked)):
        blocked[row] = asked[row] / size
    return True


@inline
def _slow_before_fold(aim: Aim, joints: JointTable, notes: Notes, speed: float) -> None:
    """Brake for the place where the joints' motion would stop bringing the tool any further.

    `speed` is that of the joints for the tasks alone.
    """
    demand, made = aim.vectors[LOST_DEMAND], aim.vectors[LEFT]
    tool_motion(aim, joints[WANTED], made)
    progress, waning = product(made, demand), product(aim.vectors[CURVING], demand)
    waning *= min(speed / max(largest(joints[WANTED]), 1e-100), 1.0) ** 2
    steps = steps_to_singularity(aim, joints) * max(largest(joints[WANTED]) / max(speed, 1e-100), 1)
    if progress > 0.0 and waning * steps > progress:
        steps = progress / waning
    # The weaker the arm is in this direction, the sooner and the more sharply its path may turn.
    sight = _SIGHT * SINGULAR_VALUE / max(math.sqrt(notes[WEAKNESS]) * speed, 1e-100)
    if min(steps, sight) < braking_steps(joints, notes, joints[WANTED]):
        share = share_before(joints, notes, min(steps, sight))
        hold_back(notes, share, SINGULAR if steps < sight else CURVE, busiest(joints))


@inline
def _seek_exit(aim: Aim, joints: JointTable, notes: Notes, kind: int) -> None:
    if _has_turned(aim, kind):
        if notes[TRIES]:  # A leash that is taut must not hold the new twist back.
            notes[IS_ANCHORED] = False
        notes[TRIES] = 0
    if notes[TRIES] < MOST_TRIES and largest(joints[V]) < _SLOW * notes[PERIOD]:
        notes[IS_DETOUR] = kind == POSE and notes[HOLD] == RANGE
        find_exit(aim, joints, notes, kind != POSE)
        notes[TRIES] += 1
    if notes[HOLD] != RANGE:
        notes[HOLD] = SINGULAR if notes[TRIES] < MOST_TRIES else BEYOND


@inline
def _leave(aim: Aim, joints: JointTable, notes: Notes, kind: int) -> None:
    """Go on to the exit, unless the command has turned or a limit is in the way."""
    goes_on = head_for_exit(aim, joints, notes)
    if not notes[IS_DETOUR]:
        goes_on &= not _has_turned(aim, kind)
        straighten(aim, joints, notes, joints[V], joints[CARRY])
    keep_to_limits(joints, notes)
    if not goes_on or notes[SHARE] < _HALTED:
        notes[EXIT_WIDTH] = 0.0
    notes[HOLD] = ROUNDING if notes[IS_DETOUR] else EXITING


@inline
def _fill_curves(aim: Aim, joints: JointTable, notes: Notes) -> None:
    """Fill `CARRY`, and then `BEND`. While the arm keeps up, one serves for both."""
    gap = 0.0
    for joint in range(joints.shape[1]):
        gap = max(gap, abs(joints[WANTED, joint] - joints[V, joint]))
    keeps_up = gap < _KEEPING_UP * largest(joints[V])
    if not keeps_up:
        straighten(aim, joints, notes, joints[V], joints[CARRY])
    straighten(aim, joints, notes, joints[WANTED], joints[BEND])
    for joint in range(joints.shape[1] if keeps_up else 0):
        joints[CARRY, joint] = joints[BEND, joint]


@inline
def _follow(aim: Aim, joints: JointTable, notes: Notes, kind: int, is_near_limit: bool) -> None:
    damping, met = _solve(aim, joints, notes, kind)
    speed = largest(joints[WANTED])
    cut, culprit = add_spare(aim, joints, notes, damping) if is_near_limit else (1.0, -1)
    _fill_curves(aim, joints, notes)
    _slow_before_fold(aim, joints, notes, min(cut, 1.0) * speed)
    keep_to_limits(joints, notes)
    if cut < notes[SHARE]:
        notes[HOLD], notes[CULPRIT] = RANGE, culprit
    if int(notes[HOLD]) in (SPEED, CURVE) and notes[WEAKNESS] > _NEAR_SINGULAR:
        notes[HOLD] = SINGULAR
    if notes[WEAKNESS] < _NEAR_SINGULAR and largest(joints[V]) > _SLOW * notes[PERIOD]:
        for joint in range(joints.shape[1]):
            joints[CAME_FROM, joint] = joints[Q, joint]
    is_blocked = kind == POSE and notes[HOLD] == RANGE and min(cut, notes[SHARE]) < _HALTED
    if met < _STALLED or is_blocked:
        _seek_exit(aim, joints, notes, kind)
    else:
        notes[TRIES] = 0


@kernel
def steer(aim: Aim, joints: JointTable, notes: Notes, kind: int) -> None:
    """Fill the wanted velocity, its share and its accelerations, once the targets are set."""
    set_up(aim, joints, notes)
    is_near_limit = weigh(joints)
    if kind == NOTHING:
        prepare(aim, HERE, joints[WEIGHT], _BRAKING_DAMPING, MAIN)
        straighten(aim, joints, notes, joints[V], joints[CARRY])
    elif notes[EXIT_WIDTH]:
        _leave(aim, joints, notes, kind)
    else:
        _follow(aim, joints, notes, kind, is_near_limit)
