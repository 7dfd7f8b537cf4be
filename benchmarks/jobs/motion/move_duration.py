"""The duration of single joint moves over Ruckig's, phase-synchronised, under the same limits."""

from functools import partial

import numpy as np
import ruckig
from helpers.robots import real_arm, with_joints

from benchmarks.harness.plan_inputs import JERK_CASES
from benchmarks.harness.report import duration, table, verdict
from benchmarks.harness.timing import timed

LONGEST = 1.05


def ruckig_move(hop, limits):
    """From state to state only: Ruckig would send intermediate waypoints to a cloud service."""
    job, trajectory = ruckig.InputParameter(len(hop)), ruckig.Trajectory(len(hop))
    job.current_position, job.target_position = [0.0] * len(hop), hop.tolist()
    job.max_velocity, job.max_acceleration, job.max_jerk = limits.tolist()
    job.synchronization = ruckig.Synchronization.Phase
    assert ruckig.Ruckig(len(hop)).calculate(job, trajectory) == ruckig.Result.Working
    return trajectory


def ruckig_duration(arm, hop, scale):
    """Of a straight move; and whether Ruckig had to be held to the line.

    Where different joints set the different limits, it gives up phase synchronisation unasked.
    """
    limits = scale * np.array([arm.max_velocity, arm.max_acceleration, arm.max_jerk])
    free = ruckig_move(hop, limits)
    shares = np.array(free.at_time(free.duration / 4)[0]) / hop
    if np.ptp(shares) < 1e-6:
        return free.duration, False
    along = (limits / np.abs(hop)).min(axis=1, keepdims=True)
    return ruckig_move(np.ones(1), along).duration, True


def measure(size):
    rows = []
    for case, (name, limits) in {"UR5e, no jerk limit": ("ur5e", {}), **JERK_CASES}.items():
        arm, random = with_joints(real_arm(name), **limits), np.random.default_rng(0)
        ratios, times, held = [], [], 0
        for start, away in arm.chain.sample(2 * size(200)).reshape(size(200), 2, -1):
            goal = start + random.choice([1, 1, 0.1, 0.01, 0.001]) * (away - start)
            scale = random.choice([0.1, 1.0])
            seconds, motion = timed(partial(arm.move, goal, start, scale))
            least, was_held = ruckig_duration(arm, goal - start, scale)
            ratios.append(motion.duration / least)
            held += was_held
            times.append(seconds)
        shares = (f"{ratio:.3f}" for ratio in np.percentile(ratios, [0, 50, 100]))
        result = verdict(max(ratios) <= LONGEST)
        rows.append((case, *shares, held, duration(np.median(times)), result))
    return table(
        ("case", "least", "median", "most", "held to the line", "planning", "result"), rows
    )
