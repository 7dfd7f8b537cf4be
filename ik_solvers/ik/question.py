"""The options of `Arm.ik`, checked, and put into the forms that solvers and kernels take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.ik.kinematics import TOLERANCE
from ik_solvers.jit import direct
from ik_solvers.jit.boundary import Object, new_matrix, no_object, vector_in
from ik_solvers.kernels.check import Tolerances, tolerances
from ik_solvers.kernels.winding import WEIGHT, Bounds
from ik_solvers.model.table import LARGEST_JOINT_VALUE
from ik_solvers.model.validate import as_floats, as_joints, as_positive


@dataclass(frozen=True, slots=True)
class Accuracy:
    """How far a solution may miss. Slots are read quicker than a named tuple's fields."""

    metres: float
    radians: float
    allowed: Tolerances
    is_default_angle: bool
    """If so, it may give way to `rounding_allowance`."""


def as_accuracy(position_tolerance: Any, angle_tolerance: Any) -> Accuracy:
    metres = as_positive(position_tolerance, "position_tolerance")
    radians = as_positive(angle_tolerance, "angle_tolerance")
    return _accuracy(metres, radians, angle_tolerance is TOLERANCE)


@lru_cache(maxsize=64)
def _accuracy(metres: float, radians: float, is_default_angle: bool) -> Accuracy:
    return Accuracy(metres, radians, tolerances(metres, radians), is_default_angle)


USUAL_ACCURACY = as_accuracy(TOLERANCE, TOLERANCE)


def _reweigh(bounds: Bounds, given: Object) -> Object:
    """For `direct`: `make_bounds` with other weights; None unless they are fit for it."""
    weights, largest = vector_in(given), 0.0
    if len(weights) != bounds.shape[1]:
        return no_object()
    for weight in weights:
        if not 0.0 < weight <= LARGEST_JOINT_VALUE:
            return no_object()
        largest = max(largest, weight)
    result, weighted = new_matrix(len(bounds), len(weights))
    for joint in range(len(weights)):
        for row in range(len(bounds)):
            weighted[row, joint] = weights[joint] / largest if row == WEIGHT else bounds[row, joint]
    return result


def with_weights(bounds: Bounds, weights: Any, names: list[str]) -> Bounds:
    """`bounds`, with the caller's weights."""
    weighted: Bounds | None = direct(_reweigh)(bounds, as_floats(weights, "weights"))
    if weighted is None:
        values = as_joints(weights, names, "weights").tolist()
        raise InputError(f"weights must all be above zero, not {values}")
    return weighted


def remembering(valid: Callable[[Floats], Any]) -> Callable[[Floats], bool]:
    """The caller's check, asked once for each joint vector, and given a copy of it."""
    if not callable(valid):
        raise InputError(f"valid must be a function of the joint vector, not {valid!r}")
    known: dict[bytes, bool] = {}

    def ask(q: Floats) -> bool:
        key = q.tobytes()
        if key not in known:
            known[key] = bool(valid(q.copy()))
        return known[key]

    return ask
