"""Two shapes, from their outlines down to the triangles or points that decide."""

from __future__ import annotations

import math
from typing import NamedTuple

from ik_solvers.arrays import Floats
from ik_solvers.collision.kernels.convex import block_at, corner_at, gap_bounds
from ik_solvers.collision.kernels.interior import Tree, holds
from ik_solvers.collision.kernels.layout import (
    AFTER,
    BALLS,
    BLOCKS,
    BOX,
    BRANCH,
    CENTRE,
    CONTENT,
    CORE,
    CORNERS,
    COUNT,
    HALF,
    HULL,
    MAX_DEPTH,
    NO_CORE,
    NODE_ROWS,
    OUTLINE,
    RADIUS,
    ROOT,
    SIZE,
    SOLID,
    TOUCHING,
    WHOLE,
)
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import WIDTH, Number, bits, load, maximum, scratch, spread
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    dot,
    invert,
    scale,
    subtract,
    transform,
    unrotate,
    vector_at,
)

_PENDING = 2 * (MAX_DEPTH + WIDTH + 1)
_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_WITNESS_BLOCKS = 6  # The first corners of an outline are the best spread.
_TIE = 1e-7  # metres; without it, a face parallel to another would have each triangle measured


class Question(NamedTuple):
    """What is asked about a pair of shapes."""

    reach: float
    """Gaps of more metres than this are of no interest."""
    measure: bool
    """Whether the gap is wanted, and not only whether it is within reach."""
    grain: float
    """An outline smaller than this is taken for the shape. If it is not 0, the shapes are known
    not to be inside each other."""


@inline
def _size_to_split(trees: Floats, node: int, item: int) -> float:
    return -1.0 if item != WHOLE or trees[node + 1, CONTENT] == SOLID else trees[node, SIZE]


@inline
def _beyond_box(trees: Floats, node: int, point: Vector) -> Number:
    """The squared distance of a point from a node's box."""
    x, y, z = subtract(point, vector_at(trees, node, CENTRE))
    half = vector_at(trees, node, HALF)
    outside = (
        maximum(abs(x) - half[0], 0.0),
        maximum(abs(y) - half[1], 0.0),
        maximum(abs(z) - half[2], 0.0),
    )
    return dot(outside, outside)


@inline
def _remoteness(first: Floats, a: int, second: Floats, b: int, frame: Frame) -> float:
    """A guess at which nodes to open first, as it finds a contact soonest."""
    if first[a, SIZE] > second[b, SIZE]:
        centre = transform(frame, vector_at(second, b, CENTRE))
        offset = subtract(centre, vector_at(first, a, CENTRE))
        return float(_beyond_box(first, a, centre) + 1e-3 * dot(offset, offset))
    centre = unrotate(frame, subtract(vector_at(first, a, CENTRE), frame[3]))
    offset = subtract(centre, vector_at(second, b, CENTRE))
    return float(_beyond_box(second, b, centre) + 1e-3 * dot(offset, offset))


@inline
def _slab(axis: Vector, offset: Vector, half: Vector, own: float) -> float:
    across = abs(axis[0]) * half[0] + abs(axis[1]) * half[1] + abs(axis[2]) * half[2]
    return float(abs(dot(axis, offset)) - across - own)


@inline
def _between_boxes(
    first: Floats, a: int, second: Floats, b: int, frame: Frame
) -> tuple[float, Vector]:
    """The widest gap between two nodes' boxes along an axis of either, and its direction."""
    offset = subtract(vector_at(first, a, CENTRE), transform(frame, vector_at(second, b, CENTRE)))
    own, other = vector_at(first, a, HALF), vector_at(second, b, HALF)
    x, y, z, _ = frame
    widest, best = -math.inf, x
    for axis, half in (x, other[0]), (y, other[1]), (z, other[2]):
        gap = _slab(axis, offset, own, half)
        widest, best = (gap, axis) if gap > widest else (widest, best)
    seen = unrotate(frame, offset)
    for row in range(3):
        gap = _slab((x[row], y[row], z[row]), seen, other, own[row])
        widest, best = (gap, _AXES[row]) if gap > widest else (widest, best)
    radii = first[a, RADIUS] + second[b, RADIUS]
    return widest - radii, scale(best, math.copysign(1.0, dot(best, offset)))


@inline
def _push(pending: Floats, row: int, pair: tuple[int, int, int, int]) -> int:
    pending[row, 0], pending[row, 1], pending[row, 2], pending[row, 3] = pair
    return row + 1


