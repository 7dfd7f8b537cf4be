"""Newton steps on seven joints, eight joint vectors at once.

A pose leaves seven joints a curve of self-motion. One factorisation gives both the least step onto
that curve and its direction, so it serves to follow the curve and to stop at an arm angle on it.

At an arm angle the elbow lies in a half-plane. Its `HEIGHT` over that plane is smooth even where
the angle is not, so that is what is brought to zero; `OUTWARD` tells which half it is in.
"""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Shape
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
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
from ik_solvers.kernels.arm_angle import ELBOW, ELBOW_JOINT, JOINTS, Pivots, dial_of, elbow_of
from ik_solvers.kernels.forward import advance, fixed_frame, sine_axis, squared_misses
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    cross,
    dot,
    load_vector,
    scale,
    spread_frame,
    spread_vector,
    store_vector,
    subtract,
)
from ik_solvers.model.table import SLIDES, Table

TANGENT, OUTWARD, HEIGHT, RATE, NODE_ROWS = JOINTS, 14, 15, 16, 17
"""A node is a block with more rows: the curve's unit direction; where the elbow is, in arm sizes;
and the rate of its height along the curve."""
SevenBlocks = Annotated[Floats, Shape("k", JOINTS, WIDTH)]

_TWISTS = JOINTS + 1
_LONGEST_STEP = 0.7  # Radians: from far away, a longer Newton step is mostly wrong.
_DAMPING, _LEAST_DAMPING = 0.1, 1e-16  # A share of the squared error; and against rounding alone.


class Seven(NamedTuple):
    """An arm, with the weight of a metre against a radian."""

    table: Table
    pivots: Pivots
    per_metre: float


class Aim(NamedTuple):
    """A pose, and the half-plane of an arm angle there."""

    goal: Frame
    outward: Vector
    normal: Vector


class Step(NamedTuple):
    cost: Number
    """The squared error of the pose before it."""
    squared_length: Number
    weakest: Number
    """The Jacobian's least squared pivot, which vanishes where curves cross."""


@inline
def aim_at(arm: Seven, goal: Frame, cos: float, sin: float) -> Aim:
    """For the arm angle with that cosine and sine. The directions are scaled to give arm sizes."""
    _, zero, quarter = dial_of(arm.pivots, goal)
    cos, sin = cos * arm.per_metre, sin * arm.per_metre
    outward = add_scaled(scale(zero, cos), quarter, sin)
    return Aim(goal, outward, add_scaled(scale(quarter, cos), zero, -sin))


@inline
def fourth_and_tip(table: Table, block: Floats) -> tuple[Frame, Frame]:
    """The frames of joint 4 and of the tip, in each lane."""
    frame = fourth = spread_frame(fixed_frame(table, 0))
    for joint in range(JOINTS):
        fourth = frame if joint == ELBOW_JOINT else fourth
        frame = advance(table, joint, frame, load(block, (joint,)))
    return fourth, frame


@inline
def cost_of(arm: Seven, tip: Frame, goal: Frame) -> Number:
    distance, chord = squared_misses(tip, goal)
    return arm.per_metre * arm.per_metre * distance + chord


@inline
def _linearise(arm: Seven, aim: Aim, node: Floats, twists: Floats, lifts: Floats) -> Number:
    """Fill a twist for each joint and then the error, and how the first joints lift the elbow."""
    table, pivots, per_metre = arm
    frame = fourth = spread_frame(fixed_frame(table, 0))
    for joint in range(JOINTS):
        store_vector(twists, joint, 0, frame[3])
        store_vector(twists, joint, 3, frame[2])
        fourth = frame if joint == ELBOW_JOINT else fourth
        frame = advance(table, joint, frame, load(node, (joint,)))
    elbow = elbow_of(pivots, fourth)
    store(node, (OUTWARD,), dot(elbow, aim.outward))
    store(node, (HEIGHT,), dot(elbow, aim.normal))
    elbow = add_scaled(fourth[3], fourth[2], pivots[ELBOW, 2])
    for joint in range(JOINTS):
        origin, axis = load_vector(twists, joint, 0), load_vector(twists, joint, 3)
        if joint < ELBOW_JOINT:
            store(lifts, (joint,), dot(cross(axis, subtract(elbow, origin)), aim.normal))
        linear = cross(axis, subtract(frame[3], origin))
        if table[joint, SLIDES]:
            linear = axis
            store_vector(twists, joint, 3, spread_vector((0.0, 0.0, 0.0)))
        store_vector(twists, joint, 0, scale(linear, per_metre))
    store_vector(twists, JOINTS, 0, scale(subtract(aim.goal[3], frame[3]), per_metre))
    store_vector(twists, JOINTS, 3, sine_axis(frame, aim.goal))
    return cost_of(arm, frame, aim.goal)


