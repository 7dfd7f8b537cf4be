"""The closed form at an arm angle, for a shoulder and a wrist whose axes meet (after Shimizu).

The distance from shoulder to wrist bends the elbow. The arm angle then fixes the triangle of the
three in space, the shoulder turns the upper arm into it, and the wrist makes the turn that is left.
Where the axes only nearly meet, Newton steps on the true arm follow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ik_solvers.arrays import Joints, Transform
from ik_solvers.jit import call, call_for, inline, kernel
from ik_solvers.jit.boundary import Object, no_object
from ik_solvers.jit.lanes import WIDTH, Number, bits, load, minimum, scratch, spread, sqrt
from ik_solvers.kernels.arm_angle import ELBOW_JOINT, JOINTS, SHOULDER, dial_of, leaning, unit
from ik_solvers.kernels.check import Tolerances, is_rigid, take_pose
from ik_solvers.kernels.forward import in_range
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    cross,
    dot,
    read_frame,
    rotate,
    scale,
    subtract,
    transform,
    unrotate,
    vector_at,
)
from ik_solvers.kernels.winding import Bounds
from ik_solvers.solvers.analytic.kernels.geometry import (
    Geometry,
    axis_at,
    branch_slopes,
    centre_of,
    joint_at,
    motion_to,
    write_turn,
)
from ik_solvers.solvers.analytic.kernels.groups import turn_wrist
from ik_solvers.solvers.analytic.kernels.subproblems import (
    distance_wave,
    on_orbit,
    point_orbit,
    solve_wave,
    turn,
    turn_back,
)
from ik_solvers.solvers.seven.kernels.ranking import (
    EXCESS,
    VERDICT_ROWS,
    Demands,
    Straights,
    nearest_first,
)
from ik_solvers.solvers.seven.kernels.steps import (
    Seven,
    SevenBlocks,
    aim_at,
    polish,
)

REGULAR, DOUBTFUL, TOO_FAR, MALFORMED = range(4)
"""Every solution is in a lane; some may not be; there is none; the pose or seed needs a look."""

_SINGULAR = 1e-10  # A squared sine, or square metres of slack, that rounding may have made.
_CLEAR_MISS = 1e-4  # Metres out of reach that no usual tolerance makes up for.
_SWAY = 2.0  # Times the deviation over the elbow's radius: how far an axis may point elsewhere.
_SETTLED = 1e-10  # The squared step after which the pose is missed by less than that, unsquared.
_ISOLATED = 1e-8  # The least squared pivot, one such step away, of a root with no continuum.
_STEPS, _LONGEST_FIRST_STEP = 6, 0.3  # A lane that needs more may have left its branch.


class Spherical(NamedTuple):
    """The ideal arm, in metres."""

    upper: Geometry
    """Joints 1 to 4, the last through the elbow; the wrist as the centre; and the lanes' slopes."""
    lower: Geometry
    """Joints 5 to 7."""
    shoulder_gap: float
    wrist_gap: float
    """How far the true axes pass from those two points."""
    stretch: float
    fold: float
    """How much that can change the distance between them, with the elbow stretched or folded."""


@inline
def _triad(line: Vector, lean: Vector) -> Frame:
    return line, lean, cross(line, lean), line


@inline
def _is_bent(margin: Number, sway: Number) -> bool:
    return bits(margin > _SINGULAR + sway * sway) == 2**WIDTH - 1


