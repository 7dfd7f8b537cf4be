"""Checks the blocks that a family proposes: winds them, then runs the true FK on the result.

An ordinary pose is settled here. One near a singularity, a limit or the edge of its tolerance is
*doubtful*: its lanes may lack a solution or repeat one, so it goes on to `resolve`.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Bools, Floats, Ints, JointRows, Joints, Shape, Transform, Transforms
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Mask,
    Number,
    bits,
    load,
    reshaped,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.kernels.check import (
    SAME_AS_SEED,
    SLOT,
    SQUARED_CHORD,
    SQUARED_DISTANCE,
    Criteria,
    Report,
    Tolerances,
    is_rigid,
    is_within,
)
from ik_solvers.kernels.forward import in_range, squared_misses, tip_frame, tip_frames
from ik_solvers.kernels.refusals import BLOCKED, MIXED, UNREACHED, is_beyond
from ik_solvers.kernels.vectors import Frame, read_frame
from ik_solvers.kernels.winding import wind_block
from ik_solvers.model.envelope import Envelope
from ik_solvers.solvers.analytic.kernels.blocks import SLOT_NUMBERS
from ik_solvers.solvers.analytic.kernels.geometry import MARGIN, MOST_SLOTS, Block, Blocks

DOUBTFUL, MALFORMED = -1, -2
"""In place of a count of solutions. The second says that the pose or the seed needs a look."""

MEASURES = 5
"""The rows that `rank_lanes` fills for each block."""
_DISTANCE, _RANK, _POSITION, _CHORD, _EXCESS = range(MEASURES)

_SINGULAR_MARGIN = 1e-12  # Under it, roots are too close for rounding to tell them apart.
_LEVERAGE = 16.0  # (10 / 2.5)^2: a near miss is 10 tolerances, and `needs_recheck` allows 2.5.
CLOSE = 0.05
"""Metres and radians, in all, by which a candidate may fall short and still be worth a search."""
_ROOT_GAIN = 10.0  # Beside a singularity, a miss grows as so many times the root of an error.

Picked = Annotated[Ints, Shape("m")]
"""The places in a batch of the poses to solve."""


class Shortfall(NamedTuple):
    """How far each lane is from being a solution."""

    misses: tuple[Number, Number]
    """The squared distance and chord from the pose."""
    excess: Number
    """Over the joint limits."""


class Caution(NamedTuple):
    """When a solver's lack of solutions is not to be believed."""

    margin: float
    least_miss: float
    """How far off a proposal may be, for all that the solver knows, with a solution beside it."""
    gain: float
    """How many times a tolerance that is spent on one part of the pose can make up in another."""
    is_blind: bool
    """Whether it proposes no near misses. Its margin then says how near one could be."""
    envelope: Envelope
    """Beyond it there is never a doubt."""


class Recheck(NamedTuple):
    """A pose with no solution is doubtful if a lane's margin, or its miss, is under these."""

    margin: float
    miss: float


class Answers(NamedTuple):
    """The results of a batch. The rows of `doubtful` poses are not final."""

    rows: Annotated[Floats, Shape("N", "slots", "n")]
    """NaN where not `valid`."""
    valid: Annotated[Bools, Shape("N", "slots")]
    doubtful: Annotated[Bools, Shape("N")]


@inline
def measure(
    criteria: Criteria, goal: Frame, seed: Joints, block: Block
) -> tuple[Shortfall, Number]:
    """Wind a block in place. Returns each lane's shortfall, and squared distance from the seed."""
    excess, distance = wind_block(criteria.bounds, seed, block)
    return Shortfall(squared_misses(tip_frames(criteria.table, block), goal), excess), distance


@inline
def judge(shortfall: Shortfall, margin: Number, allowed: Tolerances) -> tuple[Mask, Mask]:
    """The lanes that are solutions, and those that are doubtful."""
    misses, excess = shortfall
    good = is_within(misses, allowed) & (excess <= 0.0)
    near = (misses[0] <= allowed.near_distance) & (misses[1] <= allowed.near_chord)
    near = near & (excess * excess <= allowed.near_excess)
    return good, (near & ~good) | (margin < _SINGULAR_MARGIN)


