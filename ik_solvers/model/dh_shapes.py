"""Plain shapes for an arm that has only a DH table: a drum at each joint, and tubes between."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.model.dh import Row
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.robot import Visual

PALETTE = {
    "shell": (0.85, 0.86, 0.88, 1.0),
    "joint": (0.13, 0.42, 0.72, 1.0),
    "steel": (0.25, 0.27, 0.3, 1.0),
}

Span = list[Floats]
"""The frames along one link, in its own: the first is the identity, the last the next joint's."""

_Z = np.array([0.0, 0.0, 1.0])


def draw_links(rows: list[Row], spans: list[Span]) -> list[list[Visual]]:
    """The shapes of the base link and of each row's link, thinner towards the tip."""
    corners = [[frame[:3, 3] for frame in span] for span in spans]
    length = sum(math.dist(*pair) for points in corners[1:] for pair in pairwise(points))
    length += sum(_stroke(row)[1] - _stroke(row)[0] for row in rows if row.kind == "prismatic")
    radii = np.linspace(0.045, 0.02, len(rows)) * (length or 0.5)
    foot = spans[0][-1] if len(spans[0]) == 2 else spans[0][1]
    links = [
        [
            _rod(
                foot[:3, 3] - foot[:3, 2] * radii[0] * 1.7,
                foot[:3, 3] - foot[:3, 2] * radii[0] * 1.2,
                radii[0] * 2.2,
                "steel",
            )
        ]
    ]
    for row, points, radius in zip(rows, corners[1:], radii, strict=True):
        links.append(
            [
                _rod(-_Z * radius * 1.3, _Z * radius * 1.3, radius * 1.25, "joint"),
                *_tubes(points, radius),
            ]
        )
    return links


def _stroke(row: Row) -> tuple[float, float]:
    """How far a slide moves along its z axis, each way; a guess where it has no limits."""
    lower, upper = (row.lower, row.upper) if math.isfinite(row.upper) else (0.0, 0.5)
    return (-upper, -lower) if row.reversed else (lower, upper)


def _tubes(points: list[Floats], radius: float) -> list[Visual]:
    return [_rod(a, b, radius, "shell") for a, b in pairwise(points) if math.dist(a, b) > 1e-6]


def _rod(start: Floats, end: Floats, radius: float, material: str) -> Visual:
    x, y, z = end - start
    turn = [0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)]
    size = (2 * radius, 2 * radius, math.hypot(x, y, z))
    return Visual("cylinder", make_pose((start + end) / 2, rpy=turn), size, PALETTE[material])
