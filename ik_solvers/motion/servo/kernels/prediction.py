"""Where a target is, and how it moves, from samples that may come slowly, with noise, or jump.

A pose that is given again is the same sample. New ones feed an alpha-beta-gamma filter, whose
estimate is kept as an offset from the last sample. It is used only while it foretells the samples,
so the target of a jump is never overshot, and noise is not taken for motion.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats, Transform
from ik_solvers.jit import inline, subroutine
from ik_solvers.kernels.vectors import read_frame, write_frame
from ik_solvers.motion.servo.kernels.layout import (
    OFFSET,
    PER_METRE,
    PERIOD,
    RATE,
    RATE_CHANGE,
    SAMPLING,
    TREND,
    TREND_CHANGE,
    Aim,
    Notes,
)
from ik_solvers.motion.servo.kernels.twists import (
    STILL,
    Twist,
    bound_part,
    displaced,
    inner,
    plus,
    put_twist,
    size_of,
    times,
    twist_at,
    twist_between,
)

_AGE, _INTERVAL, _COUNT, _SKILL = range(4)
"""Steps since the last sample; the usual steps between two; how many the estimate rests on; and
from -1 to 1, how much better than the last sample it has lately foretold the next."""
_TRUSTED = 3  # samples: two give a velocity, and the third confirms it
_MEMORY = 0.04  # seconds over which noise and the jitter of arrivals are averaged
_SKILL_MEMORY, _MOST_WEIGHT = 0.25, 0.2  # the same for the skill; the share of one sample in it
_LONGEST_INTERVAL = 0.25  # seconds; poses that come more slowly are separate goals
_LATE = 0.02  # seconds past its usual interval, after which a sample is not coming
_JITTER = 0.3  # of its interval, by which a sample may be off the beat
_BEAT_GAIN = 0.1  # the share of that by which the beat gives way
_NOISE = 0.01  # A sample this near its forecast, in reaches and radians, is no jump.
_SURPRISE = 0.5  # Nor is one that misses by this share of the move that was forecast.


@subroutine
def _forecast(track: Floats, steps: float) -> tuple[Twist, Twist]:
    """The offset and its rate, so long after the last sample."""
    trend, change = twist_at(track, TREND), twist_at(track, TREND_CHANGE)
    offset = plus(plus(twist_at(track, OFFSET), trend, steps), change, 0.5 * steps * steps)
    return offset, plus(trend, change, steps)


@inline
def _restart(track: Floats, trend: Twist, count: float) -> None:
    put_twist(track, OFFSET, STILL)
    put_twist(track, TREND, trend)
    put_twist(track, TREND_CHANGE, STILL)
    track[SAMPLING, _COUNT], track[SAMPLING, _SKILL] = count, 0.0


@inline
def _clock(track: Floats, move: Twist) -> float:
    """The steps from the last sample to this one, which leaves its own age.

    A sample is noticed up to a step late, or more over a network. So it is taken to keep to the
    beat of the others, unless its time of arrival explains it better.
    """
    age, count = track[SAMPLING, _AGE], track[SAMPLING, _COUNT]
    late, span = age - track[SAMPLING, _INTERVAL], (count + 1.0) * (count + 2.0)
    pull = max(_BEAT_GAIN, 2.0 * (2.0 * count + 1.0) / span)
    steps = age - (1.0 - pull) * late
    by_beat = size_of(plus(move, _forecast(track, steps)[0], -1.0))
    by_arrival = size_of(plus(move, _forecast(track, age)[0], -1.0))
    if abs(late) > _JITTER * age or (abs(late) > 1.0 and by_arrival < by_beat):
        track[SAMPLING, _INTERVAL] += 0.25 * late
        steps = age
    else:
        track[SAMPLING, _INTERVAL] += max(0.5 * _BEAT_GAIN**2, 6.0 / span) * late
    track[SAMPLING, _AGE] = age - steps
    return steps


@inline
def _learn(track: Floats, move: Twist, period: float) -> None:
    """Take in a sample that lies `move` from the last."""
    count = track[SAMPLING, _COUNT]
    if count < 2:
        track[SAMPLING, _INTERVAL] = track[SAMPLING, _AGE]
    steps = _clock(track, move)
    offset, trend = _forecast(track, steps)
    miss = plus(move, offset, -1.0)
    if count < 2 or size_of(miss) > _NOISE + _SURPRISE * size_of(offset):
        _restart(track, times(move, 1.0 / steps), 2.0)
        return
    held, missed = inner(move, move), inner(miss, miss)
    weight = max(min(steps * period / _SKILL_MEMORY, _MOST_WEIGHT), 1.0 / (count - 1.0))
    skill = (held - missed) / max(held + missed, 1e-300)
    track[SAMPLING, _SKILL] += weight * (skill - track[SAMPLING, _SKILL])
    # The gains of a fading memory; at first, those of a parabola through all the samples so far.
    kept, span = math.exp(-steps * period / _MEMORY), (count + 1) * (count + 2) * (count + 3)
    alpha = max(1.0 - kept**3, 3.0 * (3.0 * count * (count + 1) + 2.0) / span)
    beta = max(1.5 * (1.0 - kept) ** 2 * (1.0 + kept), 18.0 * (2.0 * count + 1.0) / span)
    gamma = max((1.0 - kept) ** 3, 60.0 / span)
    put_twist(track, OFFSET, times(miss, alpha - 1.0))
    put_twist(track, TREND, plus(trend, miss, beta / steps))
    put_twist(track, TREND_CHANGE, plus(twist_at(track, TREND_CHANGE), miss, gamma / steps**2))
    track[SAMPLING, _COUNT] = count + 1.0


@inline
def let_time_pass(aim: Aim) -> None:
    """Age the samples by one step."""
    for task in range(len(aim.tracks)):
        aim.tracks[task, SAMPLING, _AGE] += 1.0


@subroutine
def predict(aim: Aim, notes: Notes, task: int, pose: Transform, is_first: bool) -> None:
    """Set a task's target halfway through this step, and its rates. `pose` is due at the end."""
    track, period, per_metre = aim.tracks[task], notes[PERIOD], notes[PER_METRE]
    sample, last = read_frame(pose), read_frame(aim.samples[task])
    if is_first or sample != last:
        if is_first or (track[SAMPLING, _AGE] - 1.0) * period > _LONGEST_INTERVAL:
            _restart(track, STILL, 1.0)
            track[SAMPLING, _AGE] = 0.0
        else:
            move = twist_between(last, sample, per_metre)
            _learn(track, bound_part(sample, aim.bands[task], move), period)
        write_frame(sample, aim.samples[task])
    age, interval = track[SAMPLING, _AGE], track[SAMPLING, _INTERVAL]
    rate, change = STILL, STILL
    is_trusted = track[SAMPLING, _COUNT] >= _TRUSTED and track[SAMPLING, _SKILL] > 0.0
    if is_trusted and age < interval + max(_LATE / period, interval / 4):
        offset, rate = _forecast(track, age - 0.5)
        sample, change = displaced(sample, offset, per_metre), twist_at(track, TREND_CHANGE)
    write_frame(sample, aim.terms.targets[task])
    put_twist(track, RATE, rate)
    put_twist(track, RATE_CHANGE, change)
