"""The object that users hold, and the function that makes it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ik_solvers import paths
from ik_solvers.errors import InputError
from ik_solvers.kernels.jit import COMPILED
from ik_solvers.model.chain import build_chain, checked_locks
from ik_solvers.model.ends import choose_ends
from ik_solvers.model.joint_limits import apply_joint_limits
from ik_solvers.model.packages import PackagePaths
from ik_solvers.model.robot import Robot
from ik_solvers.model.sources import read_robot
from ik_solvers.model.units import UnitsOption
from ik_solvers.model.validate import as_pose
from ik_solvers.solvers.kinematics import Kinematics
from ik_solvers.solvers.self_motion import self_motion
from ik_solvers.solvers.warming import warm_up


class Arm(Kinematics):
    """A chain of a robot, with its solver. Make one with `load`."""

    plan = paths.plan
    self_motion = self_motion

    def warm_up(self) -> None:
        """Compile or load the kernels of FK, IK and `plan` now, so that no later call waits."""
        if COMPILED:
            warm_up(self)
            paths.warm_up(self)

    def __repr__(self) -> str:
        return f"<Arm {self.robot.name}: {self.base} -> {self.tip}, {self.solver.name}>"

    def __str__(self) -> str:
        chain, solver = self.chain, self.solver
        width = max(map(len, [*self.joint_names, "joint"]))
        lines = [
            f"{self.robot.name}: {self.base} -> {', '.join(chain.tips)}",
            f"  {'joint':{width}}  unit      lower      upper   velocity  acceleration",
        ]
        limits = np.column_stack([self.lower, self.upper, self.max_velocity, self.max_acceleration])
        for name, slides, row in zip(self.joint_names, chain.prismatic, limits, strict=True):
            numbers = "{:11.4f}{:11.4f}{:11.4f}{:14.4f}".format(*row)
            lines.append(f"  {name:{width}}  {'m' if slides else 'rad':4}{numbers}")
        lines += [f"  {name} is held at {value:g}" for name, value in chain.locked.items()]
        extent = "every solution" if solver.complete else "not every solution"
        chosen = "as asked; " if self._inverse.forced else ""
        lines.append(f"solver: {solver.name} ({extent}): {chosen}{solver.reason}")
        return "\n".join(lines)


def load(
    source: str | os.PathLike[str] | Robot,
    base: str | None = None,
    tip: str | Sequence[str] | None = None,
    *,
    tool: ArrayLike | None = None,
    solver: str | None = None,
    locked: Mapping[str, float] | None = None,
    joint_limits: str | os.PathLike[str] | None = None,
    xacro_args: Mapping[str, object] | None = None,
    package_paths: PackagePaths = (),
    convention: str | None = None,
    units: UnitsOption = None,
) -> Arm:
    """Read a robot, and choose the strongest solver for the chain from `base` to `tip`.

    Args:
        source: A URDF, xacro or DH file, a bundled robot's name, URDF text, or an arm's `robot`.
        base: Any link; by default the root.
        tip: Any link, or several; it may be left out where the choice is clear.
        tool: A 4x4 offset from the (first) tip to the frame that poses refer to.
        solver: A registered solver's name, in place of the automatic choice.
        locked: Joints to hold at these positions, which then are not joints of the arm.
        joint_limits: A MoveIt `joint_limits.yaml` that overrides the description's limits.
        xacro_args: The arguments of a xacro file.
        package_paths: Where to look for ROS packages, besides the ament index.
        convention: "standard" or "modified", for a DH table that does not say.
        units: Such as "mm,deg", for a DH table that does not say.
    """
    if not isinstance(source, Robot):
        source = read_robot(
            source,
            xacro_args=xacro_args,
            package_paths=package_paths,
            convention=convention,
            units=units,
        )
    elif xacro_args or package_paths or convention or units:
        raise InputError("the options for reading a file do not apply to a robot that is read")
    robot = source if joint_limits is None else apply_joint_limits(source, joint_limits)
    wanted: list[Any] = list(tip) if isinstance(tip, (list, tuple)) else [tip]
    if not wanted or not all(isinstance(link, str | None) for link in [base, *wanted]):
        raise InputError(f"base and tip must be names of links, not {base!r} and {tip!r}")
    ends = [choose_ends(robot, base, link) for link in wanted]
    base, tips = ends[0][0], list(dict.fromkeys(end for _, end in ends))
    chain = build_chain(robot, base, tips, None if tool is None else as_pose(tool, "tool"))
    if locked is not None:
        held = {**chain.locked, **checked_locks(chain, locked)}
        chain = build_chain(robot, base, tips, chain.tool, held)
    return Arm(chain, solver)
