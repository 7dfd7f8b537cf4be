"""A target bound to a chain: its tasks as arrays for the kernels, and how well joints meet them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.kernels.residual import Terms, fill_systems
from ik_solvers.model.chain import Chain
from ik_solvers.model.envelope import envelope_gaps
from ik_solvers.model.table import MULTIPLIER, SLIDES, frame_along, pack_table
from ik_solvers.model.validate import as_pose
from ik_solvers.solvers.tasks import Form, Orientation, Pose, Position, Task

MAX_TASKS = 64
_FREE = math.inf
_EXACT = np.zeros((1, 6))
_IDENTITY = np.eye(4)
_IDLE_ROW = pack_table([])


@dataclass(frozen=True, eq=False)
class Layout:
    """The `Terms` of some tasks but for their targets. Goals that differ in no more share one."""

    chain: Chain
    tables: Floats
    slacks: Floats


class Goal:
    """All that one request asks of a chain. `Goal(chain, pose)` trusts its pose to be valid."""

    __slots__ = ("_tasks", "chain", "layout", "pose", "terms")

    def __init__(self, chain: Chain, pose: Floats | None, tasks: tuple[Task, ...] = ()) -> None:
        self.chain = chain
        self.pose = pose
        """The 4x4, if the goal is one exact pose of the tip in the base."""
        self._tasks = tasks
        self.layout: Layout | None = None
        if pose is not None:
            self.terms = Terms(chain.table[None], _EXACT, pose[None])
            return
        forms, numbers = [], []
        for task in tasks:
            forms.append(task._form())
            numbers += task._target()
        self.layout = layout = _layout(chain, tuple(forms))
        self.terms = Terms(
            layout.tables, layout.slacks, np.fromiter(numbers, float).reshape(-1, 4, 4)
        )

    @property
    def tasks(self) -> tuple[Task, ...]:
        return self._tasks or (Pose(self.terms.targets[0]),)

    @property
    def on_tip(self) -> bool:
        """Whether every task is about the tip's own frame, given in the base."""
        return all(_is_on_tip(self.chain, task) for task in self._tasks)

    def errors(self, q: Floats) -> Floats:
        """For (k, n) joints, the (k, 2) worst metres and radians beyond the tasks' tolerances."""
        errors = _measure(self.terms, q)[1]
        errors[np.isnan(q).any(axis=1)] = math.inf  # No coordinate of such a row would bind.
        return errors

    def jacobians(self, q: Floats) -> Floats:
        """For (k, n) joints, the (k, m, n) rates of the m coordinates that must be exact."""
        tables, slacks, targets = self.terms
        systems, _ = _measure(Terms(tables, np.where(slacks > 0, _FREE, 0.0), targets), q)
        return systems[:, : np.count_nonzero(slacks == 0), :-1]

    def beyond_reach(self, angle_tolerance: float = math.inf) -> float:
        """Metres by which the links' lengths rule the goal out, whatever the limits; else zero."""
        if self.pose is not None:
            return float(pose_gap(self.chain, self.pose, angle_tolerance))
        return max(float(reach_gap(*term)) for term in zip(*self.terms, strict=True))


def bind_goal(chain: Chain, target: Any) -> Goal:
    """The goal for a 4x4 pose of the tip, a task, or a list of those."""
    if isinstance(target, Task):
        return Goal(chain, _whole_pose(chain, (target,)), (target,))
    are_tasks = [isinstance(x, Task) for x in target] if isinstance(target, (list, tuple)) else []
    if not any(are_tasks):
        return Goal(chain, as_pose(target, "the target (a pose, a task or a list of tasks)"))
    if len(target) > MAX_TASKS:
        raise InputError(f"the target has {len(target)} tasks; the most is {MAX_TASKS}")
    tasks = tuple(
        target if all(are_tasks) else (x if isinstance(x, Task) else Pose(x) for x in target)
    )
    return Goal(chain, _whole_pose(chain, tasks), tasks)


