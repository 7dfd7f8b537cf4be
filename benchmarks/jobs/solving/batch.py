"""`ik_batch` on one thread, per pose, beside EAIK's batch call."""

from helpers.robots import real_arm

from benchmarks.harness.analytic_peers import eaik_batch
from benchmarks.harness.judge import Judge
from benchmarks.harness.ours import in_batch
from benchmarks.harness.report import Bar, race_rows, race_table
from benchmarks.jobs.solving.closed_form import ARMS


def measure(size):
    rows, count = [], size(10_000)
    for name in ARMS:
        judge = Judge(real_arm(name), count)
        contenders = [make(judge.arm, judge.poses) for make in (in_batch, eaik_batch)]
        rows += race_rows(f"`ik_batch`, {name}", Bar(25, 50), *judge.race(contenders, count, 7))
    return race_table(rows)
