"""Poses all through a cube round the arm, most of which have no solution."""

from helpers.robots import real_arm

from benchmarks.harness.analytic_peers import crx_calls, eaik_batch, ik_geo_calls
from benchmarks.harness.ours import all_branches, in_batch
from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.harness.ssik_peer import ssik_calls
from benchmarks.harness.timing import in_turns
from benchmarks.harness.workloads import in_a_cube
from benchmarks.jobs.solving.closed_form import ARMS
from benchmarks.jobs.solving.general_6r import CRX


def race(judge, contenders, turn, repeats):
    """We keep the limits, and the peers know none; so only their rows within limits count."""
    timed = in_turns(contenders, turn, repeats)
    return [
        Entry(
            contender.name, seconds, judge.score(judge.within_limits(answers) if peer else answers)
        )
        for peer, (contender, (seconds, answers)) in enumerate(zip(contenders, timed, strict=True))
    ]


def measure(size):
    rows = []
    for name in ARMS:
        judge = in_a_cube(arm := real_arm(name), size(10_000))
        calls = all_branches(arm, judge.poses, limits=True), ik_geo_calls(arm, judge.poses)
        rows += race_rows(f"a cube, `ik`, {name}", Bar(2, 3), *race(judge, calls, 500, 3))
        judge = in_a_cube(arm, size(100_000))  # Enough to meet its share of doubtful poses.
        batches = in_batch(arm, judge.poses, limits=True), eaik_batch(arm, judge.poses)
        entries = race(judge, batches, 20_000, 2)
        rows += race_rows(f"a cube, `ik_batch`, {name}", Bar(20, 50), *entries)
    judge = in_a_cube(arm := real_arm(CRX), size(1000))
    calls = all_branches(arm, judge.poses, limits=True), ssik_calls(CRX, judge)
    *entries, crx = race(judge, [*calls, crx_calls(arm, judge.poses)], 50, 1)
    return race_table(rows + race_rows(f"a cube, `ik`, {CRX}", Bar(10, 30), *entries, others=[crx]))
