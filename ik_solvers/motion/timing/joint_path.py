"""The joints along the tool's path, before any timing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ik_solvers.arrays import Floats, Ints
from ik_solvers.motion.options import check_size
from ik_solvers.motion.rows import changes, norms
from ik_solvers.motion.timing.curves import cubic_at, linear_at

_GRID_STEP = 0.005  # of a joint, in radians or metres: limits and `valid` are checked this often
_GRID_TURN = 0.06  # of the joints' direction, in radians: more hides acceleration inside a cell
_LEAST_CELLS = 100  # so that a short path still has room to speed up and slow down
_POINTS_PER_SAMPLE = 2  # about; it lets a path that is too long be refused before it fills memory


@dataclass(frozen=True, eq=False)
class Grid:
    """Close points on a `JointPath`, with its fields there, and the node before each."""

    s: Floats
    q: Floats
    slope: Floats
    twist: Floats
    cells: Ints


@dataclass(frozen=True, eq=False)
class JointPath:
    """Cubics between nodes, over the tool path's `s`. Two nodes at one `s` make a stop."""

    s: Floats
    q: Floats
    slope: Floats
    """dq/ds."""
    twist: Floats
    """The tool's linear and angular velocity per unit of s."""
    swing: float = 0.0
    """The radians by which the arm angle is led for each unit of s."""

    @property
    def travel(self) -> float:
        """The length in joint space."""
        return float(norms(changes(self.q)).sum())

    @cached_property
    def grid(self) -> Grid:
        """Points so close that little can happen between them."""
        spans, sizes = changes(self.s), norms(self.slope)
        steepest = np.maximum(sizes[:-1], sizes[1:])
        turning = norms(changes(self.slope)) / np.maximum(steepest, 1e-300)
        density = np.maximum(steepest / _GRID_STEP, _LEAST_CELLS / (self.s[-1] or 1.0))
        # Between two stops there must be a point at which to move.
        after_stop = np.append(True, spans[:-1] == 0)
        parts = np.maximum(np.maximum(spans * density, turning / _GRID_TURN), 1.0 + after_stop)
        nodes = Grid(self.s, self.q, self.slope, self.twist, np.arange(len(self.s)))
        return self.divided(nodes, np.where(spans > 0, parts, 1.0))

    def divided(self, grid: Grid, parts: Floats) -> Grid:
        """A finer grid, with each cell of `grid` split evenly into at least so many `parts`."""
        if len(self.s) == 1:
            return grid
        counts = np.append(np.ceil(parts), 1).astype(np.int64)
        check_size(counts.sum() / _POINTS_PER_SAMPLE)
        old = np.repeat(np.arange(len(counts)), counts)
        steps = np.append(changes(grid.s), 0.0) / counts
        s = grid.s[old] + steps[old] * (np.arange(len(old)) - (np.cumsum(counts) - counts)[old])
        cells = np.minimum(grid.cells[old], len(self.s) - 2)
        q, slope = cubic_at(self.s, self.q, self.slope, s, cells)
        return Grid(s, q, slope, linear_at(self.s, self.twist, s, cells), cells)

    def until(self, end: float) -> JointPath:
        """The part up to `end`."""
        count = int(np.searchsorted(self.s, end))
        if count == len(self.s):
            return self
        if count == 0:
            return JointPath(self.s[:1], self.q[:1], self.slope[:1], self.twist[:1])
        s, cells = np.array([end]), np.array([count - 1])
        q, slope = cubic_at(self.s, self.q, self.slope, s, cells)
        twist = linear_at(self.s, self.twist, s, cells)
        parts = (self.s, s), (self.q, q), (self.slope, slope), (self.twist, twist)
        s, q, slope, twist = (np.concatenate([old[:count], new]) for old, new in parts)
        return JointPath(s, q, slope, twist, self.swing)

    def shifted(self, offset: Floats) -> JointPath:
        """The same path with `offset`, whole turns, added to the joints."""
        return replace(self, q=self.q + offset) if offset.any() else self
