"""The commonest request, one solution for a pose, in two kernel calls and little else."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.check import Tolerances, is_rigid
from ik_solvers.kernels.forward import in_range, squared_misses, tip_frame
from ik_solvers.kernels.jit import lean_kernel
from ik_solvers.kernels.rows import wind_row
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import LOWER, UPPER
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.core import NO_TRAIL, SOLVED, working_memory
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.numerical.options import MOST_WORK
from ik_solvers.solvers.results import Solutions


@lean_kernel
def _confirm(
    table: Floats,
    bounds: Floats,
    pose: Floats,
    seed: Floats,
    allowed: Tolerances,
    rows: Floats,
    report: Floats,
) -> bool:
    """Wind the one row in place. Whether the input was sound, and the row is a solution."""
    q = rows[0]
    excess, _ = wind_row(bounds, seed, q)
    if not (is_rigid(pose) and in_range(seed) and in_range(q) and excess == 0.0):
        return False
    distance, chord = squared_misses(tip_frame(table, q), read_frame(pose))
    report[0, 0], report[0, 1], report[0, 2] = -1.0, distance, chord
    return bool(distance <= allowed[0] and chord <= allowed[1])


class QuickSearch:
    """The first part of a solver's default search, whose answer is that of the whole."""

    def __init__(self, solver: IterativeSolver) -> None:
        self._solver = solver
        terms = Goal(solver.chain, np.eye(4)).terms
        self._table, self._tables, self._slacks = solver.chain.table, terms[0], terms[1]
        self._memory_shape = working_memory(terms, len(solver.chain.joint_names)).shape
        # A failure here is searched again in full, so little of the budget may be spent on it.
        self._attempts = 0, MOST_WORK, solver.method.iterations // 10

    def answer(
        self,
        pose: Floats,
        seed: Floats,
        bounds: Floats,
        position_tolerance: float,
        angle_tolerance: float,
        allowed: Tolerances,
    ) -> Solutions | None:
        """A checked solution, or None if the request needs more. Only shapes need be valid."""
        solver, rows, report = self._solver, seed[None].copy(), np.empty((1, 3))
        method = solver.method
        outcome = method.kernel(
            (self._tables, self._slacks, pose[None]),
            bounds[LOWER],
            bounds[UPPER],
            solver.joints,
            method.rules(position_tolerance, angle_tolerance, solver.per_metre),
            self._attempts,
            rows,
            np.empty(self._memory_shape),
            NO_TRAIL,
        )
        if outcome[0] != SOLVED or not _confirm(
            self._table, bounds, pose, seed, allowed, rows, report
        ):
            return None
        solutions = Solutions(rows, report, solver)
        solutions.iterations = outcome[1] - 1
        return solutions
