"""The tool's path as a table of lines and arcs with rounded corners, and the kernels that read it.

A place on the path is its parameter `s`: the seconds that the asked speeds need to get there. It
serves moves and turns on the spot alike. Velocities here are per unit of `s`.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Bools, Floats, Ints
from ik_solvers.kernels.forward import fixed_frame
from ik_solvers.kernels.jit import inline, lean_kernel, subroutine
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add,
    add_scaled,
    read_frame,
    scale,
    subtract,
    write_frame,
)
from ik_solvers.paths.turns import length, misses, moved, read_vector, turn_between, turned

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


@subroutine
def _on_segment(segments: Floats, row: int, s: float) -> tuple[Frame, Vector]:
    """The pose and the velocity on a segment, as if no corner were rounded."""
    elapsed, bend = s - segments[row, START], segments[row, BEND]
    velocity = read_vector(segments, row, VELOCITY)
    shift = scale(velocity, elapsed)
    if bend > 0.0:
        inward = read_vector(segments, row, INWARD)
        sin, versine = math.sin(bend * elapsed), 2.0 * math.sin(0.5 * bend * elapsed) ** 2
        shift = add_scaled(scale(velocity, sin / bend), inward, versine / bend)
        velocity = add_scaled(scale(velocity, 1.0 - versine), inward, sin)
    turn = scale(read_vector(segments, row, SPIN), elapsed)
    return moved(fixed_frame(segments, row), shift, turn), velocity


@inline
def _in_corner(segments: Floats, row: int, s: float) -> tuple[Frame, Vector, Vector]:
    """Before segment `row`, the last move fades out while the next fades in, and the two add up."""
    corner, width = segments[row, START], segments[row, BLEND]
    share = 0.5 + 0.5 * (s - corner) / width
    frame, old_velocity = _on_segment(segments, row - 1, corner - width * (1.0 - share) ** 2)
    ahead, new_velocity = _on_segment(segments, row, corner + width * share**2)
    old_spin, new_spin = read_vector(segments, row - 1, SPIN), read_vector(segments, row, SPIN)
    rate, elapsed = length(new_spin), width * share**2
    if rate > 0.0:
        angle = rate * elapsed
        old_spin = turned(old_spin, scale(new_spin, 1.0 / rate), math.cos(angle), math.sin(angle))
    shift = subtract(ahead[3], fixed_frame(segments, row)[3])
    return (
        moved(frame, shift, scale(new_spin, elapsed)),
        add(scale(old_velocity, 1.0 - share), scale(new_velocity, share)),
        add(scale(old_spin, 1.0 - share), scale(new_spin, share)),
    )


@subroutine
def path_at(segments: Floats, s: float) -> tuple[Frame, Vector, Vector]:
    """The pose, velocity and angular velocity at `s`. A sharp corner belongs to the move before."""
    row = row_before(segments, START, s)
    if row + 1 < len(segments) and segments[row + 1, START] - s < segments[row + 1, BLEND]:
        row += 1
    if abs(s - segments[row, START]) < segments[row, BLEND]:
        return _in_corner(segments, row, s)
    frame, velocity = _on_segment(segments, row, s)
    return frame, velocity, read_vector(segments, row, SPIN)


@lean_kernel
def fill_path_pose(segments: Floats, s: float, pose: Floats) -> None:
    """Fill the 4x4 pose at `s`."""
    write_frame(path_at(segments, s)[0], pose)


@subroutine
def _one_line_serves(
    poses: Floats, s: Floats, first: int, last: int, follow: int, allowed: tuple[float, float]
) -> bool:
    """Whether a single move from pose `first` to pose `last` passes all those between."""
    origin, goal = read_frame(poses[first]), read_frame(poses[last])
    shift, turn = subtract(goal[3], origin[3]), turn_between(origin, goal, follow)
    span = max(s[last] - s[first], 1e-300)
    for index in range(last - 1, first, -1):
        share = (s[index] - s[first]) / span
        passing = moved(origin, scale(shift, share), scale(turn, share))
        metres, radians = misses(passing, read_frame(poses[index]), follow)
        if metres > allowed[0] or radians > allowed[1]:
            return False
    return True


@lean_kernel
def thin_out(
    poses: Floats, s: Floats, fences: Ints, follow: int, allowed: tuple[float, float], keep: Bools
) -> None:
    """Mark in `keep` the poses that are needed to pass them all within `allowed` (m, rad).

    Those listed in `fences`, which must end with the last, are always kept.
    """
    first, stride = 0, 1
    for fence in fences:
        while first < fence:
            # Gallop from the last stride, which on a smooth curve is nearly right, then bisect.
            good, bad, leap = first + 1, fence + 1, 1
            trial = min(first + max(stride, 2), fence)
            while bad - good > 1:
                if _one_line_serves(poses, s, first, trial, follow, allowed):
                    good = trial
                else:
                    bad = trial
                trial = min(good + leap, (good + bad) // 2) if trial == good else (good + bad) // 2
                leap *= 2
            keep[good] = True
            first, stride = good, good - first
