"""`check` for many poses. Rows go to their branch's slot, with NaN where they are not valid."""

from __future__ import annotations

import math

from ik_solvers.arrays import Bools, Floats, Ints
from ik_solvers.kernels.check import Tolerances, is_narrow, is_rigid, judge
from ik_solvers.kernels.forward import advance, fixed_frame, squared_misses, tip_frames
from ik_solvers.kernels.geometry import MARGIN
from ik_solvers.kernels.jit import inline, lean_kernel
from ik_solvers.kernels.lanes import WIDTH, bits, load, scratch, spread, store, where
from ik_solvers.kernels.tiles import as_frame, copy_transposed, load_poses
from ik_solvers.kernels.vectors import Frame, load_vector, read_frame, spread_frame, store_vector
from ik_solvers.kernels.winding import aim_for, wind_block, wind_towards


@lean_kernel
def check_many(
    table: Floats,
    bounds: Floats,
    poses: Floats,
    seeds: Floats,
    allowed: Tolerances,
    wary: tuple[float, float],
    blocks: Floats,
    rows: Floats,
    valid: Bools,
    doubtful: Bools,
) -> bool:
    """Fill (N, K, n) `rows` by slot, with NaN where not `valid`. `seeds` has N rows, or one.

    The rows of `doubtful` poses are not final. A pose with no solution is one if a margin, or a
    miss, is under the two numbers of `wary`. Stops, and returns False, at a malformed pose.
    """
    slots, joints = rows.shape[1], rows.shape[2]
    per_pose = len(blocks) // len(poses)
    for pose in range(len(poses)):
        goal, seed = read_frame(poses[pose]), seeds[min(pose, len(seeds) - 1)]
        if not is_rigid(poses[pose]):
            return False
        solved = doubts = narrow = 0
        for slot in range(per_pose * WIDTH, slots):
            valid[pose, slot] = False
            for joint in range(joints):
                rows[pose, slot, joint] = math.nan
        for index in range(per_pose):
            block = blocks[pose * per_pose + index]
            excess, _ = wind_block(bounds, seed, block)
            misses, margin = squared_misses(tip_frames(table, block), goal), load(block, (MARGIN,))
            good, doubt = judge(misses, excess, margin, allowed)
            solved, doubts = solved | bits(good), doubts | bits(doubt)
            narrow |= bits(is_narrow(misses, excess, margin, wary))
            for joint in range(joints):
                store(block, (joint,), where(good, load(block, (joint,)), math.nan))
            for lane in range(min(WIDTH, slots - index * WIDTH)):
                valid[pose, index * WIDTH + lane] = bits(good) >> lane & 1
                for joint in range(joints):
                    rows[pose, index * WIDTH + lane, joint] = block[joint, lane]
        doubtful[pose] = doubts != 0 or (narrow != 0 and solved == 0)
    return True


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


@lean_kernel
def check_fanned(
    table: Floats,
    bounds: Floats,
    poses: Floats,
    seed: Floats,
    allowed: Tolerances,
    wary: tuple[float, float],
    shared: Ints,
    blocks: Floats,
    rows: Floats,
    valid: Bools,
    doubtful: Bools,
) -> bool:
    """`check_many` for the blocks of a fanned geometry: six joints, eight slots, and one seed.

    Each slot takes its first `shared[slot]` joints, and their FK, from the slot before.
    """
    frames, wound, excesses = scratch(6, 12, WIDTH), scratch(6, WIDTH), scratch(7, WIDTH)
    tiles = scratch(WIDTH, 6, WIDTH)  # The 48 values of each pose, in six tiles of eight.
    halves, target = poses.reshape(len(poses), 2, WIDTH), rows.reshape(len(rows), 6, WIDTH)
    aims, resumed = scratch(6), 0
    for start in shared:
        resumed |= 1 << start
    for joint in range(6):
        aims[joint] = aim_for(bounds, joint, seed[joint])
    _save(frames, 0, spread_frame(fixed_frame(table, 0)))
    store(excesses, (0,), spread(0.0))
    for first in range(0, len(poses), WIDTH):
        matrix = load_poses(halves, first)
        if bits(~is_rigid(matrix)):
            return False
        goals, solved, doubts, narrow = as_frame(matrix), 0, 0, 0
        for slot in range(WIDTH):
            block, start = blocks[first + slot], max(shared[slot], 0)
            frame = _restore(frames, start)
            for joint in range(start, 6):
                if joint > start and resumed >> joint & 1:
                    _save(frames, joint, frame)
                q, outside = wind_towards(bounds, joint, load(block, (joint,)), aims[joint])
                store(wound, (joint,), q)
                store(excesses, (joint + 1,), load(excesses, (joint,)) + outside)
                frame = advance(table, joint, frame, q)
            misses, excess = squared_misses(frame, goals), load(excesses, (6,))
            good, doubt = judge(misses, excess, load(block, (MARGIN,)), allowed)
            solved, doubts = solved | bits(good), doubts | bits(doubt)
            if solved != (1 << WIDTH) - 1:
                narrow |= bits(is_narrow(misses, excess, load(block, (MARGIN,)), wary))
            for joint in range(6):
                place = 6 * slot + joint
                value = where(good, load(wound, (joint,)), math.nan)
                store(tiles, (place % WIDTH, place // WIDTH), value)
            for lane in range(WIDTH):
                valid[first + lane, slot] = bits(good) >> lane & 1
        for part in range(6):
            copy_transposed(tiles, part, target, first)
        for lane in range(WIDTH):
            doubtful[first + lane] = (doubts | (narrow & ~solved)) >> lane & 1
    return True
