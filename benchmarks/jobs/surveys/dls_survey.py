"""The success and time of `dls` on every real robot."""

from helpers.robots import INDEX, random_joints, real_arm

from benchmarks.harness.report import duration, table
from benchmarks.jobs.solving.methods import score, solve_each


def measure(size):
    rows = []
    for name in INDEX:
        arm = real_arm(name, solver="dls")
        share, seconds, iterations = score(arm, size(1000))
        # Pushed outwards, many poses are out of reach without the links' lengths proving it.
        pushed = arm.fk(random_joints(arm, 40))
        pushed[:, :3, 3] *= 1.5
        failures = [took for took, found in solve_each(arm, pushed) if not found]
        slowest = duration(max(failures)) if failures else ""
        rows.append((name, f"{share:.2%}", duration(seconds), f"{iterations:.1f}", slowest))
    return table(("robot", "solved", "mean time", "iterations", "slowest failure"), rows)