@inline
def recheck_for(caution: Caution, allowed: Tolerances) -> Recheck:
    """A family meets its own task exactly, where a compromise might be within tolerance."""
    tolerance = loosest(allowed)
    miss = min(caution.gain * tolerance, CLOSE + _ROOT_GAIN * math.sqrt(tolerance))
    miss = max(miss, caution.least_miss)
    return Recheck(max(caution.margin, miss * caution.is_blind), miss)


@inline
def loosest(allowed: Tolerances) -> float:
    """The larger of the two tolerances, of those that are finite."""
    distance, chord = abs(allowed.distance), abs(allowed.chord)
    return math.sqrt(
        max(distance if distance < math.inf else 0.0, chord if chord < math.inf else 0.0)
    )


@inline
def needs_recheck(
    shortfall: Shortfall, margin: Number, allowed: Tolerances, recheck: Recheck
) -> Mask:
    """The lanes whose margin or miss is too small for a lack of solutions to be believed.

    Near a singularity the joints move far for a little of the tolerance, as one over the margin's
    root, so a lane well past a limit may still have a neighbour inside.
    """
    (position, chord), beyond = shortfall.misses, shortfall.excess * shortfall.excess
    miss = where(allowed.distance < math.inf, position, 0.0)
    miss = miss + where(allowed.chord < math.inf, chord, 0.0)
    could_return = miss + _LEVERAGE * beyond * margin < allowed.near_excess
    return (margin < recheck.margin) | (miss + beyond < recheck.miss * recheck.miss) | could_return


