"""Solves a partial task completely, where it is a whole task for a related chain.

Joints that cannot affect the task are left out and stay at the seed. A free spin about the tool's
axis becomes one more joint. What remains is classified like any arm.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ik.partial.widening import Widening, widen_rows
from ik_solvers.jit import direct
from ik_solvers.kernels.check import Tolerances
from ik_solvers.kernels.refusals import with_seed
from ik_solvers.kernels.winding import LOWER, UPPER, WEIGHT, Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.skeleton import with_near_frames
from ik_solvers.model.table import COLUMN, MULTIPLIER, Step, pack_table, unpack_table
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.families.planar import Planar
from ik_solvers.solvers.analytic.families.positioner import Positioner
from ik_solvers.solvers.analytic.families.wrist import Wrist
from ik_solvers.solvers.analytic.kernels.single import Answer
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.goal import Goal, Layout
from ik_solvers.solvers.registry import FAMILIES, best_match

_FREE = math.inf
_TASKS = {
    (0, 0, 0, 0, 0, 0): "pose",
    (0, 0, 0, 0, 0, _FREE): "axis",
    (0, 0, 0, _FREE, _FREE, _FREE): "position",
    (_FREE, _FREE, _FREE, 0, 0, 0): "orientation",
}
_AXIS_ALONE = (_FREE, _FREE, _FREE, 0, 0, _FREE)
_NO_ROWS = np.empty((0, 6))
_NO_REPORT = np.empty((0, 3))
_SPIN = np.array([-_FREE, _FREE, 1.0, 0.0])  # Its bounds: endless, periodic, and of no weight.


class _Term(NamedTuple):
    """A goal as one kind of task, on the frame of one table."""

    task: str
    table: Floats
    turned: int
    placed: int
    """Which of the goal's targets gives the orientation, and which the position."""

    def pose(self, goal: Goal) -> Floats:
        targets = goal.terms.targets
        pose: Floats = targets[self.turned]
        if self.placed != self.turned:
            pose = pose.copy()
            pose[:, 3] = targets[self.placed, :, 3]
        return pose


class Reduced(Solver):
    """A complete solver of a related chain, answering for the arm's own joints."""

    name = "reduced"
    complete = True

    def __init__(self, chain: Chain, inner: ExactSolver, columns: list[int], term: _Term) -> None:
        super().__init__(chain)
        self._inner, self._columns, self._term = inner, columns, term
        self.family, self.branches = inner.name, inner.branches
        self.holds_joints = len(columns) < len(chain.joint_names)
        self._spins = term.task == "axis"
        self._taken = np.array(columns + [0] * self._spins)
        self._widening = Widening(term.table, np.array(columns), self._spins)

    def first_try(
        self, bounds: Bounds, goal: Goal, seed: Floats, allowed: Tolerances, wanted: int, most: int
    ) -> Answer:
        """As that of an `ExactSolver`, but for a goal, and with this one's `tolerances`."""
        pose, (related, start) = self._term.pose(goal), self._narrow(bounds, seed)
        rows, report = self._inner.first_try(related, pose, start, allowed, wanted, most)
        if rows is None and report is None:
            return None, None
        widen = direct(widen_rows)
        if rows is None:  # With no rows, it judges the seed alone.
            is_refused = widen(self._widening, bounds, pose, seed, allowed, _NO_ROWS, _NO_REPORT)
            return None, None if is_refused is None else with_seed(report, seed)
        rows = widen(self._widening, bounds, pose, seed, allowed, rows, report)
        return rows, None if rows is None else report

    def solve(self, request: Request) -> Candidates:
        metres, radians = self.tolerances(request.position_tolerance, request.angle_tolerance)
        bounds = make_bounds(request.lower, request.upper, self.chain.periodic, request.weights)
        related, seed = self._narrow(bounds, request.seed)
        found = self._inner.solve_pose(
            self._term.pose(request.goal),
            replace(
                request,
                seed=seed,
                lower=related[LOWER],
                upper=related[UPPER],
                weights=related[WEIGHT],
                position_tolerance=metres,
                angle_tolerance=radians,
            ),
        )
        q = np.tile(np.clip(request.seed, request.lower, request.upper), (len(found.q), 1))
        q[:, self._columns] = found.q[:, : len(self._columns)]
        return replace(found, q=q)

    def tolerances(self, metres: float, radians: float) -> tuple[float, float]:
        """The two, with infinity for the part of a pose that the task leaves free."""
        task = self._term.task
        return _FREE if task == "orientation" else metres, _FREE if task == "position" else radians

    def _narrow(self, bounds: Bounds, seed: Floats) -> tuple[Bounds, Floats]:
        """The related chain's bounds and seed."""
        related, start = bounds.take(self._taken, 1), seed.take(self._taken)
        if self._spins:
            related[:, -1], start[-1] = _SPIN, 0.0
        return related, start


