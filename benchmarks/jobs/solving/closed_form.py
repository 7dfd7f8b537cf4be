"""All branches of one pose, beside EAIK, ik-geo and py-opw-kinematics."""

from helpers.robots import real_arm

from benchmarks.harness.analytic_peers import eaik_calls, ik_geo_calls, opw_calls
from benchmarks.harness.judge import Judge
from benchmarks.harness.ours import all_branches
from benchmarks.harness.report import Bar, race_rows, race_table

ARMS = ("abb_irb120", "ur5e")


def measure(size):
    rows = []
    for name in ARMS:
        judge = Judge(real_arm(name), size(5000))
        makers = all_branches, eaik_calls, ik_geo_calls
        makers += (opw_calls,) * (name == "abb_irb120")
        entries = judge.race([make(judge.arm, judge.poses) for make in makers], 250, repeats=5)
        rows += race_rows(f"`ik`, {name}", Bar(2.5, 4), *entries[:3], others=entries[3:])
    return race_table(rows)
