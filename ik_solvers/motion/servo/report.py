"""What holds a servo back, as a status and a sentence."""

from __future__ import annotations

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.motion.phrases import describe_limit
from ik_solvers.motion.servo.kernels import layout
from ik_solvers.motion.servo.kernels.obstacles import USUAL_STANDOFF
from ik_solvers.status import Status

_HOLDS = {
    layout.FREE: (Status.OK, "Following the command."),
    layout.BRAKING: (Status.OK, "Braking, for lack of a command."),
    layout.GATHERING: (Status.OK, "Changing speed as fast as joint {joint!r} can."),
    layout.SPEED: (Status.JOINT_LIMITS, "Slowed by the velocity limit of joint {joint!r}."),
    layout.CURVE: (
        Status.JOINT_LIMITS,
        "Slowed on a curve by the acceleration of joint {joint!r}.",
    ),
    layout.RANGE: (Status.JOINT_LIMITS, "Held back by {limit}."),
    layout.SINGULAR: (Status.SINGULARITY, "Slowed near a singularity."),
    layout.EXITING: (Status.SINGULARITY, "Turning the joints to leave a singularity."),
    layout.ROUNDING: (Status.JOINT_LIMITS, "Going round a joint limit that blocks the line."),
    layout.BEYOND: (
        Status.OUT_OF_REACH,
        "Held as near as the arm gets from here: the command leads out of its reach.",
    ),
    layout.OBSTACLE: (Status.COLLISION, "Held back by an obstacle{pair}."),
    layout.UNPROVED: (Status.COLLISION, "Held back by an obstacle{pair}."),
}


def status_of(notes: Floats) -> Status:
    return _HOLDS[int(notes[layout.HOLD])][0]


def message_of(arm: Kinematics, joints: Floats, notes: Floats) -> str:
    hold, joint = int(notes[layout.HOLD]), int(notes[layout.CULPRIT])
    if hold == layout.BRAKING and not joints[layout.V].any():
        return "At rest."
    q, limit, pair = joints[layout.Q, joint], "", ""
    if hold == layout.RANGE:
        is_below = q - arm.lower[joint] < arm.upper[joint] - q
        heading = joints[layout.V, joint] or (-1 if is_below else 1)
        is_near = min(q - arm.lower[joint], arm.upper[joint] - q) < USUAL_STANDOFF
        falls = is_below if is_near else heading < 0
        limit = describe_limit(arm.chain, joint, -float("inf") if falls else float("inf"))
    if hold >= layout.OBSTACLE and arm.checker is not None:
        pair = _pair_ahead(arm.checker, joints, notes)
    return _HOLDS[hold][1].format(joint=arm.joint_names[joint], limit=limit, pair=pair)


def _pair_ahead(checker: Checker, joints: Floats, notes: Floats) -> str:
    """The two bodies that the look ahead found near each other, or that ended the proof."""
    part, body = int(notes[layout.BLOCKED_PART]), int(notes[layout.BLOCKING_BODY])
    if notes[layout.HOLD] == layout.OBSTACLE:
        pairs = checker.contacts(joints[layout.MEETING], notes[layout.STANDOFF])
    else:
        pairs = checker.named([(part, body)] if part >= 0 else [])
    return ": {} would come too near {}".format(*pairs[0]) if pairs else ""
