"""The hand-made numerics under the solvers."""

import platform
import re

import numpy as np
import pytest
from helpers.small_arms import bundled

from ik_solvers.jit import COMPILED
from ik_solvers.jit.lanes import WIDTH, load, maximum, store, where
from ik_solvers.kernels.trig import polynomial_atan2, polynomial_cos_sin
from ik_solvers.solvers.analytic.kernels.roots import (
    IMAGINARY,
    REAL,
    SAMPLE_ANGLES,
    fit_polynomial,
    scatter_roots,
    settle_roots,
)

compiled_only = pytest.mark.skipif(not COMPILED, reason="Numba is absent")


def compiled(function):
    if not COMPILED:
        return function
    import numba

    return numba.njit(function)


def evaluate(angles, ys, xs, results):
    for row in range(len(angles)):
        cos, sin = polynomial_cos_sin(load(angles, (row,)))
        store(results, (0, row), cos)
        store(results, (1, row), sin)
        store(results, (2, row), polynomial_atan2(load(ys, (row,)), load(xs, (row,))))


def test_sine_cosine_and_arctangent_are_within_1e_15():
    rng, shape = np.random.default_rng(0), (20_000, WIDTH)
    angles = rng.uniform(-1, 1, shape) * 10 ** rng.uniform(-3, 7, shape)
    angles[:50] = np.arange(-200, 200).reshape(50, WIDTH) * np.pi / 8
    ys, xs = rng.normal(size=(2, *shape)) * 10 ** rng.uniform(-3, 3, (2, *shape))
    ys[0], xs[0] = [0, 0, 1, -1, 1, -1, 0, 1e-200], [1, -1, 0, 0, 1, -1, 0, 1e-200]
    results = np.empty((3, *shape))
    compiled(evaluate)(angles, ys, xs, results)
    expected = np.cos(angles), np.sin(angles), np.arctan2(ys, xs)
    assert np.abs(results - expected).max() < 1e-15


def test_roots_of_a_trigonometric_polynomial():
    roots = np.linspace(-3, 3, 14) + np.random.default_rng(0).uniform(-0.1, 0.1, 14)
    samples = np.sin((SAMPLE_ANGLES[..., None] - roots) / 2).prod(axis=-1)
    found = np.empty((4, 2, WIDTH))
    polynomial = fit_polynomial(samples * (2 + np.cos(SAMPLE_ANGLES)), 8, np.empty((17, 2)))
    assert polynomial.order == 16
    scatter_roots(16, found)
    settle_roots(polynomial, 16, found)
    z = found[REAL] + 1j * found[IMAGINARY]
    real = np.abs(np.abs(z) - 1) < 1e-9
    assert np.allclose(np.sort(np.angle(z[real])), roots, atol=1e-12)


def combine(shallow, deep, results):
    first, second, third = load(shallow, (0,)), load(deep, (0, 0)), load(deep, ())
    store(results, (0,), where(first < second, first * 2.0 - second, third / first))
    store(results, (1,), first if shallow[0, 0] > 1e9 else maximum(second, first))


def test_numbers_with_further_axes_broadcast_as_in_numpy():
    rng = np.random.default_rng(0)
    shallow, deep = rng.normal(size=(1, WIDTH)), rng.normal(size=(2, 2, 2, WIDTH))
    results = np.empty((2, *deep.shape))
    compiled(combine)(shallow, deep, results)
    first, second = shallow[0], deep[0, 0]
    assert np.allclose(results[0], np.where(first < second, first * 2 - second, deep / first))
    assert (results[1] == np.maximum(first, second)).all()


@compiled_only
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the mnemonics are those of x86")
@pytest.mark.parametrize(
    ("part", "least", "times"), [("one pose", 200, 1), ("batch", 200, 3), ("check", 100, 3)]
)
def test_the_kernels_are_mostly_vector_instructions(part, least, times):
    import numba

    from ik_solvers.solvers.analytic.kernels.fanned import solve_fanned

    arm = bundled("ur5e")
    arm.ik(arm.fk(arm.home))
    arm.ik_batch([arm.fk(arm.home)] * (WIDTH + 1))
    kernels = {"one pose": arm.solver.kernel, "batch": arm.solver._fan.kernel}
    kernel = kernels.get(part, solve_fanned)
    # A kernel from the cache has no assembly to read.
    fresh = numba.njit(kernel.signatures[0])(kernel.py_func)
    (assembly,) = fresh.inspect_asm().values()
    packed, scalar = (len(re.findall(rf"(?:mul|madd\d+){x}d\b", assembly)) for x in "ps")
    assert packed > least and packed > times * scalar