@inline
def _reflect(twists: Floats, pivot: int, weight: Number, other: Floats, column: int) -> None:
    """Apply the Householder reflection that is kept in a column of `twists` to one of `other`."""
    along = spread(0.0)
    for row in range(JOINTS):
        if row >= pivot:
            along = along + load(twists, (row, pivot)) * load(other, (row, column))
    along = along * weight
    for row in range(JOINTS):
        if row >= pivot:
            rest = load(other, (row, column)) - along * load(twists, (row, pivot))
            store(other, (row, column), rest)


@inline
def _factorise(twists: Floats, damping: Number, ways: Floats) -> Number:
    """Fill `ways` with the least step that mends the error, and with the curve's direction.

    This is the QR of the Jacobian's transpose. The sign of its determinant orients the curve, the
    same way all along it. Returns the least squared pivot.
    """
    weights, weakest, sense = scratch(6, WIDTH), spread(math.inf), spread(1.0)
    for pivot in range(6):
        head, square = load(twists, (pivot, pivot)), spread(1e-200)
        error = load(twists, (JOINTS, pivot))
        for row in range(JOINTS):
            entry = load(twists, (row, pivot))
            if row >= pivot:
                square = square + entry * entry
            else:
                error = error - entry * load(ways, (row, 0))
        diagonal = where(head < 0.0, sqrt(square), -sqrt(square))
        weight = 1.0 / (square - head * diagonal)
        store(twists, (pivot, pivot), head - diagonal)
        store(weights, (pivot,), weight)
        store(ways, (pivot, 0), error * diagonal / (square + damping))
        store(ways, (pivot, 1), spread(0.0))
        weakest, sense = minimum(weakest, square), where(head < 0.0, sense, -sense)
        for column in range(6):
            if column > pivot:
                _reflect(twists, pivot, weight, twists, column)
    store(ways, (6, 0), spread(0.0))
    store(ways, (6, 1), sense)
    for back in range(6):
        _reflect(twists, 5 - back, load(weights, (5 - back,)), ways, 0)
        _reflect(twists, 5 - back, load(weights, (5 - back,)), ways, 1)
    return weakest


@subroutine
def newton_step(arm: Seven, aim: Aim, node: Floats, to_angle: bool) -> Step:
    """Move the node's joints towards the curve, or its arm angle too, and fill its other rows."""
    twists, lifts = scratch(_TWISTS, 6, WIDTH), scratch(ELBOW_JOINT, WIDTH)
    ways = scratch(JOINTS, 2, WIDTH)
    cost = _linearise(arm, aim, node, twists, lifts)
    weakest = _factorise(twists, _DAMPING * cost + _LEAST_DAMPING, ways)
    height, rate = load(node, (HEIGHT,)), spread(0.0)
    for joint in range(ELBOW_JOINT):
        height = height + load(lifts, (joint,)) * load(ways, (joint, 0))
        rate = rate + load(lifts, (joint,)) * load(ways, (joint, 1))
    along = spread(0.0)
    if to_angle:
        along = -height * rate / (rate * rate + _DAMPING * height * height + _LEAST_DAMPING)
    squared = along * along
    for joint in range(JOINTS):
        squared = squared + load(ways, (joint, 0)) * load(ways, (joint, 0))
    share = spread(1.0)
    if bits(squared > _LONGEST_STEP**2):
        share = _LONGEST_STEP / maximum(sqrt(squared), _LONGEST_STEP)
    for joint in range(JOINTS):
        tangent = load(ways, (joint, 1))
        change = load(ways, (joint, 0)) + along * tangent
        store(node, (joint,), load(node, (joint,)) + share * change)
        store(node, (TANGENT + joint,), tangent)
    store(node, (HEIGHT,), height)
    store(node, (RATE,), rate)
    return Step(cost, squared, weakest)


@inline
def polish(arm: Seven, aim: Aim, block: Floats, steps: int, settled: float) -> tuple[Number, Step]:
    """Take a block to the pose and its arm angle, until a squared step is under `settled`.

    Returns the squared length of the first step, and the last step, whose `weakest` also vanishes
    where the curve only touches the half-plane.
    """
    node = scratch(NODE_ROWS, WIDTH)
    for joint in range(JOINTS):
        store(node, (joint,), load(block, (joint,)))
    first = spread(0.0)
    step = Step(first, first, first)
    for number in range(steps):
        step = newton_step(arm, aim, node, True)
        first = step.squared_length if number == 0 else first
        if not bits(step.squared_length > settled):
            break
    for joint in range(JOINTS):
        store(block, (joint,), load(node, (joint,)))
    weakest = minimum(step.weakest, load(node, (RATE,)) * load(node, (RATE,)))
    return first, Step(step.cost, step.squared_length, weakest)
