"""Damped Newton steps on the true model, for the joint vector in each lane of a block.

This sharpens proposals that are already close, on chains of at most six joints without mimics.
"""

from __future__ import annotations

from typing import NamedTuple

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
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
    store,
    where,
)
from ik_solvers.kernels.forward import advance, fixed_frame, sine_axis, squared_misses
from ik_solvers.kernels.vectors import (
    Frame,
    cross,
    dot,
    load_vector,
    scale,
    spread_frame,
    spread_vector,
    store_vector,
    subtract,
)
from ik_solvers.kernels.winding import LOWER, UPPER
from ik_solvers.model.table import SLIDES, Table

SETTLED = 1e-14
"""The squared step below which the next one would be rounding noise."""
DAMPING, FINE_DAMPING = 1e-13, 3e-16
"""The least damping: directions with a singular value under its root count as free. The first is
well clear of rounding; the second tells apart all the roots that floats can."""
_HELD = 1e30  # The stiffness that holds a joint on its limit.
FREE_MOTION = 1e-4
"""The least `freedom` of a solution that counts as free."""
_CLOSE = 0.35  # Steps that leave more than this share of the rough error have met a clear miss.
GAINING, PATIENCE = 0.8, 5
"""A lane has stalled unless so many steps leave this share of its cost."""
_USUAL_STEPS = 7  # Enough wherever Newton's method has its full speed.
# No sum or difference of a few of these is small, so no free motion is at right angles to it.
_PROBE = (1.0, -0.41, 0.17, 0.66, -0.87, -0.29)


class Problem(NamedTuple):
    """A pose to reach, with the weights of a metre and of a radian of error."""

    table: Table
    goal: Frame
    metre: float
    radian: float
    damping: float


@inline
def _linearise(problem: Problem, block: Floats, system: Floats) -> Number:
    """Fill rows 0 to n - 1 with J'J (its lower half) and row n with J'e. Returns the cost e'e."""
    table, goal, metre, radian, _ = problem
    count = len(table) - 1
    twists = scratch(7, 6, WIDTH)
    frame = spread_frame(fixed_frame(table, 0))
    for row in range(count):
        store_vector(twists, row, 0, frame[3])
        store_vector(twists, row, 3, frame[2])
        frame = advance(table, row, frame, load(block, (row,)))
    for row in range(count + 1):
        if row == count:
            linear, angular = subtract(goal[3], frame[3]), sine_axis(frame, goal)
        elif table[row, SLIDES]:
            linear, angular = load_vector(twists, row, 3), spread_vector((0.0, 0.0, 0.0))
        else:
            angular = load_vector(twists, row, 3)
            linear = cross(angular, subtract(frame[3], load_vector(twists, row, 0)))
        linear, angular = scale(linear, metre), scale(angular, radian)
        store_vector(twists, row, 0, linear)
        store_vector(twists, row, 3, angular)
        for other in range(row + 1):
            product = dot(linear, load_vector(twists, other, 0)) + dot(
                angular, load_vector(twists, other, 3)
            )
            store(system, (row, other), product)
    distance, chord = squared_misses(frame, goal)
    return metre * metre * distance + radian * radian * chord


@inline
def _solve(system: Floats, count: int, least: Number) -> None:
    """Solve by LDL' in place: the right-hand side in row `count` becomes the solution."""
    for pivot in range(count):
        inverse = 1.0 / maximum(load(system, (pivot, pivot)), least)
        for row in range(count, pivot, -1):
            factor = load(system, (row, pivot)) * inverse
            for column in range(pivot + 1, row + 1):
                rest = load(system, (row, column)) - factor * load(system, (column, pivot))
                store(system, (row, column), rest)
            store(system, (row, pivot), factor)
    for pivot in range(count - 1, 0, -1):
        known = load(system, (count, pivot))
        for column in range(pivot):
            rest = load(system, (count, column)) - known * load(system, (pivot, column))
            store(system, (count, column), rest)


@inline
def _copy_system(count: int, source: Floats, target: Floats) -> None:
    for row in range(count + 1):
        for column in range(row + 1):
            store(target, (row, column), load(source, (row, column)))


