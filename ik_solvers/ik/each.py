"""Batches in which each pose has its own held values, or its own arm angle."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ik.avoiding import keep_free
from ik_solvers.ik.batch import Batch
from ik_solvers.ik.held.batch import are_at_ends, held_rows, moved_poses, values_for_each
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.kernels.check import Criteria, tolerances
from ik_solvers.kernels.rows import check_rows
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.joint_values import as_each
from ik_solvers.model.validate import as_poses
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.seven.elbow import require_arm_angle
from ik_solvers.solvers.seven.solver import AtArmAngle


class Settings(NamedTuple):
    """The arguments that are the same for each pose."""

    limits: bool
    position_tolerance: float
    angle_tolerance: float


def solve_each(
    arm: Kinematics, batch: Batch, bounds: Bounds, settings: Settings, locked: Any, arm_angle: Any
) -> BatchSolutions:
    """`Arm.ik_batch` with one or both of those two."""
    chain, poses, count = arm.chain, as_poses(batch.poses, "poses"), len(batch.poses)
    values = {} if locked is None else values_for_each(chain, locked, count)
    seeds = np.array(np.broadcast_to(batch.seeds, (count, len(chain.lower))))
    if arm_angle is None and count:
        left = arm.bare.lock({name: float(each[0]) for name, each in values.items()})
        are_alike = all((each == each[0]).all() for each in values.values())
        is_exact = left.solver.complete or arm.checker is None
        if is_exact and (are_alike or are_at_ends(chain, list(values))):
            held = held_rows(chain, values, count)
            free, options = np.isnan(held[0]), settings._asdict()
            moved = poses if are_alike else moved_poses(chain, poses, held)
            seed = batch.seeds[0, free] if len(batch.seeds) == 1 else batch.seeds[:, free]
            found = left.ik_batch(moved, threads=batch.threads, seed=seed, **options)
            q = np.where(found.valid[..., None], held[:, None], math.nan)
            q[..., free] = found.q
            found = BatchSolutions(q, found.valid, found.branches)
            if not are_alike and not free[-1]:  # The tolerance is that of the true tool.
                allowed = tolerances(settings.position_tolerance, settings.angle_tolerance)
                check_rows(Criteria(chain.table, bounds, allowed), poses, seeds, q, found.valid)
                q[..., ~free] = np.where(found.valid[..., None], held[:, None, ~free], math.nan)
            if arm.checker is not None:
                keep_free(arm.checker, found, batch, None)
            return found

    angles: list[Any] = [None] * count
    if arm_angle is not None:
        angles = as_each(arm_angle, count, "arm_angle").tolist()
        if not values:
            require_arm_angle(chain)
    lists, options = {name: each.tolist() for name, each in values.items()}, settings._asdict()
    answers = (
        arm.ik(
            poses[index],
            seeds[index],
            locked={name: each[index] for name, each in lists.items()} or None,
            arm_angle=angles[index],
            **options,
        )
        for index in range(count)
    )
    return _in_slots(
        answers, count, len(chain.lower), () if arm_angle is None else AtArmAngle.branches
    )


def _in_slots(
    answers: Iterable[Solutions], count: int, joints: int, labels: tuple[str, ...]
) -> BatchSolutions:
    """A slot for each label that the solvers have, and more for those that a pose has twice."""
    slots = {(label, 0): slot for slot, label in enumerate(labels)}
    places: list[tuple[int, int]] = []
    rows: list[Floats] = [np.empty((0, joints))]
    known: set[tuple[str, ...]] = {labels}
    for index, found in enumerate(answers):
        if (own := found._solver.branches) not in known:
            known.add(own)
            for label in own:
                slots.setdefault((label, 0), len(slots))
        named = found.branches
        for row, label in enumerate(named):
            places.append((index, slots.setdefault((label, named[:row].count(label)), len(slots))))
        rows.append(found.q)
    q = np.full((count, max(len(slots), 1), joints), math.nan)
    q[tuple(np.reshape(places, (-1, 2)).astype(int).T)] = np.concatenate(rows)
    names = tuple(label for label, _ in slots)
    return BatchSolutions(q, ~np.isnan(q[..., 0]), names if any(names) else ())
