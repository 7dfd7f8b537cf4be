"""All solutions of arms that have no closed form, beside ssik and crx-kinematics."""

from functools import partial

import numpy as np
from helpers.robots import real_arm

from benchmarks.harness.analytic_peers import crx_calls
from benchmarks.harness.judge import Judge
from benchmarks.harness.ours import all_branches
from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.harness.ssik_peer import PREBUILT, TOLERANCE, ssik_calls
from benchmarks.harness.timing import fastest
from benchmarks.harness.workloads import tool_down

CRX, JACO = "fanuc_crx10ia_l", "kinova_jaco2_j2n6s300"
DOWN = ("xarm6", "kinova_gen3_lite", JACO)


def beside_ssik(name, judge):
    contenders = all_branches(judge.arm, judge.poses), ssik_calls(name, judge)
    return judge.race(contenders, 20, repeats=1, tolerance=TOLERANCE)


def tail_rows(name, count):
    """Each pose is timed by itself."""
    judge = Judge(real_arm(name), count)
    jobs = [partial(judge.arm.ik, pose) for pose in judge.poses]
    median, tail = np.quantile([seconds for seconds, _ in fastest(*jobs, repeats=3)], [0.5, 0.99])
    entries = Entry("99th percentile", tail), Entry("median", median)
    return race_rows(f"slow poses, {name}", Bar(5, 2, within=True), *entries)


def measure(size):
    judge = Judge(real_arm(CRX), size(1000))
    contenders = [make(judge.arm, judge.poses) for make in (all_branches, crx_calls)]
    rows = race_rows(f"`ik`, {CRX}", Bar(1.5, 3), *judge.race(contenders, 50, repeats=3))
    rows += race_rows(
        f"`ik`, {JACO}", Bar(3, 10), *beside_ssik(JACO, Judge(real_arm(JACO), size(500)))
    )
    for name in DOWN:
        entries = beside_ssik(name, tool_down(real_arm(name), size(500)))
        rows += race_rows(f"tool down, {name}", Bar(10, 30), *entries)
    for name in PREBUILT:
        rows += tail_rows(name, size(3000))
    return race_table(rows)
