"""Every solution of six turns: the roots of `elimination`'s determinant, each then polished.

A loop has no more solutions than its determinant has real roots. So a cut is *sure* once each root
that may be real has led to a solution of its own. A pose that defeats one cut is tried on the next.

If the loop's first two axes lie in one plane, as when the tool points straight down, the
determinant vanishes everywhere. The link between them is then *nudged* out of that plane, both
ways. A regular solution lasts through one of the two, even beside a fold, and Newton steps lead
back to it. At any worse singularity it may not, so a nudge is believed only well clear of all.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ik_solvers.arrays import Floats, Transforms
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    maximum,
    minimum,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.kernels.forward import fixed_frame
from ik_solvers.kernels.vectors import Frame, compose, invert, read_frame, scale
from ik_solvers.model.table import COLUMN, MULTIPLIER, OFFSET, SLIDES
from ik_solvers.solvers.analytic.general.elimination import (
    COLUMNS,
    EQUATIONS,
    SIZE,
    build_equations,
    triangulate,
)
from ik_solvers.solvers.analytic.general.recovery import recover, separate, weakest_directions
from ik_solvers.solvers.analytic.general.turns import Sought, Turns, find_turns
from ik_solvers.solvers.analytic.kernels.blocks import add_new, blocks_for, clear, count_lanes
from ik_solvers.solvers.analytic.kernels.geometry import BLOCK_ROWS, MARGIN, Blocks
from ik_solvers.solvers.analytic.kernels.near_ideal import Model
from ik_solvers.solvers.analytic.kernels.newton import (
    DAMPING,
    FREE_MOTION,
    Problem,
    freedom,
    polish,
)
from ik_solvers.solvers.analytic.kernels.subproblems import turn

_NEARLY_REAL = 5e-3  # A root this far off the circle may stand for a solution within tolerance.
_CERTAIN = 3e-6  # Radians.
_ROUGH = 0.01  # A recovered joint vector with a larger error is spurious.
_SOLVED, _CLEAR_MISS = 1e-9, 1e-4  # Errors of one that has settled; between them it is in doubt.
_EXTRA_STEPS = 8  # The way back from a nudge is long beside a singularity.
_NUDGE = 1e-5  # Radians and spans. The determinant's noise is that of floats over this.
_NUDGE_AXIS, _NUDGE_SHIFT = (0.48, -0.64, 0.6), (0.71, 0.53, -0.37)  # Along nothing in particular.
_NUDGED_CERTAIN = 0.01 * _NUDGE  # A nudge parts equal roots by about its own size.
_NUDGED_CLEARANCE = 100 * _NUDGE  # With less, a complex pair may be real without the nudge.
_NUDGED_CUSP = 0.01 * _NUDGE  # Stiffness times clearance: with less, it may merge three solutions.
_COPLANAR = 1e-4  # The `skewness` under which two axes make the matrix as good as singular.
_THIN, _NUDGED_THIN = 1e-6, 20 * _NUDGE  # With less `_thickness`, a continuum may pass unseen.
_FLATTEST = 0.02  # Beside a flat fold, a pose is only this share of its clearance from a solution.
_SAFETY = 0.1  # A margin is this share of its estimate.
_LEAST_MARGIN = 1e-9  # Of a sure pose: `judge` trusts it, and `needs_recheck` does not.


class _Loop(NamedTuple):
    """One pose's loop, and the working memory for it."""

    problem: Problem
    first: int
    way: int
    table: Floats
    equations: Floats
    matrix: Floats


class _Outcome(NamedTuple):
    """Of following some roots."""

    solutions: int
    """How many distinct ones there are so far."""
    owed: int
    """How many the roots promise."""
    is_clear: bool
    """Whether each root has led to a solution, or has none for a clear cause."""
    freedom: float
    """The most of any solution."""
    clearance: float


