"""Checks the blocks that a family proposes: winds them, then runs the true FK on the result.

An ordinary pose is settled here. One near a singularity, a limit or the edge of its tolerance is
*doubtful*: its lanes may lack a solution or repeat one, so it goes on to `resolve`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.forward import in_range, squared_misses, tip_frame, tip_frames
from ik_solvers.kernels.geometry import BLOCK_ROWS, MARGIN
from ik_solvers.kernels.jit import direct, inline, lean_kernel
from ik_solvers.kernels.lanes import WIDTH, Mask, Number, bits, load, scratch, spread, store, where
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import wind_block
from ik_solvers.model.validate import is_rigid

inline(is_rigid)

DOUBTFUL, MALFORMED = -1, -2
ROUNDING = 1e-16
"""No check can vouch for a tolerance this small, even where the computed error is zero."""
_SMALL_MARGIN = 1e-12
_SLOTS = np.arange(2.0 * WIDTH).reshape(2, WIDTH)

Tolerances = Floats
"""The squared distance and chord that are solved, then those that are a near miss."""


@lru_cache(maxsize=64)
def tolerances(position: float, angle: float) -> Tolerances:
    """The kernels' form of a tolerance in metres and one in radians. Infinity frees that part."""
    near = 10 * max(1e-6, *(x for x in (position, angle) if x < math.inf))
    chord = 2 * math.sin(angle / 2) if angle < math.pi else math.inf
    squares = np.array([position, chord, max(near, position), max(near, chord)]) ** 2
    return squares if min(position, angle) > ROUNDING else squares * [-1, -1, 1, 1]


@inline
def judge(
    misses: tuple[Number, Number], excess: Number, margin: Number, allowed: Tolerances
) -> tuple[Mask, Mask]:
    """The lanes that are solutions, and those that are doubtful."""
    good = (misses[0] <= allowed[0]) & (misses[1] <= allowed[1]) & (excess <= 0.0)
    near = (misses[0] <= allowed[2]) & (misses[1] <= allowed[3])
    near = near & (excess * excess <= min(allowed[2], allowed[3]))
    return good, (near & ~good) | (margin < _SMALL_MARGIN)


@inline
def is_narrow(
    misses: tuple[Number, Number], excess: Number, margin: Number, wary: tuple[float, float]
) -> Mask:
    """The lanes whose margin or miss is too small for a lack of solutions to be believed."""
    return (margin < wary[0]) | (misses[0] + misses[1] + excess * excess < wary[1] * wary[1])


@lean_kernel
def check_one(
    table: Floats,
    bounds: Floats,
    poses: Floats,
    seed: Floats,
    allowed: Tolerances,
    seed_range: float,
    blocks: Floats,
    rows: Floats,
    report: Floats,
) -> int:
    """Fill (K, n) `rows` with the solutions of `poses[0]`, nearest first, and return their number.

    `report` gets, for each, its slot and its two squared misses. Returns `DOUBTFUL`, or
    `MALFORMED` if the pose or the seed needs a look. A seed whose squared distance from a row is
    under `seed_range` is tried too, since it comes first if it is within tolerance.
    """
    if not (is_rigid(poses[0]) and in_range(seed)):
        return MALFORMED
    goal, measures = read_frame(poses[0]), scratch(2, 4, WIDTH)
    solved = doubtful = 0
    for index in range(len(blocks)):
        block = blocks[index]
        excess, distance = wind_block(bounds, seed, block)
        misses = squared_misses(tip_frames(table, block), goal)
        good, doubt = judge(misses, excess, load(block, (MARGIN,)), allowed)
        good = good & (load(_SLOTS, (index,)) < len(rows))
        solved |= bits(good) << (index * WIDTH)
        doubtful |= bits(doubt)
        store(measures, (index, 0), where(good, distance, math.inf))
        store(measures, (index, 1), misses[0])
        store(measures, (index, 2), misses[1])
    if doubtful:
        return DOUBTFUL
    for index in range(len(blocks)):
        distance, rank = load(measures, (index, 0)), spread(0.0)
        for other in range(len(blocks) * WIDTH):
            rival = measures[other // WIDTH, 0, other % WIDTH]
            is_later = load(_SLOTS, (index,)) > other
            rank = rank + where((rival < distance) | ((rival <= distance) & is_later), 1.0, 0.0)
        store(measures, (index, 3), rank)
    count, nearest = 0, math.inf
    for slot in range(len(rows)):
        if solved >> slot & 1:
            index, lane = slot // WIDTH, slot % WIDTH
            place = int(measures[index, 3, lane])
            for joint in range(len(seed)):
                rows[place, joint] = blocks[index, joint, lane]
            report[place, 0] = slot
            report[place, 1], report[place, 2] = measures[index, 1, lane], measures[index, 2, lane]
            count, nearest = count + 1, min(nearest, measures[index, 0, lane])
    if 1e-14 < nearest < seed_range:
        misses = squared_misses(tip_frame(table, seed), goal)
        if misses[0] <= allowed[0] and misses[1] <= allowed[1]:
            return DOUBTFUL
    return count


@cache
def fused(propose: Callable[[Floats, Floats, Floats], None]) -> Callable[..., int]:
    """A family's kernel and `check_one` in one `direct` call, for a 4x4 pose of any stride."""

    def solve(
        geometry: Floats,
        table: Floats,
        bounds: Floats,
        pose: Floats,
        seed: Floats,
        allowed: Tolerances,
        rows: Floats,
        report: Floats,
    ) -> int:
        poses, blocks = scratch(1, 4, 4), scratch(1, BLOCK_ROWS, WIDTH)
        for row in range(4):
            for column in range(4):
                poses[0, row, column] = pose[row, column]
        propose(geometry, poses, blocks)
        return check_one(table, bounds, poses, seed, allowed, 0.25, blocks, rows, report)

    solve.__qualname__ = f"fused.{propose.__module__.rpartition('.')[2]}"

    def signature(types: Any) -> tuple[Any, ...]:
        matrix, vector = types.float64[:, ::1], types.float64[::1]
        return matrix, matrix, matrix, types.float64[:, :], vector, vector, matrix, matrix

    return direct(solve, signature)
