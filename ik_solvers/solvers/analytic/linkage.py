"""Arms with coupled joints, as an ordinary family behind a linear map.

Motions that follow each other about one axis add up. So a chain of mimics is a serial one whose
joints, the *hinges*, are sums of multiples of the arm's: `hinges = matrix @ q`. There may be more
hinges than joints, as where parallelograms keep a tool level; the check then drops the solutions
that the linkage cannot take.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Bools, Floats, JointRows, Joints, Transforms
from ik_solvers.jit import direct
from ik_solvers.jit.boundary import Object
from ik_solvers.kernels.check import Criteria, Tolerances
from ik_solvers.kernels.forward import jacobians_of
from ik_solvers.kernels.ranks import SINGULAR
from ik_solvers.kernels.winding import Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.related import serial_chain
from ik_solvers.model.table import Step, pack_table, unpack_table
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.kernels.check import Answers
from ik_solvers.solvers.analytic.kernels.geometry import MOST_SLOTS
from ik_solvers.solvers.analytic.kernels.mapping import Mapping, map_rows
from ik_solvers.solvers.analytic.resolver import Unproven
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.methods import DampedLeastSquares
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.selection import check

_ONE_AXIS = 1e-12  # Radians and metres: two axes any farther apart are two hinges.
# Of the whole turns of the hinges: those that give other joint values, and those tried for that.
_MOST_TURNS, _MOST_TRIED = 16, 4096
_MISFIT = 1e-9  # Radians by which rounding makes a solution of the hinges miss the linkage.
_NEAR_MISS = 0.02  # Metres and radians, in all, that sharing out the tolerance may yet mend.
_ALONG_A_CONTINUUM = np.radians(np.arange(-180.0, 180.0))
_ONE_DESCENT = Search(restarts=0, iterations=100)


class Linkage(NamedTuple):
    """The chain of a coupled arm's hinges, and the way back from their values to its joints."""

    hinges: Chain
    matrix: Floats
    inverse: Floats
    shifts: JointRows
    """What whole turns of the hinges can add to the joints, if that is no whole turn of these."""

    @classmethod
    def of(cls, chain: Chain) -> Linkage | None:
        """None if the joints are not coupled, or if the hinges do not fix them."""
        if chain.is_serial:
            return None
        parts, matrix = _hinges(chain)
        if not 2 <= len(matrix) <= 6 or (basis := _basis(matrix)) is None:
            return None
        endless = np.outer([-math.inf, math.inf], np.ones(len(matrix)))
        names = [f"hinge {number + 1}" for number in range(len(matrix))]
        hinges = serial_chain(chain, pack_table(parts), names, endless)
        inverse = np.zeros(matrix.shape[::-1])
        inverse[:, basis] = np.linalg.inv(matrix[basis])
        shifts = _shifts(chain, matrix[basis], hinges.prismatic[basis])
        return None if shifts is None else cls(hinges, matrix, inverse, shifts)


