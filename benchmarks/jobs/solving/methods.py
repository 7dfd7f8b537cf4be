"""The numerical methods and escapes: share solved, time as a multiple of `dls`'s, and iterations.

Targets are the poses of seeded joint vectors within limits, and every search starts from mid-range.
"""

from functools import partial

import numpy as np
from helpers.generated import independent_fk
from helpers.ik_judge import assert_right, target_of
from helpers.robots import random_joints

import ik_solvers
from benchmarks.harness.report import duration, table
from benchmarks.harness.timing import fastest
from ik_solvers import Search

CASES = (("arm6", "pose"), ("arm7", "pose"), ("arm7", "position"))
ROWS = {
    **{f"`{name}`": (name, None) for name in ("dls", "newton", "transpose", "ccd")},
    "`dls`, `restarts=0`": ("dls", Search(restarts=0)),
    "`dls`, `warm_start=2`": ("dls", Search(warm_start=2)),
    '`dls`, `escape="annealing"`': ("dls", Search(escape="annealing")),
    '`dls`, `escape="database"`': ("dls", Search(escape="database")),
}


def solve_each(arm, targets, search=None):
    """The seconds that each target takes, the least of three passes, and its answer."""
    jobs = [partial(arm.ik, target, arm.chain.middle, search=search) for target in targets]
    return fastest(*jobs, repeats=3)


def score(arm, count, task="pose", search=None):
    """The share solved, the mean seconds and the mean iterations, failures included."""
    poses = independent_fk(arm, random_joints(arm, count))
    targets = [target_of(pose, task) for pose in poses]
    seconds, answers = zip(*solve_each(arm, targets, search), strict=True)
    solved = np.array(list(map(bool, answers)))
    assert_right(arm, np.concatenate([found.q for found in answers]), poses[solved], task)
    return solved.mean(), np.mean(seconds), np.mean([found.iterations for found in answers])


def measure(size):
    rows, units = [], {}
    for label, (solver, search) in ROWS.items():
        cells = []
        for name, task in CASES:
            arm = ik_solvers.load(name, solver=solver)
            share, seconds, iterations = score(arm, size(1000), task, search)
            unit = units.setdefault((name, task), seconds)
            cells.append(f"{share:.1%}, {seconds / unit:.1f} x, {iterations:.0f}")
        rows.append((label, *cells))
    rows.append(("time of `dls`", *map(duration, units.values())))
    return table(("method", *(f"`{name}`, {task}" for name, task in CASES)), rows)
