"""Settles a doubtful pose, from the proposals for it and for slightly perturbed copies of it.

A perturbed pose is no longer singular, so its solutions are well defined, and together they lie all
around any continuum of the true pose. Each is drawn onto the true pose, then, if it is free to,
slid towards the seed within the limits. Nothing here depends on the arm's family.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Ints, JointRows, Joints, Shape, Transform
from ik_solvers.jit import inline, kernel, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Mask,
    Number,
    bits,
    load,
    maximum,
    minimum,
    scratch,
    spread,
    sqrt,
    store,
    where,
)
from ik_solvers.kernels.check import Criteria, Tolerances, is_within
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import LOWER, UPPER, WEIGHT, Bounds, separation, wind_block
from ik_solvers.solvers.analytic.kernels.blocks import copy_block, copy_lanes
from ik_solvers.solvers.analytic.kernels.check import loosest, measure
from ik_solvers.solvers.analytic.kernels.newton import (
    DAMPING,
    GAINING,
    PATIENCE,
    SETTLED,
    Problem,
    is_free,
    newton_step,
)

ISOLATED, FREE, INEXACT, OUTSIDE_LIMITS, MISSED, NO_PROPOSAL = range(6)
"""The grades, best first: an exact solution; a member of a continuum; a row that is merely within
tolerance; and three kinds of failure."""

_EXACT_COST = 1e-24  # An error of 1e-12: as good as a formula's.
_MEMBER_COST = 1e-18  # Newton's method gets less close on a continuum.
_USUAL_COST = 1e-28  # What a short slide may cost, until the continuum has shown its own noise.
_MEMBER_TRAVEL = 1e-3  # Where branches merely merge, only a shorter slide stays close to the pose.
_LEEWAY = 0.05  # How far past its limits a solution may be, and still have a neighbour inside.
_SLIDES, _STEPS_PER_SLIDE = 60, 12
_BACK_OFF, _LEAST_GAIN = 0.3, 5e-3  # A failed slide is tried shorter, down to this share of it.
_CORRECTION_WEIGHT = 0.01  # Of members about as near, the least corrected is the most exact.
_SLIDE_WEIGHT = 1e-4  # A lane that slid farther to the same member may have left its branch.
_LEAST_WEIGHT = 1e-3  # Of the looser part of a pose; with less, rounding would hide it.
_SAME_WITHIN = (1e-5, 0.02, 0.3)
"""For the first three grades, the separation under which a row only repeats a better one."""


class Effort(NamedTuple):
    """How hard to try."""

    steps: int
    """The most Newton steps for a proposal."""
    rough: float
    """The largest error from which to take any."""
    size: float
    """Of the arm, in metres."""
    free_damping: float
    """For `is_free`."""


class Grades(NamedTuple):
    """How good each of some rows is."""

    grade: Annotated[Ints, Shape("k")]
    tie_break: Annotated[Floats, Shape("k")]
    """Orders the rows of one grade, least first."""


class _Job(NamedTuple):
    problem: Problem
    criteria: Criteria
    seed: Joints


class _State(NamedTuple):
    """Of each lane."""

    reaches: Mask
    """Whether it is within tolerance of the pose."""
    cost: Number
    excess: Number
    distance: Number


@inline
def _travel(count: int, start: Floats, end: Floats) -> Number:
    total = spread(0.0)
    for joint in range(count):
        total = total + abs(load(end, (joint,)) - load(start, (joint,)))
    return total


@subroutine
def _descend(
    problem: Problem, block: Floats, limits: Floats, lanes: Mask, steps: int, rough: float
) -> Number:
    """Leave in `lanes` the best point of some Newton steps, and return its cost.

    The steps end once the lanes that began with an error under `rough` have settled or stalled.
    """
    count, trial, previous = len(problem.table) - 1, scratch(6, WIDTH), scratch(6, WIDTH)
    copy_block(count, block, trial)
    best, step, stale = spread(math.inf), spread(1.0), spread(0.0)
    for number in range(steps):
        copy_block(count, trial, previous)
        last = not bits(lanes & (step > SETTLED) & (stale < PATIENCE))
        cost, step = newton_step(problem, trial, limits, limits[:0])
        if number == 0:
            lanes = lanes & (sqrt(cost) < rough)
        copy_lanes(count, lanes & (cost < best), previous, block)
        stale = where(cost < GAINING * best, 0.0, stale + 1.0)
        best = where(lanes, minimum(best, cost), best)
        if last:
            break
    return best


@subroutine
def _slide(job: _Job, lanes: Mask, block: Floats) -> None:
    """Move `lanes` along their continuum, within limits, as near to the seed as it leads."""
    problem, bounds, seed = job.problem, job.criteria.bounds, job.seed
    count, trial, pull = len(seed), scratch(6, WIDTH), scratch(6, WIDTH)
    _, distance = wind_block(bounds, seed, block)
    gain, usual = spread(1.0), spread(_USUAL_COST)
    for _ in range(_SLIDES):
        copy_block(count, block, trial)
        for joint in range(count):
            way = seed[joint] - load(block, (joint,))
            store(pull, (joint,), gain * bounds[WEIGHT, joint] * way)
        _, step = newton_step(problem, trial, bounds, pull)
        lanes = lanes & (step > SETTLED) & (gain > _LEAST_GAIN)
        if not bits(lanes):
            break
        cost = _descend(problem, trial, bounds, lanes, _STEPS_PER_SLIDE, math.inf)
        excess, closer = wind_block(bounds, seed, trial)
        went_far = _travel(count, block, trial) > _MEMBER_TRAVEL
        member = (cost < usual) | ((cost < _MEMBER_COST) & went_far)
        better = lanes & member & (excess <= 0.0) & (closer < distance)
        usual = where(better, maximum(usual, 4.0 * cost), usual)
        copy_lanes(count, better, trial, block)
        distance, gain = where(better, closer, distance), where(better, gain, _BACK_OFF * gain)


@subroutine
def _assess(job: _Job, block: Floats) -> _State:
    """Wind the block, and measure it."""
    _, goal, metre, radian, _ = job.problem
    (misses, excess), distance = measure(job.criteria, goal, job.seed, block)
    cost = metre * metre * misses[0] + radian * radian * misses[1]
    return _State(is_within(misses, job.criteria.allowed), cost, excess, distance)


@inline
def _grade(job: _Job, effort: Effort, block: Floats) -> tuple[Number, Number]:
    """Settle one block in place. Returns each lane's grade and tie-break."""
    problem, (_, bounds, allowed), seed = job
    count, other = len(seed), scratch(6, WIDTH)
    start = wind_block(bounds, seed, block)[1] < math.inf
    copy_block(count, block, other)
    _descend(problem, block, bounds[:0], start, effort.steps, effort.rough)
    moved = _travel(count, other, block)
    state, free = _assess(job, block), is_free(problem, block, effort.free_damping)

    # A lane outside the limits may have a neighbour, or a member of its continuum, inside them.
    is_beside = free | (state.excess < _LEEWAY + 2.0 * loosest(allowed))
    hopeful = state.reaches & (state.excess > 0.0) & is_beside
    if bits(hopeful):
        for joint in range(count):
            q = minimum(maximum(load(block, (joint,)), bounds[LOWER, joint]), bounds[UPPER, joint])
            store(other, (joint,), q)
        _descend(problem, other, bounds, hopeful, effort.steps, math.inf)
        hopeful = hopeful & _assess(job, other).reaches
        moved = moved + where(hopeful & ~free, _travel(count, block, other), 0.0)
        copy_lanes(count, hopeful, other, block)
        state = _assess(job, block)
    members = state.reaches & free & (state.excess <= 0.0) & (state.cost < _MEMBER_COST)
    slid = spread(0.0)
    if bits(members):
        copy_block(count, block, other)
        _slide(job, members, other)
        slid = _travel(count, block, other)
        copy_lanes(count, members & _assess(job, other).reaches, other, block)
        state = _assess(job, block)

    nearness = state.distance + _CORRECTION_WEIGHT * minimum(moved, _CORRECTION_WEIGHT)
    nearness = nearness + _SLIDE_WEIGHT * slid
    graded = spread(float(INEXACT)), state.cost
    graded = _regrade(graded, members, FREE, nearness)
    graded = _regrade(graded, ~free & (state.cost < _EXACT_COST), ISOLATED, moved)
    graded = _regrade(graded, state.excess > 0.0, OUTSIDE_LIMITS, state.excess)
    graded = _regrade(graded, ~state.reaches, MISSED, state.cost)
    return _regrade(graded, ~(state.cost < math.inf), NO_PROPOSAL, spread(0.0))


