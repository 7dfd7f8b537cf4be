"""Sums along short rows, at which NumPy's own reductions are slow."""

from __future__ import annotations

import math

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.jit import lean_kernel


@lean_kernel
def _fill_norms(vectors: Floats, out: Floats) -> None:
    for row in range(len(out)):
        total = 0.0
        for column in range(vectors.shape[1]):
            total += vectors[row, column] * vectors[row, column]
        out[row] = math.sqrt(total)


def norms(vectors: Floats) -> Floats:
    """The length of each row."""
    out = np.empty(len(vectors))
    _fill_norms(np.ascontiguousarray(vectors), out)
    return out


def row_maxima(rows: Floats) -> Floats:
    """The largest entry of each row."""
    return np.ascontiguousarray(rows.T).max(axis=0)


def running_sum(steps: Floats) -> Floats:
    """The sum before each step, and after the last."""
    sums = np.zeros(len(steps) + 1)
    steps.cumsum(out=sums[1:])
    return sums
