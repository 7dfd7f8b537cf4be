"""Runs each kernel that IK on an arm can need, so that a server compiles before it serves."""

from __future__ import annotations

import numpy as np

from ik_solvers.ik.kinematics import TOLERANCE, Kinematics, Target
from ik_solvers.kernels.winding import make_bounds
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.numerical import methods
from ik_solvers.solvers.registry import FAMILIES
from ik_solvers.solvers.seven.elbow import has_arm_angle
from ik_solvers.solvers.seven.refuting import can_sweep, swept_for
from ik_solvers.solvers.tasks import Axis, Orientation, Position


def warm_up_forward(arm: Kinematics) -> None:
    """FK and the Jacobian."""
    for q in [arm.home], arm.home:
        arm.jacobian(q)
        arm.fk(q)


def warm_up_plain(arm: Kinematics) -> None:
    """IK for an ordinary pose."""
    _ = arm.ik(arm.fk(arm.home), arm.home).singular


def warm_up_solver(arm: Kinematics) -> None:
    """What the arm's family needs for other poses."""
    if isinstance(arm.solver, ExactSolver):
        arm.solver.prepare()
    _warm_up_sweep(arm)


def _warm_up_sweep(arm: Kinematics) -> None:
    if can_sweep(arm.chain) and (swept := swept_for(arm.chain, TOLERANCE, TOLERANCE)):
        bounds = make_bounds(arm.lower, arm.upper, arm.chain.periodic)
        swept.verdict(arm.fk(arm.home), bounds, arm.home)


def warm_up(arm: Kinematics) -> None:
    """FK, the Jacobian, and IK for poses and partial tasks of the tip, with the arm's solver."""
    q = arm.home
    pose = arm.fk(q)
    warm_up_forward(arm)
    for seed in q, [q, q]:
        arm.ik_batch([pose, pose], seed=seed)
    arm.ik(pose, weights=np.ones_like(q))
    position = Position(pose[:3, 3])
    oblique = np.array([0.6, 0.48, 0.64])
    axes = [Axis(axis, pose[:3, :3] @ axis) for axis in (*np.eye(3), oblique)]
    targets: list[Target] = [pose, position, Orientation(pose[:3, :3])]
    for target in targets + [[position, axis] for axis in axes]:
        # A tolerance under rounding fails, which runs what doubtful and failed requests need.
        for tolerance in TOLERANCE, 1e-30:
            found = arm.ik(target, position_tolerance=tolerance, angle_tolerance=tolerance)
            _ = found.singular, found.message
    arm.ik(pose, q, solver="dls")


def warm_up_held(arm: Kinematics) -> None:
    """What a request can need by holding a joint, or by giving an arm angle."""
    q, name = arm.home, arm.joint_names[-1]
    pose, has_angle = arm.fk(q), has_arm_angle(arm.chain)
    if len(q) > 1:
        _ = arm.ik(pose, locked={name: float(q[-1])}).singular
    if has_angle:
        for tolerance in TOLERANCE, 1e-30:
            found = arm.ik(pose, arm_angle=arm.arm_angle(q), position_tolerance=tolerance)
            _ = found.singular, found.message
    _warm_up_sweep(arm)


def warm_up_methods(arm: Kinematics) -> None:
    """What a request can need by naming a numerical solver."""
    for method in methods.SOLVERS:
        arm.ik(arm.fk(arm.home), arm.home, solver=method.name)


def warm_up_families() -> None:
    """What a request can need by locking joints, which may leave an arm of any family."""
    for family in FAMILIES:
        family.prepare()
