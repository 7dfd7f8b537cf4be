"""What a link is asked to do: the targets that `Arm.ik` takes, alone or in a list."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.model.table import frame_along
from ik_solvers.model.validate import as_floats, as_pose, as_rotation, as_vector

_FREE = math.inf
_Numbers = tuple[float, ...]
Form = tuple[str | None, str | None, _Numbers | None, _Numbers | None, _Numbers]
"""All of a task but its target: `link`, `relative_to`, `offset`, the tool axis, and the slack of
each of the target's six coordinates (see `kernels.residual`)."""


class Task:
    """A demand on one frame of the robot, in metres and radians.

    Every task takes three keywords. `link` is the link that must move: the tip, with its tool, by
    default. `relative_to` is the link in whose frame the target is given: the base by default.
    `offset` is the point that counts, in the frame of `link`: its origin by default.
    """

    _slack: _Numbers = (0, 0, 0, 0, 0, 0)

    def __init__(self, link: str | None, relative_to: str | None, offset: ArrayLike | None) -> None:
        self.link = None if link is None else _link_name(link, "link")
        self.relative_to = None if relative_to is None else _link_name(relative_to, "relative_to")
        self.offset = None if offset is None else _own_vector(offset, "offset")

    def __repr__(self) -> str:
        given = (
            f"{name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            for name, value in vars(self).items()
            if value is not None
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def _form(self, axis: _Numbers | None = None, slack: _Numbers | None = None) -> Form:
        offset = None if self.offset is None else tuple(self.offset.tolist())
        return self.link, self.relative_to, offset, axis, slack or self._slack

    def _target(self) -> list[float]:
        """The 16 numbers of the frame that it is measured from."""
        raise InputError(f"{self!r} is none of Position, Orientation, Axis, Plane and Pose")


class Position(Task):
    """The point is at `xyz`; the orientation is free."""

    _slack = (0, 0, 0, _FREE, _FREE, _FREE)

    def __init__(
        self,
        xyz: ArrayLike,
        *,
        link: str | None = None,
        relative_to: str | None = None,
        offset: ArrayLike | None = None,
    ) -> None:
        self.xyz = _own_vector(xyz, "xyz")
        super().__init__(link, relative_to, offset)

    def _target(self) -> list[float]:
        x, y, z = np.asarray(self.xyz).tolist()
        return [1.0, 0.0, 0.0, x, 0.0, 1.0, 0.0, y, 0.0, 0.0, 1.0, z, 0.0, 0.0, 0.0, 1.0]


class Orientation(Task):
    """The link has this 3x3 `rotation`; its position is free."""

    _slack = (_FREE, _FREE, _FREE, 0, 0, 0)

    def __init__(
        self,
        rotation: ArrayLike,
        *,
        link: str | None = None,
        relative_to: str | None = None,
        offset: ArrayLike | None = None,
    ) -> None:
        self.rotation = as_rotation(rotation, "rotation").copy()
        super().__init__(link, relative_to, offset)

    def _target(self) -> list[float]:
        x, y, z = np.asarray(self.rotation).tolist()
        return [*x, 0.0, *y, 0.0, *z, 0.0, 0.0, 0.0, 0.0, 1.0]


class Axis(Task):
    """`tool_axis`, given in the link's frame, points along `direction`; spin about it is free."""

    _slack = (_FREE, _FREE, _FREE, 0, 0, _FREE)

    def __init__(
        self,
        tool_axis: ArrayLike,
        direction: ArrayLike,
        *,
        link: str | None = None,
        relative_to: str | None = None,
        offset: ArrayLike | None = None,
    ) -> None:
        self.tool_axis = _unit_vector(tool_axis, "tool_axis")
        self.direction = _unit_vector(direction, "direction")
        super().__init__(link, relative_to, offset)

    def _form(self, axis: _Numbers | None = None, slack: _Numbers | None = None) -> Form:
        return super()._form(tuple(self.tool_axis.tolist()))

    def _target(self) -> list[float]:
        return list(frame_along(self.direction).ravel().tolist())


class Plane(Task):
    """The point lies anywhere in the plane through `point` with this `normal`."""

    _slack = (_FREE, _FREE, 0, _FREE, _FREE, _FREE)

    def __init__(
        self,
        point: ArrayLike,
        normal: ArrayLike,
        *,
        link: str | None = None,
        relative_to: str | None = None,
        offset: ArrayLike | None = None,
    ) -> None:
        self.point = _own_vector(point, "point")
        self.normal = _unit_vector(normal, "normal")
        super().__init__(link, relative_to, offset)

    def _target(self) -> list[float]:
        numbers: list[float] = frame_along(self.normal).ravel().tolist()
        numbers[3:12:4] = self.point
        return numbers


class Pose(Task):
    """The link has this 4x4 `pose`, exactly or within a tolerance per coordinate.

    `tolerance` is six half-widths in the axes of `pose` itself: the offset along x, y and z in
    metres, then the rotation vector's x, y and z in radians. Zero is exact and `inf` is free.
    Where the turn about z is free, the other two bound the tilt of the z axis.
    """

    def __init__(
        self,
        pose: ArrayLike,
        tolerance: ArrayLike | None = None,
        *,
        link: str | None = None,
        relative_to: str | None = None,
        offset: ArrayLike | None = None,
    ) -> None:
        self.pose = as_pose(pose, "pose").copy()
        self.tolerance = None if tolerance is None else _half_widths(tolerance)
        super().__init__(link, relative_to, offset)

    def _form(self, axis: _Numbers | None = None, slack: _Numbers | None = None) -> Form:
        return super()._form(None, None if self.tolerance is None else tuple(self.tolerance))

    def _target(self) -> list[float]:
        return list(np.ravel(self.pose).tolist())

    def _is_plain(self) -> bool:
        """Whether it is no more than its `pose`, on any arm."""
        return self.link is self.relative_to is self.offset is self.tolerance is None


def _link_name(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be the name of a link, not {value!r}")
    return value


def _own_vector(value: ArrayLike, name: str) -> Floats:
    """A copy, so that a caller who reuses an array in a loop does not change earlier tasks."""
    vector = as_vector(value, 3, name)
    return vector.copy() if vector is value else vector


def _unit_vector(value: ArrayLike, name: str) -> Floats:
    vector = _own_vector(value, name)
    length = math.hypot(*vector.tolist())
    if length < 1e-12:
        raise InputError(f"{name} has no direction: give a vector that is not zero")
    return vector if length == 1.0 else vector / length


def _half_widths(value: ArrayLike) -> Floats:
    widths = as_floats(value, "tolerance").copy()
    if widths.shape != (6,) or not (widths >= 0).all():
        raise InputError(
            "tolerance must be 6 numbers of zero or more (x, y, z, rx, ry, rz; inf is free), "
            f"not {np.array2string(widths, threshold=8)}"
        )
    return widths
