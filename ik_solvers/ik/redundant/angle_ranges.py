"""The ranges of the arm angle in which a pose has a solution.

A range can end only where a curve of self-motion meets a limit, changes its label, or turns back in
the angle. So the solver is asked once between each two such places, and each end is then bisected.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ik_solvers.arrays import Floats, Transform
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.kernels.winding import LOWER, UPPER, Bounds
from ik_solvers.solvers.seven.kernels.crossings import cubic
from ik_solvers.solvers.seven.kernels.steps import TANGENT
from ik_solvers.solvers.seven.kernels.tracing import Wanted
from ik_solvers.solvers.seven.solver import AtArmAngle

# Along a segment, and past each end to see a turn there.
_SHARES = np.linspace(-1 / 16, 17 / 16, 19)
_BESIDE_LIMITS = 0.1  # Radians past them, beyond which nothing that happens on a curve matters.
_PRECISION = 1e-7  # Radians, of an end.
_LEAST_PROBES, _PROBES_IN_A_WORLD = 12, 360


def angle_ranges(
    solver: AtArmAngle,
    pose: Transform,
    bounds: Bounds,
    is_solved: Callable[[float], bool],
    in_a_world: bool = False,
) -> Floats:
    """The (k, 2) rising ranges within -pi to pi where `is_solved`. No curve shows a collision, so
    `in_a_world` it is also asked at every degree."""
    evenly = _PROBES_IN_A_WORLD if in_a_world else _LEAST_PROBES
    places = np.unique(
        [*_places(solver, pose, bounds), *np.linspace(-math.pi, math.pi, evenly + 1)]
    )
    probes = [-math.pi, *((places[1:] + places[:-1]) / 2).tolist(), math.pi]
    solved = list(map(is_solved, probes))
    ends = [-math.pi] * solved[0]
    for index in np.flatnonzero(np.diff(solved)):
        inside, outside = probes[index : index + 2][:: 1 if solved[index] else -1]
        while abs(inside - outside) > _PRECISION:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_solved(middle) else (inside, middle)
        ends.append(inside)
    return np.reshape(ends + [math.pi] * solved[-1], (-1, 2))


def describe_ranges(ranges: Floats) -> str:
    if not len(ranges):
        return "no other arm angle was found to have a solution either"
    parts = " and ".join(f"{low:.4g} to {high:.4g}" for low, high in ranges)
    return f"there are solutions at arm angles from {parts}"


def _places(solver: AtArmAngle, pose: Transform, bounds: Bounds) -> Floats:
    """The arm angles at which a range may end."""
    segments = solver.curves(pose, Wanted(math.nan, bounds, 0.0), solver.guesses(pose, 0.0))
    start, end = segments[:, 0, None], segments[:, 1, None]
    joints, tangents = np.s_[..., :JOINTS], np.s_[..., TANGENT : TANGENT + JOINTS]
    lengths = np.linalg.norm(end[joints] - start[joints], axis=2, keepdims=True)
    rises = lengths * start[tangents], lengths * end[tangents]
    q = cubic((start[joints], end[joints]), rises, _SHARES[:, None])
    angles = np.unwrap(solver.angles(q.reshape(-1, JOINTS)).reshape(q.shape[:2]), axis=1)

    half_ranges = np.minimum(bounds[UPPER] - bounds[LOWER], 2 * math.tau) / 2
    middles = np.where(
        half_ranges < math.pi, np.nan_to_num(bounds[LOWER], neginf=0) + half_ranges, 0
    )
    excess = np.abs(_wrapped(q - middles)) - half_ranges
    matters = excess.max(axis=2) < _BESIDE_LIMITS
    signs = np.concatenate([excess, solver.bends(q)], axis=2)
    row, step, column = np.nonzero((signs[:, 1:] * signs[:, :-1] < 0) & matters[:, 1:, None])
    before, after = signs[row, step, column], signs[row, step + 1, column]
    changes = np.diff(angles, axis=1)
    crossings = angles[row, step] + changes[row, step] * before / (before - after)
    turns = angles[:, 1:-1][(changes[:, 1:] * changes[:, :-1] < 0) & matters[:, 1:-1]]
    return _wrapped(np.concatenate([crossings, turns])).round(6).clip(-math.pi, math.pi)


def _wrapped(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi
