"""Small jobs on blocks of proposals (see `geometry`)."""

from __future__ import annotations

import math

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Joints
from ik_solvers.jit import inline
from ik_solvers.jit.lanes import WIDTH, Mask, Number, bits, load, rint, spread, store, where
from ik_solvers.kernels.trig import TURN
from ik_solvers.solvers.analytic.kernels.geometry import BLOCK_ROWS, MOST_SLOTS, Block, Blocks

SLOT_NUMBERS = np.arange(float(MOST_SLOTS)).reshape(2, WIDTH)
SAME_ROOT = 2e-7 * TURN
"""The `gaps` under which two polished lanes are one solution."""


def rows_of(blocks: Blocks, joints: int) -> JointRows:
    """The joint vector of each lane, block after block. For Python only."""
    return blocks[:, :joints].transpose(0, 2, 1).copy().reshape(-1, joints)


@inline
def blocks_for(slots: int) -> int:
    """How many blocks hold so many slots."""
    return (slots + WIDTH - 1) // WIDTH


@inline
def copy_block(count: int, source: Floats, target: Floats) -> None:
    for joint in range(count):
        store(target, (joint,), load(source, (joint,)))


@inline
def copy_lanes(count: int, lanes: Mask, source: Floats, target: Floats) -> None:
    for joint in range(count):
        store(target, (joint,), where(lanes, load(source, (joint,)), load(target, (joint,))))


@inline
def clear(blocks: Blocks) -> None:
    for index in range(len(blocks)):
        for row in range(BLOCK_ROWS):
            store(blocks, (index, row), spread(math.nan))


@inline
def count_lanes(lanes: int) -> int:
    """How many of the `bits` of a mask are set."""
    count = 0
    for lane in range(WIDTH):
        count += lanes >> lane & 1
    return count


@inline
def wrapped(angle: Number) -> Number:
    """The size of an angle, whole turns aside."""
    return abs(angle - TURN * rint(angle * (1 / TURN)))


@inline
def gaps(block: Block, q: Joints) -> Number:
    """How far each lane is from `q`, summed over the joints, whole turns aside."""
    total = spread(0.0)
    for joint in range(len(q)):
        total = total + wrapped(load(block, (joint,)) - q[joint])
    return total


@inline
def has_near(blocks: Blocks, q: Joints, radius: float) -> bool:
    """Whether a lane of the two `blocks` is within `radius` of `q`."""
    return bits((gaps(blocks[0], q) < radius) | (gaps(blocks[1], q) < radius)) != 0


@inline
def put(q: Joints, blocks: Blocks, slot: int) -> None:
    for joint in range(len(q)):
        blocks[slot // WIDTH, joint, slot % WIDTH] = q[joint]


@inline
def add_new(trial: Floats, lanes: int, blocks: Blocks, count: int) -> int:
    """Add the `lanes` of (n, WIDTH) `trial` that are new to the `count` roots in two `blocks`."""
    for lane in range(WIDTH):
        is_wanted = lanes >> lane & 1 and count < MOST_SLOTS
        if is_wanted and not has_near(blocks, trial[:, lane], SAME_ROOT):
            put(trial[:, lane], blocks, count)
            count += 1
    return count