class Coupled(Solver):
    """A complete solver of the hinges, answering for the arm's joints. It bears that one's name."""

    complete = True

    def __init__(self, chain: Chain, linkage: Linkage, inner: ExactSolver) -> None:
        super().__init__(chain)
        self.name, self.priority = inner.name, inner.priority  # type: ignore[misc]
        self.reason = f"behind a linear map of the coupled joints, {inner.reason}"
        self.inner, self._linkage = inner, linkage
        self.slots = inner.slots * len(linkage.shifts)
        self.branches = inner.branches * (self.slots // len(inner.branches))
        hinges = linkage.hinges
        self._endless = make_bounds(hinges.lower, hinges.upper, hinges.periodic)

    @cached_property
    def _mapping(self) -> Mapping:
        return Mapping(self._linkage.inverse, self._linkage.shifts)

    def first_try(
        self,
        bounds: Bounds,
        given: Object,
        seed: Joints,
        allowed: Tolerances,
        wanted: int,
        most: int,
    ) -> tuple[Object, Object]:
        """As `ExactSolver.first_try`."""
        hinges = self._linkage.matrix.dot(seed)
        rows, report = self.inner.first_try(
            self._endless, given, hinges, allowed, wanted, MOST_SLOTS
        )
        if rows is None:
            return None, None
        criteria = Criteria(self.chain.table, bounds, allowed)
        return direct(map_rows)(self._mapping, criteria, given, seed, rows, report, most)

    def solve(self, request: Request) -> Candidates:
        assert request.goal.pose is not None
        found = self.inner.solve_pose(request.goal.pose, self._for_hinges(request))
        assert found.slots is not None
        q = self._joints(found.q).reshape(-1, len(request.seed))
        slots = np.add.outer(self.inner.slots * np.arange(len(self._linkage.shifts)), found.slots)
        errors = request.goal.errors(np.nan_to_num(q))
        fails = (errors > [request.position_tolerance, request.angle_tolerance]).any(axis=1)
        for row in np.flatnonzero(fails & (errors.sum(axis=1) < _NEAR_MISS)):
            q[row] = self._compromise(q[row], request)
        # A continuum of the hinges may hold a solution within the limits anywhere.
        continua = self._continua(found.q)
        for index, way in continua.items():
            if self._nearest_allowed(found.q[index, None], request) is None:
                line = found.q[index] + np.outer(_ALONG_A_CONTINUUM, way / np.abs(way).max())
                if (member := self._nearest_allowed(line, request)) is not None:
                    q[index] = member
        return (Unproven if continua else type(found))(q, slots.ravel())

    def solve_batch(self, poses: Transforms, seeds: JointRows, request: Request) -> Floats:
        inner, own, count = self.inner, self._for_hinges(request), len(poses)
        rows = np.empty((count, inner.slots, len(own.seed)))
        answers = Answers(rows, np.empty(rows.shape[:2], bool), np.empty(count, bool))
        inner.check_chunk(
            inner.criteria(self._endless, own), poses, seeds @ self._linkage.matrix.T, answers
        )
        q = self._joints(rows).reshape(count, self.slots, -1)
        # Hinges that the linkage only nearly allows need what `solve` does about it.
        misfits = np.abs(np.sin((q[:, : inner.slots] @ self._linkage.matrix.T - rows) / 2)).sum(
            axis=2
        )
        is_near = ((misfits > _MISFIT) & (misfits < _NEAR_MISS)).any(axis=1)
        for index in np.flatnonzero(answers.doubtful | is_near):
            one = replace(request, goal=Goal(self.chain, poses[index]), seed=seeds[index])
            found, q[index] = self.solve(one), math.nan
            assert found.slots is not None
            for row, slot in zip(found.q, found.slots.tolist(), strict=True):
                free = np.isnan(q[index, slot :: len(inner.branches), 0])
                q[index, slot + len(inner.branches) * free.argmax()] = row
        return q

    def _joints(self, hinges: Floats) -> Floats:
        """(..., shifts, k, n) joint vectors for (..., k, m) hinges."""
        _, _, inverse, shifts = self._linkage
        return np.ascontiguousarray((hinges @ inverse.T)[..., None, :, :] + shifts[:, None])

    def _for_hinges(self, request: Request) -> Request:
        """A hinge that is one joint, ungeared, keeps that one's limits; the rest have none."""
        hinges, matrix = self._linkage.hinges, self._linkage.matrix
        joints = np.abs(matrix).argmax(axis=1)
        senses = matrix[np.arange(len(matrix)), joints]
        is_own = (np.abs(senses) == 1) & (np.count_nonzero(matrix, axis=1) == 1)
        ends = np.sort(senses * [request.lower[joints], request.upper[joints]], axis=0)
        lower, upper = np.where(is_own, ends, [hinges.lower, hinges.upper])
        return replace(
            request,
            seed=matrix @ request.seed,
            lower=lower,
            upper=upper,
            weights=None if request.weights is None else request.weights[joints],
        )

    def _compromise(self, q: Joints, request: Request) -> Joints:
        """Where a descent on the true arm leads; the hinges know nothing of its constraints."""
        endless = np.full(len(q), math.inf)
        near = Request(
            request.goal, q, -endless, endless, request.position_tolerance, request.angle_tolerance
        )
        rows = DampedLeastSquares(self.chain).solve(replace(near, search=_ONE_DESCENT)).q
        return rows[0] if len(rows) else q

    def _continua(self, rows: JointRows) -> dict[int, Floats]:
        """The singular rows of the hinges, each with a motion of them that leaves the tip still."""
        finite = np.flatnonzero(np.isfinite(rows).all(axis=1))
        _, gains, ways = np.linalg.svd(jacobians_of(self._linkage.hinges.table, rows[finite]))
        loose = gains[:, -1] <= SINGULAR
        return dict(zip(finite[loose].tolist(), ways[loose, -1], strict=True))

    def _nearest_allowed(self, hinges: JointRows, request: Request) -> Joints | None:
        """Of all the joint vectors for these hinges, the solution that is nearest the seed."""
        bounds = make_bounds(request.lower, request.upper, self.chain.periodic, request.weights)
        checked = check(self._joints(hinges).reshape(-1, len(request.seed)), None, request, bounds)
        return checked.q[checked.passed[0]] if len(checked.passed) else None


def _hinges(chain: Chain) -> tuple[list[Floats | Step], Floats]:
    """The parts of the hinges' table, and the matrix."""
    parts: list[Floats | Step] = []
    rows: list[Floats] = []
    since, slides = np.eye(4), False
    for part in unpack_table(chain.table):
        if not isinstance(part, Step):
            since = since @ part
        elif part.multiplier:
            amounts = part.multiplier * np.eye(len(chain.lower))[part.column]
            apart = np.abs(since[:2, 2] if slides else since[:2, 2:]).max()
            if rows and part.slides == slides and apart < _ONE_AXIS:
                rows[-1] = rows[-1] + np.sign(since[2, 2]) * amounts
            else:
                parts += [since, Step(part.slides, len(rows))]
                rows.append(amounts)
                since, slides = np.eye(4), part.slides
    return [*parts, since], np.reshape(rows, (-1, len(chain.lower)))


def _basis(matrix: Floats) -> list[int] | None:
    """Hinges that fix the joints, and leave the least doubt about their turns."""
    choices = map(list, itertools.combinations(range(len(matrix)), matrix.shape[1]))
    sizes = [(round(abs(np.linalg.det(matrix[rows])), 9), rows) for rows in choices]
    return min((choice for choice in sizes if choice[0]), default=(0, None))[1]


def _shifts(chain: Chain, square: Floats, slides: Bools) -> JointRows | None:
    """`Linkage.shifts`, zero first, as far as the limits allow; None if they are too many."""
    spans = np.where(chain.periodic, math.tau, chain.upper - chain.lower)
    spans = np.where(np.isfinite(spans), spans, math.tau)
    turned = np.abs(square) @ spans / math.tau
    counts = np.where(slides, 0, np.ceil(turned)).astype(int)
    inverse = np.linalg.inv(square)
    steps = math.tau * inverse.T  # What a turn of each hinge adds to the joints.
    is_whole = np.where(chain.periodic, np.abs(np.sin(steps / 2)), np.abs(steps)) < 1e-9
    counts[is_whole.all(axis=1)] = 0
    if np.prod(2.0 * counts + 1) > _MOST_TRIED:
        return None
    turns = sorted(itertools.product(*(range(-x, x + 1) for x in counts)), key=np.linalg.norm)
    shifts = np.array(turns) @ steps
    keys = np.where(chain.periodic, (shifts / math.tau).round(9) % 1, shifts).round(9)
    shifts = shifts[np.sort(np.unique(keys, axis=0, return_index=True)[1])]
    return shifts if len(shifts) <= _MOST_TURNS else None
