"""A batch with a value for each pose of joints that are held at the chain's ends, as on a rail.

Those only move the base or the tool. So the poses are moved instead, and solved as one batch.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Transforms
from ik_solvers.errors import InputError
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain, checked_locks
from ik_solvers.model.joint_values import as_each
from ik_solvers.model.table import COLUMN, Table


def values_for_each(chain: Chain, locked: Any, count: int) -> dict[str, Floats]:
    """For each held joint, `count` values within its limits."""
    if not isinstance(locked, Mapping):
        checked_locks(chain, locked)
    values = {name: as_each(x, count, f"the lock of {name!r}") for name, x in locked.items()}
    for name, each in values.items():
        for index in (each.argmin(), each.argmax()) if count else ():
            try:
                checked_locks(chain, {name: each[index]})
            except InputError as error:
                raise InputError(f"{error} (for poses[{index}])") from None
    return values


def are_at_ends(chain: Chain, names: list[str]) -> bool:
    free = [joint for joint, name in enumerate(chain.joint_names) if name not in names]
    is_one_run = bool(free) and free[-1] - free[0] + 1 == len(free)
    return chain.is_serial and is_one_run and len(free) + len(names) == len(chain.joint_names)


def moved_poses(chain: Chain, poses: Transforms, held: JointRows) -> Transforms:
    """The poses that ask the same of the free joints (NaN in `held`), with the held ones as in its
    first row."""
    (free,) = np.isnan(held[0]).nonzero()
    first, last = free[0], free[-1] + 1
    if first:
        bases = _ends(chain.table[: first + 1], held[:, :first])
        poses = bases[0] @ _inverses(bases) @ poses
    if last < len(chain.lower):
        tools = _ends(chain.table[last:], held[:, last:])
        poses = poses @ _inverses(tools) @ tools[0]
    return poses


def _ends(rows: Table, values: JointRows) -> Transforms:
    """The poses that some rows of a table make."""
    table = rows.copy()
    table[:, COLUMN] = np.arange(len(table)) % values.shape[1]
    return poses_of(table, values)


def _inverses(poses: Transforms) -> Transforms:
    inverses = poses.transpose(0, 2, 1).copy()
    inverses[:, 3, :3] = 0.0
    inverses[:, :3, 3] = -np.einsum("nij,ni->nj", poses[:, :3, :3], poses[:, :3, 3])
    return inverses


def held_rows(chain: Chain, values: Mapping[str, Floats], count: int) -> JointRows:
    """The values as joint vectors, with NaN for the other joints."""
    held = np.full((count, len(chain.joint_names)), math.nan)
    for column, name in enumerate(chain.joint_names):
        held[:, column] = values.get(name, math.nan)
    return held
