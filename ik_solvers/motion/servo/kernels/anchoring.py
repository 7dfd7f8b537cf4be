"""Keeps a twist from drifting.

The *anchor* is a target that goes with the tool, but only along the twist, and along an earlier one
that the tool has not yet shed. Any other motion of the tool is an error, which is corrected.
"""

from __future__ import annotations

from ik_solvers.jit import inline, subroutine
from ik_solvers.kernels.forward import tip_frame
from ik_solvers.kernels.vectors import Frame, add_scaled, cross, read_frame, write_frame
from ik_solvers.motion.servo.kernels.layout import (
    DIRECTION,
    HEADING,
    IS_ANCHORED,
    IS_CATCHING_UP,
    MIDWAY,
    PER_METRE,
    PROBE,
    RATE,
    RATE_CHANGE,
    Aim,
    JointTable,
    Notes,
    V,
)
from ik_solvers.motion.servo.kernels.pacing import largest
from ik_solvers.motion.servo.kernels.twists import (
    STILL,
    Twist,
    bound_part,
    displaced,
    from_axes,
    inner,
    plus,
    put_twist,
    size_of,
    twist_at,
    twist_between,
    unit,
)

_PARALLEL = 1e-6  # radians between two twists that differ by rounding alone
_FORGOTTEN = 0.002  # An arm that sets off further than this from its anchor does not go back to it.


@subroutine
def _tool_at(aim: Aim, joints: JointTable, steps: float) -> Frame:
    """The tool, so many steps from halfway through this one."""
    for joint in range(joints.shape[1]):
        joints[PROBE, joint] = joints[MIDWAY, joint] + steps * joints[V, joint]
    return tip_frame(aim.terms.tables[0], joints[PROBE])


@inline
def _in_base(aim: Aim, anchor: Frame, twist: Twist, in_tool_axes: bool) -> Twist:
    return bound_part(anchor, aim.bands[0], from_axes(anchor, twist) if in_tool_axes else twist)


@subroutine
def move_anchor(
    aim: Aim, joints: JointTable, notes: Notes, twist: Twist, in_tool_axes: bool
) -> None:
    """Set the one task's target to the anchor, and its rate to the twist."""
    track, per_metre, tool = aim.tracks[0], notes[PER_METRE], _tool_at(aim, joints, 0.0)
    anchor = read_frame(aim.terms.targets[0]) if notes[IS_ANCHORED] else _tool_at(aim, joints, -1.0)
    whole_gap = twist_between(anchor, tool, per_metre)
    gap = bound_part(anchor, aim.bands[0], whole_gap)
    earlier = twist_at(track, HEADING if notes[IS_CATCHING_UP] else DIRECTION)
    earlier = unit(earlier if notes[IS_ANCHORED] else gap, 0.0)
    along = unit(_in_base(aim, anchor, twist, in_tool_axes), 0.0)
    aside = unit(plus(earlier, along, -inner(earlier, along)), _PARALLEL)
    heading = plus(plus(STILL, along, inner(gap, along)), aside, max(inner(gap, aside), 0.0))
    shift, turn = plus(heading, plus(whole_gap, gap, -1.0), 1.0)
    if in_tool_axes:  # The axes turn during the step.
        shift = add_scaled(shift, cross(turn, shift), 0.5)
    anchor = displaced(anchor, (shift, turn), per_metre)
    if largest(joints[V]) == 0.0 and size_of(gap) > _FORGOTTEN:
        anchor = tool
    write_frame(anchor, aim.terms.targets[0])
    rate = _in_base(aim, anchor, twist, in_tool_axes)
    put_twist(track, RATE, rate)
    put_twist(track, RATE_CHANGE, (cross(rate[1], rate[0]), STILL[1]) if in_tool_axes else STILL)
    put_twist(track, HEADING, heading)
    put_twist(track, DIRECTION, rate)
    notes[IS_ANCHORED] = True