def pose_gap(chain: Chain, poses: Floats, angle_tolerance: float) -> Floats:
    """Metres by which the tip must miss (..., 4, 4) poses, if it keeps within the angle."""
    gaps = envelope_gaps(chain, poses, angle_tolerance)
    return np.maximum(gaps, reach_gap(chain.table, _EXACT[0], poses))


def reach_gap(table: Floats, slack: Floats, targets: Floats) -> Floats:
    """Metres from (..., 4, 4) targets, with their slack, to a shell that holds the link's reach."""
    if (table[:, SLIDES] * table[:, MULTIPLIER]).any():
        return np.zeros(targets.shape[:-2])
    first, links = table[0, :12].reshape(3, 4), table[1:, 3:12:4].copy()
    # What the first link covers along the first axis moves the centre, and adds no reach.
    centre = first[:, 3] + first[:, 2] * links[:1, 2].sum()
    links[:1, 2] = 0.0
    lengths = np.linalg.norm(links, axis=1)
    outer, inner = lengths.sum(), 2.0 * lengths.max(initial=0.0) - lengths.sum()
    away = np.abs(np.einsum("...i,...ij", centre - targets[..., :3, 3], targets[..., :3, :3]))
    nearest = np.linalg.norm(np.maximum(away - slack[:3], 0.0), axis=-1)
    farthest = np.linalg.norm(np.minimum(away + slack[:3], outer), axis=-1)
    return np.maximum(np.maximum(nearest - outer, inner - farthest), 0.0)


def _measure(terms: Terms, q: Floats) -> tuple[Floats, Floats]:
    count, joints = q.shape
    systems, errors = np.empty((count, terms.slacks.size, joints + 1)), np.empty((count, 2))
    fill_systems(terms, np.array(q, dtype=float, order="C"), systems, errors)
    return systems, errors


def _is_on_tip(chain: Chain, task: Task) -> bool:
    return (
        (task.link is None or (task.link == chain.tip and np.array_equal(chain.tool, _IDENTITY)))
        and task.relative_to in (None, chain.base)
        and (task.offset is None or not task.offset.any())
    )


def _whole_pose(chain: Chain, tasks: tuple[Task, ...]) -> Floats | None:
    """The one pose of the tip that the tasks amount to, if they do."""
    first, last = tasks[0], tasks[-1]
    if isinstance(first, Orientation):
        first, last = last, first
    if len(tasks) == 1 and isinstance(first, Pose):
        pose = first.pose if first.tolerance is None or not first.tolerance.any() else None
    elif len(tasks) == 2 and isinstance(last, Orientation) and isinstance(first, Position):
        pose = _frame(last.rotation, first.xyz)
    else:
        return None
    return pose if _is_on_tip(chain, first) and _is_on_tip(chain, last) else None


@lru_cache(maxsize=256)
def _layout(chain: Chain, forms: tuple[Form, ...]) -> Layout:
    own_tables = [_link_table(chain, *form[:4]) for form in forms]
    tables = np.empty((len(forms), max(map(len, own_tables)), _IDLE_ROW.size))
    tables[:] = _IDLE_ROW  # Rows that move nothing give the tables one length.
    for padded, table in zip(tables, own_tables, strict=True):
        padded[: len(table)] = table
    return Layout(chain, tables, np.array([form[4] for form in forms], float))


@lru_cache(maxsize=256)
def _link_table(
    chain: Chain, link: str | None, relative_to: str | None, offset: Any, axis: Any
) -> Floats:
    """The table of the frame that a task is about; for an `Axis`, its z is the tool axis."""
    axes = None if axis is None else frame_along(np.array(axis))[:3, :3]
    return chain.link_table(link, relative_to, _frame(axes, offset))


def _frame(rotation: Floats | None, origin: Floats | None) -> Floats:
    frame = _IDENTITY.copy()
    if rotation is not None:
        frame[:3, :3] = rotation
    if origin is not None:
        frame[:3, 3] = origin
    return frame
