"""The duration of our motions over toppra's for the same joint path, on random lines."""

import numpy as np
import toppra
from helpers.robots import real_arm

from benchmarks.harness.plan_inputs import UNBOUNDED
from benchmarks.harness.report import table
from benchmarks.jobs.motion.plan_speed import retime

ARMS = ("abb_irb120", "ur5e", "fanuc_crx10ia_l", "franka_panda", "epson_gx4_scara")


def best_duration(arm, motion):
    """toppra's time along the motion's joint path, by its length and on a fine grid."""
    q = motion.sample(np.linspace(0, motion.duration, 300))[0]
    places = np.append(0, np.cumsum(np.linalg.norm(np.diff(q, axis=0), axis=1)))
    path = toppra.SplineInterpolator(places, q)
    return float(retime(arm, path, np.linspace(0, places[-1], 2000)).duration)


def measure(size):
    rows, lines = [], size(40)
    for name in ARMS:
        arm, ratios = real_arm(name), []
        for start, away in arm.chain.sample(20 * lines).reshape(10 * lines, 2, -1):
            goal = arm.fk(0.8 * start + 0.2 * away)
            motion = arm.plan(goal, start, UNBOUNDED, angular_speed=UNBOUNDED, look_ahead=False)
            if motion:
                ratios.append(motion.duration / best_duration(arm, motion))
            if len(ratios) == lines:
                break
        rows.append((name, *(f"{ratio:.3f}" for ratio in np.percentile(ratios, [0, 50, 100]))))
    return table(("arm", "least", "median", "most"), rows)
