"""Spare joints: motion that leaves the limits, and does not move the tool."""

from __future__ import annotations

import math

from ik_solvers.arrays import Joints
from ik_solvers.jit import inline, subroutine
from ik_solvers.motion.servo.kernels.equations import joints_for, tool_motion
from ik_solvers.motion.servo.kernels.layout import (
    CLOSING,
    LEFT,
    LOWER,
    MAX_VELOCITY,
    PLAY,
    SPARE,
    SPARE_SHARE,
    UPPER,
    WANTED,
    WEIGHT,
    Aim,
    JointTable,
    Notes,
    Q,
    V,
)
from ik_solvers.motion.servo.kernels.pacing import largest, load_of, range_share, room_for

_ZONE = 0.2  # the share of a joint's range, at each end, that spare joints leave
_WIDEST_ZONE = 1.0  # radians or metres
_SPARE_SPEED = 0.2  # of a joint's velocity limit, at the very end of its range
_LEAST_WEIGHT = 0.05  # of a joint there; the other joints then do most of the work
_SPARE_DAMPING = 1e-6  # With more damping, the spare joints' motion would move the tool.
_SPARE_RETURN = 5.0  # per radian moved, after an obstacle has halted the spare joints
_KEPT_FREE = 0.05  # radians before a limit, within which such motion fades if it leads there
_NO_SPARE = 1e-3  # the share of a joint's own motion that is left when the others undo the tool's


@inline
def weigh(joints: JointTable) -> bool:
    """Fill the weights, and the velocity that leaves the limits. Whether any joint is near one."""
    is_near = False
    for joint in range(joints.shape[1]):
        below = joints[Q, joint] - joints[LOWER, joint]
        above = joints[UPPER, joint] - joints[Q, joint]
        zone, room = min(_ZONE * (below + above), _WIDEST_ZONE), min(below, above)
        depth = (1.0 - room / zone) ** 2 if room < zone else 0.0
        speed = _SPARE_SPEED * depth * joints[MAX_VELOCITY, joint]
        joints[SPARE, joint] = speed if below < above else -speed
        joints[WEIGHT, joint] = _LEAST_WEIGHT + (1.0 - _LEAST_WEIGHT) * (1.0 - depth) ** 2
        is_near |= depth > 0.0
    return is_near


@subroutine
def _hide_from_tool(aim: Aim, joints: JointTable, motion: Joints, share: float) -> None:
    """Take off `motion` what moves the tool. Keep a share, less if it leads into a limit."""
    tool_motion(aim, motion, aim.vectors[LEFT])
    joints_for(aim, joints, aim.vectors[LEFT], joints[PLAY])
    for joint in range(len(motion)):
        motion[joint] = share * (motion[joint] - joints[PLAY, joint])
    speed, share = largest(motion), 1.0
    for joint in range(len(motion)):
        room = room_for(joints, joint, motion[joint]) * speed
        if room < _KEPT_FREE * abs(motion[joint]) * share:
            share = room / (_KEPT_FREE * abs(motion[joint]))
    for joint in range(len(motion)):
        motion[joint] *= share


@subroutine
def add_spare(aim: Aim, joints: JointTable, notes: Notes, damping: float) -> tuple[float, int]:
    """Add such motion to the wanted velocity, and more for a joint whose limit binds.

    The rest is cut to what that makes room for. Returns the share that is left, and the joint.
    """
    wanted, spare, relief = joints[WANTED], joints[SPARE], joints[CLOSING]
    notes[SPARE_SHARE] = min(notes[SPARE_SHARE] + _SPARE_RETURN * largest(joints[V]), 1.0)
    fading = notes[SPARE_SHARE] / (1.0 + (damping / _SPARE_DAMPING) ** 2)
    _hide_from_tool(aim, joints, spare, fading)
    share, culprit = range_share(joints, notes)
    if share < 1.0:
        away, speed = -math.copysign(1.0, wanted[culprit]), abs(wanted[culprit])
        for joint in range(len(relief)):
            relief[joint] = away * (joint == culprit)
        _hide_from_tool(aim, joints, relief, fading)
        gain = away * relief[culprit] - _NO_SPARE
        if gain > 0.0:
            amount = max((1.0 - share) * speed - away * spare[culprit], 0.0) / gain
            amount = min(amount, gain * _SPARE_SPEED / load_of(joints, relief, MAX_VELOCITY))
            for joint in range(len(spare)):
                spare[joint] += amount * relief[joint]
        share += max(away * spare[culprit], 0.0) / speed
    for joint in range(len(wanted)):
        wanted[joint] = min(share, 1.0) * wanted[joint] + spare[joint]
    return share, culprit
