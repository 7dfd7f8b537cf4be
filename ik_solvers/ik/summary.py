"""What `print(arm)` says of an arm's joints and its solver."""

from __future__ import annotations

import numpy as np

from ik_solvers.ik.inverse import Inverse
from ik_solvers.model.chain import Chain


def joint_lines(chain: Chain) -> list[str]:
    width = max(map(len, [*chain.joint_names, "joint"]))
    jerk = "{:>12}" * bool(np.isfinite(chain.max_jerk).any())
    lines = [
        f"{chain.robot.name}: {chain.base} -> {', '.join(chain.tips)}",
        f"  {'joint':{width}}  unit      lower      upper   velocity  acceleration"
        + jerk.format("jerk"),
    ]
    limits = np.column_stack([chain.lower, chain.upper, chain.max_velocity, chain.max_acceleration])
    for joint, (name, slides) in enumerate(zip(chain.joint_names, chain.prismatic, strict=True)):
        numbers = "{:11.4f}{:11.4f}{:11.4f}{:14.4f}".format(*limits[joint])
        numbers += jerk.format(f"{chain.max_jerk[joint]:.4f}")
        lines.append(f"  {name:{width}}  {'m' if slides else 'rad':4}{numbers}")
    return lines + [f"  {name} is held at {value:g}" for name, value in chain.locked.items()]


def solver_lines(inverse: Inverse, at_arm_angle: str | None) -> list[str]:
    """`at_arm_angle` is how the arm is solved there, if it has one."""
    solver = inverse.solver
    extent = "every solution" if solver.complete else "not every solution"
    chosen = "as asked; " if inverse.forced else ""
    lines = [f"solver: {solver.name} ({extent}): {chosen}{solver.reason}"]
    if at_arm_angle is not None:
        lines.append(f"at an arm angle: {at_arm_angle}")
    if allowance := inverse.allowance:
        lines.append(
            "the file rounds its right angles: a target with no exact solution may be missed "
            f"by up to {allowance:g} rad, unless you give an angle_tolerance"
        )
    return lines
