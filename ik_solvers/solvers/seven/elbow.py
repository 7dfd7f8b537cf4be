"""Finds an arm's shoulder, elbow and wrist from its axes, and measures its arm angle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Joints
from ik_solvers.errors import InputError
from ik_solvers.kernels.arm_angle import (
    ELBOW,
    ELBOW_JOINT,
    JOINTS,
    SHOULDER,
    WRIST,
    Pivots,
    fill_angles,
)
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.model.skeleton import skeleton, table_skeleton
from ik_solvers.model.table import SLIDES, Table
from ik_solvers.solvers.analytic.axes import Line
from ik_solvers.solvers.analytic.kernels.subproblems import across

_CROSSING = 0.1  # The sine of the least angle at which two axes have a clear nearest point.
_LEANING = 0.5  # The cosine from axis 1 at which the upper arm, at zero, tells which end is up.


def has_arm_angle(chain: Chain) -> bool:
    return chain.is_serial and chain.prismatic.tolist() == [False] * JOINTS


def require_arm_angle(chain: Chain) -> None:
    """Raise an `InputError` that says why the chain has no arm angle, if it has none."""
    if has_arm_angle(chain):
        return
    count, slides = len(chain.joint_names), np.flatnonzero(chain.prismatic)
    if count != JOINTS:
        cause = f"this one has {count} joints" + "; lock the others" * (count > JOINTS)
    elif len(slides):
        cause = f"{chain.joint_names[slides[0]]} slides; hold it with locked= instead"
    else:
        cause = "this one's joints are coupled, or not all on the way to its tip"
    raise InputError(f"only an arm of seven turning joints has an arm angle: {cause}")


def lines_of(table: Table) -> list[Line]:
    """The axes at zero, in metres. The tool has no part in their points."""
    frames, slides = table_skeleton(table)[0][:-1], table[:-1, SLIDES] > 0
    parts = zip(frames, skeleton(frames, slides), slides.tolist(), strict=True)
    return [Line(frame[:3, 2], point, x, column) for column, (frame, point, x) in enumerate(parts)]


def nearest_point(line: Line, others: Sequence[Line]) -> Floats:
    """The point of `line` that is nearest to those of the `others` that cross it."""
    weights = pulls = 0.0
    for other in others:
        if line.tilt(other) > _CROSSING:
            slant = line.axis - other.axis * (other.axis @ line.axis)
            weights += float(slant @ slant)
            pulls += float(slant @ (other.point - line.point))
    return line.point + line.axis * (pulls / weights if weights else 0.0)


def pivot_points(lines: Sequence[Line]) -> tuple[Floats, Floats, Floats]:
    """The shoulder, the elbow and the wrist at zero."""
    return (
        nearest_point(lines[0], lines[1:2]),
        nearest_point(lines[ELBOW_JOINT], [lines[2], lines[4]]),
        nearest_point(lines[6], lines[5:6]),
    )


def pivots_of(table: Table) -> Pivots:
    """The pivots of a table of seven joints."""
    lines, frames = lines_of(table), table_skeleton(table)[0]
    shoulder, elbow, wrist = pivot_points(lines)
    up, upper_arm = lines[0].axis, elbow - shoulder
    up = -up if up @ upper_arm < -_LEANING * np.linalg.norm(upper_arm) else up
    side = np.cross(lines[1].axis, up)
    length = np.linalg.norm(side)
    side = side / length if length > _CROSSING else np.array(across(tuple(up)))

    def within(frame: Floats, point: Floats) -> Floats:
        return np.asarray((point - frame[:3, 3]) @ frame[:3, :3])

    ends = within(frames[ELBOW_JOINT], elbow), within(frames[-1], wrist)
    return np.array([shoulder, up, side, *ends])


def elbow_and_wrist(table: Table, pivots: Pivots, q: Joints) -> tuple[Floats, Floats]:
    """The two points for one joint vector, from the shoulder."""
    poses = [poses_of(rows, q[None].copy())[0] for rows in (table[: ELBOW_JOINT + 1], table)]
    elbow, wrist = (
        x[:3, :3] @ pivots[row] + x[:3, 3] for x, row in zip(poses, (ELBOW, WRIST), strict=True)
    )
    return elbow - pivots[SHOULDER], wrist - pivots[SHOULDER]


def arm_angles(table: Table, pivots: Pivots, rows: JointRows) -> tuple[Floats, JointRows]:
    """The arm angle of each row, from -pi to pi, and how fast each joint changes it."""
    angles, rates = np.empty(len(rows)), np.empty(rows.shape)
    fill_angles(table, pivots, rows, angles, rates)
    return angles, rates
