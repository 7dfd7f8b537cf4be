"""The tool's path as a table of lines and arcs with rounded corners, and the kernels that read it.

A place on the path is its parameter `s`: the metres so far, with a turn counting as a short leg at
right angles to all others. So it serves turns on the spot too. Velocities here are per unit of `s`.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Bools, Floats, Ints
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.kernels.forward import fixed_frame
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add,
    add_scaled,
    read_frame,
    rotate,
    scale,
    subtract,
    unrotate,
    vector_at,
    write_frame,
)
from ik_solvers.motion.cartesian.tool.turns import followed_turn, misses, moved
from ik_solvers.motion.options import Allowance

# A segment's row starts with its first pose as a 3x4 matrix, and goes on with:
VELOCITY = 12  # the velocity at its start;
INWARD = 15  # on an arc, that velocity turned towards the centre;
SPIN = 18  # the angular velocity;
BEND = 21  # the rate at which the direction of travel turns, zero on a line;
START = 22  # its first s;
BLEND = 23  # how far, in s, the corner at its start is rounded to either side.
ROW_SIZE = 24


@subroutine
def row_before(rows: Floats, column: int, value: float) -> int:
    """The last row whose entry in a rising column is below `value`; else the first."""
    low, high = 0, len(rows)
    while high - low > 1:
        middle = (low + high) // 2
        if rows[middle, column] < value:
            low = middle
        else:
            high = middle
    return low


@inline
def _travel(segments: Floats, row: int, elapsed: float) -> tuple[Vector, Vector]:
    """The shift from a segment's start, and the velocity, as if no corner were rounded."""
    velocity, bend = vector_at(segments, row, VELOCITY), segments[row, BEND]
    if bend == 0.0:
        return scale(velocity, elapsed), velocity
    inward = vector_at(segments, row, INWARD)
    sin, versine = math.sin(bend * elapsed), 2.0 * math.sin(0.5 * bend * elapsed) ** 2
    shift = add_scaled(scale(velocity, sin / bend), inward, versine / bend)
    return shift, add_scaled(scale(velocity, 1.0 - versine), inward, sin)


@subroutine
def path_at(segments: Floats, s: float) -> tuple[Frame, Vector, Vector]:
    """The pose, velocity and angular velocity at `s`. A sharp corner belongs to the leg before."""
    row = row_before(segments, START, s)
    if row + 1 < len(segments) and segments[row + 1, START] - s < segments[row + 1, BLEND]:
        row += 1
    frame, spin = fixed_frame(segments, row), vector_at(segments, row, SPIN)
    elapsed, width = s - segments[row, START], segments[row, BLEND]
    if not abs(elapsed) < width:
        shift, velocity = _travel(segments, row, elapsed)
        return moved(frame, shift, scale(spin, elapsed)), velocity, spin

    # In a corner the last leg fades out while this one fades in, and the two add up.
    share = 0.5 + 0.5 * elapsed / width
    left, elapsed = width * (1.0 - share) ** 2, width * share**2
    old_span = segments[row, START] - segments[row - 1, START]
    old_shift, old_velocity = _travel(segments, row - 1, old_span - left)
    old_shift = subtract(add(fixed_frame(segments, row - 1)[3], old_shift), frame[3])
    old_spin = vector_at(segments, row - 1, SPIN)
    shift, velocity = _travel(segments, row, elapsed)
    before = moved(frame, old_shift, scale(old_spin, -left))
    frame = moved(before, shift, scale(spin, elapsed))
    old_spin = rotate(frame, unrotate(before, old_spin))
    return (
        frame,
        add_scaled(scale(old_velocity, 1.0 - share), velocity, share),
        add_scaled(scale(old_spin, 1.0 - share), spin, share),
    )


@kernel
def fill_path_pose(segments: Floats, s: float, pose: Floats) -> None:
    """Fill the 4x4 pose at `s`."""
    write_frame(path_at(segments, s)[0], pose)


@subroutine
def _one_line_serves(
    poses: Floats, s: Floats, first: int, last: int, follow: int, allowed: Allowance
) -> bool:
    """Whether a single leg from pose `first` to pose `last` passes all those between."""
    origin, goal = read_frame(poses[first]), read_frame(poses[last])
    shift, rotation = subtract(goal[3], origin[3]), followed_turn(origin, goal, follow)
    span = max(s[last] - s[first], 1e-300)
    for index in range(last - 1, first, -1):
        share = (s[index] - s[first]) / span
        passing = moved(origin, scale(shift, share), scale(rotation, share))
        metres, radians = misses(passing, read_frame(poses[index]), follow)
        if metres > allowed.metres or radians > allowed.radians:
            return False
    return True


@kernel
def thin_out(
    poses: Floats, s: Floats, required: Ints, follow: int, allowed: Allowance, keep: Bools
) -> None:
    """Mark in `keep` the poses that are needed to pass them all within `allowed`.

    Those listed in `required`, which must end with the last, are always kept.
    """
    first, stride = 0, 1
    for bound in required:
        while first < bound:
            # Gallop from the last stride, which on a smooth curve is nearly right, then bisect.
            good, bad, leap = first + 1, bound + 1, 1
            trial = min(first + max(stride, 2), bound)
            while bad - good > 1:
                if _one_line_serves(poses, s, first, trial, follow, allowed):
                    good = trial
                else:
                    bad = trial
                trial = min(good + leap, (good + bad) // 2) if trial == good else (good + bad) // 2
                leap *= 2
            keep[good] = True
            first, stride = good, good - first
