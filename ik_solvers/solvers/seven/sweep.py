"""The curves of self-motion of any seven joints in series, found by holding the first or the last.

Holding an end joint only moves the base or the tool of the six others, so one solver serves for
every value.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import JointRows, Transform, Transforms
from ik_solvers.jit import direct
from ik_solvers.jit.lanes import WIDTH
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.kernels.trig import TURN
from ik_solvers.kernels.vectors import compose, read_frame, write_frame
from ik_solvers.model.chain import Chain
from ik_solvers.model.related import serial_chain
from ik_solvers.model.skeleton import table_skeleton
from ik_solvers.model.table import Step, inverse_pose, motion_along_z, pack_table, unpack_table
from ik_solvers.solvers.analytic.closed_form import ClosedForm
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.general.solver import General6R
from ik_solvers.solvers.analytic.kernels.coupled import QUARTIC, method_of
from ik_solvers.solvers.analytic.resolver import motions_both_ways
from ik_solvers.solvers.base import Solver
from ik_solvers.solvers.registry import CLOSED_FORMS, best_match
from ik_solvers.solvers.seven.elbow import pivots_of
from ik_solvers.solvers.seven.kernels.steps import NODE_ROWS, Seven, SevenBlocks
from ik_solvers.solvers.seven.kernels.tracing import CUTS, Cuts, Segments, Wanted, trace

# Radians and arm sizes. It parts curves that cross by its root, which steps can follow.
_NUDGE = 1e-7 * np.array([[0.31, -0.57, 0.43, 0.61, 0.37, -0.53]])
_FIRST_CUT = 0.0371  # Radians: no round value, at which axes tend to line up.
_SCATTERED = 48  # Starts for the small curves, where there is no closed form to give near misses.
_SEGMENTS = 1024  # Room for all those of most poses.
_NO_STARTS = np.empty((0, JOINTS))


class Traced(NamedTuple):
    segments: Segments
    miss: float
    """How near, in radians and arm sizes, a start came to the pose without finding a curve."""


class Sweep:
    """Of one chain of seven joints in series."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.arm = chain, Seven(chain.table, pivots_of(chain.table), 1.0 / chain.reach)
        end = closed_form_end(chain) or _best_end(chain, [General6R])
        self.solver: ExactSolver | None = None if end is None else end[0]
        self.joint = 0 if end is None else end[1]
        closed = self.solver if isinstance(self.solver, ClosedForm) else None
        endless = np.where(chain.prismatic, 0.0, math.inf)
        anywhere = replace(chain, lower=chain.lower - endless, upper=chain.upper + endless)
        starts = anywhere.sample(_SCATTERED * (1 if self.solver else 2))
        needs_starts = closed is None or closed.slots > WIDTH
        self.scattered = starts if needs_starts else _NO_STARTS
        self.further = _NO_STARTS if needs_starts else starts
        """Starts for a closer look, since a curve between two cuts may leave no near miss."""
        nudge = motions_both_ways(_NUDGE * np.repeat([chain.reach, 1.0], 3))[0]
        self._frames = table_skeleton(chain.table)[0]
        self._slides = bool(chain.prismatic[self.joint])
        spacing = (2 * chain.span if self._slides else TURN) / CUTS
        are_linked = closed is not None and method_of(closed.geometry) != QUARTIC
        self._cuts = Cuts(self.joint, _FIRST_CUT, spacing, nudge, are_linked)
        self._undo = self._undoing(self._cuts)

    def on_cuts(self, pose: Transform) -> tuple[Cuts, SevenBlocks]:
        """The six-joint solver's proposals, as `trace` takes them."""
        cuts, (before, after) = self._cuts, self._undo
        if self._slides:
            cuts = cuts._replace(first=self._slide_beside(pose) - self.chain.span)
            before, after = self._undoing(cuts)
        if self.solver is None:
            return cuts, np.full((CUTS, JOINTS, WIDTH), math.nan)
        poses = np.empty((CUTS, 4, 4))
        direct(_move_pose)(before, pose, after, poses)
        return cuts, self.solver.propose(poses)

    def trace(self, pose: Transform, wanted: Wanted, starts: JointRows = _NO_STARTS) -> Traced:
        """The `wanted` segments of all curves. `starts` are joint vectors that may be near some."""
        (cuts, blocks), starts = self.on_cuts(pose), np.concatenate([starts, self.scattered])
        room = _SEGMENTS
        while True:
            segments = np.empty((room, 2, NODE_ROWS))
            count, cost = trace(self.arm, cuts, wanted, pose, blocks.copy(), starts, segments)
            if count < room:
                return Traced(segments[:count], math.sqrt(cost))
            room *= 8

    def _undoing(self, cuts: Cuts) -> tuple[Transforms, Transforms]:
        """For `_move_pose`: what gives the six joints' nudged pose, with the held one at 0."""
        frame, own = self._frames[self.joint], np.zeros((CUTS, 1, 1)) + np.eye(4)
        if self.joint:
            frame = inverse_pose(self._frames[-1]) @ frame
        values = -cuts.first - cuts.spacing * np.arange(CUTS)
        if self._slides:
            own[:, 2, 3] = values
        else:
            own[:] = [motion_along_z(False, value) for value in values]
        undo = frame @ own @ inverse_pose(frame)
        return (np.eye(4)[None], cuts.nudge @ undo) if self.joint else (undo, cuts.nudge[None])

    def _slide_beside(self, pose: Transform) -> float:
        """The held slide's value at which the others are best placed to reach `pose`."""
        frames = self._frames
        if self.joint == 0:
            return float((pose[:3, 3] - frames[1, :3, 3]) @ frames[0, :3, 2])
        last = pose @ inverse_pose(frames[-1]) @ frames[-2]
        return float((last[:3, 3] - frames[0, :3, 3]) @ last[:3, 2])


@lru_cache(maxsize=32)
def sweep_of(chain: Chain) -> Sweep:
    return Sweep(chain)


@lru_cache(maxsize=32)
def closed_form_end(chain: Chain) -> tuple[ExactSolver, int] | None:
    """The best closed form that holding an end joint leaves, and that joint."""
    return _best_end(chain, CLOSED_FORMS)


def _best_end(chain: Chain, kinds: Sequence[type[Solver]]) -> tuple[ExactSolver, int] | None:
    ends = [(best_match(_without(chain, joint), list(kinds)), joint) for joint in (JOINTS - 1, 0)]
    found = [(solver, joint) for solver, joint in ends if isinstance(solver, ExactSolver)]
    return max(found, key=lambda end: end[0].priority, default=None)


def _without(chain: Chain, held: int) -> Chain:
    """The six joints that are left with one at zero."""
    free = [joint for joint in range(JOINTS) if joint != held]
    parts = [
        part._replace(column=free.index(part.column)) if isinstance(part, Step) else part
        for part in unpack_table(chain.table)
        if not (isinstance(part, Step) and part.column == held)
    ]
    limits = np.array([chain.lower[free], chain.upper[free]])
    return serial_chain(chain, pack_table(parts), [chain.joint_names[x] for x in free], limits)


def _move_pose(before: Transforms, pose: Transform, after: Transforms, poses: Transforms) -> None:
    """For `direct`: fill `poses` with `before @ pose @ after`, of which one side has one entry."""
    goal = read_frame(pose)
    for index in range(len(poses)):
        moved = compose(goal, read_frame(after[min(index, len(after) - 1)]))
        write_frame(compose(read_frame(before[min(index, len(before) - 1)]), moved), poses[index])
