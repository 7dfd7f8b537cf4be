"""What a path or a move is asked for, checked, with the defaults and limits that apply."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.collision.detours import DEFAULT_BUDGET
from ik_solvers.errors import InputError
from ik_solvers.model.joint_values import as_angle
from ik_solvers.model.phrases import quoted, unknown
from ik_solvers.model.validate import as_count, as_positive, as_vector

MAX_SAMPLES = 1_000_000
MAX_DURATION = 1e6
"""Seconds. Far beyond it, a float no longer holds whole nanoseconds."""

DEFAULT_SPEED = 0.05
DEFAULT_ANGULAR_SPEED = 0.5
DEFAULT_TOLERANCE = 1e-4
DEFAULT_ANGLE_TOLERANCE = 1e-3
DEFAULT_SCALE = 0.1
TURNING_RADIUS = 0.05
"""Metres of travel that a radian of turn counts for, where the two must be compared."""

FOLLOW = ("pose", "axis", "position")
POSE, AXIS, POSITION = range(3)
HOLD = "hold"
"""In place of an arm angle: the one that the path begins with."""

# How the tolerance is shared among the stages that each move the tool off its path.
THINNING_SHARE = 0.2
CORNER_SHARE = 0.35
FOLLOWING_SHARE = 0.15
SAMPLING_SHARE = 0.25

_POLL_EVERY = 64  # calls of `valid`, which may be slow, between looks at `canceled`


class Allowance(NamedTuple):
    """How far one stage may move the tool off its path."""

    metres: float
    radians: float


class CanceledError(Exception):
    """Unwinds a plan that its caller has abandoned. It never leaves `plan` or `move`."""


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `plan` and `move` of the same names; `follow` is an index into FOLLOW."""

    speed: float = DEFAULT_SPEED
    angular_speed: float | None = None
    acceleration: float | None = None
    tolerance: float = DEFAULT_TOLERANCE
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE
    blend_radius: float = 0.0
    constant_speed: bool = False
    follow: int = POSE
    tool_axis: Floats = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    valid: Callable[[Floats], bool] | None = None
    look_ahead: bool = True
    partial: bool = False
    canceled: Callable[[], bool] | None = None
    approach: bool = False
    scale: float = DEFAULT_SCALE
    may_escape: bool = False
    """Whether `valid` binds only from the first joint values that it allows."""
    checker: Checker | None = None
    """The arm's, if it has a world."""
    budget: int = DEFAULT_BUDGET
    random_seed: int = 0
    arm_angle: float | str | None = None

    def least_time(self, length: Floats, angle: Floats) -> Floats:
        """Seconds that the asked speeds need for these metres and radians.

        Given speeds instead, it is their share of the asked speeds.
        """
        if self.angular_speed is None:
            turning = (angle - length / TURNING_RADIUS) / DEFAULT_ANGULAR_SPEED
        else:
            turning = angle / self.angular_speed
        return np.maximum(length / self.speed, turning)

    def swing_time(self, angle: float) -> float:
        """Seconds that the elbow needs to swing by so many radians."""
        return angle / (self.angular_speed or DEFAULT_ANGULAR_SPEED)

    def allowance(self, share: float) -> Allowance:
        """A share of the tolerance."""
        return Allowance(share * self.tolerance, share * self.angle_tolerance)

    def poll(self) -> None:
        """Raise CanceledError if the caller no longer wants the plan."""
        if self.canceled is not None and self.canceled():
            raise CanceledError

    def first_refused(self, q: Floats) -> int | None:
        """The first row of `q` that the `valid` callback refuses, if any."""
        if self.valid is None:
            return None
        binds = not self.may_escape
        for row in range(len(q)):
            if row % _POLL_EVERY == 0:
                self.poll()
            if self.valid(q[row].copy()):
                binds = True
            elif binds:
                return row
        return None


def as_within(value: Any, name: str, least: float, most: float) -> float:
    """A number from `least` to `most`, both above zero."""
    number = as_positive(value, name)
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {number:g}")
    return number


def as_rate(value: Any, name: str) -> float | None:
    """A speed or an acceleration, or None for its default."""
    return None if value is None else as_within(value, name, 1e-6, 1e9)


def as_scale(value: Any) -> float:
    """A share of the joints' limits."""
    return as_within(value, "scale", 1e-6, 1.0)


def as_whole(value: Any, name: str, largest: int) -> int:
    """A whole number from 0 to `largest`."""
    is_zero = isinstance(value, numbers.Integral) and value is not False and value == 0
    return 0 if is_zero else as_count(value, f"{name}, unless it is 0,", largest)


def as_radius(value: Any) -> float:
    """A blend radius, where zero means none."""
    if isinstance(value, numbers.Real) and value == 0:
        return 0.0
    return as_within(value, "blend_radius, unless it is 0,", 1e-9, 1e6)


def as_callback(value: Any, name: str) -> Any:
    """A function, or None."""
    if value is not None and not callable(value):
        raise InputError(f"{name} must be a function or None, not a {type(value).__name__}")
    return value


def as_follow(value: Any) -> int:
    """The index of a name in FOLLOW."""
    if not isinstance(value, str) or value not in FOLLOW:
        raise InputError(unknown("follow", value, FOLLOW))
    return FOLLOW.index(value)


def as_arm_angle(value: Any, follow: Any) -> float | str | None:
    """None, `HOLD`, or the radians at which to end."""
    if value is not None and as_follow(follow) != POSE:
        raise InputError('arm_angle applies only with follow="pose"')
    if isinstance(value, str) and value != HOLD:
        raise InputError(f"arm_angle must be a number or {HOLD!r}, not {quoted(value)}")
    return value if value is None or isinstance(value, str) else as_angle(value, "arm_angle")


def as_tool_axis(value: Any, follow: Any) -> Floats:
    """A unit vector in the tool's frame; z by default."""
    if value is None:
        return np.array([0.0, 0.0, 1.0])
    if as_follow(follow) != AXIS:
        raise InputError('tool_axis applies only with follow="axis"')
    axis = as_vector(value, 3, "tool_axis")
    length = np.linalg.norm(axis)
    if length < 1e-9:
        raise InputError("tool_axis must be a direction, not zero")
    return axis / length


def check_size(count: float) -> None:
    """Refuse a path that needs more than MAX_SAMPLES points."""
    if not count <= MAX_SAMPLES:
        raise InputError(
            f"the path needs more than {MAX_SAMPLES:,} samples; split it, or raise the tolerance"
        )
