"""Carries a family's solutions from the ideal arm to the true one, and loses none on the way.

Each solution of the true arm solves the ideal arm exactly, at a pose that is off by no more than
the arms differ. So the ideal arm is solved at *probes*, poses that far off in every direction. If
they all have the same branches, and none moves far, each branch holds one true solution, which
Newton steps find. Otherwise a singularity is near, where the true arm can have more solutions than
the ideal one: a second method then looks for every root, and the branches only lend their labels.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Ints, Shape, Transform, Transforms
from ik_solvers.jit import call, inline, kernel
from ik_solvers.jit.lanes import WIDTH, bits, load, reshaped, scratch, spread, store, where
from ik_solvers.kernels.check import Tolerances
from ik_solvers.kernels.vectors import compose, read_frame, write_frame
from ik_solvers.model.table import Table
from ik_solvers.solvers.analytic.kernels.blocks import (
    SAME_ROOT,
    SLOT_NUMBERS,
    add_new,
    blocks_for,
    clear,
    copy_block,
    copy_lanes,
    count_lanes,
    gaps,
    has_near,
    put,
    wrapped,
)
from ik_solvers.solvers.analytic.kernels.geometry import (
    BLOCK_ROWS,
    MARGIN,
    MOST_SLOTS,
    Block,
    Blocks,
    Geometry,
    Propose,
)
from ik_solvers.solvers.analytic.kernels.labels import place_by_branch
from ik_solvers.solvers.analytic.kernels.newton import DAMPING, Problem, is_free, polish

MOST_GUESSES = 13
"""The pose itself, and a probe each way along and about each axis."""

_SWING = 0.4  # Radians: a joint that a probe moves farther may have several roots on the way.
_SAME_BASIN = 0.1  # Radians, in all: a lane this near to a root was on its way there.
_PATIENT_STEPS = 60  # Beside a singularity, Newton steps creep along a narrow valley.
_BEYOND_EDGE = 1.1  # Room for a lane that has not quite settled.
_ANY_START = 1.0  # An error, in radians and arm sizes, that rules out no guess worth a try.
# A root has less error than this. With fewer joints than equations, a rounded pose leaves some.
_ROOT, _ROOT_OF_FEWER = 1e-9, 1e-3


Cuts = Annotated[Ints, Shape("k", 2)]
"""Where `general` opens the loop of six turns, in the order to try: the chain's joint that is the
loop's first, and +1 or -1 for the way round."""


class Model(NamedTuple):
    """The true arm, with the weights of a metre and of a radian of error."""

    table: Table
    metre: float
    radian: float
    cuts: Cuts


class NearIdealArm(NamedTuple):
    geometry: Geometry
    model: Model
    probes: Annotated[Floats, Shape("k", 4, 4)]
    """Motions of the tip's frame; none for an arm that is exact, and only needs sharpening."""
    rough: float
    """The largest error of a guess that may belong to a solution."""
    least_margin: float
    """A pose with a smaller one is left to `resolve`."""
    labels: int
    slots: int


FindRoots = Callable[[Model, Transforms, Blocks], None]
"""Given one pose and its guesses, leaves its roots in the first two blocks, with a margin of zero
in the first if some may be missing."""


@inline
def after_polish(allowed: Tolerances, model: Model) -> Tolerances:
    """The tolerances, with fewer near misses where the pose has more equations than the arm joints.

    Such a lane has settled at its least error, so no compromise helps once that is above the error
    of a pose on the edge of both tolerances.
    """
    distance, chord, near_distance, near_chord, near_excess = allowed
    if len(model.table) - 1 < 6 and model.metre * model.radian > 0.0 and distance > 0.0:
        edge = _BEYOND_EDGE * (distance * model.metre**2 + chord)
        near_distance, near_chord = min(near_distance, edge / model.metre**2), min(near_chord, edge)
    return Tolerances(distance, chord, near_distance, near_chord, near_excess)


@kernel
def polish_guesses(model: Model, poses: Transforms, blocks: Blocks) -> None:
    """`FindRoots` where elimination does not apply: Newton steps from every guess."""
    joints, roots, count, unsure = len(model.table) - 1, scratch(2, BLOCK_ROWS, WIDTH), 0, 0
    problem = Problem(model.table, read_frame(poses[0]), model.metre, model.radian, DAMPING)
    clear(roots)
    for index in range(len(blocks)):
        trial = blocks[index][:joints]
        _, settled = polish(problem, trial, _ANY_START, _PATIENT_STEPS)
        settled = settled & polish(problem, trial, _ROOT if joints == 6 else _ROOT_OF_FEWER, 0)[1]
        before, count = count, add_new(trial, bits(settled), roots, count)
        if count > before:
            unsure |= bits(settled & is_free(problem, trial, DAMPING))
    copy_block(joints, roots[0], blocks[0])
    copy_block(joints, roots[1], blocks[1])
    store(blocks, (0, MARGIN), spread(0.0 if unsure or (joints == 6 and count % 2) else 1.0))


