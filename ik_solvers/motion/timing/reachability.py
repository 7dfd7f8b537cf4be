"""The fastest timing of a joint path, by reachability analysis (Pham and Pham, 2018).

The unknown is x = (ds/dt)^2 at each point of a grid, linear in s between them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, kernel
from ik_solvers.motion.options import Options
from ik_solvers.motion.rows import ANGULAR, LINEAR, changes, norms, peak_loads, running_sum
from ik_solvers.motion.timing.curves import cell_of
from ik_solvers.motion.timing.joint_path import Grid, JointPath
from ik_solvers.motion.timing.limits import Limits

# Room for what the grid and the sampling add, so that the result stays within the true limits.
_VELOCITY_SHARE = 0.998
_ACCELERATION_SHARE = 0.985
_STEEPEST = 1.08  # the largest ratio of neighbouring ceilings
_REFINEMENTS = 4  # rounds, at most; each costs as much as the first timing
_WORTH_REFINING = 0.004  # of the duration: a smaller loss is not worth another round
_MOST_PARTS = 32  # of one cell in one round, which bounds the grid's growth
_OCTAGON = np.radians([22.5, 67.5, 112.5, 157.5])

AT_START, MEAN, AT_END = range(3)
"""The three slopes that `fastest_rates` takes for each cell."""


@dataclass(frozen=True, eq=False)
class Timing:
    """The path speed on a grid, from rest to rest. It leaves jerk to the sampling."""

    grid: Grid
    limits: Limits
    rate: Floats
    """ds/dt at each point."""
    ceiling: Floats
    """The ds/dt that the asked speeds allow."""
    joint_ceiling: Floats
    """The ds/dt that the joints' velocity limits allow."""
    durations: Floats
    """The seconds in each cell."""


def time_path(path: JointPath, limits: Limits, options: Options) -> Timing:
    """The fastest timing, on a grid that is refined where the rate changes sharply."""
    timing = _time_grid(path.grid, limits, options, path.swing)
    for _ in range(_REFINEMENTS):
        lost = _lost_time(timing, limits, options) / timing.durations.sum()
        if lost.sum() < _WORTH_REFINING:
            break
        options.poll()
        # These parts bring the lost under its bound with the fewest new points.
        parts = np.clip(
            np.rint(2 * np.sqrt(lost) * np.sqrt(lost).sum() / _WORTH_REFINING), 1, _MOST_PARTS
        )
        timing = _time_grid(path.divided(timing.grid, parts), limits, options, path.swing)
    return timing


def _lost_time(timing: Timing, limits: Limits, options: Options) -> Floats:
    """The seconds lost in each cell, over all of which the rate changes where a part would do."""
    grid, rate = timing.grid, timing.rate
    needed = peak_loads(changes(grid.slope * rate[:, None]), limits.acceleration)
    if options.acceleration is not None:
        change = norms(changes(grid.twist[:, LINEAR] * rate[:, None]))
        needed = np.maximum(needed, change / options.acceleration)
    spare = np.maximum(timing.durations - needed / _ACCELERATION_SHARE, 0.0)
    return spare * np.abs(changes(rate)) / np.maximum(rate[:-1] + rate[1:], 1e-300)


def _time_grid(grid: Grid, limits: Limits, options: Options, swing: float) -> Timing:
    least_time = options.least_time(norms(grid.twist[:, LINEAR]), norms(grid.twist[:, ANGULAR]))
    ceiling = 1 / np.maximum(least_time, max(options.swing_time(swing), 1e-12))
    # A ceiling that rose steeply over a cell would let the tool go too fast half way.
    graded = ceiling.copy()
    graded[:-1] = np.minimum(graded[:-1], _STEEPEST * ceiling[1:])
    graded[1:] = np.minimum(graded[1:], _STEEPEST * ceiling[:-1])
    load = peak_loads(grid.slope, limits.velocity)
    joint_ceiling = _VELOCITY_SHARE / np.maximum(load, 1e-100)
    x = np.minimum(graded, joint_ceiling) ** 2
    stops = np.flatnonzero(changes(grid.s) == 0)
    x[0] = x[-1] = x[stops] = x[stops + 1] = 0.0
    slopes = np.empty((3, len(grid.s) - 1, grid.q.shape[1]))
    _fill_slopes(grid.s, grid.q, grid.slope, _ACCELERATION_SHARE * limits.acceleration, slopes)
    if options.acceleration is not None:
        tool = _tool_slopes(grid.twist[:, LINEAR] / (_ACCELERATION_SHARE * options.acceleration))
        slopes = np.concatenate([slopes, tool], axis=2)
    rate = fastest_rates(grid.s, slopes, x)
    return Timing(grid, limits, rate, ceiling, joint_ceiling, cell_durations(grid.s, rate))


@kernel
def _fill_slopes(s: Floats, q: Floats, slope: Floats, limits: Floats, slopes: Floats) -> None:
    """The joints' slopes as `fastest_rates` takes them. Across a stop their mean is zero."""
    for joint in range(len(limits)):
        share = 1.0 / limits[joint]
        for cell in range(len(s) - 1):
            span, rise = s[cell + 1] - s[cell], q[cell + 1, joint] - q[cell, joint]
            slopes[AT_START, cell, joint] = slope[cell, joint] * share
            slopes[MEAN, cell, joint] = rise / span * share if span > 0.0 else 0.0
            slopes[AT_END, cell, joint] = slope[cell + 1, joint] * share


