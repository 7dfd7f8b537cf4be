"""The check of an answer at an arm angle: limits, the true FK and the true angle."""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Joints, Shape, Transform
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.boundary import Object, new_matrix, no_object
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    maximum,
    minimum,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.kernels.arm_angle import JOINTS, swing_of
from ik_solvers.kernels.check import SLOT, SQUARED_CHORD, SQUARED_DISTANCE, Tolerances, is_within
from ik_solvers.kernels.forward import squared_misses
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import LOWER, UPPER, WEIGHT, Bounds, separation, wind
from ik_solvers.solvers.seven.kernels.steps import Seven, SevenBlocks, fourth_and_tip

MOST_ROOT_BLOCKS = 16
BENDS = (1, 3, 5)
"""The joints whose sides make a label."""
Straights = Annotated[Floats, Shape(3)]
"""Where each of those is straight."""
VERDICT_ROWS = 5
Verdicts = Annotated[Floats, Shape("k", VERDICT_ROWS, WIDTH)]
"""For each lane: the columns of a `Report`; its distance from the seed, infinite unless it is a
solution; and its excess over the limits, infinite unless it is one but for those."""
DISTANCE, EXCESS = 3, 4

_MOST_ROOTS = MOST_ROOT_BLOCKS * WIDTH
_SAME = 1e-5  # Radians: beside a double root, Newton steps get no nearer to it.


class Demands(NamedTuple):
    """What a solution must meet, besides the pose."""

    angle: float
    bounds: Bounds
    seed: Joints
    allowed: Tolerances


@inline
def _wind_block(demands: Demands, block: Floats) -> tuple[Number, Number]:
    """Wind in place; a joint that is just past a limit goes onto it, for the check to judge."""
    _, bounds, seed, allowed = demands
    excess, distance = spread(0.0), spread(0.0)
    for joint in range(JOINTS):
        q, outside = wind(bounds, joint, load(block, (joint,)), seed[joint])
        is_near = outside * outside < 0.01 * allowed.near_excess
        q = where(is_near, minimum(maximum(q, bounds[LOWER, joint]), bounds[UPPER, joint]), q)
        store(block, (joint,), q)
        excess = excess + where(is_near, 0.0, outside)
        distance = distance + bounds[WEIGHT, joint] * (q - seed[joint]) * (q - seed[joint])
    return excess, distance


@kernel
def judge(
    arm: Seven,
    straights: Straights,
    demands: Demands,
    pose: Transform,
    blocks: SevenBlocks,
    verdicts: Verdicts,
) -> None:
    """Wind the blocks, and fill their `verdicts`."""
    goal, (cos, sin), allowed = read_frame(pose), cos_sin(demands.angle), demands.allowed
    for index in range(len(blocks)):
        excess, distance = _wind_block(demands, blocks[index])
        fourth, tip = fourth_and_tip(arm.table, blocks[index])
        misses, (x, y) = squared_misses(tip, goal), swing_of(arm.pivots, fourth, tip)
        outward, height = x * cos + y * sin, y * cos - x * sin
        meets = (outward > 0.0) & (height * height <= allowed.chord * outward * outward)
        meets = meets & is_within(misses, allowed)
        slot = spread(0.0)
        for part in range(3):
            side = cos_sin(load(blocks, (index, BENDS[part])) - straights[part])[1]
            slot = 2.0 * slot + where(side < 0.0, 1.0, 0.0)
        store(verdicts, (index, SLOT), slot)
        store(verdicts, (index, SQUARED_DISTANCE), misses[0])
        store(verdicts, (index, SQUARED_CHORD), misses[1])
        store(verdicts, (index, DISTANCE), where(meets & (excess <= 0.0), distance, math.inf))
        store(verdicts, (index, EXCESS), where(meets, excess, math.inf))


@inline
def _is_repeat(bounds: Bounds, blocks: SevenBlocks, one: int, other: int) -> bool:
    first, second = blocks[one // WIDTH, :, one % WIDTH], blocks[other // WIDTH, :, other % WIDTH]
    return separation(bounds, first, second) < _SAME


@inline
def nearest_first(
    bounds: Bounds, blocks: SevenBlocks, verdicts: Verdicts, may_repeat: bool, most: int
) -> tuple[Object, Object]:
    """The distinct solutions and their `Report`, as new arrays; or two Nones."""
    order, distances = scratch(_MOST_ROOTS), scratch(_MOST_ROOTS)
    count = 0
    for index in range(len(blocks)):
        good = bits(load(verdicts, (index, DISTANCE)) < math.inf)
        for lane in range(WIDTH):
            is_new = good >> lane & 1 != 0
            for kept in range(count if may_repeat else 0):
                is_new = is_new and not _is_repeat(
                    bounds, blocks, int(order[kept]), index * WIDTH + lane
                )
            if is_new:
                place, distance = count, verdicts[index, DISTANCE, lane]
                while place and distances[place - 1] > distance:
                    order[place], distances[place] = order[place - 1], distances[place - 1]
                    place -= 1
                order[place], distances[place] = index * WIDTH + lane, distance
                count += 1
    if count == 0:
        return no_object(), no_object()
    count = min(count, most)
    (q, rows), (errors, report) = new_matrix(count, JOINTS), new_matrix(count, 3)
    for place in range(count):
        index, lane = int(order[place]) // WIDTH, int(order[place]) % WIDTH
        for joint in range(JOINTS):
            rows[place, joint] = blocks[index, joint, lane]
        for column in range(3):
            report[place, column] = verdicts[index, column, lane]
    return q, errors


def list_solutions(
    bounds: Bounds, blocks: SevenBlocks, verdicts: Verdicts, most: int
) -> tuple[Object, Object]:
    """For `direct`: `nearest_first` of up to `MOST_ROOT_BLOCKS`."""
    return nearest_first(bounds, blocks, verdicts, True, most)
