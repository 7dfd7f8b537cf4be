"""The arms, paths and stopwatch that the planning benchmarks share."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import ik_solvers
from ik_solvers.arrays import Floats

ROBOTS = Path(__file__).resolve().parents[2] / "shared" / "robots"
UR_START = np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3])


def real_arm(name: str) -> ik_solvers.Arm:
    """The chain that the index of real robots lists under `name`."""
    index = json.loads((ROBOTS / "index.json").read_text())
    entry = next(entry for entry in index if entry["file"] == f"{name}.urdf")
    return ik_solvers.load(ROBOTS / entry["file"], base=entry["base"], tip=entry["tip"])


def flower(pose: Floats, count: int, petals: int, laps: int = 1) -> Floats:
    """Waypoints round a circle of 80 mm from `pose`; petals ripple its radius and tilt the tool."""
    angles = np.linspace(0, 2 * np.pi * laps, count + 1)[1:]
    ripple = np.sin(petals * angles)
    radii = 0.08 + 0.01 * ripple
    poses = np.tile(pose, (count, 1, 1))
    poses[:, :2, 3] += np.column_stack([radii * np.cos(angles) - 0.08, radii * np.sin(angles)])
    poses[:, :3, :3] = (
        pose[:3, :3] @ Rotation.from_rotvec(np.outer(ripple, [0.1, 0, 0])).as_matrix()
    )
    return poses


def fastest(*jobs: Callable[..., Any], repeats: int) -> list[tuple[float, Any]]:
    """Each job's least processor seconds, run in turns, and its result."""
    best: list[tuple[float, Any]] = [(np.inf, None)] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            began = time.thread_time()
            result = job()
            best[index] = min(best[index][0], time.thread_time() - began), result
    return best