@inline
def _meet_core(trees: Floats, start: int, centres: Vector, radii: Number) -> bool:
    """Whether a ball in some lane meets a shape that is a box, or else the balls inside it."""
    root = start + ROOT
    if trees[root + 1, CONTENT] == SOLID and trees[root + 1, OUTLINE] == BOX:
        within = radii + trees[root, RADIUS]
        return bits(_beyond_box(trees, root, centres) <= within * abs(within)) != 0
    met = 0
    for lane in range(WIDTH):
        offsets = subtract(centres, corner_at(trees, start + BALLS, lane))
        within = radii + trees[start + BALLS + 3, lane]
        met |= bits(dot(offsets, offsets) < within * abs(within))
    return met != 0


@subroutine
def _has_corner_in(
    trees: Floats, node: int, item: int, other: Tree, frame: Frame, reach: float
) -> bool:
    """An outline's corners are points of the shape, so one in the other shape ends the search."""
    if item != WHOLE or trees[node + 1, OUTLINE] != HULL:
        return False
    start, blocks = node + int(trees[node + 1, CORNERS]), int(trees[node + 1, BLOCKS])
    for row in range(start, start + 3 * min(blocks, _WITNESS_BLOCKS), 3):
        if _meet_core(other[0], other[1], transform(frame, block_at(trees, row)), spread(reach)):
            return True
    return False


@subroutine
def gap_between(one: Tree, other: Tree, frame: Frame, asked: Question) -> float:
    """Infinity if the shapes are out of reach; else their gap if it is measured, or else 0.

    `frame` is that of `other` in that of `one`.
    """
    first, second = one[0], other[0]
    reach, found, opened = asked.reach, math.inf, False
    pending = scratch(_PENDING, 4)
    count = _push(pending, 0, (one[1] + ROOT, int(WHOLE), other[1] + ROOT, int(WHOLE)))
    while count:
        count -= 1
        a, a_item = int(pending[count, 0]), int(pending[count, 1])
        b, b_item = int(pending[count, 2]), int(pending[count, 3])
        gap, direction = _between_boxes(first, a, second, b, frame)
        if gap > reach:
            continue
        a_size, b_size = _size_to_split(first, a, a_item), _size_to_split(second, b, b_item)
        is_last = max(a_size, b_size) < asked.grain
        near = 0.0 if is_last and asked.measure else reach
        gap, _, direction = gap_bounds(
            (first, a, a_item), (second, b, b_item), frame, direction, near, reach
        )
        if gap > reach:
            continue
        if is_last:
            if not asked.measure or gap <= TOUCHING:
                return 0.0
            found, reach = gap, max(gap - _TIE, TOUCHING)
            continue
        enough = 0.0 if asked.measure else reach
        if _has_corner_in(first, a, a_item, other, invert(frame), enough):
            return 0.0
        if _has_corner_in(second, b, b_item, one, frame, enough):
            return 0.0
        a_core, b_core = int(first[a + 1, CORE]), int(second[b + 1, CORE])
        if a_core != NO_CORE and b_core != NO_CORE:
            cores = (first, a + a_core, int(WHOLE)), (second, b + b_core, int(WHOLE))
            if gap_bounds(cores[0], cores[1], frame, direction, enough, enough)[1] <= enough:
                return 0.0
        opened, opens_a = True, a_size > b_size
        trees, node = (first, a) if opens_a else (second, b)
        if trees[node + 1, CONTENT] != BRANCH:
            for item in range(int(trees[node + 1, COUNT])):
                pair = (a, item, b, b_item) if opens_a else (a, a_item, b, item)
                count = _push(pending, count, pair)
            continue
        left = node + NODE_ROWS
        right = left + int(trees[left + 1, AFTER])
        sooner = (left, a_item, b, b_item) if opens_a else (a, a_item, left, b_item)
        later = (right, a_item, b, b_item) if opens_a else (a, a_item, right, b_item)
        if _remoteness(first, sooner[0], second, sooner[2], frame) > _remoteness(
            first, later[0], second, later[2], frame
        ):
            sooner, later = later, sooner
        count = _push(pending, _push(pending, count, later), sooner)
    may_nest = opened and asked.grain == 0.0
    if may_nest and (holds(one, other, frame) or holds(other, one, invert(frame))):
        return 0.0
    return found


@inline
def balls_meet(one: Tree, other: Tree, frame: Frame, reach: float) -> bool:
    """Whether balls inside the shapes are within reach: a quick proof of most deep collisions."""
    (first, a), (second, b) = one, other
    centres = unrotate(frame, subtract(block_at(first, a + BALLS), frame[3]))
    return _meet_core(second, b, centres, load(first, (a + BALLS + 3,)) + reach)
