"""A target and its IK solutions: a frame, and a labelled ghost of the arm for each branch."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass

import numpy as np
from visualization_msgs.msg import Marker

from ik_solvers.arrays import Floats
from ik_solvers.model.robot import Visual
from ik_solvers.ros.scene.figure import Figure, rod
from ik_solvers.ros.scene.pen import AMBER, RED, WHITE, Layers, Pen
from ik_solvers.solvers.results import Solutions

MAX_GHOSTS = 32
AXIS_COLORS = ((0.9, 0.2, 0.2, 1.0), (0.2, 0.8, 0.2, 1.0), (0.25, 0.4, 1.0, 1.0))
FAINT, STRONG = 0.22, 0.6
"""The opacity of a ghost, and of the chosen one."""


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


def draw_answer(pen: Pen, figure: Figure, answer: Answer) -> Layers:
    ghosts: list[Marker] = []
    labels: list[Marker] = []
    anchors: list[Floats] = []
    known, chosen = figure.arm.solver.branches, answer.chosen
    for row, name in enumerate(answer.labels[:MAX_GHOSTS]):
        color = _branch_color(known.index(name) if name in known else row)
        poses = figure.poses(answer.solutions.q[row])
        ghosts += figure.ghost(pen, poses, (*color, STRONG if row == chosen else FAINT))
        anchors.append(_clear_of(anchors, poses[figure.elbow][:3, 3], pen.letter_height))
        words = f"> {name} <" if row == chosen else name
        labels.append(pen.text(words, anchors[-1], (*color, 1.0), lift=3.0))
    return {"target": _target(pen, answer), "solutions": ghosts, "labels": labels}


def _branch_color(index: int) -> tuple[float, float, float]:
    """Hues a golden section apart, so that any few branches differ."""
    return colorsys.hsv_to_rgb((0.52 + 0.382 * index) % 1.0, 0.62, 1.0)


def _clear_of(taken: list[Floats], place: Floats, height: float) -> Floats:
    """`place`, raised until a label there covers none of the others."""
    room = np.array([7.0, 7.0, 1.1]) * height
    while any((abs(place - other) < room).all() for other in taken):
        place = place + np.array([0.0, 0.0, 0.3 * height])
    return place


def _target(pen: Pen, answer: Answer) -> list[Marker]:
    reached = bool(answer.solutions)
    axes: list[Visual] = [
        rod(np.zeros(3), 0.08 * pen.size * axis, 0.004 * pen.size, color if reached else RED)
        for axis, color in zip(np.eye(3), AXIS_COLORS, strict=True)
    ]
    place = answer.target[:3, 3]
    color = RED if not reached else AMBER if answer.note or answer.chosen is None else WHITE
    return [
        pen.ball(place, 0.02, WHITE if reached else RED),
        *(pen.shape(axis, answer.target) for axis in axes),
        pen.text(_caption(answer), place, color, lift=5.5),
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
