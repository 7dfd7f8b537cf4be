"""The linear solve behind the damped and the Newton step."""

from __future__ import annotations

from ik_solvers.arrays import Floats
from ik_solvers.kernels.jit import inline
from ik_solvers.kernels.lanes import scratch
from ik_solvers.solvers.numerical.core import Work


@inline
def damped_direction(work: Work, rows: int, damping: float) -> None:
    """Set `work.direction` to `M J^T (J M J^T + damping I)^-1 e`, for the mobilities `M`."""
    if rows == 6:  # With a known size the loops unroll, and the matrix stays in registers.
        _solve(work, 6, damping, scratch(6, 7))
    else:
        _solve(work, rows, damping, work.gram)


@inline
def _solve(work: Work, rows: int, damping: float, gram: Floats) -> None:
    """Gaussian elimination on the upper triangle, which needs no pivoting once it is damped."""
    system, mobility, n = work.system, work.mobility, len(work.q)
    for row in range(rows):
        for column in range(rows):
            gram[row, column] = damping if row == column else 0.0
        gram[row, rows] = system[row, n]
    for joint in range(n):
        for row in range(rows):
            weighted = system[row, joint] * mobility[joint]
            for column in range(rows):
                if column >= row:
                    gram[row, column] += weighted * system[column, joint]
    for pivot in range(rows):
        inverse = 1.0 / max(gram[pivot, pivot], damping)
        gram[pivot, pivot] = inverse
        for row in range(pivot + 1, rows):
            factor = gram[pivot, row] * inverse
            for column in range(row, rows + 1):
                gram[row, column] -= factor * gram[pivot, column]
    for back in range(rows):
        row = rows - 1 - back
        total = gram[row, rows]
        for column in range(row + 1, rows):
            total -= gram[row, column] * gram[column, rows]
        gram[row, rows] = total * gram[row, row]
    for joint in range(n):
        total = 0.0
        for row in range(rows):
            total += system[row, joint] * gram[row, rows]
        work.direction[joint] = mobility[joint] * total
