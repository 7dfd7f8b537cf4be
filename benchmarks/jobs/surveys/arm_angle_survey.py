"""Whether random joint vectors of seven turns are found again from their pose and arm angle."""

import numpy as np
from helpers.generated import independent_fk
from helpers.ik_judge import recall
from helpers.robots import random_joints
from helpers.seven_joints import ARMS, angle_gaps, seven_arm, solve_at_own_angles

from benchmarks.harness.judge import TOLERANCE, pose_errors
from benchmarks.harness.report import duration, table, verdict
from benchmarks.harness.timing import timed

RECALL = {True: 0.999, False: 0.99}
COLUMNS = (
    "arm",
    "method",
    "found again",
    "rows",
    "wrong",
    "99th percentile error",
    "time",
    "result",
)


def survey(name, count):
    arm, is_closed = seven_arm(name), ARMS[name]
    joints = random_joints(arm, count)
    solve_at_own_angles(arm, joints[:200])
    seconds, (answers, poses, angles) = timed(lambda: solve_at_own_angles(arm, joints))
    rows, share = np.concatenate([found.q for found in answers]), recall(arm, joints, answers)
    errors = np.maximum(
        pose_errors(independent_fk(arm, rows), poses), angle_gaps(arm.arm_angle(rows), angles)
    )
    wrong = np.sum(
        ~((errors <= TOLERANCE) & ((arm.lower <= rows) & (rows <= arm.upper)).all(axis=1))
    )
    return (
        *(name, "closed form" if is_closed else "search", f"{share:.2%}", f"{len(rows):,}", wrong),
        *(f"{np.quantile(errors, 0.99):.0e}", duration(seconds / count)),
        verdict(share >= RECALL[is_closed] and not wrong),
    )


def measure(size):
    return table(COLUMNS, [survey(name, size(10_000)) for name in ARMS])
