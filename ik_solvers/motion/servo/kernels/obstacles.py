"""Slowing down before an obstacle, and the proof that a stop is free of all of them."""

from __future__ import annotations

from ik_solvers.collision.curves import PROVED
from ik_solvers.collision.kernels.layout import Scene
from ik_solvers.collision.kernels.proof import CLEAR, Shortfall, next_length
from ik_solvers.collision.kernels.queries import Touches
from ik_solvers.jit import call_for, inline, subroutine
from ik_solvers.motion.servo.kernels.layout import (
    BLOCKED_PART,
    CAUTION,
    HOLD,
    MAX_ACCELERATION,
    MAX_VELOCITY,
    MEETING,
    MIDWAY,
    OBSTACLE,
    PER_METRE,
    PERIOD,
    PLAY,
    PROBE,
    SETTLING,
    SHARE,
    SPARE_SHARE,
    STANDOFF,
    TRIAL,
    UNPROVED,
    WANTED,
    A,
    JointTable,
    Notes,
    Q,
    V,
    hold_back,
)
from ik_solvers.motion.servo.kernels.pacing import braking_steps, largest, load_of, share_before
from ik_solvers.motion.servo.kernels.stops import (
    LEVEL,
    START_A,
    START_V,
    extent,
    steps_left,
)

USUAL_STANDOFF = 1e-3
"""Metres, besides the margin, at which the arm comes to rest. Any nearer, it could barely slide."""
_GAP = PROVED.gap
_LEAST_STANDOFF = 3 * _GAP
_YIELDING = 0.8  # The standoff shrinks by this factor while a pair is inside it.
_SHORT = 0.3  # standoffs of travel by which the arm stays short, and so keeps room to slide
_PROVED_SHARE = 0.3  # of the standoff, which is kept even from what the samples pass over
_SAMPLE_STEP = 0.02  # radians or metres
_MOST_SAMPLES, _HALVINGS = 32, 12
_MOST_BOXES = 256  # for one proof, which bounds the time that a step takes
_CAUTION_TIME = 0.08  # seconds in which the speed adapts, so that a proof takes half of those
_LEAST_CAUTION = 1e-6


@inline
def _touches_at(
    touches: Touches, scene: Scene, joints: JointTable, steps: float, reach: float
) -> bool:
    for joint in range(joints.shape[1]):
        joints[PROBE, joint] = joints[Q, joint] + steps * joints[WANTED, joint]
    return call_for(False, touches, scene, joints[PROBE], reach)


@subroutine
def slow_for_obstacles(touches: Touches, scene: Scene, joints: JointTable, notes: Notes) -> None:
    """Hold the wanted velocity back for what lies ahead. This samples, and so proves nothing."""
    wanted = joints[WANTED]
    if not notes[SHARE] * largest(wanted) > 1e-100:
        return
    hold_back(notes, notes[CAUTION] / load_of(joints, wanted, MAX_VELOCITY), UNPROVED, -1)
    reach = notes[STANDOFF]
    if reach < USUAL_STANDOFF and not _touches_at(touches, scene, joints, 0.0, 2.0 * reach):
        reach = min(reach / _YIELDING, USUAL_STANDOFF)
    while reach > _LEAST_STANDOFF and _touches_at(touches, scene, joints, 0.0, reach):
        reach *= _YIELDING
    notes[STANDOFF] = reach
    if reach <= _LEAST_STANDOFF:
        return
    # Far enough to stop from twice the speed that the arm has, or will have in a moment.
    soon = 2.0 * notes[SETTLING] / load_of(joints, wanted, MAX_ACCELERATION)
    share = min(notes[SHARE], 2.0 * largest(joints[V]) / largest(wanted) + soon)
    for joint in range(len(wanted)):
        joints[PLAY, joint] = share * wanted[joint]
    short = _SHORT * reach * max(notes[PER_METRE], 1.0) / largest(wanted)
    horizon = share * braking_steps(joints, notes, joints[PLAY]) + short
    samples = int(min(3.0 + horizon * largest(wanted) / _SAMPLE_STEP, _MOST_SAMPLES))
    for sample in range(samples):  # They lie closer together near the arm.
        free = horizon * (sample / samples) ** 2
        stride = horizon * (2 * sample + 1) / samples**2
        if _touches_at(touches, scene, joints, free + stride, reach):
            for _ in range(_HALVINGS):
                stride *= 0.5
                if not _touches_at(touches, scene, joints, free + stride, reach):
                    free += stride
            hold_back(notes, share_before(joints, notes, max(free - short, 0.0)), OBSTACLE, -1)
            if notes[HOLD] == OBSTACLE:
                notes[SPARE_SHARE] = 0.0
            for joint in range(len(wanted)):
                joints[MEETING, joint] = joints[Q, joint] + (free + stride) * wanted[joint]
            return


@subroutine
def is_free(shortfall_of: Shortfall, scene: Scene, joints: JointTable, notes: Notes) -> bool:
    """Whether the proposed step and its stop are proved free, as `collision.kernels.proof` does.

    That covers the lines between the steps, and the cubic B-spline over them, which strays from
    those by a sixth of the acceleration. The new step reshapes that spline from step -2 on.
    """
    stop, middle, play = joints[TRIAL:], joints[MIDWAY], joints[PLAY]
    suspect, done, end = notes[BLOCKED_PART : BLOCKED_PART + 3], -2.0, steps_left(stop)
    length, boxes, gap = end - done, 0, max(_GAP, _PROVED_SHARE * notes[STANDOFF])
    while done < end and boxes < _MOST_BOXES:
        reached = min(done + length, end)
        for joint in range(len(middle)):
            low, high = extent(stop, joint, done, reached)
            bent = max(abs(joints[A, joint]), abs(stop[START_A, joint]), abs(stop[LEVEL, joint]))
            middle[joint], play[joint] = 0.5 * (low + high), 0.5 * (high - low) + bent / 6.0
        shortfall = call_for(0.0, shortfall_of, scene, middle, play, suspect, gap)
        length, boxes = next_length(reached - done, shortfall), boxes + 1
        if shortfall == CLEAR:
            done = reached
        elif length < 1e-3:  # So short a piece is no smaller than the spline's own play.
            break
    caution = notes[CAUTION] * (0.5 * _MOST_BOXES / boxes) ** min(
        notes[PERIOD] / _CAUTION_TIME, 1.0
    )
    if done < end:
        caution = _YIELDING * min(notes[CAUTION], load_of(joints, stop[START_V], MAX_VELOCITY))
        notes[HOLD] = UNPROVED
    notes[CAUTION] = min(max(caution, _LEAST_CAUTION), 2.0)
    return done >= end
