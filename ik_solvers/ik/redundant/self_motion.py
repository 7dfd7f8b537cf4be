"""The curves along which a redundant arm can move while its tip stays still."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ik_solvers.arrays import Bools, Floats
from ik_solvers.errors import InputError, ModelError
from ik_solvers.ik.kinematics import Kinematics, Target
from ik_solvers.kernels.trig import TURN
from ik_solvers.model.phrases import unknown
from ik_solvers.model.validate import as_count, as_joints

MAX_SWEEP = 100_000
_LARGEST_STEP = 0.6
_SEARCHED = 16


def self_motion(
    arm: Kinematics,
    target: Target,
    joint: str | None,
    samples: int,
    seed: ArrayLike | None,
    limits: bool,
) -> list[Floats]:
    """`Arm.self_motion`."""
    samples = as_count(samples, "samples", MAX_SWEEP)
    seed = arm.chain.middle if seed is None else as_joints(seed, arm.joint_names, "seed")
    if joint is None:
        joint = max(arm.joint_names[::-1], key=lambda name: _strength(arm, name))
    elif joint not in arm.joint_names:
        raise InputError(unknown("joint", joint, arm.joint_names))
    column = arm.joint_names.index(joint)
    lower, upper = arm.lower[column], arm.upper[column]
    if not math.isfinite(upper - lower):
        if not arm.chain.periodic[column]:
            raise InputError(f"{joint} cannot be swept: it has no limits, and does not repeat")
        lower, upper = max(lower, seed[column] - math.pi), min(upper, seed[column] + math.pi)
    endless = arm.chain.periodic & (np.isinf(arm.upper - arm.lower) | (not limits))

    curves: list[list[Floats]] = []
    growing: list[list[Floats]] = []
    for value in np.linspace(lower, upper, samples):
        rows = arm.ik(target, seed, limits, _SEARCHED, locked={joint: value}).q
        growing = _extend(growing, rows, endless, curves)
    return sorted(map(np.array, curves), key=len, reverse=True)


def _strength(arm: Kinematics, joint: str) -> float:
    chain = arm.chain
    value = 0.7 * chain.middle + 0.3 * chain.sample(1)[0]
    try:
        return arm.lock({joint: value[chain.joint_names.index(joint)]}).solver.priority
    except ModelError:
        return -math.inf


def _extend(
    growing: list[list[Floats]], rows: Floats, endless: Bools, curves: list[list[Floats]]
) -> list[list[Floats]]:
    """Add each row to the curve whose end it is mutually nearest to, or begin a new one."""
    ends = np.array([curve[-1] for curve in growing]).reshape(-1, 1, rows.shape[1])
    steps = rows - ends
    steps -= endless * TURN * np.rint(steps / TURN)
    sizes = np.abs(steps).max(axis=2)
    extended = []
    for index, row in enumerate(rows):
        nearest = int(sizes[:, index].argmin()) if growing else -1
        if growing and sizes[nearest, index] < _LARGEST_STEP and sizes[nearest].argmin() == index:
            curve = growing[nearest]
            curve.append(row + TURN * np.rint((curve[-1] + steps[nearest, index] - row) / TURN))
        else:
            curves.append(curve := [row])
        extended.append(curve)
    return extended
