"""The last word on a motion: the curve between its samples, judged by the true model's FK."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.motion.cartesian.joints.following import Follower
from ik_solvers.motion.options import FOLLOWING_SHARE, SAMPLING_SHARE
from ik_solvers.motion.rows import ANGULAR, LINEAR, changes, norms
from ik_solvers.motion.timing.curves import cubic_at
from ik_solvers.motion.timing.limits import limits_of, time_scale
from ik_solvers.motion.timing.sampling import Samples

# The tool's rates are measured at points, and smoothing lifts them a little above the asked ones.
_SPEED_SLACK = 1.005
_TOOL_ACCELERATION_SLACK = 1.02


@dataclass(frozen=True, eq=False)
class Verdict:
    """How a motion measures up. It passes when neither ratio is above 1."""

    error_ratio: float
    """The tool's largest miss, over what the path's own rounding leaves of the tolerance."""
    time_scale: float
    """How many times slower it would have to run to keep every limit."""
    worst_place: float
    """The s of the largest miss."""
    speed: Floats
    """The tool's, at each sample, in m/s."""


def judge(samples: Samples, follower: Follower) -> Verdict:
    """Measure the tool at and between the samples, and the joints at their extremes."""
    chain, options, time = follower.chain, follower.options, samples.time
    times = np.empty(2 * len(time) - 1)
    times[::2], times[1::2] = time, (time[:-1] + time[1:]) / 2
    cells = np.minimum(np.arange(len(times)) // 2, len(time) - 2)
    q, velocity = cubic_at(time, samples.q, samples.velocity, times, cells)
    s = cubic_at(time, samples.s[:, None].copy(), samples.rate[:, None].copy(), times, cells)[0]
    tool = follower.measure(s.ravel(), q, velocity)
    metres, radians = options.allowance(FOLLOWING_SHARE + SAMPLING_SHARE)
    error_ratio = np.maximum(tool.metres / metres, tool.radians / radians)
    if options.arm_angle is not None:
        error_ratio = np.maximum(error_ratio, follower.lags(s.ravel(), q) / radians)
    speed = norms(tool.twist[:, LINEAR])

    time_scales = [
        options.least_time(speed, norms(tool.twist[:, ANGULAR])).max() / _SPEED_SLACK,
        time_scale(time, samples.velocity, samples.acceleration, limits_of(chain)),
    ]
    if options.acceleration is not None:
        peak = (norms(changes(tool.twist[:, LINEAR])) / changes(times)).max()
        time_scales.append(math.sqrt(peak / (_TOOL_ACCELERATION_SLACK * options.acceleration)))
    worst = int(np.argmax(error_ratio))
    return Verdict(
        float(error_ratio[worst]), float(np.max(time_scales)), float(s[worst, 0]), speed[::2]
    )
