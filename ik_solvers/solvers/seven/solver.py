"""Every solution of seven turns at an arm angle: in closed form, or along the `sweep`'s curves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Bools, Floats, JointRows, Transform
from ik_solvers.jit import direct
from ik_solvers.jit.boundary import Object
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.kernels.arm_angle import ELBOW_JOINT, JOINTS, WRIST
from ik_solvers.kernels.forward import jacobians_of, poses_of
from ik_solvers.kernels.winding import LOWER, PERIODIC, UPPER, WEIGHT
from ik_solvers.model.chain import Chain
from ik_solvers.model.skeleton import table_skeleton
from ik_solvers.solvers.analytic.axes import EXACT, NEAR, Axes, Line
from ik_solvers.solvers.analytic.branches import Fork, assign_lanes
from ik_solvers.solvers.analytic.families.wrist import bend_wave
from ik_solvers.solvers.analytic.kernels import geometry
from ik_solvers.solvers.analytic.kernels.subproblems import distance_wave, point_orbit
from ik_solvers.solvers.seven.elbow import (
    arm_angles,
    lines_of,
    nearest_point,
    pivot_points,
    pivots_of,
    require_arm_angle,
)
from ik_solvers.solvers.seven.kernels import spherical
from ik_solvers.solvers.seven.kernels.crossings import find_roots
from ik_solvers.solvers.seven.kernels.ranking import (
    BENDS,
    DISTANCE,
    EXCESS,
    MOST_ROOT_BLOCKS,
    VERDICT_ROWS,
    Demands,
    Straights,
    Verdicts,
    judge,
    list_solutions,
)
from ik_solvers.solvers.seven.kernels.search import search
from ik_solvers.solvers.seven.kernels.steps import Seven, SevenBlocks
from ik_solvers.solvers.seven.kernels.tracing import Segments, Wanted, trace
from ik_solvers.solvers.seven.sweep import Sweep, sweep_of

_FORKS = (
    Fork(geometry.SHOULDER, ("front", "back")),
    Fork(geometry.ELBOW, ("out", "in")),
    Fork(geometry.WRIST, ("noflip", "flip")),
)
_ENDLESS = np.outer([-math.inf, math.inf], np.ones(JOINTS))
_WAYS = np.array(
    [
        one + sense * other
        for one, other in itertools.combinations(np.eye(JOINTS), 2)
        for sense in (1, -1)
    ]
)
"""Each pair of joints, turning together or against each other."""
_NO_ROWS = np.empty((0, JOINTS))
_SAMPLES, _SPARE = 512, 1.15  # Of an ideal arm's error in reach; and room for a worse case.
_IN_LINE = 1e-5  # Radians and metres within which two joints move the tip alike.


class Roots(NamedTuple):
    """Wound joint vectors, a block after another, with what the check made of them."""

    blocks: SevenBlocks
    verdicts: Verdicts

    @property
    def distances(self) -> Floats:
        """Of each of their rows from the seed, squared; infinite unless it is a solution."""
        return self.verdicts[:, DISTANCE].ravel()

    @property
    def meeting(self) -> Bools:
        """Which of their rows meet the pose and the angle, within the limits or not."""
        return self.verdicts[:, EXCESS].ravel() < math.inf


class AtArmAngle:
    """The solver behind `arm_angle=`. It is no `Solver`, since it needs that one more number."""

    branches: tuple[str, ...] = tuple(
        map("/".join, itertools.product(*(fork.names for fork in _FORKS)))
    )

    def __init__(self, chain: Chain) -> None:
        require_arm_angle(chain)
        self.chain = chain
        self.arm = Seven(chain.table, pivots_of(chain.table), 1.0 / chain.reach)
        lines = lines_of(chain.table)
        self._straights = _straights(lines)
        self._ideal = _fit_spherical(chain, lines)
        self.complete = self._ideal is not None
        self.reason = "a search along the self-motion, over one held joint"
        if self._ideal is not None:
            gap = self._ideal.shoulder_gap + self._ideal.wrist_gap
            nearly = f", to within {gap:.1g} m" * (gap > 0)
            self.reason = f"closed form, since the shoulder and the wrist are spherical{nearly}"

    def angles(self, rows: JointRows) -> Floats:
        return arm_angles(self.arm.table, self.arm.pivots, rows)[0]

    def bends(self, q: Floats) -> Floats:
        """The three sines whose signs make the label of each of (..., 7) joint vectors."""
        return np.asarray(np.sin(q[..., BENDS] - self._straights))

    @cached_property
    def sweep(self) -> Sweep:
        return sweep_of(self.chain)

    @cached_property
    def first_try(self) -> Callable[..., tuple[Object, Object, int]] | None:
        """`solve_spherical` from the bounds on, where there is a closed form."""
        if self._ideal is None:
            return None
        entry = direct(spherical.solve_spherical, spherical.propose, spherical.sharpen, judge)
        return partial(entry, spherical.SphericalArm(self.arm, self._ideal, self._straights))

    def guesses(self, pose: Transform, angle: float) -> JointRows:
        """The ideal arm's branches, if there is a closed form."""
        if self._ideal is None:
            return _NO_ROWS
        block = np.empty((1, JOINTS, WIDTH))
        spherical.propose(self.arm, self._ideal, pose, angle, block)
        return block[0].T.copy()

    def curves(self, pose: Transform, wanted: Wanted, guesses: JointRows) -> Segments:
        """The wanted segments, found with more care than by `search`."""
        return self.sweep.trace(pose, wanted, guesses if len(guesses) else self.sweep.further)[0]

    def search(self, pose: Transform, demands: Demands, most: int) -> tuple[Object, Object]:
        """The solutions along all curves, and their report; or two Nones, to ask for `roots`."""
        cuts, blocks = self.sweep.on_cuts(pose)
        return self._search(cuts, self.sweep.scattered, blocks, pose, demands, most)

    @cached_property
    def _search(self) -> Callable[..., tuple[Object, Object]]:
        return partial(direct(search, trace, find_roots, judge), self.arm, self._straights)

    def roots(self, pose: Transform, demands: Demands) -> Roots:
        """The same with more care: for a continuum, and for those outside the limits."""
        angle, bounds, seed, allowed = demands
        guesses, endless = self.guesses(pose, angle), np.vstack([_ENDLESS, bounds[PERIODIC:]])
        wanted = Wanted(angle, endless, allowed.near_excess)
        segments = self.curves(pose, wanted, guesses)
        blocks = np.empty((4 * MOST_ROOT_BLOCKS, JOINTS, WIDTH))
        count, _ = find_roots(self.arm, pose, angle, segments, guesses, blocks)
        # At a singularity Newton steps can spoil what is right already.
        rows = np.vstack([seed, rows_of(blocks[:count]), guesses])
        rows = rows[self.judged(pose, demands, _blocks(rows)).meeting[: len(rows)]]
        blocks = _blocks(self._slid(pose, demands, rows))
        if len(blocks) > MOST_ROOT_BLOCKS:
            rows, distances = rows_of(blocks), self.judged(pose, demands, blocks).distances
            distinct = np.unique(rows.round(4), axis=0, return_index=True)[1]
            blocks = _blocks(rows[distinct[distances[distinct].argsort()]])
        return self.judged(pose, demands, blocks[:MOST_ROOT_BLOCKS])

    def judged(self, pose: Transform, demands: Demands, blocks: SevenBlocks) -> Roots:
        verdicts = np.empty((len(blocks), VERDICT_ROWS, WIDTH))
        judge(self.arm, self._straights, demands, pose, blocks, verdicts)
        return Roots(blocks, verdicts)

    def listed(self, roots: Roots, demands: Demands, most: int) -> tuple[Object, Object]:
        """The distinct solutions, nearest first, and their report; or two Nones."""
        return direct(list_solutions)(demands.bounds, *roots, most)

    def _slid(self, pose: Transform, demands: Demands, rows: JointRows) -> JointRows:
        """Where two axes lie in one line, their joints share a turn: give it as the seed does."""
        jacobians = jacobians_of(self.arm.table, rows)
        for index, way in np.argwhere(np.abs(jacobians @ _WAYS.T).max(axis=1) < _IN_LINE):
            trials = _blocks(_along(rows[index], _WAYS[way], demands))
            distances = self.judged(pose, demands, trials).distances
            if distances.min() < math.inf:
                rows[index] = rows_of(trials)[distances.argmin()]
        return rows


