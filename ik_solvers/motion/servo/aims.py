"""Tasks, laid out for the servo's kernels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.motion.servo.kernels.equations import ALWAYS_BINDS
from ik_solvers.motion.servo.kernels.layout import aim_in, memory_size

BANDS = {
    "pose": [0.0] * 6,
    "axis": [0.0] * 5 + [math.inf],
    "position": [0.0] * 3 + [math.inf] * 3,
}
"""The slacks of the tool's target, for each value of `follow`."""


class Tasks(NamedTuple):
    """What some tasks are about, without their targets; and what is known of how those move."""

    tables: Floats
    bands: Floats
    memory: Floats

    def fit(self, tables: Floats, bands: Floats) -> bool:
        """Whether these are the same tasks."""
        return tables.tobytes() == self.tables.tobytes() and bands.tobytes() == self.bands.tobytes()


def lay_out(tables: Floats, bands: Floats, joints: int) -> Tasks:
    """From the tables and the slacks of some `Terms`."""
    equations = max(int(np.isfinite(bands).sum()), 6)
    memory = np.zeros(memory_size(len(tables), equations, joints))
    memory[0] = equations
    aim = aim_in(memory, tables, joints)
    aim.bands[:] = bands
    partial = np.where(np.isfinite(bands), ALWAYS_BINDS, math.inf)
    aim.terms.slacks[:] = np.where(bands.any(axis=1, keepdims=True), partial, 0.0)
    return Tasks(np.array(tables), np.array(bands), memory)
