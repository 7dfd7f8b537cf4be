"""The way out of a singularity, where no small motion of the joints does what is asked.

An *exit* is a joint vector that puts the tool a little further along the command, such as with the
elbow bent or the wrist swung round. The joints head for it while the tool is held near there.
A *detour* is an exit at the target itself, for a pose whose straight line a joint limit blocks.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Joints
from ik_solvers.jit import inline, subroutine
from ik_solvers.kernels.gram import EVEN
from ik_solvers.motion.servo.kernels.equations import (
    ELSEWHERE,
    HERE,
    LEAST_DAMPING,
    MAIN,
    SINGULAR_VALUE,
    fill_system,
    joints_for,
    norm,
    prepare,
    to_joints,
    tool_motion,
)
from ik_solvers.motion.servo.kernels.layout import (
    BLOCKED,
    CAME_FROM,
    CLOSING,
    ERROR,
    EXIT,
    EXIT_WIDTH,
    IS_DETOUR,
    LEFT,
    LOST,
    LOWER,
    MIDWAY,
    PLAY,
    PROBE,
    TRIES,
    UPPER,
    WANTED,
    WEIGHT,
    Aim,
    JointTable,
    Notes,
)
from ik_solvers.motion.servo.kernels.pacing import closing_time, largest

MOST_TRIES = 12
"""Searches for an exit, one a step, before the command is taken to lead out of reach."""
_AHEAD = 0.002  # reaches or radians from the tool to its exit
_NEAR_ENOUGH = 0.05  # of that distance
_ITERATIONS = 30
_LONGEST_STRIDE = 0.4  # radians, so that the search stays among the nearest solutions
_CAUTION = 0.1  # times the squared miss: the damping of a search
_STRAYING = 1.2  # times the error at its start, which a detour may leave on the way
_KICK = 0.1  # radians off the singularity at which a pair of searches starts, times its number
_GOLDEN_ANGLE = 2.399963  # Its multiples make kicks that are all unlike.
_ARRIVED, _ARRIVED_SHARE = 0.03, 0.3  # radians from the exit, and the share of the way there


@subroutine
def _miss_at(aim: Aim, notes: Notes, q: Joints) -> float:
    """Fill `LOST` with how far the error at `q` is from `LEFT`, and return its size."""
    fill_system(aim, notes, q, ELSEWHERE)
    miss = aim.vectors[LOST]
    for row in range(len(miss)):
        miss[row] = aim.systems[ELSEWHERE, row, len(q)] - aim.vectors[LEFT, row]
    return norm(miss)


@subroutine
def _search(aim: Aim, joints: JointTable, notes: Notes, tolerance: float) -> float:
    """Look for joints whose error is `LEFT`, by Levenberg and Marquardt's method.

    Returns how far they are from the arm's; zero if there are none.
    """
    q, stride = joints[EXIT], joints[PLAY]
    # The first starts towards where the arm came from, and so keeps its branch; the rest, in pairs.
    pair, sense = (notes[TRIES] + 1.0) // 2, 1.0 - 2.0 * (notes[TRIES] % 2)
    for joint in range(len(q)):
        q[joint] = joints[MIDWAY, joint]
        kick = sense * pair * _KICK * math.sin(_GOLDEN_ANGLE * pair * (joint + 1) * (joint + 1))
        stride[joint] = kick if pair else joints[CAME_FROM, joint] - q[joint]
    longest = _LONGEST_STRIDE * max(pair, 1.0)
    for _ in range(_ITERATIONS):
        shrink, distance = longest / max(largest(stride), longest), 0.0
        for joint in range(len(q)):
            moved = q[joint] + shrink * stride[joint]
            q[joint] = min(max(moved, joints[LOWER, joint]), joints[UPPER, joint])
            distance = max(distance, abs(q[joint] - joints[MIDWAY, joint]))
        miss = _miss_at(aim, notes, q)
        if miss < tolerance:
            return distance
        prepare(aim, ELSEWHERE, EVEN[: len(q)], LEAST_DAMPING + _CAUTION * miss * miss, MAIN)
        to_joints(aim, ELSEWHERE, aim.vectors[LOST], EVEN[: len(q)], stride)
    return 0.0


@inline
def _only_nears(aim: Aim, joints: JointTable, notes: Notes, error: float) -> bool:
    """Whether the joints' straight line to the exit keeps the tool about as near its target."""
    for share in (0.25, 0.5, 0.75):
        for joint in range(joints.shape[1]):
            way = joints[EXIT, joint] - joints[MIDWAY, joint]
            joints[PROBE, joint] = joints[MIDWAY, joint] + share * way
        if _miss_at(aim, notes, joints[PROBE]) > _STRAYING * error:
            return False
    return True


@inline
def find_exit(aim: Aim, joints: JointTable, notes: Notes, is_twist: bool) -> None:
    """Search once. If that finds an exit, `EXIT_WIDTH` says how near the joints must get to it."""
    error, left, n = aim.vectors[ERROR], aim.vectors[LEFT], joints.shape[1]
    size = norm(error)
    ahead = _AHEAD if is_twist else min(size, _AHEAD)
    for row in range(len(left)):
        left[row] = aim.systems[HERE, row, n] - ahead * aim.vectors[BLOCKED, row]
        if is_twist:  # Its exit lies on the line through its anchor.
            left[row] -= error[row]
        elif notes[IS_DETOUR]:
            left[row] = 0.0
    distance = _search(aim, joints, notes, _NEAR_ENOUGH * ahead)
    if not notes[IS_DETOUR] or (distance < math.pi and _only_nears(aim, joints, notes, size)):
        notes[EXIT_WIDTH] = min(_ARRIVED, _ARRIVED_SHARE * distance)


@inline
def head_for_exit(aim: Aim, joints: JointTable, notes: Notes) -> bool:
    """Fill the wanted velocity. False once it gets no nearer, or the target has left a detour."""
    way, miss, n = joints[WANTED], aim.vectors[LOST], joints.shape[1]
    for joint in range(n):
        way[joint] = joints[EXIT, joint] - joints[MIDWAY, joint]
    for row in range(len(miss)):
        aim.vectors[LEFT, row] = 0.0 if notes[IS_DETOUR] else aim.systems[HERE, row, n]
    is_useful = _miss_at(aim, notes, joints[EXIT]) < 0.5 * norm(aim.vectors[ERROR])
    prepare(aim, HERE, joints[WEIGHT], SINGULAR_VALUE**2, MAIN)
    if not notes[IS_DETOUR]:
        tool_motion(aim, way, aim.vectors[LEFT])
        for row in range(len(miss)):
            miss[row] += aim.vectors[LEFT, row]
        joints_for(aim, joints, miss, joints[CLOSING])
        for joint in range(n):
            way[joint] -= joints[CLOSING, joint]
    is_under_way, steps = largest(way) > notes[EXIT_WIDTH], closing_time(joints, notes, way, 1.0)
    for joint in range(n):
        way[joint] /= steps
    return is_under_way and (is_useful or not notes[IS_DETOUR])
