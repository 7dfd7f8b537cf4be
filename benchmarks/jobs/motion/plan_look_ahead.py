"""How many random lines finish, by the closest branch alone and with look-ahead.

Each line joins the poses of two random joint vectors within limits, so both ends are reachable;
much of what lies between is not.
"""

from functools import partial

import numpy as np
from helpers.robots import real_arm

from benchmarks.harness.report import duration, table
from benchmarks.harness.timing import timed

SPEED = 0.25
WAYS = (
    ("closest branch alone", True, False),
    ("look-ahead, given start", True, True),
    ("look-ahead, free start", False, True),
)


def measure(size):
    rows, lines = [], size(1000)
    for name in ("abb_irb120", "franka_panda"):
        arm = real_arm(name)
        arm.warm_up()
        ends = arm.chain.sample(2 * lines).reshape(lines, 2, -1)
        for way, is_fixed, look_ahead in WAYS:
            finished, seconds = 0, []
            for q in ends:
                start = q[0] if is_fixed else None
                job = partial(arm.plan, arm.fk(q), start, SPEED, look_ahead=look_ahead)
                took, motion = timed(job)
                seconds.append(took)
                finished += bool(motion)
            times = map(duration, np.percentile(seconds, [50, 100]))
            rows.append((name, way, f"{finished / lines:.1%}", *times))
    return table(("arm", "way", "finished", "median time", "longest"), rows)