@inline
def _close_loop(loop: _Loop, nudge: float) -> None:
    """Fill the loop's table, with lengths in spans."""
    (table, goal, per_metre, _, _), first, way, closed = loop[:4]
    for row in range(6):
        before = (first + way * row + (way < 0)) % 6
        link = fixed_frame(table, before)
        if before == 0:
            link = compose(compose(fixed_frame(table, 6), invert(goal)), link)
        link = link[0], link[1], link[2], scale(link[3], per_metre)
        link = invert(link) if way < 0 else link
        link = compose(link, _small_motion(nudge)) if row == 1 and nudge else link
        for column in range(4):
            closed[row, column], closed[row, column + 4], closed[row, column + 8] = link[column]
        closed[row, SLIDES], closed[row, COLUMN] = 0.0, row
        closed[row, MULTIPLIER], closed[row, OFFSET] = 1.0, 0.0


@inline
def _small_motion(size: float) -> Frame:
    state = math.sqrt(1.0 - size * size), size
    x, y = turn(_NUDGE_AXIS, state, (1.0, 0.0, 0.0)), turn(_NUDGE_AXIS, state, (0.0, 1.0, 0.0))
    return x, y, turn(_NUDGE_AXIS, state, (0.0, 0.0, 1.0)), scale(_NUDGE_SHIFT, size)


@inline
def skewness(link: Frame) -> float:
    """The distance between the axes at a link's ends, times the sine of their angle."""
    _, _, axis, point = link
    return abs(axis[0] * point[1] - axis[1] * point[0])


@inline
def _largest(value: Number) -> float:
    lanes, largest = scratch(1, WIDTH), 0.0
    store(lanes, (0,), value)
    for lane in range(WIDTH):
        largest = max(largest, lanes[0, lane])
    return largest


@inline
def _thickness(loop: _Loop) -> float:
    """About how far the loop is from having a continuum along which joint 3 moves.

    Its matrix, which must be triangulated at some angles, would then be singular at all. With
    coplanar axes it is so twice over anyway; a solution then shows as a third time, or as a mix of
    those two null vectors.
    """
    least = second = third = spread(1.0)
    for row in range(SIZE):
        size = abs(load(loop.matrix, (row, row)))
        third = minimum(third, maximum(second, size))
        second, least = minimum(second, maximum(least, size)), minimum(least, size)
    if skewness(fixed_frame(loop.table, 1)) > _COPLANAR:
        return _largest(least)
    vectors = scratch(2, SIZE, WIDTH)
    weakest_directions(loop.matrix, vectors)
    return _largest(minimum(third, separate(vectors)[1]))


