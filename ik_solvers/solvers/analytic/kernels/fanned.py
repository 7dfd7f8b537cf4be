"""A whole batch in one call, for a family's fanned kernel: six joints, eight slots, one seed.

Each lane is a pose. A *leaf* is a branch, numbered with its choice at the first fork in the lowest
bit. A joint of *depth* d depends on d forks, so leaves that agree in their lowest d bits share its
value, its sine and, as far as they agree from the base on, their FK.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Bools, Floats, Ints, Joints, Shape, Transforms
from ik_solvers.jit import call, inline, kernel
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    prefetch,
    reshaped,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.kernels.check import Criteria, is_rigid
from ik_solvers.kernels.forward import (
    amount_of,
    fixed_frame,
    follow_link,
    link_shape,
    moved,
    squared_misses,
)
from ik_solvers.kernels.tiles import as_frame, copy_transposed, load_poses
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import Frame, load_vector, spread_frame, store_vector
from ik_solvers.kernels.winding import aim_for, wind_towards
from ik_solvers.model.table import Table
from ik_solvers.solvers.analytic.kernels.check import (
    Picked,
    Recheck,
    Shortfall,
    judge,
    needs_recheck,
)
from ik_solvers.solvers.analytic.kernels.geometry import (
    BLOCK_ROWS,
    MARGIN,
    FannedSlopes,
    Geometry,
    ProposeFanned,
)

_JOINTS = 6
_WOUND, _EXCESS, _COS, _SIN = range(4)
_LEAVES = (0, 4, 2, 6, 1, 5, 3, 7)  # In this order, each shares the most with the one before.
_LOWEST_BITS = 0x0101010101010101


class FannedArm(NamedTuple):
    """An arm as its family's fanned kernel sees it."""

    geometry: Geometry
    slopes: FannedSlopes
    depths: Annotated[Ints, Shape(_JOINTS)]
    slots: Annotated[Ints, Shape(WIDTH)]
    """Each leaf's slot."""


class PackedAnswers(NamedTuple):
    """`check.Answers`, with a pose's `valid` bytes as one number."""

    rows: Annotated[Floats, Shape("N", WIDTH, _JOINTS)]
    valid: Annotated[Ints, Shape("N")]
    doubtful: Annotated[Bools, Shape("N")]


class _Walk(NamedTuple):
    """How FK goes from leaf to leaf. Small lists are packed in integers, to stay in registers."""

    starts: int
    """A byte for each step: the first joint that differs from the step before."""
    resumed: int
    """A bit for each joint that is one of those."""
    shapes: int
    """A byte for each joint: its `link_shape`."""


@inline
def _save(frames: Floats, joint: int, frame: Frame) -> None:
    store_vector(frames, joint, 0, frame[0])
    store_vector(frames, joint, 3, frame[1])
    store_vector(frames, joint, 6, frame[2])
    store_vector(frames, joint, 9, frame[3])


@inline
def _restore(frames: Floats, joint: int) -> Frame:
    x, y = load_vector(frames, joint, 0), load_vector(frames, joint, 3)
    return x, y, load_vector(frames, joint, 6), load_vector(frames, joint, 9)


@inline
def _first_changed(depths: Ints, step: int) -> int:
    """The first joint in which a leaf differs from the one before."""
    for joint in range(_JOINTS):
        if (_LEAVES[step] ^ _LEAVES[step - 1]) & (1 << depths[joint]) - 1:
            return joint
    return 0


@inline
def _plan_walk(table: Table, depths: Ints) -> _Walk:
    starts = resumed = shapes = 0
    for step in range(WIDTH):
        start = _first_changed(depths, step)
        starts, resumed = starts | start << 8 * step, resumed | 1 << start
    for joint in range(_JOINTS):
        shapes |= link_shape(table, joint) << 8 * joint
    return _Walk(starts, resumed, shapes)


@inline
def _wind(criteria: Criteria, aims: Floats, depths: Ints, block: Floats, values: Floats) -> None:
    """Wind each distinct value of each joint, and take its sine, for two leaves at a time."""
    table, bounds, _ = criteria
    proposed = reshaped(block, (BLOCK_ROWS, 4, 2, WIDTH))
    pairs = reshaped(values, (_JOINTS, 4, 4, 2, WIDTH))
    for joint in range(_JOINTS):
        for pair in range(1 << depths[joint] - 1):
            q, excess = wind_towards(bounds, joint, load(proposed, (joint, pair)), aims[joint])
            cos, sin = cos_sin(amount_of(table, joint, q))
            store(pairs, (joint, _WOUND, pair), q)
            store(pairs, (joint, _EXCESS, pair), excess)
            store(pairs, (joint, _COS, pair), cos)
            store(pairs, (joint, _SIN, pair), sin)


