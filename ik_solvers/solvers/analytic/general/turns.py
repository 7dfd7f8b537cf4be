"""The values of joint 3 at which `elimination`'s matrix is singular, and how well they are known.

Where roots crowd, the determinant sinks into the noise of its larger values elsewhere. A *zoom*
then spreads the angles around them over most of the circle, and finds them again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    load,
    minimum,
    reshaped,
    scratch,
    spread,
    store,
    where,
)
from ik_solvers.solvers.analytic.general.elimination import triangulate
from ik_solvers.solvers.analytic.kernels.roots import (
    IMAGINARY,
    MAX_DEGREE,
    MOVES,
    REAL,
    SAMPLE_ANGLES,
    UNCERTAINTY,
    Complex,
    Roots,
    divided,
    fit_polynomial,
    root_at,
    scatter_roots,
    settle_roots,
    times_plus,
)

_ON_CIRCLE = np.stack([np.cos(SAMPLE_ANGLES), np.sin(SAMPLE_ANGLES)])
_JOLTS = np.random.default_rng(0).normal(size=(2, 2, WIDTH))
_LARGEST_JOLT = 0.03  # A start is jolted, since a complex pair could else never become two reals.
_HOPELESS = 1e-8  # With more noise the determinant vanishes everywhere, or as good as.
_NOISE_FACTOR = 100.0  # A real root may be found so many uncertainties off the circle,
_FAR_OFF = 0.5  # but no farther than this.
_ZOOM_STEP, _CLOSEST_ZOOM, _MOST_ZOOMS = 0.13, 1e-4, 8
_IN_VIEW = 0.1  # The share of a zoom's weight above which it sees well.


class Sought(NamedTuple):
    """Which roots are wanted, and how well; in radians."""

    nearly_real: float
    """How far off the circle a root that is surely complex is still wanted."""
    certain: float
    """A root that is known less well may hide a neighbour."""


class Turns(NamedTuple):
    """What `find_turns` found."""

    wanted: int
    """Their number, or -1 if the determinant has none to tell."""
    uncertain: int
    """A bit for each of them that is not `certain`."""
    clearance: float
    """The least squared offset from the circle of a root that is surely complex."""


class _Zoom(NamedTuple):
    centre: Complex
    pull: float
    """From 0, for no zoom, towards 1."""


@inline
def _unzoomed(zoom: _Zoom, w: Complex) -> tuple[Complex, Number]:
    """The point that a zoomed one stands for, and a weight that is 1 at the centre of the zoom."""
    centre, pull = zoom
    x, y = 1.0 + pull * w[0], pull * w[1]
    z = times_plus(divided((w[0] + pull, w[1]), (x, y)), centre, (0.0, 0.0))
    return z, (x * x + y * y) * (1.0 / (1.0 + pull) ** 2)


@inline
def _zoom_in(zoom: _Zoom, certain: float, roots: Roots, zoomed: Roots) -> None:
    """Fill `zoomed` with the roots as the zoom sees them. The uncertain ones in view may move."""
    (x, y), pull = zoom
    for block in range(2):
        u = times_plus(root_at(roots, block), (x, -y), (0.0, 0.0))
        w = divided((u[0] - pull, u[1]), (1.0 - pull * u[0], -pull * u[1]))
        uncertainty = load(roots, (UNCERTAINTY, block))
        moves = (_unzoomed(zoom, w)[1] > _IN_VIEW) & (uncertainty > certain)
        jolt = where(moves, minimum(uncertainty / (1.0 - pull), _LARGEST_JOLT), 0.0)
        store(zoomed, (REAL, block), w[0] + jolt * load(_JOLTS, (0, block)))
        store(zoomed, (IMAGINARY, block), w[1] + jolt * load(_JOLTS, (1, block)))
        store(zoomed, (MOVES, block), where(moves, 1.0, 0.0))


@inline
def _zoom_out(zoom: _Zoom, zoomed: Roots, roots: Roots, widths: Floats) -> None:
    """Take over the roots that have moved, and note the width of the zoom that saw them."""
    width = (1.0 - zoom.pull) / (1.0 + zoom.pull)
    for block in range(2):
        moves = load(zoomed, (MOVES, block)) > 0.0
        (x, y), weight = _unzoomed(zoom, root_at(zoomed, block))
        better = x, y, load(zoomed, (UNCERTAINTY, block)) * width / weight
        for part in range(3):
            store(roots, (part, block), where(moves, better[part], load(roots, (part, block))))
        store(widths, (block,), where(moves, width, load(widths, (block,))))


@inline
def _judge(flat: Floats, root: int) -> tuple[float, float]:
    """How far a root is off the circle, and how far noise could put a real one."""
    offset = abs(flat[REAL, root] ** 2 + flat[IMAGINARY, root] ** 2 - 1.0)
    return offset, min(_NOISE_FACTOR * flat[UNCERTAINTY, root], _FAR_OFF)


@subroutine
def find_turns(equations: Floats, sought: Sought, matrix: Floats, turns: Floats) -> Turns:
    """Fill the (2, 2, WIDTH) `turns` with the cosines and sines of the wanted roots, then NaN.

    `matrix` is left triangulated, at angles that are of no account.
    """
    samples, coefficients, widths = scratch(3, WIDTH), scratch(17, 2), scratch(2, WIDTH)
    roots, zoomed = scratch(4, 2, WIDTH), scratch(4, 2, WIDTH)
    flat, zoom, count = reshaped(roots, (4, 2 * WIDTH)), _Zoom((1.0, 0.0), 0.0), 0
    for number in range(_MOST_ZOOMS + 1):
        for block in range(3):
            w = load(_ON_CIRCLE, (0, block)), load(_ON_CIRCLE, (1, block))
            (cos, sin), weight = _unzoomed(zoom, w)
            for _ in range(3):
                weight = weight * weight
            store(samples, (block,), weight * triangulate(equations, cos, sin, matrix))
        polynomial = fit_polynomial(samples, MAX_DEGREE, coefficients)
        if number:
            _zoom_in(zoom, sought.certain, roots, zoomed)
        elif polynomial.noise < _HOPELESS:
            count = polynomial.order
            scatter_roots(count, zoomed)
            store(widths, (), spread(1.0))
            for part in range(3):
                store(roots, (part,), spread(0.0))
        else:
            return Turns(-1, 0, 0.0)
        settle_roots(polynomial, count, zoomed)
        _zoom_out(zoom, zoomed, roots, widths)
        worst = sought.certain
        for root in range(count):
            offset, noise = _judge(flat, root)
            width = _ZOOM_STEP * widths[root // WIDTH, root % WIDTH]
            is_wanted = offset < sought.nearly_real + noise and width > _CLOSEST_ZOOM
            if is_wanted and flat[UNCERTAINTY, root] > worst:
                worst = flat[UNCERTAINTY, root]
                zoom = _Zoom(_direction(flat, root), (1.0 - width) / (1.0 + width))
        if worst == sought.certain:
            break

    store(turns, (), spread(math.nan))
    wanted = uncertain = 0
    clearance = 1.0
    for root in range(count):
        offset, noise = _judge(flat, root)
        if offset > noise:
            clearance = min(clearance, offset * offset)
        if not offset > sought.nearly_real + noise:
            block, lane = wanted // WIDTH, wanted % WIDTH
            turns[0, block, lane], turns[1, block, lane] = _direction(flat, root)
            uncertain |= (not flat[UNCERTAINTY, root] <= sought.certain) << wanted
            wanted += 1
    return Turns(wanted, uncertain, clearance)


@inline
def _direction(flat: Floats, root: int) -> tuple[float, float]:
    x, y = flat[REAL, root], flat[IMAGINARY, root]
    shrink = 1.0 / math.sqrt(x * x + y * y)
    return x * shrink, y * shrink
