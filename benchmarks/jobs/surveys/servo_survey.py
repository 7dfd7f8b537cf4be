"""Random command streams on every real arm, judged by finite differences and by Coal."""

import numpy as np
from helpers.cells import GROUPS, meshed_arm, scattered
from helpers.collision_judge import Coal
from helpers.robots import INDEX, real_arm, robot_path, with_joints
from helpers.servo_judge import loads, random_run

from benchmarks.harness.report import table, verdict

CASES = {
    "the files' limits, 4 ms": ({}, 0.004),
    "10 rad/s², 5,000 rad/s³, 1 ms": ({"acceleration": 10, "jerk": 5000}, 0.001),
    "8 rad/s², 60 rad/s³, 4 ms": ({"acceleration": 8, "jerk": 60}, 0.004),
    "5 rad/s², 100 rad/s³, 20 ms": ({"acceleration": 5, "jerk": 100}, 0.02),
}
KINDS = "box", "sphere", "cylinder", "capsule"


def judge(arm, rows, period, touches):
    """Steps; those past a position limit; those that touch; the peak share of each rate's limit."""
    outside = ((rows < arm.lower) | (rows > arm.upper)).any(axis=1).sum()
    return len(rows) - 1, outside, touches, *loads(arm, rows, period)


def alone(name, limits, period, steps, seed):
    arm = with_joints(real_arm(name), **limits)
    start = arm.chain.sample(1, seed)[0] if seed % 2 else np.clip(0.0, arm.lower, arm.upper)
    return judge(arm, random_run(arm, start, steps, seed, period), period, 0)


def in_a_world(name, limits, period, steps, seed):
    """Coal judges each step, and the middle of the way to the next."""
    world = scattered(25, seed, KINDS)
    cell, coal = with_joints(meshed_arm(name), **limits).with_world(world), Coal(name, world)
    start = next(q for q in cell.chain.sample(999, seed) if cell.clearance(q) > 0.001)
    rows = random_run(cell, start, steps, seed, period)
    touches = sum(map(coal.collides, [*rows, *(rows[1:] + rows[:-1]) / 2]))
    return judge(cell, rows, period, touches)


def measure(size):
    robot_path("ur5e")  # Skips the job where the real robots are absent.
    rows, seeds = [], iter(range(10**6))
    for where, trial, names, steps in (
        (f"{len(INDEX)} arms", alone, INDEX, 8500),
        ("Panda and UR5 among 25 shapes", in_a_world, [*GROUPS] * 3, 10_000),
    ):
        for case, (limits, period) in CASES.items():
            runs = np.array([trial(x, limits, period, size(steps), next(seeds)) for x in names])
            (count, outside, touches), peaks = runs[:, :3].sum(axis=0), runs[:, 3:].max(axis=0)
            counts = f"{count:,.0f}", f"{outside:.0f}", f"{touches:.0f}" * (trial is in_a_world)
            holds = not outside and not touches and peaks.max() <= 1
            shares = (f"{peak:.6f}" if peak else "" for peak in peaks)
            rows.append((f"{where}: {case}", *counts, *shares, verdict(holds)))
    columns = "case", "steps", "past a limit", "touching", "velocity", "acceleration", "jerk"
    return table((*columns, "result"), rows)
