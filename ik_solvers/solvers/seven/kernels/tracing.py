"""Follows every curve of self-motion of a pose, from the solutions with one joint held.

Each value of the held joint is a *cut* through the curves, and its solutions are where they pass.
Curves have a direction, so following each solution forwards as far as the next cut covers every
curve once, eight stretches at a time, round any turn that the held joint takes between cuts. One
too small to meet a cut is reached from a near miss, or from another start, and followed all round.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, JointRows, Shape, Transform
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.lanes import (
    WIDTH,
    Mask,
    Number,
    bits,
    load,
    maximum,
    minimum,
    rint,
    scratch,
    spread,
    sqrt,
    store,
    where,
)
from ik_solvers.kernels.arm_angle import JOINTS, elbow_of
from ik_solvers.kernels.trig import TURN
from ik_solvers.kernels.vectors import compose, dot, read_frame
from ik_solvers.kernels.winding import Bounds, wind
from ik_solvers.model.table import SLIDES
from ik_solvers.solvers.analytic.kernels.blocks import copy_lanes, gaps, wrapped
from ik_solvers.solvers.seven.kernels.steps import (
    HEIGHT,
    NODE_ROWS,
    OUTWARD,
    RATE,
    TANGENT,
    Aim,
    Seven,
    SevenBlocks,
    Step,
    aim_at,
    cost_of,
    fourth_and_tip,
    newton_step,
)

CUTS = 32
Segments = Annotated[Floats, Shape("k", 2, NODE_ROWS)]
"""Short pieces of the curves: the node at each end. A lone point is given twice."""
NODE_ERROR = 1e-4
"""Arm sizes by which a node, after its one Newton step, may have the elbow's height wrong."""

_MOST_BLOCKS = 2 * CUTS
_MOST_SEEDS = _MOST_BLOCKS * WIDTH
_COST, _OUTWARD, _HEIGHT, _EXCESS, _HOP, _FACTS = range(6)  # What is known of a solution on a cut.
_EXACT = 1e-15  # The squared error under which a proposal is a solution.
_NEAR_MISS = 0.3**2  # The most that half the way between two cuts can make of a solution.
_SMOOTH_HOP = 0.7  # Radians in any joint: a branch that goes farther to the next cut may turn back.
_SMOOTH_KINK = 0.2  # The same for the change from one such hop to the next.
_ON_CUT = 1e-3  # Of the spacing: a lane that begins this near to a cut does not cross it.
_SAME_POINT = 0.15  # Radians, in all, between a solution on a cut and a chord's crossing of it.

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.3, 0.6, 2e-6
_USUAL_BEND, _MOST_BEND = 0.35, 0.6  # Radians by which a curve's direction changes in a step.
_USUAL_STRAY, _MOST_STRAY = 0.025, 0.08  # The share of a step by which its end is off the curve.
# About how far off the curve one Newton step leaves a node: more, the nearer a singularity is.
_USUAL_LEFT, _MOST_LEFT = 1e-3, 3e-3
_ON_CURVE = 1e-10  # The squared Newton step that leaves a start on its curve.
_GAINING, _PATIENCE = 0.8, 4  # A start is given up unless so many steps leave this of its cost.
_BESIDE = 0.14  # The share of a chord by which its curve may bulge, and then some.
_MOST_STEPS = 600  # Of one lane: several times the longest curve.
_LENGTH, _AGE, _BEST, _STALE = range(4)  # Of each lane; the age counts from its landing.
_IDLE, _LANDING = -2.0, -1.0


class Cuts(NamedTuple):
    """The `CUTS` values at which a joint is held, evenly spaced."""

    joint: int
    first: float
    spacing: float
    nudge: Transform
    """A tiny motion of the tip. Curves cross at exact poses only, and are followed beside those."""
    are_linked: bool
    """Whether a lane holds the same branch on each, so that three of them show its course."""


