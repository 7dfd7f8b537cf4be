"""Whether random joint vectors are among the solutions of their own pose, on every kind of arm."""

import numpy as np
from helpers.complete_arms import ARMS, COUPLED, arm_of
from helpers.generated import independent_fk
from helpers.ik_judge import at_limits, near_singularities, on_grid, recall, target_of
from helpers.robots import random_joints

from benchmarks.harness.judge import TOLERANCE, pose_errors
from benchmarks.harness.report import table, verdict

RECALL, PRECISION = 0.999, 1e-12
COLUMNS = (
    *("arms", "how many", "found again", "rows", "wrong"),
    *("99th percentile error", "awkward poses empty", "result"),
)


def solve(arm, joints, task):
    """The answers for the poses of `joints`, and each row's error: infinite beyond a limit."""
    poses = independent_fk(arm, joints)
    answers = [arm.ik(target_of(pose, task)) for pose in poses]
    rows = np.concatenate([found.q for found in answers])
    wanted = np.repeat(poses, list(map(len, answers)), axis=0)
    errors = pose_errors(independent_fk(arm, rows), wanted, task)
    return answers, np.where(((arm.lower <= rows) & (rows <= arm.upper)).all(1), errors, np.inf)


def survey(key, count):
    arm, task = arm_of(key), (ARMS | COUPLED)[key][1]
    joints = random_joints(arm, count)
    answers, errors = solve(arm, joints, task)
    share, precision = recall(arm, joints, answers), np.quantile(errors, 0.99)

    few = count // 100 + 1
    awkward = on_grid(arm, few), at_limits(arm, few), near_singularities(arm, few, task)
    answers, more_errors = solve(arm, np.vstack(awkward), task)
    errors, empty = np.append(errors, more_errors), sum(not found for found in answers)
    return share, len(errors), np.sum(~(errors <= TOLERANCE)), precision, empty


def measure(size):
    groups, rows = {}, []
    for key, (solver, _) in (ARMS | COUPLED).items():
        name = "calibrated" if key.startswith("calibrated") else f"`{solver}`"
        groups.setdefault("coupled" if key in COUPLED else name, []).append(
            survey(key, size(10_000))
        )
    for name, results in groups.items():
        shares, counts, wrong, precisions, empty = zip(*results, strict=True)
        holds = min(shares) >= RECALL and max(precisions) < PRECISION and not any(wrong + empty)
        cells = f"{min(shares):.2%}", f"{sum(counts):,}", sum(wrong), f"{max(precisions):.0e}"
        rows.append((name, len(results), *cells, sum(empty), verdict(holds)))
    return table(COLUMNS, rows)
