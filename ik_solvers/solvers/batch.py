"""IK for many poses, a chunk at a time, so that little memory is needed beyond the result."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ik_solvers.arrays import Bools, Floats, large_empty
from ik_solvers.errors import InputError
from ik_solvers.kernels.check import tolerances
from ik_solvers.kernels.rows import check_rows
from ik_solvers.model.validate import as_pose, as_poses
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.exact import ExactSolver, Unproven
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical import DampedLeastSquares
from ik_solvers.solvers.results import BatchSolutions

MAX_POSES = 10_000_000
MAX_THREADS = 256
_CHUNK, _SEARCHED_CHUNK = 2048, 256
_RUNS_A_THREAD = 6  # Enough that a slow core does less, and few enough that pages are not shared.

Result = TypeVar("Result")


def solve_batch(
    solver: Solver, poses: Floats, seeds: Floats, request: Request, bounds: Floats, threads: int
) -> BatchSolutions:
    """Solve (N, 4, 4) poses whose numbers are not yet checked; `seeds` has N rows, or one."""
    count, joints = len(poses), seeds.shape[1]
    if count > MAX_POSES:
        raise InputError(f"the batch has {count:,} poses; the most is {MAX_POSES:,}")
    if isinstance(solver, ExactSolver):
        q, valid = large_empty(count, solver.slots, joints), np.empty((count, solver.slots), bool)

        def fill(chunk: slice) -> None:
            own_seeds = seeds if len(seeds) == 1 else seeds[chunk]
            _solve_exactly(solver, poses, chunk, own_seeds, request, bounds, q[chunk], valid[chunk])

        _in_chunks(fill, count, threads, _CHUNK)
        return BatchSolutions(q, valid, solver.branches * (solver.slots // len(solver.branches)))

    def solve(chunk: slice) -> tuple[Floats, Bools]:
        targets = _checked_poses(poses, chunk)
        own_seeds = np.array(np.broadcast_to(seeds, (count, joints))[chunk], order="C")
        rows = solver.solve_batch(targets, own_seeds, request)
        good = np.empty(rows.shape[:2], bool)
        allowed = tolerances(request.position_tolerance, request.angle_tolerance)
        check_rows(solver.chain.table, bounds, targets, own_seeds, allowed, rows, good)
        return rows, good

    size = _SEARCHED_CHUNK
    parts = _in_chunks(solve, count, threads, size)
    slots = max([1, len(solver.branches), *(rows.shape[1] for rows, _ in parts)])
    q, valid = np.full((count, slots, joints), np.nan), np.zeros((count, slots), bool)
    for start, (rows, good) in zip(range(0, count, size), parts, strict=True):
        place = slice(start, start + size), slice(rows.shape[1])
        q[place], valid[place] = rows, good
    return BatchSolutions(q, valid, solver.branches)


def _in_chunks(
    work: Callable[[slice], Result], count: int, threads: int, size: int
) -> list[Result]:
    """The results of `work` on each chunk, in order. Threads take runs of chunks in turn."""
    chunks = [slice(start, start + size) for start in range(0, count, size)]
    threads = min(threads, len(chunks))
    if threads <= 1:
        return list(map(work, chunks))
    shares = min(_RUNS_A_THREAD * threads, len(chunks))
    ends = [len(chunks) * share // shares for share in range(shares + 1)]
    with ThreadPoolExecutor(threads) as pool:
        runs = pool.map(lambda start, end: list(map(work, chunks[start:end])), ends, ends[1:])
        return [result for run in runs for result in run]


def _checked_poses(poses: Floats, chunk: slice) -> Floats:
    try:
        return as_poses(poses[chunk], "poses")
    except InputError:
        for index in range(len(poses))[chunk]:  # Name the pose by its place in the whole batch.
            as_pose(poses[index], f"poses[{index}]")
        raise


def _solve_exactly(
    solver: ExactSolver,
    poses: Floats,
    chunk: slice,
    seeds: Floats,
    request: Request,
    bounds: Floats,
    q: Floats,
    valid: Bools,
) -> None:
    table, targets = solver.chain.table, poses[chunk]
    allowed = tolerances(request.position_tolerance, request.angle_tolerance)
    doubtful = np.empty(len(targets), bool)

    if not solver.check_chunk(targets, seeds, request, bounds, q, valid, doubtful):
        targets = _checked_poses(poses, chunk)
        if not solver.check_chunk(targets, seeds, request, bounds, q, valid, doubtful):
            raise InputError("poses changed while they were being solved")
    for index in np.flatnonzero(doubtful).tolist():
        one, seed = slice(index, index + 1), seeds[min(index, len(seeds) - 1)]
        own = replace(request, goal=Goal(solver.chain, targets[index]), seed=seed)
        found = solver.solve(own)
        _place(solver, found, q[index])
        check_rows(table, bounds, targets[one], seed[None], allowed, q[one], valid[one])
        if isinstance(found, Unproven) and not valid[index].any():
            rows = DampedLeastSquares(solver.chain).solve(own).q
            _place(solver, Candidates(rows, solver.nearest_slots(targets[index], rows)), q[index])
            check_rows(table, bounds, targets[one], seed[None], allowed, q[one], valid[one])


def _place(solver: ExactSolver, found: Candidates, q: Floats) -> None:
    """Put each row into the first free slot of its branch."""
    assert found.slots is not None
    q[:] = np.nan
    for row, branch in zip(found.q, found.slots.tolist(), strict=True):
        slots = range(branch, solver.slots, len(solver.branches))
        if free := [slot for slot in slots if np.isnan(q[slot, 0])]:
            q[free[0]] = row