def reduce(goal: Goal) -> Reduced | None:
    """A complete solver for the goal, if there is one."""
    return _reduced(goal.layout or _whole_layout(goal.chain))


@lru_cache(maxsize=64)
def _whole_layout(chain: Chain) -> Layout:
    return Layout(chain, chain.table[None], np.zeros((1, 6)))


def _single_term(layout: Layout) -> _Term | None:
    tables, kinds = layout.tables, [tuple(slack) for slack in layout.slacks.tolist()]
    if len(kinds) == 1:
        return _Term(_TASKS[kinds[0]], tables[0], 0, 0) if kinds[0] in _TASKS else None
    if len(kinds) == 2 and _AXIS_ALONE in kinds:
        axis = kinds.index(_AXIS_ALONE)
        point = 1 - axis
        if _TASKS.get(kinds[point]) == "position" and (tables[0, :-1] == tables[1, :-1]).all():
            table = tables[axis].copy()
            table[-1, 3:12:4] = tables[point, -1, 3:12:4]
            return _Term("axis", table, axis, point)
    return None


@lru_cache(maxsize=64)
def _reduced(layout: Layout) -> Reduced | None:
    if (term := _single_term(layout)) is None:
        return None
    chain, task, table = layout.chain, term.task, term.table
    columns = table[:-1, COLUMN].astype(int).tolist()
    if len(set(columns)) < len(columns) or (table[:-1, MULTIPLIER] != 1).any():
        return None
    parts = _without_idle_joints(unpack_table(table), task)
    steps = [part for part in parts if isinstance(part, Step)]
    columns = [step.column for step in steps]
    spin = [Step(False, -1)] * (task == "axis")
    if not 2 <= len(steps + spin) <= 6:
        return None
    numbers = iter(range(6))
    renumbered = [
        part._replace(column=next(numbers)) if isinstance(part, Step) else part
        for part in [*parts, *spin]
    ]
    related = _related_chain(chain, columns, pack_table(renumbered))
    kinds = {"position": (Planar, Positioner), "orientation": (Wrist,)}.get(task, FAMILIES)
    for candidates in kinds, kinds[1:]:  # A planar 3R arm is no match for a position.
        inner = best_match(related, list(candidates))
        if isinstance(inner, ExactSolver) and task in ("pose", "axis", inner.task):
            return Reduced(chain, inner, columns, term)
    return None


def _without_idle_joints(parts: list[Floats | Step], task: str) -> list[Floats | Step]:
    if task == "orientation":
        return [part for part in parts if not (isinstance(part, Step) and part.slides)]
    after = np.eye(4)
    while parts and task != "pose":
        last = parts[-1]
        if isinstance(last, Step):
            off_axis = np.abs(after[:2, 2:] if task == "axis" else after[:2, 3]).max()
            if last.slides or off_axis > 1e-9:
                break
        else:
            after = last @ after
        parts = parts[:-1]
    return [*parts, after]


def _related_chain(chain: Chain, columns: list[int], table: Floats) -> Chain:
    """Those `columns` of `chain`, and an endless joint if `table` has one row more."""
    extra = len(table) - 1 - len(columns)
    spin = {"lower": -_FREE, "upper": _FREE, "prismatic": False, "periodic": True}
    arrays = {
        name: np.array([*getattr(chain, name)[columns], *[value] * extra])
        for name, value in spin.items()
    }
    names = [chain.joint_names[column] for column in columns] + ["spin"] * extra
    related = replace(chain, joint_names=names, **arrays)  # type: ignore[arg-type]
    vars(related)["table"] = with_near_frames(table)
    return related
