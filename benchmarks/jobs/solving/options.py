"""`ik` with an option or a task, beside the plain call."""

import numpy as np
from helpers.robots import random_joints, real_arm

from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.harness.timing import Contender, in_turns
from ik_solvers import Axis, Pose, Position

OPTION, TASK = Bar(3, 1.3, within=True), Bar(10, 3, within=True)


def measure(size):
    arm = real_arm("ur5e")
    ik, poses = arm.ik, list(arm.fk(random_joints(arm, size(5000))))
    weights, seed = np.arange(6.0, 0.0, -1.0), arm.home.tolist()
    aimed = [[Position(T[:3, 3]), Axis([0, 0, 1], T[:3, 2])] for T in poses]
    cases = {
        "`branch=`": (OPTION, poses, lambda poses: [ik(T, branch="up").q for T in poses]),
        "`weights=`": (OPTION, poses, lambda poses: [ik(T, weights=weights).q for T in poses]),
        "a list as seed": (OPTION, poses, lambda poses: [ik(T, seed).q for T in poses]),
        "a `Pose` task": (OPTION, list(map(Pose, poses)), lambda tasks: [ik(x).q for x in tasks]),
        "position with tool axis": (TASK, aimed, lambda tasks: [ik(x).q for x in tasks]),
    }
    plain, rows = Contender("plain", poses, lambda poses: [ik(T).q for T in poses]), []
    for case, (bar, inputs, run) in cases.items():
        (ours, _), (baseline, _) = in_turns([Contender(case, inputs, run), plain], 250, repeats=3)
        rows += race_rows(case, bar, Entry("with it", ours), Entry("the plain call", baseline))
    return race_table(rows)
