"""Raghavan and Roth's elimination: the loop of six turns as one 12x12 matrix in a single joint.

The loop is `C6 Z1 C1 Z2 C2 Z3 C3 Z4 C4 Z5 C5 Z6 = I`, held as a table whose rows are C6, C1 to C5.
Z6 leaves its own axis alone, so that axis is the same reached through joints 3, 4 and 5, or back
through joints 1 and 2. Fourteen measures of a line are linear in each joint's (1, cos, sin), so
three angles per joint give their coefficients. Eight of the equations remove joints 1 and 2. The
other six, times the cosine and the sine of half of joint 4, are twelve equations in twelve
products of the half-angle cosines and sines of joints 4 and 5.
"""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    load,
    reshaped,
    scratch,
    spread,
    sqrt,
    store,
    where,
)
from ik_solvers.kernels.forward import fixed_frame, turn_about_z
from ik_solvers.kernels.vectors import (
    Frame,
    add_scaled,
    compose,
    cross,
    dot,
    invert,
    load_vector,
    scale,
    store_vector,
)

_PARTS = 5
EQUATIONS, COLUMNS = 14, _PARTS * WIDTH
"""The equations' shape. Columns 0 to 7 multiply products of joints 1 and 2. Three groups of nine
follow, for products of joints 4 and 5: times 1, times the cosine and times the sine of joint 3."""
SIZE = 12

_SAMPLES = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0))
_FIXED, _BY_COS, _BY_SIN, _ACROSS = range(4)


def _sample_weights() -> Floats:
    """What a measure at each of the nine pairs of angles adds to the columns of its equation."""
    # From the values at three angles to the coefficients of (1, cos, sin), and of (cc, cs, ss) in
    # the half angle.
    whole = np.array([[0.5, 0.0, 0.5], [0.5, 0.0, -0.5], [-0.5, 1.0, -0.5]])
    half = np.array([[1.0, 0.0, 0.0], [-1.0, 2.0, -1.0], [0.0, 0.0, 1.0]])
    weights, first_two = np.zeros((4, 9, COLUMNS)), np.kron(whole, whole).T
    for group in _FIXED, _BY_COS, _BY_SIN:
        weights[group, :, 8 + 9 * group : 17 + 9 * group] = np.kron(half, half).T
    weights[_ACROSS, :, :8] = first_two[:, 1:]
    weights[_ACROSS][:, [8, 10, 14, 16]] = -first_two[:, :1]  # The constant, as (cc + ss)(cc + ss).
    return weights.reshape(4, 9, _PARTS, WIDTH)


_WEIGHTS = _sample_weights()


@inline
def _write_measures(frame: Frame, measures: Floats) -> None:
    """Four vectors and two scalars that describe the frame's z axis and origin."""
    line, point = frame[2], frame[3]
    square, along = dot(point, point), dot(point, line)
    vectors = point, line, cross(point, line), add_scaled(scale(line, square), point, -2.0 * along)
    for index in range(4):
        measures[3 * index], measures[3 * index + 1], measures[3 * index + 2] = vectors[index]
    measures[12], measures[13] = square, along


@inline
def _sample_sides(loop: Floats, samples: Floats) -> None:
    for side in range(2):
        for first in range(3):
            start = turn_about_z(fixed_frame(loop, 3 * side), *_SAMPLES[first])
            start = compose(start, fixed_frame(loop, 3 * side + 1))
            for second in range(3):
                frame = turn_about_z(start, *_SAMPLES[second])
                frame = compose(frame, fixed_frame(loop, 3 * side + 2))
                _write_measures(frame if side else invert(frame), samples[side, 3 * first + second])


@subroutine
def build_equations(loop: Floats, equations: Floats) -> float:
    """Fill and reduce `equations`: rows 0 to 7 give joints 1 and 2, and the rest lack them.

    Returns the least pivot, which vanishes if the other joints do not fix those two.
    """
    samples, parts = scratch(2, 9, EQUATIONS), reshaped(equations, (EQUATIONS, _PARTS, WIDTH))
    _sample_sides(loop, samples)
    for row in range(EQUATIONS):
        # Joint 3 turns each vector's x and y, which so take a share of each other.
        sense = 2 * (row % 3) - 1 if row < 12 and row % 3 < 2 else 0
        group = _BY_COS if sense else _FIXED
        for part in range(_PARTS):
            across = own = shared = spread(0.0)
            for sample in range(9):
                across = across + samples[0, sample, row] * load(_WEIGHTS, (_ACROSS, sample, part))
                own = own + samples[1, sample, row] * load(_WEIGHTS, (group, sample, part))
                other = samples[1, sample, row - sense]
                shared = shared + other * load(_WEIGHTS, (_BY_SIN, sample, part))
            store(parts, (row, part), across + own + sense * shared)
    return _reduce(parts)


