"""The linear solve behind the damped and the Newton step."""

from __future__ import annotations

from ik_solvers.kernels.jit import inline
from ik_solvers.solvers.numerical.core import Work


@inline
def damped_direction(work: Work, rows: int, damping: float) -> None:
    """Set `work.direction` to `M J^T (J M J^T + damping I)^-1 e`, for the mobilities `M`."""
    system, gram, mobility, n = work.system, work.gram, work.mobility, len(work.q)
    for row in range(rows):
        for other in range(row + 1):
            total = 0.0
            for joint in range(n):
                total += system[row, joint] * mobility[joint] * system[other, joint]
            gram[other, row] = total
        gram[row, row] += damping
        gram[row, rows] = system[row, n]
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
