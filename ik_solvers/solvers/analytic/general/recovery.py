"""From a root of `elimination`'s determinant back to all six joints of the loop.

Two solutions often share a root, or nearly; the matrix's null space then has two dimensions. So
every root is given two proposals from its two weakest directions, and Newton steps judge them.
"""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    load,
    maximum,
    scratch,
    spread,
    sqrt,
    store,
    where,
)
from ik_solvers.kernels.forward import tip_frames
from ik_solvers.kernels.trig import atan2, cos_sin
from ik_solvers.kernels.vectors import add_scaled, cross, dot
from ik_solvers.solvers.analytic.general.elimination import SIZE, coefficient

_STARTS = np.random.default_rng(0).normal(size=(2, SIZE))
_LEAST_PIVOT = 1e-17  # At an exact root, inverse iteration would divide by zero.
# A pair is called complex only if clearly so, and if all the quadratics are nearly one.
_CLEARLY_COMPLEX, _AGREEMENT = 1e-6, 0.999


@inline
def _inner(vectors: Floats, one: int, other: int) -> Number:
    total = spread(0.0)
    for row in range(SIZE):
        total = total + load(vectors, (one, row)) * load(vectors, (other, row))
    return total


@subroutine
def weakest_directions(matrix: Floats, vectors: Floats) -> None:
    """Fill `vectors[0]` and `[1]`, orthonormal, by inverse iteration on the triangular `matrix`."""
    inverse = scratch(SIZE, WIDTH)
    for row in range(SIZE):
        diagonal = load(matrix, (row, row))
        store(inverse, (row,), 1.0 / where(abs(diagonal) < _LEAST_PIVOT, _LEAST_PIVOT, diagonal))
    for which in range(2):
        for row in range(SIZE):
            value = spread(_STARTS[which, row])
            for other in range(row):
                value = value - load(matrix, (other, row)) * load(vectors, (which, other))
            store(vectors, (which, row), value * load(inverse, (row,)))
        _orthonormalise(vectors, which)
    for which in range(2):
        for row in range(SIZE - 1, -1, -1):
            value = load(vectors, (which, row))
            for other in range(row + 1, SIZE):
                value = value - load(matrix, (row, other)) * load(vectors, (which, other))
            store(vectors, (which, row), value * load(inverse, (row,)))
        _orthonormalise(vectors, which)


@inline
def _orthonormalise(vectors: Floats, which: int) -> None:
    if which:
        along = _inner(vectors, 0, 1)
        for row in range(SIZE):
            store(vectors, (1, row), load(vectors, (1, row)) - along * load(vectors, (0, row)))
    shrink = 1.0 / sqrt(_inner(vectors, which, which) + 1e-300)
    for row in range(SIZE):
        store(vectors, (which, row), load(vectors, (which, row)) * shrink)


@inline
def _minor(vectors: Floats, one: int, other: int, a: int, b: int, shift: int) -> Number:
    return load(vectors, (one, a)) * load(vectors, (other, b + shift)) - load(
        vectors, (one, a + shift)
    ) * load(vectors, (other, b))


@subroutine
def separate(vectors: Floats) -> tuple[Number, Number]:
    """Replace the two vectors by the two mixes of them that are products of half-angle terms.

    In such a vector, entries one power of joint 4 apart are all in one ratio, and likewise for
    joint 5. Each such proportion is a quadratic in the mix; the clearest one is solved.

    Returns two measures. Where the quadratics all agree on a complex pair, which holds no real
    solution, how far that is from real, squared; elsewhere zero. And their discord, which vanishes
    if they share any root.
    """
    best = first = mixed = second = zero = spread(0.0)
    with_p = with_q = with_r = zero, zero, zero
    for shift in (1, 3):
        for a in range(SIZE - shift):
            for b in range(a):
                if shift == 3 or (a % 3 < 2 and b % 3 < 2):
                    p, r = _minor(vectors, 0, 0, a, b, shift), _minor(vectors, 1, 1, a, b, shift)
                    q = _minor(vectors, 0, 1, a, b, shift) + _minor(vectors, 1, 0, a, b, shift)
                    with_p = add_scaled(with_p, (p, q, r), p)
                    with_q = add_scaled(with_q, (p, q, r), q)
                    with_r = add_scaled(with_r, (p, q, r), r)
                    clarity = q * q - 4.0 * p * r
                    clearer = abs(clarity) > abs(best)
                    best, first = where(clearer, clarity, best), where(clearer, p, first)
                    mixed, second = where(clearer, q, mixed), where(clearer, r, second)
    root = sqrt(maximum(best, 0.0))
    half = -0.5 * (mixed + where(mixed < 0.0, -root, root))
    for row in range(SIZE):
        one, other = load(vectors, (0, row)), load(vectors, (1, row))
        store(vectors, (0, row), half * one + first * other)
        store(vectors, (1, row), second * one + half * other)
    firsts, seconds, both = with_p[0], with_r[2], with_p[2]
    gap, size = -best / (firsts + seconds + 1e-300), firsts + with_q[1] + seconds + 1e-100
    is_complex = (gap > _CLEARLY_COMPLEX) & (both * both > _AGREEMENT * firsts * seconds)
    discord = sqrt(abs(dot(with_p, cross(with_q, with_r))) / (size * size * size))
    return where(is_complex, gap, 0.0), discord


@inline
def _angle(vector: Floats, shift: int) -> Number:
    """The angle whose half has as its tangent the ratio of entries `shift` apart."""
    cos = sin = spread(0.0)
    for row in range(SIZE - shift):
        if shift == 3 or row % 3 < 2:
            low, high = load(vector, (row,)), load(vector, (row + shift,))
            cos, sin = cos + (low * low - high * high), sin + 2.0 * low * high
    return atan2(sin, cos)


@subroutine
def recover(
    loop: Floats, equations: Floats, turn: tuple[Number, Number], vector: Floats, angles: Floats
) -> None:
    """Fill the (6, WIDTH) `angles` of the loop's joints, from joint 3's `turn` and null vector."""
    fourth, fifth = _angle(vector, 3), _angle(vector, 1)
    cos, sin = turn
    (cos4, sin4), (cos5, sin5) = cos_sin(fourth), cos_sin(fifth)
    halves = (1.0 + cos4, sin4, 1.0 - cos4), (1.0 + cos5, sin5, 1.0 - cos5)
    for joint, cos_row, sin_row in ((0, 2, 5), (1, 0, 1)):
        x = y = spread(0.0)
        for term in range(9):
            product = halves[0][term // 3] * halves[1][term % 3]
            x = x + coefficient(equations, cos_row, term, cos, sin) * product
            y = y + coefficient(equations, sin_row, term, cos, sin) * product
        store(angles, (joint,), atan2(y, x))
    store(angles, (2,), atan2(sin, cos))
    store(angles, (3,), fourth)
    store(angles, (4,), fifth)
    undone = tip_frames(loop, angles)[0]
    store(angles, (5,), atan2(-undone[1], undone[0]))
