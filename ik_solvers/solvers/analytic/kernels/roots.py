"""All roots of a trigonometric polynomial, from its values around the circle.

With z = exp(i * angle) it is an ordinary polynomial, whose roots Aberth's iteration finds all at
once, one in each lane. Real angles are the roots on the unit circle.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from ik_solvers.arrays import Floats, Shape
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    minimum,
    reshaped,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.kernels.trig import TURN, cos_sin
from ik_solvers.solvers.analytic.kernels.blocks import blocks_for

MAX_DEGREE = WIDTH
SAMPLE_ANGLES = np.linspace(0.0, TURN, 3 * WIDTH, endpoint=False).reshape(3, WIDTH)
"""Where callers evaluate their polynomial; degree 8 needs at least 17 values."""

Roots = Annotated[Floats, Shape(4, 2, WIDTH)]
"""For up to 16 roots: z, how far off it may be, and 1 if `settle_roots` may move it, or else 0."""
REAL, IMAGINARY, UNCERTAINTY, MOVES = range(4)

_PHASES = np.outer(SAMPLE_ANGLES, np.arange(1, MAX_DEGREE + 1))
_SPARE_PHASES = np.outer(SAMPLE_ANGLES, np.arange(MAX_DEGREE + 1, MAX_DEGREE + 5))
_FOURIER = np.stack(
    [np.cos(_PHASES), -np.sin(_PHASES), np.hstack([np.cos(_SPARE_PHASES), np.sin(_SPARE_PHASES)])]
)
_ROOT_NUMBERS = np.arange(2.0 * WIDTH).reshape(2, WIDTH)
_START_RADII = np.tile([[0.85, 1.2]], (1, WIDTH // 2))
_NEGLIGIBLE = 1e-12  # A leading coefficient this small is noise, and would put roots at infinity.
_SETTLED_STEP, _SETTLED_VALUE = 1e-14, 1e-15  # Relative and squared; and as the samples are scaled.
_MAX_ITERATIONS = 60

Complex = tuple[Number, Number]


class Polynomial(NamedTuple):
    coefficients: Floats
    """Complex, with the highest power first."""
    order: int
    """The number of its roots."""
    noise: float
    """The error of a coefficient."""


@inline
def times_plus(a: Complex, b: Complex, c: Complex) -> Complex:
    """`a * b + c`."""
    return a[0] * b[0] + (c[0] - a[1] * b[1]), a[0] * b[1] + (c[1] + a[1] * b[0])


@inline
def divided(a: Complex, b: Complex) -> Complex:
    weight = 1.0 / (b[0] * b[0] + b[1] * b[1] + 1e-300)
    return (a[0] * b[0] + a[1] * b[1]) * weight, (a[1] * b[0] - a[0] * b[1]) * weight


@inline
def fit_polynomial(samples: Floats, degree: int, coefficients: Floats) -> Polynomial:
    """The one that has the (3, WIDTH) values `samples`, scaled; `coefficients` is (17, 2) memory.

    The samples' highest harmonics should be zero, so they measure the noise.
    """
    harmonics, values = scratch(3, WIDTH), reshaped(samples, (3 * WIDTH,))
    mean, size, real, imaginary, spare = 0.0, 1e-300, spread(0.0), spread(0.0), spread(0.0)
    for index in range(3 * WIDTH):
        value = values[index]
        mean, size = mean + value, size + abs(value)
        real = real + value * load(_FOURIER, (0, index))
        imaginary = imaginary + value * load(_FOURIER, (1, index))
        spare = spare + value * load(_FOURIER, (2, index))
    store(harmonics, (0,), real / size)
    store(harmonics, (1,), imaginary / size)
    store(harmonics, (2,), abs(spare) / size)
    noise = 1e-16
    for lane in range(WIDTH):
        noise = max(noise, harmonics[2, lane])
    negligible = max(_NEGLIGIBLE, 4.0 * noise)
    while degree and abs(harmonics[0, degree - 1]) + abs(harmonics[1, degree - 1]) < negligible:
        degree -= 1
        noise = max(noise, abs(harmonics[0, degree]) + abs(harmonics[1, degree]))
    coefficients[degree, 0], coefficients[degree, 1] = mean / size, 0.0
    for order in range(1, degree + 1):
        cos_part, sin_part = harmonics[0, order - 1], harmonics[1, order - 1]
        coefficients[degree - order, 0], coefficients[degree - order, 1] = cos_part, sin_part
        coefficients[degree + order, 0], coefficients[degree + order, 1] = cos_part, -sin_part
    return Polynomial(coefficients, 2 * degree, noise)


@inline
def root_at(roots: Roots, block: int) -> Complex:
    return load(roots, (REAL, block)), load(roots, (IMAGINARY, block))


@inline
def scatter_roots(count: int, roots: Roots) -> None:
    """Starts for `count` roots that may be anywhere. The other lanes get zero."""
    for block in range(2):
        number = load(_ROOT_NUMBERS, (block,))
        cos, sin = cos_sin((number + 0.3) * (TURN / max(count, 1)))
        moves = where(number < count, 1.0, 0.0)
        store(roots, (REAL, block), moves * cos * load(_START_RADII, (0,)))
        store(roots, (IMAGINARY, block), moves * sin * load(_START_RADII, (0,)))
        store(roots, (UNCERTAINTY, block), spread(0.0))
        store(roots, (MOVES, block), moves)


@inline
def _improve(polynomial: Polynomial, count: int, roots: Roots, block: int) -> int:
    """One Aberth step for a block of roots. Returns which of them are not yet settled."""
    coefficients, powers, noise = polynomial
    z, others = root_at(roots, block), reshaped(roots, (2, 2 * WIDTH))
    value = slope = pull = spread(0.0), spread(0.0)
    for power in range(powers + 1):
        slope = times_plus(slope, z, value)
        value = times_plus(value, z, (coefficients[power, 0], coefficients[power, 1]))
    for other in range(count):
        x, y = z[0] - others[REAL, other], z[1] - others[IMAGINARY, other]
        weight = 1.0 / (x * x + (y * y + 1e-300))  # A root's own term is 0 * weight.
        pull = pull[0] - x * weight, pull[1] + y * weight
    moves = load(roots, (MOVES, block)) > 0.0
    x, y = divided(value, times_plus(value, pull, slope))
    store(roots, (REAL, block), where(moves, z[0] - x, z[0]))
    store(roots, (IMAGINARY, block), where(moves, z[1] - y, z[1]))
    # A step leaves far less error than its length, unless another root is as near.
    length = abs(x) + abs(y)
    left = length * minimum(4.0 * length * (abs(pull[0]) + abs(pull[1])), 1.0)
    store(roots, (UNCERTAINTY, block), left + noise / (abs(slope[0]) + abs(slope[1]) + 1e-100))
    is_long = x * x + y * y > _SETTLED_STEP * (z[0] * z[0] + z[1] * z[1])
    return bits(moves & is_long & (abs(value[0]) + abs(value[1]) > max(_SETTLED_VALUE, noise)))


@subroutine
def settle_roots(polynomial: Polynomial, count: int, roots: Roots) -> None:
    """Carry those of the first `count` `roots` that may move to roots of the polynomial."""
    for _ in range(_MAX_ITERATIONS):
        unsettled = 0
        for block in range(blocks_for(count)):
            unsettled |= _improve(polynomial, count, roots, block)
        if not unsettled:
            break
