"""The points that a controller gets: close where the path bends, sparse where it does not."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.jit import kernel
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.model.skeleton import with_near_frames
from ik_solvers.model.table import COLUMN, MULTIPLIER, SLIDES
from ik_solvers.motion.options import MAX_DURATION, POSITION, SAMPLING_SHARE, Options, check_size
from ik_solvers.motion.rows import changes, norms, running_sum
from ik_solvers.motion.timing.curves import control_times, cubic_at, smooth, whole_nanoseconds
from ik_solvers.motion.timing.jerk import spread_knots
from ik_solvers.motion.timing.joint_path import JointPath
from ik_solvers.motion.timing.reachability import Timing, places_at

ATTEMPTS = 5  # at samples that pass their check, each with twice as many, or slower
SLOWING_MARGIN = 1.0005  # so that times rounded to nanoseconds do not leave a limit just broken

_JOINT_STEP = 0.02  # radians or metres between samples, at most
_GROWTH = 0.1  # of a step over the one before; more would lift the spline's acceleration
_EASING = 5  # knots over which a change in that growth is spread
_SHORTEST_STEP = 1e-5  # seconds; below it, rounding of the positions shows as acceleration
# Each start and stop costs a few steps, so there a step is this share of the time between stops,
_REST_STEP_SHARE = 0.001
_LONGEST_REST_STEP = 5e-3  # up to these seconds.
_REST_STEPS = 3.5  # three control points in one place make a full stop


@dataclass(frozen=True, eq=False)
class Samples:
    """A C2 cubic spline in time, and the tool path's `s` at each of its knots."""

    time: Floats
    q: Floats
    velocity: Floats
    acceleration: Floats
    s: Floats
    rate: Floats
    """ds/dt."""


def at_rest(q: Floats) -> Samples:
    """No motion: the (1, n) or (0, n) positions `q`."""
    count = len(q)
    still = np.zeros_like(q), np.zeros_like(q)
    return Samples(np.zeros(count), q.copy(), *still, np.zeros(count), np.zeros(count))


class Sampling(NamedTuple):
    """How to sample, where one attempt or one kind of motion differs from another."""

    finer: float = 1.0
    """Times as many steps."""
    slower: float = 1.0
    """Times as long."""
    least_rest_step: float = 2e-4
    """Seconds; shorter steps at each start and stop would add samples to save next to no time."""


def sample_motion(
    path: JointPath, timing: Timing, chain: Chain, options: Options, sampling: Sampling
) -> Samples:
    """Smooth a timed path into a spline."""
    finer, slower, least_rest_step = sampling
    grid, durations = timing.grid, timing.durations.copy()
    _check_duration(durations.sum() * slower)
    stops = np.flatnonzero(durations == 0)
    steps = np.maximum(_longest_steps(timing, chain, options) / finer, _SHORTEST_STEP)
    rest_step = _REST_STEP_SHARE * durations.sum() / (len(stops) + 1)
    rest_step = min(max(rest_step, least_rest_step), _LONGEST_REST_STEP)
    resting = np.concatenate([[0, -1], stops, stops + 1])
    steps[resting] = np.minimum(steps[resting], rest_step)
    durations[stops] = _REST_STEPS * np.maximum(steps[stops], steps[stops + 1])

    knots = _knots(running_sum(durations), steps)
    s = places_at(grid.s, timing.rate, durations, control_times(knots))
    moving = np.flatnonzero(changes(s))
    first, last = moving[0] - 2, moving[-1] + 4
    knots, s = knots[first : last + 2], s[first:last]
    controls = np.clip(cubic_at(path.s, path.q, path.slope, s)[0], chain.lower, chain.upper)
    if timing.limits.bound_jerk:
        tool = _tool_points(chain, controls, options.acceleration)
        knots = spread_knots(knots, controls, timing.limits, tool, options.poll)
        _check_duration((knots[-3] - knots[2]) * slower)
    knots = whole_nanoseconds((knots - knots[2]) * slower)
    q, velocity, acceleration = smooth(knots, controls)
    places, rate, _ = smooth(knots, s[:, None])
    q = np.clip(q, chain.lower, chain.upper)
    return Samples(knots[2:-2], q, velocity, acceleration, places[:, 0], rate[:, 0])


