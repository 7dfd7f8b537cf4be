"""Compare the numerical methods and the escapes on success and time; prints Markdown tables.

    python benchmarks/methods.py [--poses N] [--robots FOLDER]

Targets are the poses of seeded joint vectors within limits, and every search starts from mid-range.
Answers are judged by the plain NumPy tree FK, which shares no code with the solvers. With a folder
of robots that has an index.json, it gives the success of `dls` on each of them instead.
"""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import ik_solvers
from ik_solvers import Position, Search
from ik_solvers.arrays import Floats
from ik_solvers.model.tree import link_poses

TOLERANCE = 1e-6
ROWS = {
    **{f"`{name}`": (name, None) for name in ("dls", "newton", "transpose", "ccd")},
    "`dls`, `restarts=0`": ("dls", Search(restarts=0)),
    "`dls`, `warm_start=2`": ("dls", Search(warm_start=2)),
    '`dls`, `escape="annealing"`': ("dls", Search(escape="annealing")),
    '`dls`, `escape="database"`': ("dls", Search(escape="database")),
}


def reachable_poses(arm: ik_solvers.Arm, count: int) -> Floats:
    lower = np.where(np.isfinite(arm.lower), arm.lower, -np.pi)
    upper = np.where(np.isfinite(arm.upper), arm.upper, np.pi)
    return arm.fk(np.random.default_rng(0).uniform(lower, upper, (count, len(lower))))


def is_right(arm: ik_solvers.Arm, q: Floats, pose: Floats, whole_pose: bool) -> bool:
    links = link_poses(arm.robot, dict(zip(arm.joint_names, q, strict=True)))
    miss = np.linalg.solve(links[arm.base], links[arm.tip]) - pose
    angle = np.linalg.norm(miss[:3, :3]) / np.sqrt(2) if whole_pose else 0.0
    inside = (arm.lower <= q).all() and (q <= arm.upper).all()
    return bool(inside and np.linalg.norm(miss[:3, 3]) <= TOLERANCE and angle <= TOLERANCE)


def run(arm: ik_solvers.Arm, targets: Sequence[Any], **options: Any) -> tuple[list[Any], Floats]:
    """The answers, and the seconds that each takes: the least of five passes."""
    seed, times = arm.chain.middle, np.empty((5, len(targets)))
    for row in times:
        answers = []
        for index, target in enumerate(targets):
            began = time.perf_counter()
            answers.append(arm.ik(target, seed, **options))
            row[index] = time.perf_counter() - began
    return answers, times.min(axis=0)


def measure(
    arm: ik_solvers.Arm, poses: Floats, whole_pose: bool = True, **options: Any
) -> tuple[float, float, float]:
    """The share solved, the mean seconds and the mean iterations, failures included."""
    targets = [pose if whole_pose else Position(pose[:3, 3]) for pose in poses]
    answers, seconds = run(arm, targets, **options)
    solved = [
        bool(found) and is_right(arm, found.q[0], pose, whole_pose)
        for found, pose in zip(answers, poses, strict=True)
    ]
    iterations = [found.iterations for found in answers]
    return float(np.mean(solved)), float(seconds.mean()), float(np.mean(iterations))


def compare_methods(count: int) -> None:
    print("Solved, time as a multiple of `dls`'s, and iterations:\n")
    print("| method | `arm6`, pose | `arm7`, pose | `arm7`, position |\n|---|---|---|---|")
    units: dict[tuple[str, bool], float] = {}
    for label, (solver, search) in ROWS.items():
        cells = []
        for name, whole_pose in ("arm6", True), ("arm7", True), ("arm7", False):
            arm = ik_solvers.load(name, solver=solver)
            poses = reachable_poses(arm, count)
            share, seconds, iterations = measure(arm, poses, whole_pose, search=search)
            unit = units.setdefault((name, whole_pose), seconds)
            cells.append(f"{share:.1%}, {seconds / unit:.1f} x, {iterations:.0f}")
        print(f"| {label} | {' | '.join(cells)} |")
    print("\n`dls` takes", ", ".join(f"{unit * 1e6:.0f}" for unit in units.values()), "us.")


def survey_robots(folder: Path, count: int) -> None:
    print(
        "\n| robot | solved | mean us | iterations | slowest failure, ms |\n|---|---|---|---|---|"
    )
    for entry in json.loads((folder / "index.json").read_text()):
        arm = ik_solvers.load(folder / entry["file"], entry["base"], entry["tip"], solver="dls")
        poses = reachable_poses(arm, count)
        share, seconds, iterations = measure(arm, poses)
        # Pushed outwards, many poses are out of reach without the links' lengths proving it.
        pushed = poses[:40].copy()
        pushed[:, :3, 3] *= 1.5
        failures = run(arm, [pose for pose in pushed if not arm.ik(pose)])[1]
        print(
            f"| {Path(entry['file']).stem} | {share:.2%} | {seconds * 1e6:.1f} | {iterations:.1f} "
            f"| {max(failures, default=np.nan) * 1e3:.1f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare the numerical methods.")
    parser.add_argument("--poses", type=int, default=1000, help="targets for each row")
    parser.add_argument("--robots", type=Path, help="survey the robots of this folder instead")
    arguments = parser.parse_args()
    if arguments.robots:
        survey_robots(arguments.robots, arguments.poses)
    else:
        compare_methods(arguments.poses)