@inline
def _reduce(parts: Floats) -> float:
    """Gauss-Jordan elimination of the first eight columns. Returns the least pivot."""
    least = 1.0
    for pivot in range(WIDTH):
        best = pivot
        for row in range(pivot + 1, EQUATIONS):
            best = row if abs(parts[row, 0, pivot]) > abs(parts[best, 0, pivot]) else best
        least = min(least, abs(parts[best, 0, pivot]))
        inverse = 1.0 / (parts[best, 0, pivot] + 1e-30)
        for part in range(_PARTS):
            value = load(parts, (best, part)) * inverse
            store(parts, (best, part), load(parts, (pivot, part)))
            store(parts, (pivot, part), value)
        for row in range(EQUATIONS):
            factor = parts[row, 0, pivot] if row != pivot else 0.0
            for part in range(_PARTS):
                rest = load(parts, (row, part)) - factor * load(parts, (pivot, part))
                store(parts, (row, part), rest)
    return least


@inline
def coefficient(equations: Floats, row: int, term: int, cos: Number, sin: Number) -> Number:
    """What multiplies one product of joints 4 and 5, at a cosine and sine of joint 3."""
    fixed = equations[row, 8 + term]
    return fixed + equations[row, 17 + term] * cos + equations[row, 26 + term] * sin


@inline
def _reflect(window: Floats, pivot: int, end: int, matrix: Floats) -> Number:
    """One Householder step on six rows, held by columns. The first leaves for `matrix`, and the
    others move up. Returns its diagonal.
    """
    upper, lower = load_vector(window, pivot, 0), load_vector(window, pivot, 3)
    square = dot(upper, upper) + (dot(lower, lower) + 1e-200)
    diagonal = where(upper[0] < 0.0, sqrt(square), -sqrt(square))
    weight = -1.0 / (square - upper[0] * diagonal)
    upper = upper[0] - diagonal, upper[1], upper[2]
    for column in range(pivot + 1, end):
        top, bottom = load_vector(window, column, 0), load_vector(window, column, 3)
        along = (dot(upper, top) + dot(lower, bottom)) * weight
        top, bottom = add_scaled(top, upper, along), add_scaled(bottom, lower, along)
        store(matrix, (pivot, column), top[0])
        store_vector(window, column, 0, (top[1], top[2], bottom[0]))
        store_vector(window, column, 3, (bottom[1], bottom[2], spread(0.0)))
    store(matrix, (pivot, pivot), diagonal)
    return diagonal


@subroutine
def triangulate(equations: Floats, cos: Number, sin: Number, matrix: Floats) -> Number:
    """Fill `matrix` with R of the 12x12 matrix's QR, at each lane's joint 3. Returns det R.

    Reflections need no pivoting, so all lanes take the same steps. The lower six rows are the upper
    six, three columns on; so they can join late, as copies of what those have become.
    """
    window, late, zero = scratch(SIZE, 6, WIDTH), scratch(9, 3, WIDTH), spread(0.0)
    for column in range(9):
        for row in range(6):
            store(window, (column, row), coefficient(equations, 8 + row, column, cos, sin))
    determinant = spread(1.0)
    for pivot in range(SIZE):
        if pivot == 3:
            for column in range(9):
                for row in range(3):
                    joining = load(matrix, (row, column)) if column >= row else zero
                    store(window, (column + 3, row + 3), joining)
                    store(late, (column, row), load(window, (column, row)))
                    if column < 3:
                        store(window, (9 + column, row), zero)
                        store(matrix, (row, 9 + column), zero)
        if pivot == 6:
            for column in range(6, SIZE):
                store_vector(window, column, 3, load_vector(late, column - 3, 0))
        determinant = determinant * _reflect(window, pivot, 9 if pivot < 3 else SIZE, matrix)
    return determinant
