"""Checks, as in `validate`, on single joint values and angles that callers pass."""

from __future__ import annotations

from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.model.phrases import quoted
from ik_solvers.model.table import LARGEST_JOINT_VALUE
from ik_solvers.model.validate import as_finite


def as_angle(value: Any, name: str) -> float:
    """A finite number of radians."""
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if is_number and not isinstance(value, bool) and abs(value) <= LARGEST_JOINT_VALUE:
        return float(value)
    raise InputError(f"{name} must be a finite number of radians, not {quoted(value)}")


def as_each(value: Any, count: int, name: str) -> Floats:
    """A number for each of `count` poses, given so or as one for all."""
    values = as_finite(value, name, LARGEST_JOINT_VALUE)
    if values.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number, or {count}, not shape {values.shape}")
    return np.full(count, values)