@kernel
def propose(arm: Seven, ideal: Spherical, pose: Transform, angle: float, out: SevenBlocks) -> int:
    """Fill one block with the ideal arm's branches, and say how far to trust them."""
    upper, lower, shoulder_gap, wrist_gap, stretch, fold = ideal
    block, motion, slopes = out[0], motion_to(upper, pose), branch_slopes(upper)
    shoulder, wrist, hinge = (
        vector_at(arm.pivots, SHOULDER, 0),
        centre_of(upper),
        joint_at(upper, 3),
    )
    reach = subtract(transform(motion, wrist), shoulder)
    swing = point_orbit(hinge, wrist)
    span = distance_wave(swing, False, shoulder)
    bend, _ = solve_wave(span, False, spread(dot(reach, reach)), slopes[1])
    write_turn(upper, ELBOW_JOINT, bend, block)

    # The triangle's own axes: as the upper arm carries them at zero, and where they must go.
    own_line = unit(subtract(on_orbit(swing, bend), shoulder))
    lean = leaning(own_line, subtract(hinge[1], shoulder), hinge[0])
    (line, zero, quarter), (cos, sin) = dial_of(arm.pivots, read_frame(pose)), cos_sin(angle)
    own = _triad(own_line, unit(lean))
    placed = _triad(line, add_scaled(scale(zero, cos), quarter, sin))
    ahead = rotate(placed, unrotate(own, axis_at(upper, 2)))
    behind = rotate(own, unrotate(placed, axis_at(upper, 0)))
    at_shoulder = turn_wrist(upper, 0, ahead, behind, slopes[0], block)
    ahead = rotate(own, unrotate(placed, rotate(motion, axis_at(lower, 2))))
    behind = rotate(placed, unrotate(own, turn(hinge[0], bend, axis_at(lower, 0))))
    ahead, behind = turn_back(hinge[0], bend, ahead), unrotate(motion, behind)
    at_wrist = turn_wrist(lower, 0, ahead, behind, slopes[2], block)

    gap, length = shoulder_gap + wrist_gap, math.sqrt(dot(reach, reach))
    amplitude = math.hypot(span[1], span[2])
    longest, shortest = math.sqrt(span[0] + amplitude), math.sqrt(abs(span[0] - amplitude))
    slack, doubt = longest - length, stretch
    if length - shortest < slack:
        slack, doubt = length - shortest, fold
    if slack < doubt + _SINGULAR:
        return TOO_FAR if slack < -doubt - _CLEAR_MISS else DOUBTFUL
    sway = _SWAY * gap / sqrt(minimum(dot(lean, lean), slack * length))
    is_bent = _is_bent(at_shoulder, sway if shoulder_gap else 0.0 * sway)
    is_bent = is_bent and _is_bent(at_wrist, sway if wrist_gap else 0.0 * sway)
    return REGULAR if is_bent else DOUBTFUL


@kernel
def sharpen(arm: Seven, pose: Transform, angle: float, blocks: SevenBlocks) -> int:
    """Carry the ideal arm's block over to the true arm."""
    cos, sin = cos_sin(angle)
    first, last = polish(arm, aim_at(arm, read_frame(pose), cos, sin), blocks[0], _STEPS, _SETTLED)
    is_root = (last.squared_length <= _SETTLED) & (last.weakest > _ISOLATED)
    kept = is_root & (first < _LONGEST_FIRST_STEP**2)
    return REGULAR if bits(kept) == 2**WIDTH - 1 else DOUBTFUL


class SphericalArm(NamedTuple):
    arm: Seven
    ideal: Spherical
    straights: Straights


def solve_spherical(
    propose: Callable[..., int],
    sharpen: Callable[..., int],
    judge: Callable[..., None],
    whole: SphericalArm,
    bounds: Bounds,
    given: Object,
    angle: float,
    seed: Joints,
    allowed: Tolerances,
    most: int,
) -> tuple[Object, Object, int]:
    """For `direct`: the rows and their report, or two Nones; and how far the lanes were trusted.

    With no rows, `REGULAR` says that all the solutions are outside the limits.
    """
    arm, ideal, straights = whole
    pose, blocks = scratch(4, 4), scratch(1, JOINTS, WIDTH)
    verdicts = scratch(1, VERDICT_ROWS, WIDTH)
    if not (take_pose(given, pose) and is_rigid(pose) and in_range(seed)):
        return no_object(), no_object(), MALFORMED
    trust = call_for(0, propose, arm, ideal, pose, angle, blocks)
    if trust == REGULAR and ideal.shoulder_gap + ideal.wrist_gap > 0.0:
        trust = call_for(0, sharpen, arm, pose, angle, blocks)
    if trust == REGULAR:
        call(judge, arm, straights, Demands(angle, bounds, seed, allowed), pose, blocks, verdicts)
        if bits(load(verdicts, (0, EXCESS)) < math.inf) == 2**WIDTH - 1:
            rows, report = nearest_first(bounds, blocks, verdicts, False, most)
            return rows, report, REGULAR
        trust = DOUBTFUL
    return no_object(), no_object(), trust
