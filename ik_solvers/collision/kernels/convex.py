"""The gap between two convex shapes, by the method of Gilbert, Johnson and Keerthi."""

from __future__ import annotations

import math

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.collision.kernels.layout import (
    BLOCKS,
    BOX,
    CENTRE,
    CORNERS,
    HALF,
    HULL,
    OUTLINE,
    RADIUS,
    WHOLE,
)
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    maximum,
    scratch,
    spread,
    store,
    where,
    zip_high,
    zip_low,
)
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    cross,
    dot,
    scale,
    subtract,
    transform,
    unrotate,
    vector_at,
)

Convex = tuple[Floats, int, int]
"""Trees, a node, and one of its items or `WHOLE`."""
Simplex = tuple[Vector, int, Vector, Vector, Vector]
"""The point nearest the origin, and the count and the corners of the face that it lies on."""

LOWEST_BIT = np.array([max((mask & -mask).bit_length() - 1, 0) for mask in range(1 << WIDTH)])
_CONVERGED = 1e-10  # metres between the two bounds
_ITERATIONS = 100  # Flat faces need about 5, and the rim of a cylinder 30.
_FLAT = 1e-24  # A triangle's squared sine below which its normal is only rounding.


@inline
def block_at(trees: Floats, row: int) -> Vector:
    """The corners of a block, one in each lane."""
    return load(trees, (row,)), load(trees, (row + 1,)), load(trees, (row + 2,))


@inline
def corner_at(trees: Floats, row: int, lane: int) -> Vector:
    """One corner of a block."""
    return trees[row, lane], trees[row + 1, lane], trees[row + 2, lane]


@inline
def _farthest_corner(trees: Floats, start: int, blocks: int, direction: Vector) -> Vector:
    best, rows = dot(block_at(trees, start), direction), spread(float(start))
    for row in range(start + 3, start + 3 * blocks, 3):
        reach = dot(block_at(trees, row), direction)
        rows, best = where(reach > best, float(row), rows), maximum(best, reach)
    top: Number = best
    for _ in range(3):
        top = maximum(zip_low(top, top), zip_high(top, top))
    lane, memory = LOWEST_BIT[bits(best >= top)], scratch(1, WIDTH)
    store(memory, (0,), rows)
    return corner_at(trees, int(memory[0, lane]), lane)


@inline
def _farthest(shape: Convex, direction: Vector) -> Vector:
    """The support point: where the shape, without its radius, reaches furthest that way."""
    trees, node, item = shape
    start, blocks = node + int(trees[node + 1, CORNERS]), int(trees[node + 1, BLOCKS])
    if item != WHOLE:
        best = corner_at(trees, start, item)
        for row in range(start + 3, start + 3 * blocks, 3):
            other = corner_at(trees, row, item)
            best = other if dot(other, direction) > dot(best, direction) else best
        return best
    if trees[node + 1, OUTLINE] == HULL:
        return _farthest_corner(trees, start, blocks, direction)
    centre, half = vector_at(trees, node, CENTRE), vector_at(trees, node, HALF)
    x, y, z = direction
    height = centre[2] + math.copysign(half[2], z)
    if trees[node + 1, OUTLINE] == BOX:
        return centre[0] + math.copysign(half[0], x), centre[1] + math.copysign(half[1], y), height
    outward = half[0] / max(math.sqrt(x * x + y * y), 1e-150)
    return centre[0] + outward * x, centre[1] + outward * y, height


@inline
def _on_segment(new: Vector, old: Vector) -> Simplex:
    edge = subtract(old, new)
    along, length = -dot(new, edge), dot(edge, edge)
    if along <= 0.0:
        return new, 1, new, new, new
    if along >= length:
        return old, 1, old, old, old
    return add_scaled(new, edge, along / length), 2, new, old, old


@inline
def _nearer(first: Simplex, second: Simplex) -> Simplex:
    return first if dot(first[0], first[0]) <= dot(second[0], second[0]) else second


@subroutine
def _on_triangle(new: Vector, b: Vector, c: Vector) -> Simplex:
    to_b, to_c = subtract(b, new), subtract(c, new)
    normal = cross(to_b, to_c)
    area = dot(normal, normal)
    # The barycentric weights of the origin's foot, times `area`.
    of_b, of_c = dot(normal, cross(to_c, new)), dot(normal, cross(new, to_b))
    is_sound = area > _FLAT * dot(to_b, to_b) * dot(to_c, to_c)
    if is_sound and of_b > 0.0 and of_c > 0.0 and of_b + of_c <= area:
        return scale(normal, dot(normal, new) / area), 3, new, b, c
    return _nearer(_on_segment(new, b), _on_segment(new, c))


@inline
def _on_tetrahedron(new: Vector, b: Vector, c: Vector, d: Vector) -> Simplex:
    """With a count of 4 if the origin is inside."""
    to_b, to_c, to_d = subtract(b, new), subtract(c, new), subtract(d, new)
    volume = dot(to_b, cross(to_c, to_d))
    best = (math.inf, 0.0, 0.0), 4, new, b, c
    if dot(new, cross(to_b, to_c)) * volume >= 0.0:
        best = _on_triangle(new, b, c)
    if dot(new, cross(to_c, to_d)) * volume >= 0.0:
        best = _nearer(best, _on_triangle(new, c, d))
    if dot(new, cross(to_d, to_b)) * volume >= 0.0:
        best = _nearer(best, _on_triangle(new, d, b))
    return best


@subroutine
def gap_bounds(
    first: Convex, second: Convex, frame: Frame, direction: Vector, near: float, far: float
) -> tuple[float, float, Vector]:
    """A lower and an upper bound on the gap, and the direction from `second` to `first`.

    It stops once the gap is known to be at most `near`, or more than `far`. `frame` is that of
    `second` in that of `first`, in which `direction` is a first guess. The lower bound is the
    width of an empty slab, so it holds however badly the rest is rounded.
    """
    radii = first[0][first[1], RADIUS] + second[0][second[1], RADIUS]
    lower, upper, count = -math.inf, math.inf, 0
    if not dot(direction, direction) > 1e-200:
        direction = 1.0, 0.0, 0.0
    length = math.sqrt(dot(direction, direction))
    a = b = c = direction
    for _ in range(_ITERATIONS):
        own = _farthest(first, scale(direction, -1.0))
        new = subtract(own, transform(frame, _farthest(second, unrotate(frame, direction))))
        lower = max(lower, dot(direction, new) / length)
        if lower - radii > far or upper - lower < _CONVERGED:
            break
        if count == 0:
            nearest, count, a, b, c = new, 1, new, new, new
        elif count == 1:
            nearest, count, a, b, c = _on_segment(new, a)
        elif count == 2:
            nearest, count, a, b, c = _on_triangle(new, a, b)
        else:
            nearest, count, a, b, c = _on_tetrahedron(new, a, b, c)
            if count == 4:
                upper = upper if lower > 0.0 else 0.0
                break
        length = math.sqrt(dot(nearest, nearest))
        if not length < upper:
            break
        upper = length
        if upper - radii <= near or upper < _CONVERGED:
            break
        direction = nearest
    return lower - radii, upper - radii, direction
