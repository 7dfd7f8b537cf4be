"""Time and memory of a world, as its objects and points multiply."""

from functools import partial

import numpy as np
from helpers.cells import meshed_arm, scattered, world_of

from benchmarks.harness.report import duration, figure, table
from benchmarks.harness.timing import fastest, peak_bytes, timed
from ik_solvers import Points


def rough_wall(count):
    """A wall of 2 m by 2 m within the arm's reach, as a depth camera sees it."""
    points = np.random.default_rng(0).uniform([0.6, -1, -0.5], [0.61, 1, 1.5], (count, 3))
    return world_of(wall=(Points(points, 0.002), None))


def measure(size):
    arm, rows = meshed_arm("panda"), []
    states = arm.chain.sample(size(5000))
    arm.with_world(rough_wall(100)).warm_up()
    cases = {
        f"{n:,} boxes": partial(scattered, n, size=0.3 * (10 / n) ** 0.5) for n in (10, 100, 1000)
    }
    cases |= {f"{n:,} points": partial(rough_wall, n) for n in map(size, (10**4, 10**5, 10**6))}
    for case, make in cases.items():
        building, cell = timed(partial(arm.with_world, make()))
        memory = peak_bytes(partial(arm.with_world, make()))
        some = states[: size(200)]
        (batch, hits), (nearest, _) = fastest(
            partial(cell.collides, states), partial(cell.clearance, some), repeats=2
        )
        each = duration(batch / len(states)), duration(nearest / len(some))
        rows.append((case, f"{hits.mean():.0%}", duration(building), figure(memory / 1e6), *each))
    return table(("world", "colliding", "with_world", "peak MB", "collides", "clearance"), rows)
