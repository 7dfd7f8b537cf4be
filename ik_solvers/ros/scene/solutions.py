"""A target and its IK solutions: a ghost of the chosen one, and a line for each other."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass

import numpy as np
from visualization_msgs.msg import Marker

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.model.robot import Visual
from ik_solvers.ros.scene.figure import Figure, rod
from ik_solvers.ros.scene.pen import AMBER, RED, WHITE, Layers, Pen
from ik_solvers.solvers.results import Solutions
from ik_solvers.status import Status

MAX_GHOSTS = 32
AXIS_COLORS = ((0.9, 0.2, 0.2, 1.0), (0.2, 0.8, 0.2, 1.0), (0.25, 0.4, 1.0, 1.0))
GHOST_OPACITY, LINE_OPACITY = 0.5, 0.8
COLLIDING_COLOR = (*RED[:3], 0.45)
_THERE = 1e-3
"""Radians or metres. An arm this near to a solution shows it, and a ghost would only tint it."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What IK made of a target, a 4x4 pose in the base."""

    target: Floats
    solutions: Solutions
    branch: str = ""
    """The label of the chosen solution. Empty: the one nearest the seed."""
    follow: str = "pose"
    """What the solutions match: the "pose", or only its "position"."""
    note: str = ""
    arm_angle: float | None = None
    """The one that the ring on the elbow has asked for, if any."""

    @property
    def labels(self) -> list[str]:
        """Each solution's branch, or its number where the solver names none."""
        return [name or f"#{row + 1}" for row, name in enumerate(self.solutions.branches)]

    @property
    def chosen(self) -> int | None:
        """The row of the chosen solution, unless this target lacks it."""
        labels = self.labels
        wanted = self.branch or next(iter(labels), "")
        return labels.index(wanted) if wanted in labels else None

    def is_taken(self, q: Floats | None) -> bool:
        """Whether an arm at `q` stands at the chosen solution."""
        if q is None or self.chosen is None:
            return False
        return bool(abs(self.solutions.q[self.chosen] - q).max() < _THERE)


def draw_answer(pen: Pen, figure: Figure, answer: Answer, is_taken: bool) -> Layers:
    """With `is_taken`, the arm itself shows the chosen solution."""
    ghosts: list[Marker] = []
    labels: list[Marker] = []
    known, chosen = figure.arm.solver.branches, answer.chosen
    for row, name in enumerate(answer.labels[:MAX_GHOSTS]):
        color, q = (
            _branch_color(known.index(name) if name in known else row),
            answer.solutions.q[row],
        )
        if row != chosen:
            ghosts.append(figure.skeleton(pen, q, (*color, LINE_OPACITY)))
        elif not is_taken:
            ghosts += figure.ghost(pen, figure.poses(q), (*color, GHOST_OPACITY))
        labels.append(pen.text(f"> {name} <" if row == chosen else name, (*color, 1.0)))
    return {"target": _target(pen, answer), "solutions": ghosts, "labels": labels}


def draw_colliding(pen: Pen, figure: Figure, answer: Answer, arm: Kinematics) -> Layers:
    """The branches that `arm`, the one in the present world, cannot take."""
    if arm.checker is None or not (
        arm.solver.complete or answer.solutions.status == Status.COLLISION
    ):
        return {"colliding": []}
    rows = arm.bare.ik(answer.target, max_solutions=None if arm.solver.complete else 1).q
    blocked = rows[arm.checker.collisions(rows)][:MAX_GHOSTS]
    lines = [figure.skeleton(pen, q, COLLIDING_COLOR) for q in blocked]
    legend = f"{len(lines)} collide{'s' * (len(lines) == 1)}"
    return {"colliding": [*lines, pen.text(legend, RED)] if lines else []}


def _branch_color(index: int) -> tuple[float, float, float]:
    """Hues a golden section apart, so that any few branches differ. Red is kept for faults."""
    return colorsys.hsv_to_rgb(0.1 + 0.78 * ((0.54 + 0.382 * index) % 1.0), 0.6, 1.0)


def _target(pen: Pen, answer: Answer) -> list[Marker]:
    reached = bool(answer.solutions)
    axes: list[Visual] = [
        rod(np.zeros(3), 0.08 * pen.size * axis, 0.004 * pen.size, color if reached else RED)
        for axis, color in zip(np.eye(3), AXIS_COLORS, strict=True)
    ]
    color = RED if not reached else AMBER if answer.note or answer.chosen is None else WHITE
    return [
        pen.ball(answer.target[:3, 3], 0.02, WHITE if reached else RED),
        *(pen.shape(axis, answer.target) for axis in axes),
        pen.text(_caption(answer), color),
    ]


def _caption(answer: Answer) -> str:
    count = len(answer.solutions)
    if not count:
        return answer.solutions.message
    parts = [f"{count} solution{'s' * (count > 1)}"]
    if answer.follow != "pose":
        parts.append(f"{answer.follow} only")
    if count > MAX_GHOSTS:
        parts.append(f"the nearest {MAX_GHOSTS} are drawn")
    if answer.chosen is None:
        parts.append(f"none is {answer.branch}")
    if answer.note:
        parts.append(answer.note)
    return "; ".join(parts)