def _check_duration(seconds: float) -> None:
    if not seconds <= MAX_DURATION:
        raise InputError(
            f"the motion would last over {MAX_DURATION:,.0f} s; raise the speed, or a move's scale"
        )


def _tool_points(chain: Chain, q: Floats, limit: float | None) -> Floats:
    """The tool's positions over its acceleration `limit`; no columns without one."""
    if limit is None:
        return np.empty((len(q), 0))
    return poses_of(chain.table, q)[:, :3, 3] / limit


def _longest_steps(timing: Timing, chain: Chain, options: Options) -> Floats:
    """The step at each point of the grid that keeps the smoothed tool on its path."""
    grid, rate = timing.grid, timing.rate
    spans = changes(grid.s)
    fastest = np.maximum(rate[:-1], rate[1:])
    # Smoothing over steps of h moves the joints off their path by h^2 / 6 times this acceleration.
    bending = np.abs(changes(grid.slope)) * (fastest**2 / np.maximum(spans, 1e-300))[:, None]
    metres, radians = options.allowance(SAMPLING_SHARE)
    lengths, turns = levers(chain)
    error_ratio = bending @ (lengths / metres)
    if options.follow != POSITION:
        error_ratio = np.maximum(error_ratio, bending @ (turns / radians))
    joint_speed = fastest * norms(grid.slope[1:])
    per_second = np.maximum(np.maximum(np.sqrt(error_ratio / 6), joint_speed / _JOINT_STEP), 1e-9)
    return 1 / np.maximum(np.append(per_second, 0.0), np.append(0.0, per_second))


@lru_cache(maxsize=16)
def levers(chain: Chain) -> tuple[Floats, Floats]:
    """The most metres, and radians, that the tool moves for a unit of each joint."""
    rows, size = chain.table[:-1], len(chain.joint_names)
    links = norms(with_near_frames(chain.table)[1:, 3:12:4])
    outreach = np.cumsum(links[::-1])[::-1] + chain.travel
    columns, gains, slides = (
        rows[:, COLUMN].astype(int),
        np.abs(rows[:, MULTIPLIER]),
        rows[:, SLIDES],
    )
    lengths = np.bincount(columns, gains * np.where(slides, 1.0, outreach), size)
    return np.asarray(lengths, float), np.asarray(np.bincount(columns, gains * (1 - slides), size))


def _knots(clock: Floats, steps: Floats) -> Floats:
    """Times from well before `clock` to well after it, at most `steps` apart and evenly graded."""
    slack = _GROWTH * clock
    steps = np.minimum.accumulate(steps - slack) + slack
    steps = np.minimum.accumulate((steps + slack)[::-1])[::-1] - slack
    margin = _EASING + 4
    count = (changes(clock) / np.minimum(steps[:-1], steps[1:])).sum()
    check_size(count)
    knots = np.empty(math.ceil(count) + 2 * margin + 2)
    _march(clock, steps, -margin * steps[0], knots)
    return np.convolve(knots, np.full(_EASING, 1 / _EASING), "valid")


@kernel
def _march(clock: Floats, steps: Floats, time: float, knots: Floats) -> None:
    cell = 0
    for index in range(len(knots)):
        while cell + 2 < len(clock) and clock[cell + 1] <= time:
            cell += 1
        share = (time - clock[cell]) / max(clock[cell + 1] - clock[cell], 1e-300)
        knots[index] = time
        time += steps[cell] + min(max(share, 0.0), 1.0) * (steps[cell + 1] - steps[cell])
