"""The table: a serial chain as one array, which is all that kernels know of a robot.

It has a row for each moving joint and a last one for the tip. A row holds a constant 3x4 transform
in `[0:12]`; after it the joint moves about or along the local z axis, by
`q[row[COLUMN]] * row[MULTIPLIER]`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats

SLIDES, COLUMN, MULTIPLIER = 12, 13, 14
LARGEST_JOINT_VALUE = 1e7
MAX_JOINTS = 256


class Step(NamedTuple):
    """One joint's motion about or along the z axis of the frame reached so far."""

    slides: bool
    column: int
    multiplier: float = 1.0


def pack_table(parts: Sequence[Floats | Step]) -> Floats:
    """The table of a sequence of constant 4x4 transforms and joint motions."""
    rows, fixed = [], np.eye(4)
    for part in [*parts, Step(False, 0, 0.0)]:
        if isinstance(part, Step):
            rows.append([*fixed[:3].ravel(), *part, 0.0])
            fixed = np.eye(4)
        else:
            fixed = fixed @ part
    return np.array(rows)


def unpack_table(table: Floats) -> list[Floats | Step]:
    """The reverse of `pack_table`."""
    parts: list[Floats | Step] = []
    for row in table:
        parts.append(np.vstack([row[:12].reshape(3, 4), [0.0, 0.0, 0.0, 1.0]]))
        parts.append(Step(bool(row[SLIDES]), int(row[COLUMN]), float(row[MULTIPLIER])))
    return parts[:-1]


def frame_along(axis: Floats) -> Floats:
    """A 4x4 rotation whose z axis is the unit vector `axis`; exact for the coordinate axes."""
    x, y, z = axis.tolist()
    # The shortest turn from +z, or from -z, whichever is nearer: it never divides by little.
    side = math.copysign(1.0, z)
    k = 1.0 / (side + z)
    return np.array(
        [
            [1.0 - side * x * x * k, -x * y * k, x, 0.0],
            [-side * x * y * k, side - y * y * k, y, 0.0],
            [-side * x, -y, z, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def motion_along_z(slides: bool, amount: float) -> Floats:
    """The 4x4 transform of a slide in metres, or of a turn in radians."""
    motion = np.eye(4)
    if slides:
        motion[2, 3] = amount
    else:
        cos, sin = np.cos(amount), np.sin(amount)
        motion[:2, :2] = [[cos, -sin], [sin, cos]]
    return motion


def inverse_pose(pose: Floats) -> Floats:
    """The inverse of a rigid 4x4 transform."""
    inverse = np.eye(4)
    inverse[:3, :3] = pose[:3, :3].T
    inverse[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return inverse