def _tool_slopes(velocity: Floats) -> Floats:
    """The tool's velocity across the sides of an octagon, as `fastest_rates` takes slopes.

    The octagon lies in the plane of the bend, inside the circle of allowed accelerations, with a
    corner on the direction of travel.
    """
    ends = velocity[:-1], velocity[1:]
    along = _unit(ends[0] + ends[1])
    across = _unit(np.cross(np.cross(along, ends[1] - ends[0]), along))
    sides = np.array([np.cos(_OCTAGON), np.sin(_OCTAGON)]) / math.cos(_OCTAGON[0])
    plane = np.stack([along, across], axis=2)
    before, after = (np.einsum("ij,ijk->ik", end, plane) @ sides for end in ends)
    return np.array([before, (before + after) / 2, after])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norms(vectors), 1e-100)[:, None]


def cell_durations(s: Floats, rate: Floats) -> Floats:
    """The seconds between neighbouring points; zero across a stop."""
    return 2 * changes(s) / np.maximum(rate[:-1] + rate[1:], 1e-300)


def places_at(s: Floats, rate: Floats, durations: Floats, times: Floats) -> Floats:
    """The s that is reached at `times`; the ends of the path before and after."""
    clock = running_sum(durations)
    cells = cell_of(clock, times)
    elapsed = np.clip(times - clock[cells], 0.0, durations[cells])
    gain = (rate[cells + 1] - rate[cells]) * elapsed / np.maximum(durations[cells], 1e-300)
    places = s[cells] + elapsed * (rate[cells] + 0.5 * gain)
    return np.where(times < clock[-1], np.minimum(places, s[cells + 1]), s[-1])


def fastest_rates(s: Floats, slopes: Floats, most: Floats) -> Floats:
    """The highest ds/dt at each point whose square is at most `most`, with no limit exceeded.

    `slopes` is (3, cells, quantities): each quantity's slope at the cell's start, its mean slope,
    and its slope at the cell's end, all divided by its acceleration limit.
    """
    x = most.copy()
    _lower_to_feasible(s, slopes, x, np.empty((len(s) - 1, 2 * slopes.shape[2], 2)))
    return np.sqrt(x)


@kernel
def _lower_to_feasible(s: Floats, slopes: Floats, x: Floats, rows: Floats) -> None:
    """Backwards, lower x to what can still be stopped; forwards, to what can be reached."""
    for cell in range(len(s) - 2, -1, -1):
        room, bounds, curvature = 2.0 * (s[cell + 1] - s[cell]), rows[cell], 1e-300
        for column in range(slopes.shape[2]):
            a, b = slopes[AT_START, cell, column], slopes[AT_END, cell, column]
            mean = slopes[MEAN, cell, column]
            at_start = _set_row(bounds, 2 * column, 12.0 * mean - 9.0 * a - 4.0 * b, a)
            at_end = _set_row(bounds, 2 * column + 1, -b, 4.0 * a + 9.0 * b - 12.0 * mean)
            curvature = max(curvature, max(at_start, at_end))
        x[cell + 1] = min(x[cell + 1], room / curvature)
        x[cell] = _controllable(bounds, room, min(x[cell], room / curvature), x[cell + 1])
    for cell in range(len(s) - 1):
        room = 2.0 * (s[cell + 1] - s[cell])
        x[cell + 1] = _tightest(rows[cell], room, x[cell], x[cell + 1], 1)[0]


@inline
def _set_row(rows: Floats, row: int, first: float, second: float) -> float:
    """Note that `first * x[cell] + second * x[cell + 1]`, an acceleration, must fit in the room.

    Where a joint turns back the two have one sign, and speed at one end would be bought with a
    crawl at the other. Such a row is dropped, and its sum returned to cap both ends. In the rows
    that remain, more speed at one end never harms the other.
    """
    opposed = first * second < 0.0
    rows[row, 0], rows[row, 1] = abs(first) * opposed, abs(second) * opposed
    return 0.0 if opposed else abs(first + second)


@inline
def _tightest(rows: Floats, room: float, known: float, most: float, end: int) -> tuple[float, int]:
    """The highest x, up to `most`, at one `end` of a cell given the other; and the binding row."""
    binding = -1
    for row in range(len(rows)):
        supply = room + rows[row, 1 - end] * known
        if rows[row, end] * most > supply:
            most, binding = supply / rows[row, end], row
    return most, binding


@inline
def _controllable(rows: Floats, room: float, most: float, most_after: float) -> float:
    """The highest x, up to `most`, from which the cell can be crossed to at most `most_after`."""
    most = _tightest(rows, room, most_after, most, 0)[0]
    for _ in range(len(rows)):
        after, pushing = _tightest(rows, room, most, most_after, 1)
        if pushing < 0:
            break
        lower, braking = _tightest(rows, room, after, most, 0)
        if lower >= (1.0 - 1e-12) * most:
            break
        # One joint cannot speed up as fast as another must: go to where their bounds cross.
        slant = rows[braking, 0] * rows[pushing, 1] - rows[braking, 1] * rows[pushing, 0]
        most = min(lower, room * (rows[braking, 1] + rows[pushing, 1]) / max(slant, 1e-300))
    return most
