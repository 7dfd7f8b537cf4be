"""Whether a general 6R loses a solution where its first and last axes lie in one plane."""

import numpy as np
from helpers.complete_arms import ARMS, arm_of
from helpers.generated import independent_fk, square_arm
from helpers.ik_judge import gaps, pointing_down, pointing_outwards

from benchmarks.harness.judge import TOLERANCE
from benchmarks.harness.report import table, verdict
from benchmarks.jobs.surveys.completeness import solve
from ik_solvers.solvers.analytic.kernels.geometry import MARGIN

TILTS = (1e-9, 1e-6, 1e-4, 1e-3, 1e-2)
COLUMNS = "arms", "tool", "poses", "proved", "singular", "lost", "wrong", "result"


def survey(arm, joints):
    """How many poses there are, and are proved; how many are singular, lost, and wrong."""
    if not len(joints):
        return np.zeros(5, int)
    answers, errors = solve(arm, joints, "pose")
    proved = arm.solver.propose(independent_fk(arm, joints))[::2, MARGIN, 0] > 0
    is_singular = np.linalg.svd(arm.jacobian(joints), compute_uv=False)[:, -1] < 1e-6
    is_found = [
        found.singular.any() if singular else (gaps(arm, found.q, q) < 1e-6).any()
        for q, found, singular in zip(joints, answers, is_singular, strict=True)
    ]
    counts = proved, is_singular, np.logical_not(is_found), ~(errors <= TOLERANCE)
    return np.array([len(joints), *map(np.sum, counts)])


def measure(size):
    real = [key for key, kind in ARMS.items() if kind[0] == "general_6r" and "real" in key]
    groups = {
        f"{len(real)} real": (list(map(arm_of, real)), size(3000)),
        f"{size(40)} generated": (list(map(square_arm, range(size(40)))), size(300)),
    }
    makers = {
        "straight down": pointing_down,
        "1e-9 to 0.01 rad off": lambda arm, count: np.vstack(
            [pointing_down(arm, count // len(TILTS), tilt) for tilt in TILTS]
        ),
        "away from axis 1": pointing_outwards,
    }
    rows = []
    for name, (arms, count) in groups.items():
        for case, make in makers.items():
            poses, proved, singular, lost, wrong = sum(survey(x, make(x, count)) for x in arms)
            cells = f"{poses:,}", f"{proved / poses:.1%}", singular, lost, wrong
            rows.append((name, case, *cells, verdict(not lost and not wrong)))
    return table(COLUMNS, rows)
