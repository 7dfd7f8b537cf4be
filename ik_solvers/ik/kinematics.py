"""What the layers under `Arm` may ask of an arm."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Literal, Protocol

from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.model.chain import Chain
from ik_solvers.model.robot import Robot
from ik_solvers.solvers.base import Solver
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.tasks import Task

Target = ArrayLike | Task | Sequence[Task | ArrayLike]

TOLERANCE = 1e-6
"""The metres, and the radians, by which a solution may miss unless the caller says otherwise."""


class Kinematics(Hashable, Protocol):
    """The part of `Arm` that needs no planning; see there for each member."""

    chain: Chain
    robot: Robot
    base: str
    tip: str
    joint_names: list[str]
    lower: Floats
    upper: Floats
    max_velocity: Floats
    max_acceleration: Floats
    max_jerk: Floats
    solver: Solver
    checker: Checker | None

    @property
    def home(self) -> Floats: ...

    @property
    def named_states(self) -> dict[str, dict[str, float]]: ...

    @property
    def bare(self) -> Kinematics: ...

    def fk(
        self, q: ArrayLike, link: str | None = ..., offset: ArrayLike | None = ...
    ) -> Floats: ...

    def jacobian(
        self,
        q: ArrayLike,
        link: str | None = ...,
        offset: ArrayLike | None = ...,
        axes: Literal["base", "tool"] = ...,
    ) -> Floats: ...

    @property
    def ik(self) -> Callable[..., Solutions]: ...

    @property
    def ik_batch(self) -> Callable[..., BatchSolutions]: ...

    def arm_angle(self, q: ArrayLike) -> Any: ...

    def lock(self, positions: Mapping[str, float]) -> Kinematics: ...
