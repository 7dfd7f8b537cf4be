"""`plan` beside an EAIK loop followed by toppra."""

import logging
from functools import partial

import numpy as np
import toppra
from helpers.robots import real_arm

from benchmarks.harness.analytic_peers import eaik_robot
from benchmarks.harness.judge import Judge
from benchmarks.harness.plan_inputs import UNBOUNDED, UR_START, flower
from benchmarks.harness.report import OURS, Bar, Entry, Score, race_rows, race_table
from benchmarks.harness.timing import fastest

WAYPOINTS = 1000
PATH_TOLERANCE = 1e-4

logging.getLogger("toppra").setLevel(logging.ERROR)


class Peer:
    """The usual recipe: every IK branch at each waypoint, the closest one, then toppra."""

    def __init__(self, arm):
        self.arm = arm
        self.robot, self.unturn = eaik_robot(arm)

    def joints(self, waypoints, start):
        rows = [start]
        for pose in waypoints @ self.unturn:
            steps = (self.robot.calculate_IK(pose).Q - rows[-1] + np.pi) % (2 * np.pi) - np.pi
            rows.append(rows[-1] + steps[np.argmin((steps * steps).sum(axis=1))])
        return np.array(rows)

    def plan(self, waypoints, start):
        q = self.joints(waypoints, start)
        places = np.linspace(0, 1, len(q))
        return retime(self.arm, toppra.SplineInterpolator(places, q), places)


def retime(arm, path, grid):
    """toppra's trajectory along `path`, under the arm's joint limits."""
    limits = [
        toppra.constraint.JointVelocityConstraint(arm.max_velocity),
        toppra.constraint.JointAccelerationConstraint(arm.max_acceleration),
    ]
    problem = toppra.algorithm.TOPPRA(
        limits, path, gridpoints=grid, solver_wrapper="seidel", parametrizer="ParametrizeConstAccel"
    )
    return problem.compute_trajectory()


def path_score(judge, q, corners):
    """Judges (N, n) joint samples by the tool's distance from the lines through (M, 3) corners."""
    points = judge.fk(q)[:, None, :3, 3] - corners[:-1]
    sides = np.diff(corners, axis=0)
    along = ((points * sides).sum(axis=2) / (sides * sides).sum(axis=1)).clip(0, 1)
    distances = np.linalg.norm(points - along[..., None] * sides, axis=2)
    worst = max(distances.min(axis=1).max(), distances[-1, -1])
    return Score(float(worst <= PATH_TOLERANCE), None, int(worst > PATH_TOLERANCE), worst)


def measure(size):
    arm, rows = real_arm("ur5e"), []
    peer, judge, start = Peer(arm), Judge(arm, 0), arm.fk(UR_START)
    for name, petals in (("circle", 0), ("tilting flower", 5)):
        waypoints = flower(start, WAYPOINTS, petals)
        (ours, motion), (theirs, trajectory) = fastest(
            partial(arm.plan, waypoints, UR_START, UNBOUNDED, angular_speed=UNBOUNDED),
            partial(peer.plan, waypoints, UR_START),
            repeats=size(30) + 1,
        )
        assert motion, motion.message
        corners, shares = np.vstack([[start], waypoints])[:, :3, 3], np.linspace(0, 1, 2000)
        our_score = path_score(judge, motion.sample(shares * motion.duration)[0], corners)
        their_score = path_score(judge, trajectory(shares * trajectory.duration), corners)
        rows += race_rows(
            f"`plan`, {name}",
            Bar(10, 50),
            Entry(f"{OURS}: a {motion.duration:.2f} s motion", ours, our_score),
            Entry(f"EAIK and toppra: {trajectory.duration:.2f} s", theirs, their_score),
        )
    return race_table(rows)