@lru_cache(maxsize=32)
def at_arm_angle(chain: Chain) -> AtArmAngle:
    """The chain's solver; an `InputError` if it has no arm angle."""
    return AtArmAngle(chain)


def _along(q: Floats, way: Floats, demands: Demands) -> JointRows:
    """The points of the line `q + s * way` that may be its nearest to the seed within limits."""
    bounds, moved = demands.bounds, way != 0
    weights = bounds[WEIGHT] * way
    nearest = weights @ (demands.seed - q) / (weights @ way)
    turns = math.tau * np.outer([1, -1], weights[moved]).ravel() / (weights @ way)
    limits = ((bounds[[LOWER, UPPER]] - q)[:, moved] * way[moved]).ravel()
    shifts = [nearest, *(nearest + turns), *limits[np.isfinite(limits)]]
    return q + np.outer(shifts, way)


def rows_of(blocks: SevenBlocks) -> JointRows:
    return blocks.transpose(0, 2, 1).reshape(-1, JOINTS)


def _blocks(rows: JointRows) -> SevenBlocks:
    padded = np.full((-(-len(rows) // WIDTH) * WIDTH, JOINTS), math.nan)
    padded[: len(rows)] = rows
    return padded.reshape(-1, WIDTH, JOINTS).transpose(0, 2, 1).copy()


def _straights(lines: Sequence[Line]) -> Straights:
    """Where shoulder and wrist have their ends in line, nearest zero, and the elbow stretches."""
    ends = [math.atan2(*bend_wave(lines[start : start + 3])[:0:-1]) for start in (0, 4)]
    shoulder, wrist = (angle - math.pi * round(angle / math.pi) for angle in ends)
    inner, outer = nearest_point(lines[2], lines[1:2]), nearest_point(lines[4], lines[5:6])
    swing = point_orbit(lines[ELBOW_JOINT].joint, tuple(outer))
    _, cos, sin = distance_wave(swing, False, tuple(inner))
    return np.array([shoulder, math.atan2(sin, cos), wrist])


def _fit_spherical(chain: Chain, lines: list[Line]) -> spherical.Spherical | None:
    shoulder, elbow, wrist = pivot_points(lines)
    gaps = [
        sum(float(np.linalg.norm(point - line.foot(point))) for line in others)
        for point, others in ((shoulder, lines[1:3]), (wrist, lines[4:6]))
    ]
    hinge = Line(lines[ELBOW_JOINT].axis, elbow, False, ELBOW_JOINT)
    size = float(np.linalg.norm(elbow - shoulder) + np.linalg.norm(wrist - elbow))
    levers = [np.linalg.norm(point - hinge.foot(point)) for point in (shoulder, wrist)]
    tilts = [lines[joint].tilt(lines[joint + 1]) for joint in (0, 1, 4, 5)]
    if sum(gaps) > NEAR * size or min(levers) <= NEAR * size or min(tilts) < NEAR:
        return None
    axes = Axes(tuple(lines), table_skeleton(chain.table)[0][-1], 1.0)
    upper, lower = axes.geometry([*lines[:3], hinge]), axes.geometry(lines[4:])
    upper[geometry.CENTRE, :3] = wrist
    assign_lanes(upper, _FORKS)
    at_shoulder, at_wrist = (gap * (gap > EXACT) for gap in gaps)
    return spherical.Spherical(upper, lower, at_shoulder, at_wrist, *_stretch(chain, lines))


def _stretch(chain: Chain, lines: Sequence[Line]) -> tuple[float, float]:
    """`Spherical.stretch` and `fold`: measured, since much of a gap may lie across the arm."""
    (shoulder, _, wrist), pivots = pivot_points(lines), pivots_of(chain.table)
    swing = point_orbit(lines[ELBOW_JOINT].joint, tuple(wrist))
    mean, cos, sin = distance_wave(swing, False, tuple(shoulder))
    q = np.random.default_rng(0).uniform(-math.pi, math.pi, (_SAMPLES, JOINTS))
    bends = math.atan2(sin, cos) + np.where(np.arange(_SAMPLES) % 2, math.pi, 0.0)
    q[:, ELBOW_JOINT] = bends
    poses = poses_of(chain.table, q)
    true = np.linalg.norm(poses[:, :3, :3] @ pivots[WRIST] + poses[:, :3, 3] - shoulder, axis=1)
    ideal = np.sqrt(np.abs(mean + cos * np.cos(bends) + sin * np.sin(bends)))
    errors = np.abs(true - ideal)
    return _SPARE * float(errors[::2].max()), _SPARE * float(errors[1::2].max())