@inline
def _presses(block: Floats, limits: Floats, joint: int, way: Number) -> Mask:
    """The lanes in which the joint is on a limit, and `way` leads past it."""
    q = load(block, (joint,))
    return ((q <= limits[LOWER, joint]) & (way < 0.0)) | ((q >= limits[UPPER, joint]) & (way > 0.0))


@inline
def _solve_within(system: Floats, count: int, least: Number, block: Floats, limits: Floats) -> None:
    """`_solve`, and again with any joint held that the others would carry past its limit."""
    unsolved = scratch(7, 7, WIDTH)
    if len(limits):
        _copy_system(count, system, unsolved)
    while True:
        _solve(system, count, least)
        carried = 0
        for joint in range(count if len(limits) else 0):
            diagonal = load(unsolved, (joint, joint))
            presses = _presses(block, limits, joint, load(system, (count, joint)))
            carried |= bits(presses & (diagonal < _HELD))
            store(unsolved, (joint, joint), where(presses, _HELD, diagonal))
        if not carried:
            break
        _copy_system(count, unsolved, system)


@subroutine
def newton_step(
    problem: Problem, block: Floats, limits: Floats, pull: Floats
) -> tuple[Number, Number]:
    """Take one step. Returns the cost before it, and its squared length.

    The damping is the cost itself, which keeps steps under half a radian and convergence
    quadratic. `limits` is (2, n), or empty for none. `pull` is an (n, WIDTH) step to take as far as
    it leaves the tip still, or empty for none.
    """
    count = len(problem.table) - 1
    system = scratch(7, 7, WIDTH)
    cost = _linearise(problem, block, system)
    damping = cost + problem.damping
    for joint in range(count):
        push, diagonal = load(system, (count, joint)), load(system, (joint, joint)) + damping
        if len(pull):
            push = push + damping * load(pull, (joint,))
        if len(limits):
            diagonal = where(_presses(block, limits, joint, push), _HELD, diagonal)
        store(system, (count, joint), push)
        store(system, (joint, joint), diagonal)
    _solve_within(system, count, damping, block, limits)
    length = spread(0.0)
    for joint in range(count):
        before = load(block, (joint,))
        after = before + load(system, (count, joint))
        if len(limits):
            after = where(
                after > limits[UPPER, joint],
                limits[UPPER, joint],
                maximum(after, limits[LOWER, joint]),
            )
        store(block, (joint,), after)
        length = length + (after - before) * (after - before)
    return cost, length


@inline
def freedom(problem: Problem, block: Floats, damping: float) -> tuple[Number, Number]:
    """Each lane's cost, and how far it follows a pull, squared. For a solution, the root of that
    is about `damping / (s^2 + damping)`, where s is the Jacobian's least singular value.
    """
    trial, pull = scratch(6, WIDTH), scratch(6, WIDTH)
    for joint in range(len(problem.table) - 1):
        store(trial, (joint,), load(block, (joint,)))
        store(pull, (joint,), spread(_PROBE[joint]))
    return newton_step(Problem(*problem[:4], damping), trial, trial[:0], pull)


@inline
def is_free(problem: Problem, block: Floats, damping: float) -> Mask:
    """Which solutions can move without moving the tip, at least to first order."""
    return freedom(problem, block, damping)[1] > FREE_MOTION


@subroutine
def polish(problem: Problem, block: Floats, rough: float, extra_steps: int) -> tuple[Mask, Mask]:
    """Sharpen the lanes whose error is under `rough`. Only those that gain get `extra_steps`.

    Returns those that came well within that error, as clear misses do not; and those that settled.
    """
    nothing = block[:0]
    cost, step = newton_step(problem, block, nothing, nothing)
    lanes, least = cost < rough * rough, cost
    stale = spread(0.0)
    for number in range(2, _USUAL_STEPS + extra_steps + 1):
        if not bits(lanes & (step > SETTLED) & (stale < PATIENCE)):
            break
        cost, step = newton_step(problem, block, nothing, nothing)
        if number >= _USUAL_STEPS:
            stale = where(cost < GAINING * least, 0.0, stale + 1.0)
        least = minimum(least, cost)
    close = lanes & (least < (_CLOSE * rough) ** 2)
    return close, close & (step <= SETTLED)
