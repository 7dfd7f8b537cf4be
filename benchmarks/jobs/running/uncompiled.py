"""The same source as plain Python, which is how it runs without Numba."""

from benchmarks.harness.report import duration, figure, table
from benchmarks.jobs.running.start_up import ARMS, in_fresh_process


def measure(size):
    rows = []
    for name in ARMS:
        plain, _ = in_fresh_process(name, size(10), NUMBA_DISABLE_JIT="1")
        compiled, _ = in_fresh_process(name, 5000)
        cells = [duration(plain["first answer"])]
        for call in "fk", "ik":
            cells += [duration(plain[call]), figure(plain[call] / compiled[call])]
        rows.append((name, *cells))
    return table(("arm", "first answer", "`fk`", "times slower", "`ik`", "times slower"), rows)