@subroutine
def rank_lanes(
    criteria: Criteria,
    pose: Transform,
    seed: Joints,
    seed_range: float,
    slots: int,
    blocks: Blocks,
    measures: Floats,
) -> int:
    """Wind and judge the first `slots` lanes, fill `measures`, and count the solutions.

    A seed whose squared distance from a solution is under `seed_range` is tried too, since it
    comes first if it is within tolerance; and so is any seed, if there is no solution.
    """
    if not (is_rigid(pose) and in_range(seed)):
        return MALFORMED
    goal, doubtful = read_frame(pose), 0
    for index in range(len(blocks)):
        shortfall, distance = measure(criteria, goal, seed, blocks[index])
        good, doubt = judge(shortfall, load(blocks, (index, MARGIN)), criteria.allowed)
        doubtful |= bits(doubt)
        good = good & (load(SLOT_NUMBERS, (index,)) < slots)
        store(measures, (index, _DISTANCE), where(good, distance, math.inf))
        store(measures, (index, _POSITION), shortfall.misses[0])
        store(measures, (index, _CHORD), shortfall.misses[1])
        store(measures, (index, _EXCESS), shortfall.excess)
    if doubtful:
        return DOUBTFUL
    count, nearest = 0, math.inf
    for index in range(len(blocks)):
        distance, rank = load(measures, (index, _DISTANCE)), spread(0.0)
        for other in range(len(blocks) * WIDTH):
            rival = measures[other // WIDTH, _DISTANCE, other % WIDTH]
            is_later = load(SLOT_NUMBERS, (index,)) > other
            rank = rank + where((rival < distance) | ((rival <= distance) & is_later), 1.0, 0.0)
            if index == 0:
                count, nearest = count + (rival < math.inf), min(nearest, rival)
        store(measures, (index, _RANK), rank)
    if SAME_AS_SEED < nearest < seed_range or not count:
        misses = squared_misses(tip_frame(criteria.table, seed), goal)
        if is_within(misses, criteria.allowed):
            return DOUBTFUL
    return count


@inline
def list_slots(measures: Floats, count: int, wanted: int, order: Floats) -> int:
    """Fill `order` with the slots of the `count` solutions, nearest first, as far as `wanted` has
    their bits. Returns how many those are.
    """
    for index in range(len(measures)):
        for lane in range(WIDTH):
            order[int(measures[index, _RANK, lane])] = index * WIDTH + lane
    kept = 0
    for place in range(count):
        slot = order[kept] = order[place]
        kept += wanted >> int(slot) & 1
    return kept


@inline
def write_rows(
    blocks: Blocks, measures: Floats, order: Floats, rows: JointRows, report: Report
) -> None:
    """Fill `rows` and their `report` from the slots that `order` begins with."""
    for place in range(len(rows)):
        slot = int(order[place])
        index, lane = slot // WIDTH & 1, slot % WIDTH
        for joint in range(rows.shape[1]):
            rows[place, joint] = blocks[index, joint, lane]
        report[place, SLOT] = slot
        report[place, SQUARED_DISTANCE] = measures[index, _POSITION, lane]
        report[place, SQUARED_CHORD] = measures[index, _CHORD, lane]


@inline
def why_none(allowed: Tolerances, caution: Caution, blocks: Blocks, measures: Floats) -> int:
    """Where `rank_lanes` counted no solution: a cause of `refusals`, or `DOUBTFUL`."""
    recheck, reaching, missing = recheck_for(caution, allowed), 0, 0
    for index in range(len(blocks)):
        misses = load(measures, (index, _POSITION)), load(measures, (index, _CHORD))
        shortfall = Shortfall(misses, load(measures, (index, _EXCESS)))
        if bits(needs_recheck(shortfall, load(blocks, (index, MARGIN)), allowed, recheck)):
            return DOUBTFUL
        reaches = is_within(misses, allowed)
        reaching, missing = reaching | bits(reaches), missing | bits(~reaches & (misses[0] >= 0.0))
    return UNREACHED if not reaching else MIXED if missing else BLOCKED


def check_one(
    criteria: Criteria,
    caution: Caution,
    pose: Transform,
    seed: Joints,
    blocks: Blocks,
    rows: JointRows,
    report: Report,
) -> int:
    """For `direct`: `rank_lanes` for as many slots as there are `rows`, then `write_rows`."""
    measures, order = scratch(2, MEASURES, WIDTH), scratch(MOST_SLOTS)
    if is_beyond(caution.envelope, pose, criteria.allowed):
        return 0
    count = rank_lanes(criteria, pose, seed, math.inf, len(rows), blocks, measures)
    if count > 0:
        list_slots(measures[: len(blocks)], count, -1, order)
        write_rows(blocks, measures, order, rows[:count], report)
    elif count == 0 and why_none(criteria.allowed, caution, blocks, measures) == DOUBTFUL:
        return DOUBTFUL
    return count


@kernel
def pick_near(
    envelope: Envelope, allowed: Tolerances, poses: Transforms, answers: Answers, picked: Picked
) -> int:
    """Answer the poses that are beyond the envelope, and list the others. Returns their number."""
    rows, valid, doubtful = answers
    numbers, count = reshaped(rows, (len(rows), rows.shape[1] * rows.shape[2])), 0
    for pose in range(len(poses)):
        if is_beyond(envelope, poses[pose], allowed):
            for place in range(numbers.shape[1]):
                numbers[pose, place] = math.nan
            for slot in range(valid.shape[1]):
                valid[pose, slot] = False
            doubtful[pose] = False
        else:
            picked[count] = pose
            count += 1
    return count


@kernel
def check_many(
    criteria: Criteria,
    recheck: Recheck,
    poses: Transforms,
    seeds: JointRows,
    picked: Picked,
    blocks: Blocks,
    answers: Answers,
) -> bool:
    """Fill the `picked` of `answers` by slot, from their `blocks`; `seeds` has N rows, or one.

    False, early, at a malformed pose.
    """
    rows, valid, doubtful = answers
    slots, joints, per_pose = rows.shape[1], rows.shape[2], len(blocks) // len(picked)
    for place in range(len(picked)):
        pose = picked[place]
        goal, seed = read_frame(poses[pose]), seeds[min(pose, len(seeds) - 1)]
        if not is_rigid(poses[pose]):
            return False
        solved = doubts = rechecks = 0
        for index in range(per_pose):
            block = blocks[place * per_pose + index]
            shortfall, margin = measure(criteria, goal, seed, block)[0], load(block, (MARGIN,))
            good, doubt = judge(shortfall, margin, criteria.allowed)
            solved, doubts = solved | bits(good), doubts | bits(doubt)
            rechecks |= bits(needs_recheck(shortfall, margin, criteria.allowed, recheck))
            for joint in range(joints):
                store(block, (joint,), where(good, load(block, (joint,)), math.nan))
            for lane in range(min(WIDTH, slots - index * WIDTH)):
                valid[pose, index * WIDTH + lane] = bits(good) >> lane & 1
                for joint in range(joints):
                    rows[pose, index * WIDTH + lane, joint] = block[joint, lane]
        doubtful[pose] = doubts != 0 or (rechecks != 0 and solved == 0)
    return True
