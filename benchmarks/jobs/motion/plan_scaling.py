"""Time and memory of `plan` as waypoints multiply."""

from functools import partial

import ik_solvers
from benchmarks.harness.plan_inputs import UR_START, flower
from benchmarks.harness.report import duration, figure, table
from benchmarks.harness.timing import fastest, peak_bytes


def measure(size):
    arm, rows = ik_solvers.load("ur5e"), []
    for name, per_lap in (("one lap", None), ("many laps", 1000), ("corners", 100)):
        for count in size(10_000), size(100_000):
            waypoints = flower(arm.fk(UR_START), count, 5, count // (per_lap or count))
            job = partial(arm.plan, waypoints, UR_START, 0.1)
            [(seconds, motion)] = fastest(job, repeats=3)
            assert motion, motion.message
            each = duration(seconds / count), figure(peak_bytes(job) / count / 1e3)
            rows.append((name, f"{count:,}", f"{len(motion.time):,}", *each))
    return table(("path", "waypoints", "samples", "time each", "peak kB each"), rows)
