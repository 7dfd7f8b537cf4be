"""One solution within limits from a mid-range seed: `dls` beside the numerical peers."""

import cartan
import numpy as np
import optik
import pytracik
from helpers.robots import real_arm, robot_path
from roboticstoolbox import ET, ETS
from scipy.spatial.transform import Rotation

from benchmarks.harness.analytic_peers import joint_axes
from benchmarks.harness.judge import TOLERANCE, Judge
from benchmarks.harness.report import OURS, Bar, race_rows, race_table
from benchmarks.harness.timing import Contender
from ik_solvers.model.table import unpack_table

ARMS = ("franka_panda", "kuka_iiwa14", "ur5e")
TIMEOUT = 0.05


def dls_calls(arm, poses):
    seed = arm.chain.middle
    return Contender(OURS, list(poses), lambda poses: [arm.ik(T, seed).q for T in poses])


def toolbox_calls(arm, poses):
    """It gets the shortest sequence there is: one fixed transform before each turn."""
    *links, tool = map(ET.SE3, unpack_table(arm.chain.table)[::2])
    turns = [ET.Rz(qlim=limits) for limits in np.column_stack([arm.lower, arm.upper])]
    solve = ETS([*(part for pair in zip(links, turns, strict=True) for part in pair), tool]).ik_LM
    seed, half_square = arm.chain.middle, TOLERANCE**2 / 2
    return Contender(
        "roboticstoolbox",
        list(poses),
        lambda poses: [solve(T, seed, tol=half_square, k=0.1) for T in poses],
        lambda answers: [[found.q] if found.success else [] for found in answers],
    )


def cartan_calls(arm, poses):
    """Its default budget gives up early; this one brings its success up to the others'."""
    axes, points, rest = joint_axes(arm)
    chain = cartan.KinematicChain(
        cartan.SE3.from_matrix(rest),
        list(map(cartan.ScrewAxis.revolute, axes.copy(), points.copy())),
        list(map(cartan.JointLimits, arm.lower, arm.upper)),
    )
    config = cartan.IkConfig(max_total_work_units=5000, max_total_iterations=5000)
    solve, seed = cartan.solve_ik_speed, arm.chain.middle
    return Contender(
        "cartan",
        list(map(cartan.SE3.from_matrix, poses)),
        lambda poses: [solve(chain, T, seed, config) for T in poses],
        lambda answers: [[found.q] if found.converged else [] for found in answers],
    )


def trac_ik_calls(arm, poses):
    """Its tolerance is for each component of the error. It always runs on two threads."""
    options = TIMEOUT, TOLERANCE / np.sqrt(3), pytracik.SolveType.Speed
    solver, seed = pytracik.TRAC_IK(arm.base, arm.tip, arm.robot.urdf, *options), arm.chain.middle
    # It reads the Panda's soft limits as zero.
    pytracik.set_joint_limits(solver, arm.lower.tolist(), arm.upper.tolist())
    return Contender(
        "TRAC-IK",
        np.hstack([poses[:, :3, 3], Rotation.from_matrix(poses[:, :3, :3]).as_quat()]).tolist(),
        lambda targets: [pytracik.ik(solver, seed, *target) for target in targets],
        lambda answers: [[found[1:]] if found[0] >= 0 else [] for found in answers],
    )


def optik_calls(arm, poses, path):
    robot = optik.Robot.from_urdf_file(str(path), arm.base, arm.tip)
    robot.set_parallelism(1)
    config = optik.SolverConfig(solution_mode="speed", max_time=TIMEOUT, tol_f=TOLERANCE**2)
    seed = arm.chain.middle.tolist()
    return Contender(
        "optik",
        poses.tolist(),
        lambda poses: [robot.ik(config, T, seed) for T in poses],
        lambda answers: [[found[0]] if found else [] for found in answers],
    )


def measure(size):
    rows = []
    for name in ARMS:
        judge = Judge(real_arm(name, solver="dls"), size(1000))
        makers = dls_calls, toolbox_calls, cartan_calls, trac_ik_calls
        contenders = [make(judge.arm, judge.poses) for make in makers]
        contenders.append(optik_calls(judge.arm, judge.poses, robot_path(name)))
        *entries, trac_ik, optik_entry = judge.race(contenders, 50, repeats=1, limits=True)
        rows += race_rows(f"`dls`, {name}", Bar(3, 10), *entries, others=(trac_ik, optik_entry))
    return race_table(rows)
