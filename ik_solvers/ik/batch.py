"""IK for many poses, a chunk at a time, so that little memory is needed beyond the result."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ik_solvers.arrays import Bools, Floats, Ints, JointRows, Transforms, large_empty
from ik_solvers.errors import InputError
from ik_solvers.kernels.check import Criteria, tolerances
from ik_solvers.kernels.rows import check_rows
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.validate import as_pose, as_poses
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.kernels.check import Answers
from ik_solvers.solvers.analytic.resolver import Unproven
from ik_solvers.solvers.base import Request, Solver
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.methods import DampedLeastSquares
from ik_solvers.solvers.results import BatchSolutions

MAX_POSES = 10_000_000
MAX_THREADS = 256
_SEARCHED_CHUNK, _LARGEST_CHUNK = 256, 32_768

Result = TypeVar("Result")


class Batch(NamedTuple):
    poses: Transforms
    """Their numbers are not yet checked."""
    seeds: JointRows
    """One for each pose, or one for all."""
    threads: int


def solve_batch(solver: Solver, batch: Batch, request: Request, bounds: Bounds) -> BatchSolutions:
    """Solve each pose, with the settings of `request`."""
    poses, seeds, threads = batch
    count, joints = len(poses), seeds.shape[1]
    if count > MAX_POSES:
        raise InputError(f"the batch has {count:,} poses; the most is {MAX_POSES:,}")
    if isinstance(solver, ExactSolver):
        criteria = solver.criteria(bounds, request)
        q, valid = large_empty(count, solver.slots, joints), np.empty((count, solver.slots), bool)

        def fill(chunk: slice) -> None:
            own_seeds = seeds if len(seeds) == 1 else seeds[chunk]
            answers = Answers(q[chunk], valid[chunk], np.empty(len(q[chunk]), bool))
            _solve_exactly(solver, request, criteria, poses, chunk, own_seeds, answers)

        _in_threads(fill, _chunks(count, threads, solver.least_chunk, _LARGEST_CHUNK), threads)
        return BatchSolutions(q, valid, solver.branches * (solver.slots // len(solver.branches)))

    allowed = tolerances(request.position_tolerance, request.angle_tolerance)
    criteria = Criteria(solver.chain.table, bounds, allowed)

    def solve(chunk: slice) -> tuple[Floats, Bools]:
        targets = _checked_poses(poses, chunk)
        own_seeds = np.array(np.broadcast_to(seeds, (count, joints))[chunk], order="C")
        rows = solver.solve_batch(targets, own_seeds, request)
        good = np.empty(rows.shape[:2], bool)
        check_rows(criteria, targets, own_seeds, rows, good)
        return rows, good

    chunks = _chunks(count, threads, _SEARCHED_CHUNK, _SEARCHED_CHUNK)
    parts = _in_threads(solve, chunks, threads)
    slots = max([1, len(solver.branches), *(rows.shape[1] for rows, _ in parts)])
    q, valid = np.full((count, slots, joints), np.nan), np.zeros((count, slots), bool)
    for chunk, (rows, good) in zip(chunks, parts, strict=True):
        place = chunk, slice(rows.shape[1])
        q[place], valid[place] = rows, good
    return BatchSolutions(q, valid, solver.branches)


def _chunks(count: int, threads: int, least: int, largest: int) -> list[slice]:
    """Chunks that shrink towards the end, so that threads seldom need the GIL, yet end together."""
    chunks, start = [], 0
    while start < count:
        share = largest if threads == 1 else min((count - start) // (2 * threads), largest)
        end = start + max(share - share % least, least)
        chunks.append(slice(start, end))
        start = end
    return chunks


def _in_threads(work: Callable[[slice], Result], chunks: list[slice], threads: int) -> list[Result]:
    """The result for each chunk. This thread works too, rather than vie for the GIL as it waits."""
    if min(threads, len(chunks)) <= 1:
        return list(map(work, chunks))
    pool = ThreadPoolExecutor(threads - 1)
    try:
        jobs = [(pool.submit(work, chunk), chunk) for chunk in chunks]
        own = {job: work(chunk) for job, chunk in jobs if job.cancel()}
        return [own[job] if job in own else job.result() for job, _ in jobs]
    finally:
        pool.shutdown(cancel_futures=True)


def _checked_poses(poses: Floats, chunk: slice) -> Floats:
    try:
        return as_poses(poses[chunk], "poses")
    except InputError:
        for index in range(len(poses))[chunk]:  # Name the pose by its place in the whole batch.
            as_pose(poses[index], f"poses[{index}]")
        raise


def _solve_exactly(
    solver: ExactSolver,
    request: Request,
    criteria: Criteria,
    poses: Transforms,
    chunk: slice,
    seeds: JointRows,
    answers: Answers,
) -> None:
    targets = poses[chunk]
    if not solver.check_chunk(criteria, targets, seeds, answers):
        targets = _checked_poses(poses, chunk)
        if not solver.check_chunk(criteria, targets, seeds, answers):
            raise InputError("poses changed while they were being solved")
    q, valid, doubtful = answers
    for index in doubtful.nonzero()[0].tolist():
        one, seed = slice(index, index + 1), seeds[min(index, len(seeds) - 1)]
        own = replace(request, goal=Goal(solver.chain, targets[index]), seed=seed)
        found = solver.solve(own)
        _place(solver, found.q, found.slots, q[index])
        check_rows(criteria, targets[one], seed[None], q[one], valid[one])
        if isinstance(found, Unproven) and not valid[index].any():
            rows = DampedLeastSquares(solver.chain).solve(own).q
            _place(solver, rows, solver.nearest_slots(targets[index], rows), q[index])
            check_rows(criteria, targets[one], seed[None], q[one], valid[one])


def _place(solver: ExactSolver, rows: Floats, branches: Ints | None, q: Floats) -> None:
    """Put each row into the first free slot of its branch."""
    assert branches is not None
    q[:], taken = np.nan, [False] * solver.slots
    for row, branch in zip(rows, branches.tolist(), strict=True):
        for slot in range(branch, solver.slots, len(solver.branches)):
            if not taken[slot]:
                q[slot], taken[slot] = row, True
                break
