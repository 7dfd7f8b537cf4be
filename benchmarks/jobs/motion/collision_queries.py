"""`collides` among ten boxes, beside MuJoCo and Coal, which also judge it."""

import subprocess
import sys
from functools import partial

import numpy as np
from helpers.cells import GROUPS, cell_file, meshed_arm, scattered
from helpers.collision_judge import Coal, MuJoCo

from benchmarks.harness.report import (
    OURS,
    Bar,
    Entry,
    duration,
    race_rows,
    race_table,
    table,
    verdict,
)
from benchmarks.harness.timing import Contender, in_turns

WORLDS = 10
_LOADING = """
import sys, time, ik_solvers, scipy.spatial, scipy.sparse.csgraph
def load(urdf, srdf, group):
    began = time.process_time()
    ik_solvers.load(urdf, srdf=srdf, group=group).with_world(ik_solvers.World())
    return time.process_time() - began
load(*sys.argv[1:4])
print(load(*sys.argv[4:]), load(*sys.argv[4:]))
"""


def one_by_one(checker, rows):
    return list(map(checker.collides, rows))


def loading_seconds(name):
    """In a new process, whose kernels the other robot has loaded: the first time, and again."""
    names = sorted(GROUPS, key=name.__eq__)
    files = [str(x) for n in names for x in (cell_file(n, "urdf"), cell_file(n, "srdf"), GROUPS[n])]
    done = subprocess.run([sys.executable, "-c", _LOADING, *files], capture_output=True, check=True)
    return list(map(float, done.stdout.split()))


def measure(size):
    races, facts = [], []
    for name in GROUPS:
        seconds, verdicts = np.zeros(4), []
        for seed in range(WORLDS):
            world = scattered(10, seed)
            checkers = meshed_arm(name).with_world(world), MuJoCo(name, world), Coal(name, world)
            rows = checkers[0].chain.sample(size(100_000) // WORLDS, seed)
            verdicts.append([one_by_one(checker, rows) for checker in checkers])
            assert checkers[0].collides(rows).tolist() == verdicts[-1][0]
            timed = rows[: size(300)]
            each = [Contender("", list(timed), partial(one_by_one, x)) for x in checkers]
            results = in_turns([*each, Contender("", timed, checkers[0].collides)], 300, 1)
            seconds += [took / WORLDS for took, _ in results]
        ours, mujoco, coal, batch = map(Entry, (OURS, "MuJoCo", "Coal", OURS), seconds)
        races += race_rows(f"{name}, one state, by hulls", Bar(3, 10), ours, mujoco)
        races += race_rows(f"{name}, one state, by triangles", Bar(5, 5), ours, coal)
        races += race_rows(f"{name}, a state in a batch", Bar(10, 30), batch, mujoco)

        found, hulls, surfaces = np.hstack(verdicts)
        missed, alarms = (surfaces & ~found).sum(), (found & ~surfaces).sum() / (~surfaces).sum()
        first, again = loading_seconds(name)
        counts = f"{len(found):,}", f"{surfaces.mean():.0%}", missed, f"{alarms:.3%}"
        holds = not missed and alarms < 0.01 and first < 2
        loads = duration(first), duration(again)
        facts.append((name, *counts, (found & ~hulls).sum(), *loads, verdict(holds)))
    columns = "robot", "states", "colliding", "missed", "free for Coal", "free for MuJoCo"
    return f"{table((*columns, 'loading', 'again', 'result'), facts)}\n\n{race_table(races)}"
