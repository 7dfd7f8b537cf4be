"""Time and memory of `ik_batch` as poses multiply."""

from functools import partial

from helpers.robots import random_joints, real_arm

from benchmarks.harness.report import duration, figure, table
from benchmarks.harness.timing import fastest, peak_bytes
from benchmarks.jobs.solving.closed_form import ARMS


def measure(size):
    rows = []
    for name in ARMS:
        arm = real_arm(name)
        for count in size(100_000), size(1_000_000):
            job = partial(arm.ik_batch, arm.fk(random_joints(arm, count)))
            [(seconds, many)] = fastest(job, repeats=3)
            result = many.q.nbytes + many.valid.nbytes
            megabytes = figure(result / 1e6), figure((peak_bytes(job) - result) / 1e6)
            rows.append((name, f"{count:,}", duration(seconds / count), *megabytes))
    return table(("arm", "poses", "time a pose", "result, MB", "peak beyond it, MB"), rows)
