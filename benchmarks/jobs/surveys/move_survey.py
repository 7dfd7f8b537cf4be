"""From all zeros, each real arm of 6 or 7 joints moves to random poses, and approaches a square."""

from functools import partial

from helpers.move_judge import approach_a_square, full_arms, move_to_random_poses
from helpers.robots import real_arm, robot_path, with_joints

from benchmarks.harness.report import table, verdict


def passes(trial):
    try:
        trial()
    except AssertionError:
        return False
    return True


def measure(size):
    robot_path("ur5e")  # Skips the job where the real robots are absent.
    names, count, rows = full_arms(), size(100), []
    for case, limits in (("no jerk limit", {}), ("100 rad/s³", {"jerk": 100})):
        arms = {name: with_joints(real_arm(name), **limits) for name in names}
        for job, trial in (
            (f"{count} poses", partial(move_to_random_poses, count=count, scale=0.5)),
            ("a square", approach_a_square),
        ):
            failed = [name for name, arm in arms.items() if not passes(partial(trial, arm))]
            done = f"{len(names) - len(failed)} of {len(names)}"
            rows.append((f"{job}, {case}", done, ", ".join(failed) or "none", verdict(not failed)))
    return table(("case", "arms that pass", "failed", "result"), rows)