@inline
def _value(values: Floats, depths: Ints, joint: int, kind: int, leaf: int) -> Number:
    return load(values, (joint, kind, leaf & (1 << depths[joint]) - 1))


@inline
def _tip(
    table: Table,
    walk: _Walk,
    depths: Ints,
    values: Floats,
    frames: Floats,
    step: int,
) -> Frame:
    """The FK of a step's leaf, resumed from the `frames` of the steps before."""
    starts, resumed, shapes = walk
    leaf, start = _LEAVES[step], starts >> 8 * step & 0xFF
    frame = _restore(frames, start)
    for joint in range(start, _JOINTS):
        if joint > start and resumed >> joint & 1:
            _save(frames, joint, frame)
        amount = amount_of(table, joint, _value(values, depths, joint, _WOUND, leaf))
        cos = _value(values, depths, joint, _COS, leaf)
        sin = _value(values, depths, joint, _SIN, leaf)
        frame = moved(table, joint, frame, amount, (cos, sin))
        frame = follow_link(table, joint, shapes >> 8 * joint, frame)
    return frame


@kernel
def solve_fanned(
    propose: ProposeFanned,
    arm: FannedArm,
    criteria: Criteria,
    recheck: Recheck,
    poses: Transforms,
    seed: Joints,
    picked: Picked,
    answers: PackedAnswers,
) -> bool:
    """The family's kernel, then as `check_many`."""
    table, bounds, allowed = criteria
    depths, walk = arm.depths, _plan_walk(table, arm.depths)
    block = scratch(BLOCK_ROWS, 2, 2, 2, WIDTH)
    values = scratch(_JOINTS, 4, WIDTH, WIDTH)  # By joint, kind of value, leaf and pose.
    frames, aims = scratch(_JOINTS, 12, WIDTH), scratch(_JOINTS)
    tiles = scratch(WIDTH, _JOINTS, WIDTH)  # The 48 values of each pose, in six tiles of eight.
    by_pose = scratch(WIDTH, _JOINTS, WIDTH)
    halves = reshaped(poses, (len(poses), 2, WIDTH))
    group, last = scratch(WIDTH, 4, 4), len(picked) - 1
    gathered = reshaped(group, (WIDTH, 2, WIDTH))
    target = reshaped(answers.rows, (len(poses), _JOINTS, WIDTH))
    margins = reshaped(block[MARGIN], (WIDTH, WIDTH))
    for joint in range(_JOINTS):
        aims[joint] = aim_for(bounds, joint, seed[joint])
    _save(frames, 0, spread_frame(fixed_frame(table, 0)))
    for first in range(0, len(picked), WIDTH):
        for lane in range(WIDTH):  # Spare lanes repeat the last pose.
            for part in range(2):
                store(gathered, (lane, part), load(halves, (picked[min(first + lane, last)], part)))
        matrix = load_poses(group, 0)
        if bits(~is_rigid(matrix)):
            return False
        call(propose, arm.geometry, arm.slopes, group, block)
        _wind(criteria, aims, depths, block, values)
        goals, solved, flags, doubts, rechecks = as_frame(matrix), 0, 0, 0, 0
        for step in range(WIDTH):
            for part in range(_JOINTS):
                prefetch(target, (picked[min(first + step, last)], part))
            for part in range(2):
                prefetch(halves, (picked[min(first + WIDTH + step, last)], part))
            leaf, frame = _LEAVES[step], _tip(table, walk, depths, values, frames, step)
            excess = spread(0.0)
            for joint in range(_JOINTS):
                excess = excess + _value(values, depths, joint, _EXCESS, leaf)
            shortfall = Shortfall(squared_misses(frame, goals), excess)
            margin, slot = load(margins, (leaf,)), int(arm.slots[leaf])
            good, doubt = judge(shortfall, margin, allowed)
            solved, doubts = solved | bits(good), doubts | bits(doubt)
            flags |= bits(good) << 8 * slot
            if solved != (1 << WIDTH) - 1:
                rechecks |= bits(needs_recheck(shortfall, margin, allowed, recheck))
            for joint in range(_JOINTS):
                q, place = _value(values, depths, joint, _WOUND, leaf), _JOINTS * slot + joint
                store(tiles, (place % WIDTH, place // WIDTH), where(good, q, math.nan))
        for part in range(_JOINTS):
            copy_transposed(tiles, part, by_pose, 0)
        for lane in range(min(WIDTH, len(picked) - first)):
            for part in range(_JOINTS):
                store(target, (picked[first + lane], part), load(by_pose, (lane, part)))
            answers.valid[picked[first + lane]] = flags >> lane & _LOWEST_BITS
            answers.doubtful[picked[first + lane]] = (doubts | (rechecks & ~solved)) >> lane & 1
    return True
