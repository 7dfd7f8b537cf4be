"""Names for the branches of a closed form, and the lane that each one takes.

A *fork* is a choice between two roots. A root is told by the slope of its wave, which stays the
same along any motion that meets no singularity; so a label does too.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.solvers.analytic.axes import EXACT, NEAR, Line
from ik_solvers.solvers.analytic.kernels.geometry import ELBOW, SHOULDER, WRIST, Geometry
from ik_solvers.solvers.analytic.kernels.subproblems import Wave


class Fork(NamedTuple):
    """Two named roots; the first has the slope `slope`."""

    row: int
    names: tuple[str, str]
    slope: float = 1.0
    mirrored: bool = False
    """Whether the slopes swap on the second root of the first fork."""


def assign_lanes(geometry: Geometry, forks: Sequence[Fork]) -> tuple[str, ...]:
    """Fill in the slopes of each lane, and return the lanes' labels. Spare lanes repeat them."""
    choices = list(itertools.product((0, 1), repeat=len(forks)))
    for lane in range(WIDTH):
        choice = choices[lane % len(choices)]
        for fork, second in zip(forks, choice, strict=True):
            geometry[fork.row, lane] = fork.slope * (-1) ** (second + fork.mirrored * choice[0])
    return tuple(
        "/".join(fork.names[second] for fork, second in zip(forks, choice, strict=True)) or "only"
        for choice in choices
    )


def shoulder_fork(base: Line, shoulder: Line, centre: Floats) -> Fork:
    """Whether the arm reaches to the front of the base's axis, or over its back."""
    return Fork(SHOULDER, ("front", "back"), _sign(_front(base, shoulder, centre)))


def elbow_fork(base: Line, shoulder: Line, elbow: Line, centre: Floats) -> Fork:
    """Whether the elbow is above or below the line from the shoulder to the wrist."""
    front = np.cross(base.axis, shoulder.axis) * _sign(_front(base, shoulder, centre))
    slope = _sign(elbow.axis @ np.cross(front, _upwards(base)))
    return Fork(ELBOW, ("up", "down"), slope, mirrored=True)


def planar_fork(base: Line) -> Fork:
    """Whether a level arm, seen from above, bends as a right arm or as a left one."""
    return Fork(SHOULDER, ("right", "left"), -_sign(base.axis @ _upwards(base)))


def wrist_fork(bend: Wave) -> Fork:
    """Whether the wrist is bent as small positive angles bend it ("noflip"), or the other way."""
    return Fork(WRIST, ("noflip", "flip"), _sign(bend[2] * np.cos(0.1) - bend[1] * np.sin(0.1)))


def _front(base: Line, shoulder: Line, centre: Floats) -> float:
    """Positive if `base x shoulder` points to the front: where the shoulder or the wrist is."""
    side = np.cross(base.axis, shoulder.axis)
    hints = [shoulder.point - base.point, 0.5 * (centre - base.point), *np.eye(3)]
    return next((float(side @ hint) for hint in hints if abs(side @ hint) > NEAR / 2), 1.0)


def _upwards(base: Line) -> Floats:
    return -base.axis if base.axis[2] < -NEAR else base.axis


def _sign(value: float | Floats) -> float:
    """Where the geometry makes it zero, rounding must not choose the label."""
    return -1.0 if value < -EXACT else 1.0
