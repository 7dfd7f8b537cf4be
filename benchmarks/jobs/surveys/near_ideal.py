"""Whether random joint vectors are among the solutions of their own pose, on near-ideal arms."""

import numpy as np
from helpers.complete_arms import ARMS, ERRORS, near_ideal_arm
from helpers.ik_judge import recall
from helpers.robots import random_joints, real_arm

import ik_solvers
from benchmarks import PROJECT
from benchmarks.harness.judge import TOLERANCE
from benchmarks.harness.report import table, verdict
from benchmarks.jobs.surveys.completeness import solve

RECALL = 0.9999
COLUMNS = "arms", "how many", "left to `dls`", "lost in all", "most lost on one", "wrong", "result"


def groups():
    """Each group's name, and its arms with their tasks."""
    gen3 = real_arm("kinova_gen3")
    as_they_are = [
        *map(real_arm, ["i2rt_yam", "agilex_piper"]),
        *(gen3.lock({gen3.joint_names[joint]: 0.3}) for joint in (0, 2, 6)),
        ik_solvers.load(PROJECT / "test" / "inputs" / "calibrated.dh.yaml"),
    ]
    yield "real, as they are", [(arm, "pose") for arm in as_they_are]
    for source in "real", "bundled", "generated":
        keys = [key for key, (solver, _) in ARMS.items() if solver not in ("general_6r", "wrist")]
        keys = [key for key in keys if key.startswith(source)]
        for error in [*ERRORS, "25 mrad"]:
            arms = [(near_ideal_arm(f"{key}, {error}"), ARMS[key][1]) for key in keys]
            yield f"{source}, off by {error}", arms


def survey(arm, task, count):
    """How many joint vectors are lost, and how many rows are wrong."""
    joints = random_joints(arm, count)
    answers, errors = solve(arm, joints, task)
    return round(count * (1 - recall(arm, joints, answers))), int(np.sum(~(errors <= TOLERANCE)))


def measure(size):
    rows, count = [], size(20_000)
    for name, arms in groups():
        results = [survey(arm, task, count) for arm, task in arms if arm.solver.complete]
        lost, wrong = np.transpose(results)
        holds = 1 - lost.max() / count >= RECALL and not wrong.any()
        counts = len(arms), len(arms) - len(results), lost.sum(), lost.max(), wrong.sum()
        rows.append((name, *counts, verdict(holds)))
    return table(COLUMNS, rows)