@inline
def _guess(propose: Propose, arm: NearIdealArm, pose: Transform, guesses: Blocks) -> bool:
    """Fill `guesses` for the pose and its probes. Returns whether they are all alike."""
    probe, unlike = scratch(4, 4), 0
    call(propose, arm.geometry, pose, guesses[0])
    for index in range(1, len(guesses)):
        write_frame(compose(read_frame(pose), read_frame(arm.probes[index - 1])), probe)
        call(propose, arm.geometry, probe, guesses[index])
        for joint in range(len(arm.model.table) - 1):
            here, there = load(guesses, (0, joint)), load(guesses, (index, joint))
            unlike |= bits(here > -math.inf) ^ bits(there > -math.inf)
            unlike |= bits(wrapped(here - there) > _SWING)
    return unlike == 0


@inline
def _sharpen(arm: NearIdealArm, pose: Transform, guess: Block, block: Block) -> bool:
    """Polish `guess` into `block`. True if each lane found its own root, or clearly none."""
    table, metre, radian, _ = arm.model
    joints, branches = len(table) - 1, load(SLOT_NUMBERS, (0,)) < arm.labels
    for joint in range(joints):
        store(block, (joint,), where(branches, load(guess, (joint,)), math.nan))
    rough = arm.rough
    # With few joints, an error in one part of the pose grows in another as the margin shrinks.
    for lane in range(arm.labels if joints < 6 else 0):
        if guess[MARGIN, lane] * rough * rough < arm.rough * arm.rough:
            rough = min(arm.rough / math.sqrt(guess[MARGIN, lane] + 1e-300), _ANY_START)
    problem = Problem(table, read_frame(pose), metre, radian, DAMPING)
    close, settled = polish(problem, block, rough, 0)
    copy_lanes(joints, branches & ~close, guess, block)
    faults = bits(close & ~settled) | bits(load(guess, (MARGIN,)) < arm.rough * arm.rough)
    for lane in range(arm.labels):  # A near miss may have run to another lane's solution.
        faults |= bits(gaps(block, block[:joints, lane]) < SAME_ROOT) & ~(1 << lane)
    return faults == 0 and not (joints == 6 and count_lanes(bits(settled)) % 2)


@inline
def _merge(arm: NearIdealArm, guesses: Blocks, roots: Blocks, polished: Block, out: Blocks) -> None:
    """Fill two blocks with the roots by branch, and with the polished lanes that are none of them.

    Such a near miss may be within the caller's tolerance, or explain a refusal.
    """
    joints, count = len(arm.model.table) - 1, 0
    rows = reshaped(scratch(MOST_SLOTS, 6), (MOST_SLOTS, joints))
    keys = scratch(MOST_SLOTS)
    # Sorted, so that no label depends on which root happened to be found first.
    while count < MOST_SLOTS and roots[count // WIDTH, 0, count % WIDTH] > -math.inf:
        q, key, place = roots[count // WIDTH, :joints, count % WIDTH], 0.0, count
        for joint in range(joints):
            key += (1.0 + joint) * wrapped(q[joint] - 1.0)
        while place and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            for joint in range(joints):
                rows[place, joint] = rows[place - 1, joint]
            place -= 1
        keys[place], count = key, count + 1
        for joint in range(joints):
            rows[place, joint] = q[joint]
    place_by_branch(guesses, rows[:count], arm.labels, arm.slots, out)
    for lane in range(arm.labels):
        q = polished[:joints, lane]
        if math.isnan(out[0, 0, lane]) and not has_near(out, q, _SAME_BASIN):
            put(q, out, lane)


@kernel
def propose_near_ideal(
    propose: Propose, find_roots: FindRoots, arm: NearIdealArm, poses: Transforms, blocks: Blocks
) -> None:
    """Fill the blocks of each pose: as many as the arm's slots need."""
    guesses = scratch(MOST_GUESSES, BLOCK_ROWS, WIDTH)[: len(arm.probes) + 1]
    roots, polished = scratch(MOST_GUESSES, BLOCK_ROWS, WIDTH), scratch(BLOCK_ROWS, WIDTH)
    out, joints = scratch(2, BLOCK_ROWS, WIDTH), len(arm.model.table) - 1
    per_pose = blocks_for(arm.slots)
    for index in range(len(poses)):
        is_regular = _guess(propose, arm, poses[index], guesses)
        is_sure = _sharpen(arm, poses[index], guesses[0], polished) and is_regular
        if is_sure or len(guesses) == 1:
            clear(out)
            copy_block(joints, polished, out[0])
        else:
            for number in range(len(guesses)):
                copy_block(joints, guesses[number], roots[number])
            call(find_roots, arm.model, poses[index : index + 1], roots)
            _merge(arm, guesses, roots, polished, out)
            is_sure = roots[0, MARGIN, 0] > 0.0
        margin = load(guesses, (0, MARGIN))
        margin = where(margin < arm.least_margin, 0.0, margin) if is_sure else spread(0.0)
        for part in range(per_pose):
            copy_block(joints, out[part], blocks[index * per_pose + part])
            store(blocks, (index * per_pose + part, MARGIN), margin)
