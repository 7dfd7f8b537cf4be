"""`ik_batch` on two threads, per pose, beside one thread: the paired turn with the median ratio."""

import time
from functools import partial

import numpy as np
from helpers.robots import random_joints, real_arm

from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.jobs.solving.closed_form import ARMS

TURNS = 61


def wall_seconds(job, threads):
    began = time.perf_counter()
    _result = job(threads=threads)  # Freed once the clock has stopped.
    return time.perf_counter() - began


def measure(size):
    rows, count = [], size(300_000)
    for name in ARMS:
        arm = real_arm(name)
        solve = partial(arm.ik_batch, arm.fk(random_joints(arm, count)), limits=False)
        assert np.array_equal(solve(threads=2).q, solve().q, equal_nan=True), "threads matter"
        turns = np.array(
            [[wall_seconds(solve, threads) for threads in (1, 2)] for _ in range(TURNS)]
        )
        one, two = turns[np.argsort(turns[:, 0] / turns[:, 1])[TURNS // 2]] / count
        entries = Entry("two threads", two), Entry("one thread", one)
        rows += race_rows(f"two threads, {name}", Bar(1.7, 2), *entries)
    return race_table(rows)
