"""Compare the numerical methods and the escapes on success and time; prints Markdown tables.

    python benchmarks/methods.py [--poses N] [--robots FOLDER]

Targets are the poses of seeded joint vectors within limits, and every search starts from mid-range.
Answers are judged by the plain NumPy tree FK, which shares no code with the solvers. With a folder
of robots that has an index.json, it also gives the success of `dls` on each of them.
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
ROWS: dict[str, dict[str, Any]] = {
    "`dls`": {"solver": "dls"},
    "`newton`": {"solver": "newton"},
    "`transpose`": {"solver": "transpose"},
    "`ccd`": {"solver": "ccd"},
    "`dls`, `restarts=0`": {"solver": "dls", "search": Search(restarts=0)},
    "`dls`, `warm_start=2`": {"solver": "dls", "search": Search(warm_start=2)},
    '`dls`, `escape="annealing"`': {"solver": "dls", "search": Search(escape="annealing")},
    '`dls`, `escape="database"`': {"solver": "dls", "search": Search(escape="database")},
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


def run(arm: ik_solvers.Arm, targets: Sequence[Any], **options: Any) -> tuple[list[Any], float]:
    """The answers, and the mean seconds of CPU time a call in the best of three passes."""
    seed, times = arm.chain.middle, []
    for _ in range(3):
        began = time.thread_time()
        answers = [arm.ik(target, seed, **options) for target in targets]
        times.append(time.thread_time() - began)
    return answers, min(times) / len(targets)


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
    return float(np.mean(solved)), seconds, float(np.mean([x.iterations for x in answers]))


def compare_methods(count: int) -> None:
    for title, name, whole_pose in (
        ("Pose, 6 joints", "arm6", True),
        ("Pose, 7 joints", "arm7", True),
        ("Position, 7 joints", "arm7", False),
    ):
        arm = ik_solvers.load(name, solver="dls")
        poses = reachable_poses(arm, count)
        rows = {label: measure(arm, poses, whole_pose, **given) for label, given in ROWS.items()}
        unit = rows["`dls`"][1]
        print(f"\n{title} (`{name}`); `dls` takes {unit * 1e6:.0f} us.\n")
        print("| method | solved | time / `dls` | iterations |\n|---|---|---|---|")
        for label, (share, seconds, iterations) in rows.items():
            print(f"| {label} | {share:.1%} | {seconds / unit:.1f} | {iterations:.0f} |")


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
        failures = [run(arm, [pose])[1] for pose in pushed if not arm.ik(pose)]
        print(
            f"| {Path(entry['file']).stem} | {share:.2%} | {seconds * 1e6:.1f} | {iterations:.1f} "
            f"| {max(failures, default=np.nan) * 1e3:.1f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare the numerical methods.")
    parser.add_argument("--poses", type=int, default=500, help="targets for each row")
    parser.add_argument("--robots", type=Path, help="survey the robots of this folder instead")
    arguments = parser.parse_args()
    if arguments.robots:
        survey_robots(arguments.robots, arguments.poses)
    else:
        compare_methods(arguments.poses)
