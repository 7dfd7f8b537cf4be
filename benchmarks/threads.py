"""`ik_batch` on two threads, per pose, beside one thread."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from robots import random_joints, real_arm

from benchmarks.closed_form import ARMS
from benchmarks.report import Bar, Entry, figure, race_rows, race_table
from benchmarks.timing import fastest

# Both cores must be undisturbed for a whole run, which on a shared host takes many tries.
REPEATS = 60
ANGLES = np.linspace(0, 9, 100_000)


def sines(threads):
    """Work that shares nothing, to show what a second core gives on this machine."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: np.sin(ANGLES).sum(), range(64)))


def measure(size):
    rows, ceilings, count = [], [], size(300_000)
    for name in ARMS:
        arm = real_arm(name)
        solve = partial(arm.ik_batch, arm.fk(random_joints(arm, count)), limits=False)
        jobs = partial(solve, threads=2), solve, partial(sines, 2), partial(sines, 1)
        (two, shared), (one, alone), (paired, _), (single, _) = fastest(*jobs, repeats=REPEATS)
        assert np.array_equal(shared.q, alone.q, equal_nan=True), "threads change the answers"
        entries = Entry("two threads", two / count), Entry("one thread", one / count)
        rows += race_rows(f"two threads, {name}", Bar(1.7, 2), *entries)
        ceilings.append(figure(single / paired))
    control = f"In the same turns, a second thread sped `np.sin` up {' and '.join(ceilings)} times."
    return f"{race_table(rows)}\n\n{control}"
