"""`move` on the problems of MotionBenchMaker, judged by Coal."""

import math
import tempfile
from functools import partial

import numpy as np
from helpers.cells import GROUPS, meshed_arm, problems, scattered
from helpers.collision_judge import Coal, MuJoCo

from benchmarks.harness.report import duration, figure, table, verdict
from benchmarks.harness.timing import fastest, timed
from benchmarks.jobs.motion.collision_queries import one_by_one
from ik_solvers import read_world

VAMP_LENGTHS = {"panda": 5.2, "ur5": 6.7}
"""The mean radians of VAMP's shortened paths, measured once: it does not install from PyPI."""
JUDGED_STEP = 0.04  # radians
REPEATED_UNDER = 0.03  # seconds; a slower move is far from the median however it is timed


def measure(size):
    rows = []
    for name in GROUPS:
        arm, mujoco = meshed_arm(name), MuJoCo(name, scattered(10))
        states = arm.chain.sample(1000)
        arm.with_world(scattered(1)).warm_up()
        seconds, checks, lengths, valid, wrong = [], [], [], 0, 0
        with tempfile.TemporaryDirectory() as folder:
            for _, scene, start, goal in problems(name, folder, size(100)):
                world = read_world(scene)
                cell, coal = arm.with_world(world), Coal(name, world)
                if coal.collides(start) or coal.collides(goal):
                    continue
                valid += 1
                move = partial(cell.move, goal, start, 1.0)
                took, motion = timed(move)
                seconds.append(min(took, timed(move)[0]) if took < REPEATED_UNDER else took)
                if valid % 20 == 1:
                    some = states[valid // 20 % 10 :: 10]
                    [(took, _)] = fastest(partial(one_by_one, mujoco, some), repeats=3)
                    checks.append(took / len(some))
                if motion:
                    lengths.append(np.linalg.norm(np.diff(motion.q, axis=0), axis=1).sum())
                    times = np.linspace(0, motion.duration, math.ceil(lengths[-1] / JUDGED_STEP))
                    wrong += any(map(coal.collides, motion.sample(times)[0]))
        ratio, cost = np.mean(lengths) / VAMP_LENGTHS[name], np.median(seconds) / np.mean(checks)
        holds = len(lengths) >= 0.995 * valid and not wrong and ratio <= 1.1 and cost < 1000
        times = duration(np.median(seconds)), duration(max(seconds)), figure(cost)
        length = f"{np.mean(lengths):.2f} rad", f"{ratio:.2f}"
        rows.append((name, valid, len(lengths), wrong, *length, *times, verdict(holds)))
    columns = "robot", "valid", "solved", "colliding", "mean length", "over VAMP's"
    return table((*columns, "median time", "longest", "median in checks", "result"), rows)
