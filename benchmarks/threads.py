"""`ik_batch` on two threads, per pose, beside one thread."""

from functools import partial

import numpy as np
from robots import random_joints, real_arm

from benchmarks.closed_form import ARMS
from benchmarks.report import Bar, Entry, race_rows, race_table
from benchmarks.timing import fastest


def measure(size):
    rows, count = [], size(300_000)
    for name in ARMS:
        arm = real_arm(name)
        solve = partial(arm.ik_batch, arm.fk(random_joints(arm, count)), limits=False)
        (two, shared), (one, alone) = fastest(partial(solve, threads=2), solve, repeats=15)
        assert np.array_equal(shared.q, alone.q, equal_nan=True), "threads change the answers"
        entries = Entry("two threads", two / count), Entry("one thread", one / count)
        rows += race_rows(f"two threads, {name}", Bar(1.7, 2), *entries)
    return race_table(rows)
