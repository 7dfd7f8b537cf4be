"""`plan` beside an EAIK loop followed by toppra: computing time, and the motion's duration.

Needs the peers `eaik` and `toppra`. Run: python benchmarks/plan_speed.py
"""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import toppra
from eaik.IK_HP import HPRobot
from plan_inputs import UR_START, fastest, flower, real_arm

import ik_solvers
from ik_solvers.arrays import Floats

WAYPOINTS = 1000
UNBOUNDED = 1000.0  # a tool speed at which only the joints' limits bind


class Peer:
    """The usual recipe: every IK branch at each waypoint, the closest one, then toppra."""

    def __init__(self, arm: ik_solvers.Arm) -> None:
        zero = np.zeros(6)
        rest, jacobian = arm.fk(zero), arm.jacobian(zero)
        axes = jacobian[3:].T
        points = rest[:3, 3] + np.cross(axes, jacobian[:3].T)
        self.robot = HPRobot(axes, np.diff([np.zeros(3), *points, rest[:3, 3]], axis=0))
        self.unturn = np.eye(4)
        self.unturn[:3, :3] = rest[:3, :3].T
        self.arm = arm

    def joints(self, waypoints: Floats, start: Floats) -> Floats:
        rows = [start]
        for pose in waypoints @ self.unturn:
            steps = (self.robot.IK(pose).Q - rows[-1] + np.pi) % (2 * np.pi) - np.pi
            rows.append(rows[-1] + steps[np.argmin((steps * steps).sum(axis=1))])
        return np.array(rows)

    def plan(self, waypoints: Floats, start: Floats) -> Any:
        q = self.joints(waypoints, start)
        places = np.linspace(0, 1, len(q))
        return retime(self.arm, toppra.SplineInterpolator(places, q), places)


def retime(arm: ik_solvers.Arm, path: Any, grid: Floats) -> Any:
    """toppra's trajectory along `path`, under the arm's joint limits."""
    limits = [
        toppra.constraint.JointVelocityConstraint(arm.max_velocity),
        toppra.constraint.JointAccelerationConstraint(arm.max_acceleration),
    ]
    problem = toppra.algorithm.TOPPRA(
        limits, path, gridpoints=grid, solver_wrapper="seidel", parametrizer="ParametrizeConstAccel"
    )
    return problem.compute_trajectory()


def compare_speed() -> None:
    arm = real_arm("ur5e")
    peer = Peer(arm)
    print(f"{WAYPOINTS:,} waypoints on ur5e; only joint limits bind")
    print("path                      ours ms   peer ms   ratio   ours s   peer s")
    for name, petals in (("circle", 0), ("flower with a tilting tool", 5)):
        waypoints = flower(arm.fk(UR_START), WAYPOINTS, petals)
        reached = arm.fk(peer.joints(waypoints, UR_START)[1:])
        assert np.abs(reached - waypoints).max() < 1e-6, "the peer is set up wrongly"
        (ours, motion), (theirs, trajectory) = fastest(
            lambda w=waypoints: arm.plan(w, UR_START, UNBOUNDED, angular_speed=UNBOUNDED),
            lambda w=waypoints: peer.plan(w, UR_START),
            repeats=30,
        )
        assert motion, motion.message
        print(
            f"{name:26}{1e3 * ours:7.2f}{1e3 * theirs:10.1f}{theirs / ours:8.1f}"
            f"{motion.duration:9.3f}{trajectory.duration:9.3f}"
        )


def compare_durations(lines: int = 40) -> None:
    print(f"\nOur duration over toppra's for the same joint path, on {lines} random lines each")
    print("arm                 least   median    most")
    for name in ("abb_irb120", "ur5e", "fanuc_crx10ia_l", "franka_panda", "epson_gx4_scara"):
        arm, ratios = real_arm(name), []
        for start, away in arm.chain.sample(20 * lines).reshape(10 * lines, 2, -1):
            goal = arm.fk(0.8 * start + 0.2 * away)
            motion = arm.plan(goal, start, UNBOUNDED, angular_speed=UNBOUNDED, look_ahead=False)
            if motion and len(ratios) < lines:
                ratios.append(motion.duration / _best_duration(arm, motion))
        print(f"{name:18}{min(ratios):7.3f}{np.median(ratios):9.3f}{max(ratios):8.3f}")


def _best_duration(arm: ik_solvers.Arm, motion: ik_solvers.Motion) -> float:
    """toppra's time along the motion's joint path, by its length and on a fine grid."""
    q = motion.sample(np.linspace(0, motion.duration, 300))[0]
    places = np.append(0, np.cumsum(np.linalg.norm(np.diff(q, axis=0), axis=1)))
    path = toppra.SplineInterpolator(places, q)
    return float(retime(arm, path, np.linspace(0, places[-1], 2000)).duration)


if __name__ == "__main__":
    logging.getLogger("toppra").setLevel(logging.ERROR)
    compare_speed()
    compare_durations()
