"""What building a tree needs to be quick: sorting items into nodes, and outlining a node."""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats, Ints
from ik_solvers.collision.kernels.convex import gap_bounds
from ik_solvers.collision.kernels.layout import (
    BLOCKS,
    BOX,
    CENTRE,
    CORNERS,
    HULL,
    MAX_DEPTH,
    NODE_ROWS,
    OUTLINE,
    WHOLE,
)
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.lanes import WIDTH, scratch
from ik_solvers.kernels.vectors import subtract, vector_at

START, END, DEPTH, NEXT = range(4)
"""A node of `split_items`: its range of the sorted items, and the next node not below it."""
_EVEN_FROM = MAX_DEPTH - 24  # From this depth, counts are halved: 24 levels hold any shape.
_PENDING = MAX_DEPTH + 2
_HULL_NODE = 0
_OUTLINE_ROWS = 2 * NODE_ROWS


@inline
def _partition(centres: Floats, order: Ints, start: int, end: int) -> int:
    """Part the items at the middle of their longest extent; returns where the far ones begin."""
    axis, middle, longest = 0, 0.0, -1.0
    for column in range(3):
        low, high = math.inf, -math.inf
        for row in range(start, end):
            low, high = min(low, centres[row, column]), max(high, centres[row, column])
        if high - low > longest:
            axis, middle, longest = column, 0.5 * (low + high), high - low
    cut = start
    for row in range(start, end):
        is_near = centres[row, axis] < middle
        other = cut if is_near else row
        for column in range(3):
            centres[row, column], centres[other, column] = (
                centres[other, column],
                centres[row, column],
            )
        order[row], order[other] = order[other], order[row]
        cut += is_near
    return cut


@kernel
def split_items(centres: Floats, order: Ints, nodes: Ints) -> int:
    """Sort `centres` and `order` into leaves of at most `WIDTH`. Fills nodes, and counts them."""
    pending, waiting, count = scratch(_PENDING, 3), 1, 0
    pending[0, 0], pending[0, 1], pending[0, 2] = 0.0, len(order), 0.0
    while waiting:
        waiting -= 1
        start, end = int(pending[waiting, 0]), int(pending[waiting, 1])
        depth = int(pending[waiting, 2])
        nodes[count, START], nodes[count, END], nodes[count, DEPTH] = start, end, depth
        count += 1
        if end - start > WIDTH:
            cut = _partition(centres, order, start, end)
            if not start < cut < end or depth >= _EVEN_FROM:
                cut = (start + end) // 2
            for first, last in (cut, end), (start, cut):
                pending[waiting, 0], pending[waiting, 1] = first, last
                pending[waiting, 2], waiting = depth + 1, waiting + 1
    for node in range(count - 1, -1, -1):
        is_leaf = nodes[node, END] - nodes[node, START] <= WIDTH
        nodes[node, NEXT] = node + 1 if is_leaf else nodes[nodes[node + 1, NEXT], NEXT]
    return count


@kernel
def merge_boxes(nodes: Ints, lows: Floats, highs: Floats) -> None:
    """Given the corners of the leaves' boxes, fill in those of the other nodes."""
    for node in range(len(nodes) - 1, -1, -1):
        if nodes[node, NEXT] != node + 1:
            left, right = node + 1, nodes[node + 1, NEXT]
            for axis in range(3):
                lows[node, axis] = min(lows[left, axis], lows[right, axis])
                highs[node, axis] = max(highs[left, axis], highs[right, axis])


@kernel
def fit_outline(points: Floats, enough: float, bounds: Floats, memory: Floats) -> tuple[int, float]:
    """Choose corners among `points`, each the farthest from the hull, until that is `enough`.

    `bounds` has an infinity for each point. `memory` is zeros: two nodes, then room for the blocks.
    Returns the number of blocks, and the radius by which their hull must grow to hold every point.
    """
    memory[1, OUTLINE], memory[1, CORNERS], memory[NODE_ROWS + 1, OUTLINE] = (
        HULL,
        _OUTLINE_ROWS,
        BOX,
    )
    axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
    hull, dot = (memory, int(_HULL_NODE), int(WHOLE)), (memory, int(NODE_ROWS), int(WHOLE))
    chosen, radius, blocks = 0, 0.0, 0
    for corner in range((len(memory) - _OUTLINE_ROWS) // 3 * WIDTH):
        if corner and corner % WIDTH == 0 and radius <= enough:
            break
        blocks = corner // WIDTH + 1
        memory[1, BLOCKS], row = blocks, _OUTLINE_ROWS + 3 * (blocks - 1)
        for lane in range(corner % WIDTH, WIDTH):
            for axis in range(3):
                memory[row + axis, lane] = points[chosen, axis]
        inner, radius = vector_at(points, chosen, 0), 0.0
        for index in range(len(points)):
            # A point's distance only falls as the hull grows, so most need no new look.
            if bounds[index] > radius:
                point = vector_at(points, index, 0)
                memory[NODE_ROWS, CENTRE], memory[NODE_ROWS, CENTRE + 1] = point[0], point[1]
                memory[NODE_ROWS, CENTRE + 2] = point[2]
                guess = subtract(inner, point)
                upper = gap_bounds(hull, dot, axes, guess, 0.2 * radius, math.inf)[1]
                bounds[index] = min(bounds[index], upper)
                if bounds[index] > radius:
                    chosen, radius = index, bounds[index]
    return blocks, radius
