"""`ik_batch` on two threads, per pose, beside one thread.

The turn with the median ratio counts. On a shared host, the best runs would set one core's
quietest moment against the rarer one in which two cores are quiet at once.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from robots import random_joints, real_arm

from benchmarks.closed_form import ARMS
from benchmarks.report import Bar, Entry, figure, race_rows, race_table, table

TURNS = 61
ANGLES = np.linspace(0, 9, 100_000)


def sines(threads):
    """Work that shares nothing, to show what a second core gives on this machine."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: np.sin(ANGLES).sum(), range(64)))


def wall_seconds(job, threads):
    began = time.perf_counter()
    _result = job(threads=threads)  # Freed once the clock has stopped.
    return time.perf_counter() - began


def median_turn(turns):
    """Of (N, 2) seconds on one thread and on two, the pair with the median ratio."""
    return turns[np.argsort(turns[:, 0] / turns[:, 1])[len(turns) // 2]]


def measure(size):
    rows, controls, count = [], [], size(300_000)
    for name in ARMS:
        arm = real_arm(name)
        solve = partial(arm.ik_batch, arm.fk(random_joints(arm, count)), limits=False)
        assert np.array_equal(solve(threads=2).q, solve().q, equal_nan=True), "threads differ"
        times = [
            [[wall_seconds(job, threads) for threads in (1, 2)] for job in (solve, sines)]
            for _ in range(TURNS)
        ]
        ours, control = np.swapaxes(times, 0, 1)
        one, two = median_turn(ours) / count
        entries = Entry("two threads", two), Entry("one thread", one)
        rows += race_rows(f"two threads, {name}", Bar(1.7, 2), *entries)
        pairs = ours.min(axis=0), median_turn(control), control.min(axis=0)
        controls.append((name, *(figure(alone / paired) for alone, paired in pairs)))
    columns = "gain beside", "`ik_batch`, best runs", "`np.sin`, median turn", "`np.sin`, best runs"
    return f"{race_table(rows)}\n\n{table(columns, controls)}"