@inline
def _follow(loop: _Loop, roots: Turns, turns: Floats, found: Blocks) -> _Outcome:
    """Fill `found` with the solutions at the roots."""
    problem, first, way, table, equations, matrix = loop
    vectors, angles, trial = scratch(2, SIZE, WIDTH), scratch(6, WIDTH), scratch(6, WIDTH)
    clear(found)
    count, owed, unclear, most_free, clearance = 0, 0, 0, spread(0.0), roots.clearance
    for block in range(blocks_for(roots.wanted)):
        cos, sin = load(turns, (0, block)), load(turns, (1, block))
        triangulate(equations, cos, sin, matrix)
        weakest_directions(matrix, vectors)
        lanes, before = bits(cos > -math.inf), count
        near = reached = explained = 0
        # A simple root needs only its weakest direction; a shared one, mixes of its weakest two.
        for attempt in range(3):
            if attempt == 1:
                if reached == lanes and count - before == count_lanes(lanes):
                    break
                gap = separate(vectors)[0]
                explained = bits(gap > 0.0) & ~(roots.uncertain >> block * WIDTH)
                clearance = min(clearance, 1.0 / _largest(1.0 / where(gap > 0.0, gap, 1.0)))
            recover(table, equations, (cos, sin), vectors[attempt // 2], angles)
            for joint in range(6):
                place = (first + way * joint) % 6
                store(trial, (place,), way * load(angles, (joint,)) - problem.table[place, OFFSET])
            close, settled = polish(problem, trial, _ROUGH, _EXTRA_STEPS)
            if bits(close):
                cost, free = freedom(problem, trial, DAMPING)
                solved = settled & (cost < _SOLVED**2)
                near |= bits(close & ~(settled & (cost > _CLEAR_MISS**2)))
                most_free = where(solved & (free > most_free), free, most_free)
                reached, count = reached | bits(solved), add_new(trial, bits(solved), found, count)
        unclear |= (near | ~explained) & lanes & ~reached
        owed += count_lanes(reached & ~explained)
    return _Outcome(count, owed, unclear == 0, _largest(most_free), clearance)


@inline
def _solve_loop(loop: _Loop, found: Blocks, count: int) -> tuple[int, float]:
    """Add one cut's solutions to the `count` in `found`. Returns the new count, and the margin:
    zero if the cut is unsure, and below zero if every cut would be.
    """
    turns, own = scratch(2, 2, WIDTH), scratch(2, BLOCK_ROWS, WIDTH)
    thickness = margin = 1.0
    for nudge in (0.0, _NUDGE, -_NUDGE):
        _close_loop(loop, nudge)
        pivot = build_equations(loop.table, loop.equations)
        sought = Sought(0.0, _NUDGED_CERTAIN) if nudge else Sought(_NEARLY_REAL, _CERTAIN)
        roots = find_turns(loop.equations, sought, loop.matrix, turns)
        thickness = thickness if nudge else min(pivot, _thickness(loop))
        is_sure = roots.wanted >= 0 and not (nudge and roots.clearance < _NUDGED_CLEARANCE)
        if is_sure:
            outcome = _follow(loop, roots, turns, own)
            for block in range(blocks_for(outcome.solutions)):
                lanes = bits(load(own, (block, 0)) > -math.inf)
                count = add_new(own[block][:6], lanes, found, count)
            if outcome.freedom > FREE_MOTION:
                return count, -1.0
            stiffness = DAMPING / math.sqrt(outcome.freedom + 1e-300)
            # Away from singularities, solutions come in pairs, and a root has as many as its order.
            is_sure = outcome.is_clear and outcome.owed <= outcome.solutions == count
            is_sure = is_sure and count % 2 == 0 and thickness > _THIN
            if nudge:
                is_sure &= outcome.clearance > max(_NUDGED_CLEARANCE, _NUDGED_CUSP / stiffness)
            if is_sure:
                margin = min(margin, thickness, stiffness, _FLATTEST * outcome.clearance)
                if not nudge:
                    return count, margin
        if not is_sure and (nudge or thickness < _NUDGED_THIN):
            return count, 0.0
    return count, margin


@kernel
def eliminate(model: Model, poses: Transforms, blocks: Blocks) -> None:
    """Fill two blocks for each pose with its solutions. The model's metre must weigh one span.

    The margin is zero if some may be missing. Otherwise it is less than the pose would have to
    move, in spans and radians, to gain one; and than the square of their least singular value.
    """
    table, per_metre, _, cuts = model
    closed, equations = scratch(6, 16), scratch(EQUATIONS, COLUMNS)
    matrix = scratch(SIZE, SIZE, WIDTH)
    for index in range(len(poses)):
        problem = Problem(table, read_frame(poses[index]), per_metre, 1.0, DAMPING)
        found, count, margin = blocks[2 * index : 2 * index + 2], 0, 0.0
        clear(found)
        for cut in range(len(cuts)):
            loop = _Loop(problem, cuts[cut, 0], cuts[cut, 1], closed, equations, matrix)
            count, margin = _solve_loop(loop, found, count)
            if margin:
                break
        margin = max(_SAFETY * margin, _LEAST_MARGIN) if margin > 0.0 else 0.0
        for block in range(2):
            store(found, (block, MARGIN), spread(margin))