class Wanted(NamedTuple):
    """Which segments to keep: those at an arm angle, and not far from `bounds`; or all, at NaN."""

    angle: float
    bounds: Bounds
    near: float
    """The squared error under which a start that finds no curve is kept as a lone point."""
    one_will_do: bool = False
    """Whether to give only a solution on a cut that is within `bounds`, if there is one."""


class _Lanes(NamedTuple):
    here: Floats
    there: Floats
    origin: Floats
    """The node at which each lane landed."""
    bend: Floats
    """The rate of the direction."""
    state: Floats


@inline
def _measure_cuts(
    arm: Seven, aim: Aim, cuts: Cuts, bounds: Bounds, blocks: SevenBlocks, facts: Floats
) -> None:
    """Put the held joint into the six-joint solver's blocks, and fill in their `facts`."""
    per_cut = len(blocks) // CUTS
    for index in range(len(blocks)):
        block = blocks[index]
        for joint in range(JOINTS - 1, cuts.joint, -1):
            store(block, (joint,), load(block, (joint - 1,)))
        store(block, (cuts.joint,), spread(cuts.first + cuts.spacing * (index // per_cut)))
        fourth, tip = fourth_and_tip(arm.table, block)
        elbow, cost, excess = elbow_of(arm.pivots, fourth), cost_of(arm, tip, aim.goal), spread(0.0)
        for joint in range(JOINTS):
            excess = maximum(excess, wind(bounds, joint, load(block, (joint,)), 0.0)[1])
        store(facts, (index, _COST), where(cost < math.inf, cost, math.inf))
        store(facts, (index, _OUTWARD), dot(elbow, aim.outward))
        store(facts, (index, _HEIGHT), dot(elbow, aim.normal))
        store(facts, (index, _EXCESS), excess)
    for index in range(len(blocks)):
        after, hop = (index + per_cut) % len(blocks), spread(0.0)
        for joint in range(JOINTS):
            hop = maximum(hop, wrapped(load(blocks, (index, joint)) - load(blocks, (after, joint))))
        both = (load(facts, (index, _COST)) < _EXACT) & (load(facts, (after, _COST)) < _EXACT)
        store(facts, (index, _HOP), where(both, hop, math.inf))


@inline
def _clear_side(facts: Floats, places: tuple[int, int, int], row: int) -> Number:
    """+1 or -1 where a fact keeps that sign across three cuts, by more than it curves; else 0."""
    before, index, after = places
    a, b, c = load(facts, (before, row)), load(facts, (index, row)), load(facts, (after, row))
    curving = 0.5 * abs(a - 2.0 * b + c)
    above, below = minimum(minimum(a, b), c) > curving, maximum(maximum(a, b), c) < -curving
    return where(above, 1.0, where(below, -1.0, 0.0))


@inline
def _is_even(blocks: SevenBlocks, before: int, index: int, after: int) -> Mask:
    kink = spread(0.0)
    for joint in range(JOINTS):
        ends = load(blocks, (before, joint)) + load(blocks, (after, joint))
        kink = maximum(kink, wrapped(ends - 2.0 * load(blocks, (index, joint))))
    return kink < _SMOOTH_KINK


@inline
def _keep_one_within(blocks: SevenBlocks, facts: Floats, segment: Floats) -> bool:
    """Make `segment` a lone point: the first solution on a cut that is within the bounds."""
    for index in range(len(blocks)):
        lanes = bits(
            (load(facts, (index, _COST)) < _EXACT) & (load(facts, (index, _EXCESS)) <= 0.0)
        )
        for lane in range(WIDTH):
            if lanes >> lane & 1:
                for row in range(NODE_ROWS):
                    value = blocks[index, row, lane] if row < JOINTS else 0.0
                    segment[0, row], segment[1, row] = value, value
                return True
    return False


@inline
def _choose_seeds(blocks: SevenBlocks, facts: Floats, may_skip: bool, seeds: Floats) -> int:
    """List the solutions whose stretch may be wanted, and each branch's nearest misses.

    Only solutions stay in `blocks`.
    """
    per_cut, count = len(blocks) // CUTS, 0
    for index in range(len(blocks)):
        before, after = (index - per_cut) % len(blocks), (index + per_cut) % len(blocks)
        cost = load(facts, (index, _COST))
        chosen = exact = cost < _EXACT
        if may_skip:
            hop = maximum(load(facts, (before, _HOP)), load(facts, (index, _HOP)))
            elsewhere = abs(_clear_side(facts, (before, index, after), _HEIGHT)) > 0.5
            elsewhere = elsewhere | (_clear_side(facts, (before, index, after), _OUTWARD) < -0.5)
            elsewhere = elsewhere | (load(facts, (index, _EXCESS)) > 1.5 * hop)
            chosen = exact & ~(
                elsewhere & (hop < _SMOOTH_HOP) & _is_even(blocks, before, index, after)
            )
        nearest = (cost <= load(facts, (before, _COST))) & (cost <= load(facts, (after, _COST)))
        lanes = bits(chosen | (nearest & ~exact & (cost < _NEAR_MISS)))
        for lane in range(WIDTH if lanes else 0):
            if lanes >> lane & 1:
                for joint in range(JOINTS):
                    seeds[count, joint] = blocks[index, joint, lane]
                count += 1
    for index in range(len(blocks)):
        exact = load(facts, (index, _COST)) < _EXACT
        store(blocks, (index, 0), where(exact, load(blocks, (index, 0)), math.nan))
    return count


@inline
def _begin(lanes: _Lanes, lane: int, q: Floats) -> None:
    for joint in range(JOINTS):
        lanes.here[joint, lane] = q[joint]
    state = lanes.state
    state[_LENGTH, lane], state[_AGE, lane] = 0.0, _LANDING
    state[_BEST, lane], state[_STALE, lane] = math.inf, 0.0


@inline
def _predict(lanes: _Lanes) -> None:
    length = load(lanes.state, (_LENGTH,))
    for joint in range(JOINTS):
        way = load(lanes.here, (TANGENT + joint,)) + 0.5 * length * load(lanes.bend, (joint,))
        ahead = where(length > 0.0, length * way, 0.0)
        store(lanes.there, (joint,), load(lanes.here, (joint,)) + ahead)


@inline
def _judge_step(lanes: _Lanes, step: Step) -> tuple[Mask, Number]:
    """Which lanes have kept to their curve, and the length of each one's next step.

    A step onto a neighbouring curve shows as a reversal, since neighbours run opposite ways.
    """
    length, squared_bend = load(lanes.state, (_LENGTH,)), spread(0.0)
    for joint in range(TANGENT, TANGENT + JOINTS):
        change = load(lanes.there, (joint,)) - load(lanes.here, (joint,))
        squared_bend = squared_bend + change * change
    bend, stray = sqrt(squared_bend), sqrt(step.squared_length) / (length + 1e-300)
    left = step.squared_length / sqrt(step.weakest)
    kept = ((bend < _MOST_BEND) & (stray < _MOST_STRAY) & (left < _MOST_LEFT)) | (
        length < _SHORTEST_STEP
    )
    excess = maximum(bend * (1 / _USUAL_BEND), sqrt(stray * (1 / _USUAL_STRAY)))
    excess = maximum(excess, sqrt(sqrt(left * (1 / _USUAL_LEFT))))
    length = length / minimum(maximum(excess, 0.5), 4.0)
    return kept, maximum(minimum(length, _LONGEST_STEP), 0.5 * _SHORTEST_STEP)


@inline
def _comes_round(lanes: _Lanes) -> Mask:
    """The lanes whose step passes the node at which they landed, in its direction."""
    squared = along = chord = agreement = spread(0.0)
    for joint in range(JOINTS):
        here = load(lanes.here, (joint,))
        way, gap = load(lanes.there, (joint,)) - here, load(lanes.origin, (joint,)) - here
        gap = gap - TURN * rint(gap * (1 / TURN))
        squared, along, chord = squared + gap * gap, along + gap * way, chord + way * way
        agreement = agreement + way * load(lanes.origin, (TANGENT + joint,))
    is_beside = squared * chord - along * along < _BESIDE**2 * chord * chord
    return is_beside & (along > 0.0) & (along <= 1.1 * chord) & (agreement > 0.0)


@inline
def _meets_cut(arm: Seven, cuts: Cuts, blocks: SevenBlocks, lanes: _Lanes, lane: int) -> bool:
    """Whether a lane's step crosses a cut at one of its solutions, which carries on from there."""
    here, there, point = lanes.here, lanes.there, scratch(JOINTS)
    start = (here[cuts.joint, lane] - cuts.first) / cuts.spacing
    end = (there[cuts.joint, lane] - cuts.first) / cuts.spacing
    cut = math.floor(end) if end > start else math.ceil(end)
    if (cut - start) * (end - start) <= 0.0 or abs(cut - start) < _ON_CUT:
        return False
    if arm.table[cuts.joint, SLIDES] and not 0 <= cut < CUTS:
        return False
    share, per_cut, found = (cut - start) / (end - start), len(blocks) // CUTS, 0
    for joint in range(JOINTS):
        point[joint] = here[joint, lane] + share * (there[joint, lane] - here[joint, lane])
    for part in range(per_cut):
        found |= bits(gaps(blocks[cut % CUTS * per_cut + part], point) < _SAME_POINT)
    return found != 0


@inline
def _may_cross(lanes: _Lanes) -> Mask:
    """The lanes whose step may hold a point of the half-plane."""
    here, there, length = lanes.here, lanes.there, load(lanes.state, (_LENGTH,))
    low, high = load(here, (HEIGHT,)), load(there, (HEIGHT,))
    first, second = load(here, (RATE,)), load(there, (RATE,))
    swing = 0.5 * length * (abs(first) + abs(second))
    nearest = minimum(abs(low), abs(high))
    may_touch = ((first * second <= 0.0) & (nearest < swing)) | (nearest < NODE_ERROR)
    is_outward = maximum(load(here, (OUTWARD,)), load(there, (OUTWARD,))) > -0.1 * length
    return ((low * high <= 0.0) | may_touch) & is_outward


@inline
def _keep(first: Floats, second: Floats, lanes: int, segments: Segments, count: int) -> int:
    for lane in range(WIDTH if lanes else 0):
        if lanes >> lane & 1 and count < len(segments):
            for row in range(NODE_ROWS):
                segments[count, 0, row], segments[count, 1, row] = (
                    first[row, lane],
                    second[row, lane],
                )
            count += 1
    return count


@inline
def _land(lanes: _Lanes, landing: Mask, cost: Number, squared_step: Number) -> tuple[Mask, Mask]:
    """Of the lanes that look for a curve: those that have found one, and those that give up."""
    best, stale = load(lanes.state, (_BEST,)), load(lanes.state, (_STALE,))
    stale = where(cost < _GAINING * best, 0.0, stale + 1.0)
    store(lanes.state, (_STALE,), stale)
    store(lanes.state, (_BEST,), minimum(best, cost))
    landed = landing & (squared_step < _ON_CURVE) & (cost < _ON_CURVE)
    if bits(landing):
        copy_lanes(NODE_ROWS, landed, lanes.there, lanes.origin)
    return landed, landing & ~landed & (stale >= _PATIENCE)


@inline
def _move_on(lanes: _Lanes, landing: Mask, stepped: Mask) -> None:
    per_length = 1.0 / (load(lanes.state, (_LENGTH,)) + 1e-300)
    for joint in range(JOINTS):
        change = load(lanes.there, (TANGENT + joint,)) - load(lanes.here, (TANGENT + joint,))
        bend = where(stepped, change * per_length, load(lanes.bend, (joint,)))
        store(lanes.bend, (joint,), where(landing, 0.0, bend))
    copy_lanes(NODE_ROWS, landing | stepped, lanes.there, lanes.here)


@kernel
def trace(
    arm: Seven,
    cuts: Cuts,
    wanted: Wanted,
    pose: Transform,
    blocks: SevenBlocks,
    starts: JointRows,
    segments: Segments,
) -> tuple[int, float]:
    """Fill `segments`. Returns their count, and the least squared error of a start with no curve.

    `blocks` has the six-joint solver's proposals on each cut, for the nudged pose, and is spoilt.
    `starts` are more joint vectors, from anywhere.
    """
    keeps_all = math.isnan(wanted.angle)
    angle = 0.0 if keeps_all else wanted.angle
    goal, outward, normal = aim_at(arm, read_frame(pose), math.cos(angle), math.sin(angle))
    aim = Aim(compose(goal, read_frame(cuts.nudge)), outward, normal)
    facts, seeds = scratch(_MOST_BLOCKS, _FACTS, WIDTH), scratch(_MOST_SEEDS, JOINTS)
    _measure_cuts(arm, aim, cuts, wanted.bounds, blocks, facts)
    if wanted.one_will_do and _keep_one_within(blocks, facts, segments[0]):
        return 1, math.inf
    total = _choose_seeds(blocks, facts, cuts.are_linked and not keeps_all, seeds) + len(starts)

    nodes, bend, state = scratch(3, NODE_ROWS, WIDTH), scratch(JOINTS, WIDTH), scratch(4, WIDTH)
    lanes = _Lanes(nodes[0], nodes[1], nodes[2], bend, state)
    for row in range(NODE_ROWS):
        store(lanes.here, (row,), spread(0.0))
        store(lanes.origin, (row,), spread(0.0))
        store(bend, (row % JOINTS,), spread(0.0))
        store(state, (row % 4,), spread(_IDLE))
    free, taken, count, least = 2**WIDTH - 1, 0, 0, math.inf
    while True:
        for lane in range(WIDTH if free else 0):
            if free >> lane & 1:
                state[_AGE, lane] = _IDLE
                if taken < total:  # Those from anywhere go first, since they may take longest.
                    own = taken - len(starts)
                    _begin(lanes, lane, starts[taken] if own < 0 else seeds[own])
                    taken += 1
        age = load(state, (_AGE,))
        if not bits(age > _IDLE):
            return count, least
        _predict(lanes)
        step = newton_step(arm, aim, lanes.there, False)
        moving = age > _LANDING
        landing = (age > _IDLE) & ~moving
        landed, lost = _land(lanes, landing, step.cost, step.squared_length)
        kept, length = _judge_step(lanes, step)
        stepped = moving & kept & (step.cost < math.inf)
        new = bits(stepped) if keeps_all else bits(stepped & _may_cross(lanes))
        count = _keep(lanes.here, lanes.there, new, segments, count)
        is_near = lost & (load(state, (_BEST,)) < wanted.near)
        count = _keep(lanes.there, lanes.there, bits(is_near), segments, count)
        free = bits(lost | (stepped & _comes_round(lanes)) | (age > _MOST_STEPS))
        for lane in range(WIDTH):
            if bits(lost) >> lane & 1:
                least = min(least, state[_BEST, lane])
            elif bits(stepped) >> lane & 1 and _meets_cut(arm, cuts, blocks, lanes, lane):
                free |= 1 << lane
        _move_on(lanes, landing, stepped)
        store(state, (_LENGTH,), where(landed, _FIRST_STEP, where(moving, length, 0.0)))
        store(state, (_AGE,), where(landed | moving, age + 1.0, age))
