"""Whether a shape lies wholly inside a mesh, where no two surfaces meet to show it."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.collision.kernels.convex import LOWEST_BIT, block_at, corner_at, gap_bounds
from ik_solvers.collision.kernels.layout import (
    AFTER,
    CENTRE,
    CONTENT,
    CORNERS,
    COUNT,
    HALF,
    HEMMED,
    INTERIOR,
    NO_INTERIOR,
    NODE_ROWS,
    POINTS,
    PROBE_COUNT,
    PROBES,
    ROOT,
    TRIANGLES,
    UNORIENTED,
    WHOLE,
    WOUND,
)
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import WIDTH, bits, minimum
from ik_solvers.kernels.vectors import Frame, Vector, cross, dot, subtract, transform, vector_at

Tree = tuple[Floats, int]
"""Stacked trees, and the row at which one of them begins."""

# Six directions at about right angles, along none of which a drawn part is likely to have a face.
_AXES = np.array([[0.8171, 0.4513, 0.3587], [-0.5443, 0.8089, 0.2221], [-0.1899, -0.3767, 0.9067]])
_RAYS = np.vstack([_AXES, -_AXES])
_EDGE = 1e-9  # A ray this near an edge, as a share of the triangle, may be counted twice or never.
_ALL_LANES = (1 << WIDTH) - 1


@inline
def _ray_meets_box(trees: Floats, node: int, point: Vector, inverse: Vector) -> bool:
    enters, leaves = 0.0, np.inf
    for axis in range(3):
        middle = (trees[node, CENTRE + axis] - point[axis]) * inverse[axis]
        half = (trees[node, HALF + axis] + _EDGE) * abs(inverse[axis])
        enters, leaves = max(enters, middle - half), min(leaves, middle + half)
    return enters <= leaves


@inline
def _cast(trees: Floats, root: int, point: Vector, ray: Vector) -> tuple[bool, int, int]:
    """Whether the counts are sure; the sum of the crossings' senses; the unoriented crossings."""
    inverse = 1.0 / ray[0], 1.0 / ray[1], 1.0 / ray[2]
    winding = crossings = 0
    node, end = root, root + int(trees[root + 1, AFTER])
    while node < end:
        if not _ray_meets_box(trees, node, point, inverse):
            node += int(trees[node + 1, AFTER])
            continue
        if trees[node + 1, CONTENT] == TRIANGLES:
            start = node + int(trees[node + 1, CORNERS])
            a = subtract(block_at(trees, start), point)
            b = subtract(block_at(trees, start + 3), point)
            c = subtract(block_at(trees, start + 6), point)
            across = cross(b, c)
            u, v, w = dot(across, ray), dot(cross(c, a), ray), dot(cross(a, b), ray)
            facing = u + v + w
            least = minimum(minimum(u * facing, v * facing), w * facing)
            edge = _EDGE * facing * facing
            ahead = bits(dot(across, a) * facing > 0.0) & (1 << int(trees[node + 1, COUNT])) - 1
            if bits(abs(least) < edge) & ahead:
                return False, 0, 0
            hits, outward = bits(least > 0.0) & ahead, bits(facing > 0.0)
            while hits:
                lane = LOWEST_BIT[hits]
                hits &= hits - 1
                sense = int(trees[start + 9, lane])
                if sense == UNORIENTED:
                    crossings += 1
                else:
                    winding += sense if outward >> lane & 1 else -sense
        node += NODE_ROWS
    return True, winding, crossings


@subroutine
def is_inside(mesh: Tree, point: Vector) -> bool:
    """Whether a point that is not on the mesh's surface is in it. In doubt, it is."""
    trees, start = mesh
    interior = trees[start, INTERIOR]
    rays = odd = stopped = 0
    for index in range(len(_RAYS)):
        ray = _RAYS[index, 0], _RAYS[index, 1], _RAYS[index, 2]
        is_sure, winding, crossings = _cast(trees, start + ROOT, point, ray)
        if is_sure:
            if winding != 0 or interior == WOUND:
                return winding != 0
            rays, odd, stopped = rays + 1, odd + (crossings & 1), stopped + (crossings > 0)
    return 2 * odd >= rays or (interior == HEMMED and stopped >= rays - 1)


@inline
def _in_box(trees: Floats, node: int, points: Vector) -> int:
    x, y, z = subtract(points, vector_at(trees, node, CENTRE))
    half = vector_at(trees, node, HALF)
    return bits((abs(x) <= half[0]) & (abs(y) <= half[1]) & (abs(z) <= half[2]))


@subroutine
def holds(mesh: Tree, other: Tree, frame: Frame) -> bool:
    """Whether some portion of `other`, at `frame`, is inside a mesh whose surface it avoids."""
    (trees, start), (others, other_start) = mesh, other
    if trees[start, INTERIOR] == NO_INTERIOR:
        return False
    root, first = start + ROOT, other_start + int(others[other_start, PROBES])
    probes = int(others[other_start, PROBE_COUNT])
    for row in range(first, first + 3 * probes, 3):
        fits = _in_box(trees, root, transform(frame, block_at(others, row))) == _ALL_LANES
        if fits and is_inside(mesh, transform(frame, corner_at(others, row, 0))):
            return True
    if probes:
        return False
    # A cloud has no probes: each of its points is a portion.
    node, direction = other_start + ROOT, (1.0, 0.0, 0.0)
    end = node + int(others[node + 1, AFTER])
    while node < end:
        outlines = (trees, root, int(WHOLE)), (others, node, int(WHOLE))
        gap, _, direction = gap_bounds(outlines[0], outlines[1], frame, direction, 0.0, 0.0)
        if gap > 0.0:
            node += int(others[node + 1, AFTER])
            continue
        if others[node + 1, CONTENT] == POINTS:
            row = node + int(others[node + 1, CORNERS])
            within = _in_box(trees, root, transform(frame, block_at(others, row)))
            for lane in range(int(others[node + 1, COUNT])):
                point = transform(frame, corner_at(others, row, lane))
                if within >> lane & 1 and is_inside(mesh, point):
                    return True
        node += NODE_ROWS
    return False
