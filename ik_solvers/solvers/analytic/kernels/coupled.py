"""Two equations in two joints: a wave of the *outer* joint equals a wave of the *inner* one, twice.

Parallel or meeting axes let the equations be mixed so that the first holds one joint only: then
they fall to two quadratics in turn. Otherwise they are one quartic. `analytic.coupling` finds
the 2x2 `MIX`, and stores it in the geometry with the `METHOD` and the inner joint's `MIXED_WAVES`.
"""

from __future__ import annotations

import math

from ik_solvers.jit import inline, subroutine
from ik_solvers.jit.lanes import WIDTH, Number, load, minimum, scratch, spread, sqrt, store
from ik_solvers.kernels.trig import atan2, cos_sin
from ik_solvers.kernels.vectors import add_scaled, dot, scale, vector_at
from ik_solvers.solvers.analytic.kernels.geometry import METHOD, MIX, MIXED_WAVES, Geometry
from ik_solvers.solvers.analytic.kernels.roots import (
    SAMPLE_ANGLES,
    fit_polynomial,
    root_at,
    scatter_roots,
    settle_roots,
)
from ik_solvers.solvers.analytic.kernels.subproblems import State, Wave, solve_wave, wave_at

OUTER_FIRST, INNER_FIRST, QUARTIC = 0, 1, 2
_ANGLE, _OFFSET = range(2)  # Of a root; the second is |z|^2 - 1, so zero if it is real.
_REAL = 1e-7  # A root this near the unit circle is real, but for rounding.
# A thousand arm sizes: where an equation of lower degree has its spare roots.
_ENDLESS_SLIDE = math.pi - 2e-3


@inline
def solve_coupled(
    geometry: Geometry,
    waves: tuple[Wave, Wave],
    slides: tuple[bool, bool],
    slopes: tuple[Number, Number],
    method: float | None,
) -> tuple[State, State, Number]:
    """The outer state, the inner state and the margin, given the outer joint's two waves.

    `slides` and `slopes` are the outer joint's, then the inner one's. `method` is the geometry's;
    None, as fanned kernels need, compiles `OUTER_FIRST` alone.
    """
    first = add_scaled(scale(waves[0], geometry[MIX, 0]), waves[1], geometry[MIX, 1])
    second = add_scaled(scale(waves[0], geometry[MIX, 2]), waves[1], geometry[MIX, 3])
    level, wave = vector_at(geometry, MIXED_WAVES, 0), vector_at(geometry, MIXED_WAVES, 3)
    if method is not None:
        if method == QUARTIC:
            first = first[0] - level[0], first[1], first[2]
            second = second[0] - wave[0], second[1], second[2]
            return _solve_quartic(first, second, slides, slopes)
        if method == INNER_FIRST:
            inner, one = solve_wave(level, slides[1], spread(first[0]), slopes[1])
            outer, other = solve_wave(second, slides[0], wave_at(wave, inner), slopes[0])
            return outer, inner, minimum(one, other)
    outer, one = solve_wave(first, slides[0], spread(level[0]), slopes[0])
    inner, other = solve_wave(wave, slides[1], wave_at(second, outer), slopes[1])
    return outer, inner, minimum(one, other)


@inline
def method_of(geometry: Geometry) -> float:
    return float(geometry[METHOD])


@inline
def _homogeneous(slides: bool, angle: Number) -> tuple[Number, Number, Number]:
    """A multiple of (1, state) that is linear in (cos, sin); a slide is at tan(angle / 2)."""
    cos, sin = cos_sin(angle)
    return (1.0 + cos, sin, 1.0 - cos) if slides else (spread(1.0), cos, sin)


@subroutine
def _solve_quartic(
    first: Wave, second: Wave, slides: tuple[bool, bool], slopes: tuple[Number, Number]
) -> tuple[State, State, Number]:
    """Here the mix makes the two waves *be* the inner state, which lies on a circle or a parabola.

    The lanes' two slopes number the four roots, in the order of their angles.
    """
    samples, roots, found = scratch(3, WIDTH), scratch(4, 2, WIDTH), scratch(2, WIDTH)
    for block in range(3):
        outer = _homogeneous(slides[0], load(SAMPLE_ANGLES, (block,)))
        x, y = dot(first, outer), dot(second, outer)
        defect = x * x - y * outer[0] if slides[1] else x * x + y * y - outer[0] * outer[0]
        store(samples, (block,), defect)
    quartic = fit_polynomial(samples, 2, scratch(17, 2))
    scatter_roots(quartic.order, roots)
    settle_roots(quartic, quartic.order, roots)
    x, y = root_at(roots, 0)
    store(found, (_ANGLE,), atan2(y, x))
    store(found, (_OFFSET,), x * x + y * y - 1.0)
    count = 0
    for root in range(quartic.order):
        if not (slides[0] and abs(found[_ANGLE, root]) > _ENDLESS_SLIDE):
            found[_ANGLE, count], found[_OFFSET, count] = found[_ANGLE, root], found[_OFFSET, root]
            count += 1

    angles, wanted = scratch(1, WIDTH), scratch(1, WIDTH)
    store(angles, (0,), spread(math.nan if count else 0.0))
    store(wanted, (0,), 1.5 - slopes[0] - 0.5 * slopes[1])
    margin = 0.0  # A quartic that vanishes everywhere leaves the outer joint free.
    for lane in range(WIDTH if count else 0):
        margin += samples[0, lane] ** 2 + samples[1, lane] ** 2
    for root in range(count):
        angle, offset, rank = found[_ANGLE, root], found[_OFFSET, root], 0
        for other in range(count):
            if other != root:
                gap = 2.0 * math.sin(0.5 * (found[_ANGLE, other] - angle))
                margin = min(margin, gap * gap + (found[_OFFSET, other] - offset) ** 2)
                rank += found[_ANGLE, other] < angle or (
                    found[_ANGLE, other] == angle and other < root
                )
        for lane in range(WIDTH):
            # Of a complex pair, one stays as the nearest miss.
            if wanted[0, lane] == rank and offset > -_REAL:
                angles[0, lane] = angle

    weight, x, y = _homogeneous(slides[0], load(angles, (0,)))
    state = x / (weight + 1e-30), y / (weight + 1e-30)
    x, y = wave_at(first, state), wave_at(second, state)
    if slides[1]:
        return state, (x, x * x), spread(margin)
    shrink = 1.0 / sqrt(x * x + y * y + 1e-300)
    return state, (x * shrink, y * shrink), spread(margin)