@inline
def _regrade(
    graded: tuple[Number, Number], lanes: Mask, grade: int, tie_break: Number
) -> tuple[Number, Number]:
    return where(lanes, grade, graded[0]), where(lanes, tie_break, graded[1])


@inline
def _weights(allowed: Tolerances, size: float) -> tuple[float, float]:
    """Of a metre and a radian: the part with the tighter tolerance counts more, a free one not."""
    position = math.sqrt(max(abs(allowed.distance), 1e-300))
    angle = math.sqrt(max(abs(allowed.chord), 1e-300))
    tighter = min(position, angle, 1e150)
    metre = max(tighter / position, _LEAST_WEIGHT) / size if position < math.inf else 0.0
    return metre, max(tighter / angle, _LEAST_WEIGHT) / size if angle < math.inf else 0.0


@kernel
def grade_rows(
    criteria: Criteria,
    effort: Effort,
    pose: Transform,
    seed: Joints,
    rows: JointRows,
    grades: Grades,
) -> None:
    """Settle `rows` onto `pose`, eight at a time, and fill in their `grades`."""
    metre, radian = _weights(criteria.allowed, effort.size)
    job = _Job(Problem(criteria.table, read_frame(pose), metre, radian, DAMPING), criteria, seed)
    block, results = scratch(6, WIDTH), scratch(2, WIDTH)
    for first in range(0, len(rows), WIDTH):
        for lane in range(WIDTH):
            for joint in range(len(seed)):
                block[joint, lane] = rows[
                    first + lane if first + lane < len(rows) else first, joint
                ]
        grade, tie_break = _grade(job, effort, block)
        store(results, (0,), grade)
        store(results, (1,), tie_break)
        for lane in range(min(WIDTH, len(rows) - first)):
            grades.grade[first + lane] = int(results[0, lane])
            grades.tie_break[first + lane] = results[1, lane]
            for joint in range(len(seed)):
                rows[first + lane, joint] = block[joint, lane]


@kernel
def pick_distinct(
    bounds: Bounds,
    rows: JointRows,
    grades: Grades,
    labels: Annotated[Ints, Shape("k")],
    order: Annotated[Ints, Shape("m")],
) -> int:
    """Of the solutions that `order` lists, best first, move to its front those that are distinct.

    Returns their number. A label stands for one continuum at most; a label of -1 is none.
    """
    count = taken = 0
    for place in range(len(order)):
        index = order[place]
        grade, label = grades.grade[index], 1 << labels[index] if labels[index] >= 0 else 0
        repeated = grade >= FREE and (taken & label) != 0
        for kept in range(count):
            gap = separation(bounds, rows[order[kept]], rows[index])
            repeated = repeated or gap < _SAME_WITHIN[grade]
        taken |= label
        order[count] = index
        count += not repeated
    return count
