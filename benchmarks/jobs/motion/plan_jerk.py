"""Jerk-limited paths beside copp-py's timing of the same joint path, under the same limits."""

from functools import partial

import copp_py as copp
import numpy as np
from helpers.path_judge import interpolate
from helpers.robots import real_arm, with_joints
from scipy.interpolate import make_lsq_spline

from benchmarks.harness.plan_inputs import JERK_CASES, UNBOUNDED, flower
from benchmarks.harness.report import duration, figure, table, verdict
from benchmarks.harness.timing import fastest

LONGEST, FASTER = 1.15, 10
STATIONS = 500
PASSES = 2  # The second is linearised about the first.


def derivatives(motion, pieces):
    """Stations along the motion's joint path, and a smooth fit's value and three derivatives."""
    q = motion.sample(np.linspace(0, motion.duration, 5000))[0]
    places = np.append(0, np.cumsum(np.linalg.norm(np.diff(q, axis=0), axis=1)))
    knots = np.pad(np.linspace(0, places[-1], pieces + 1), 5, "edge")
    path, s = make_lsq_spline(places, q, knots, 5), np.linspace(0, places[-1], STATIONS)
    return s, [path(s, order) for order in range(4)]


def copp_duration(arm, s, path):
    robot = copp.Robot(len(arm.lower))
    robot.append_s(s)
    robot.set_q(*path[:3], 0, dddq=path[3])
    robot.add_velocity_limits(arm.max_velocity.copy(), -arm.max_velocity, start_idx_s=0)
    robot.add_acceleration_limits(arm.max_acceleration.copy(), -arm.max_acceleration, start_idx_s=0)
    robot.add_jerk_limits(arm.max_jerk.copy(), -arm.max_jerk, start_idx_s=0)
    second, third = copp.solver.topp2_ra, copp.solver.topp3_lp
    squares = second.solve(second.Problem(robot.constraints, (0, len(s) - 1), (0.0, 0.0)))
    for _ in range(PASSES):
        options = third.Options(allow_almost_solved=True)
        profile = third.solve(third.Problem(robot.constraints, squares), options)
        squares = profile.a
    return copp.interpolation.s_to_t_topp3(s, profile)[0]


def paths(arm, shape, count):
    """Calls of `plan` that succeed: random lines, or circles of 1,000 waypoints."""
    for start, away in arm.chain.sample(40 * count).reshape(20 * count, 2, -1):
        if shape == "lines":
            waypoints = arm.fk(0.8 * start + 0.2 * away)
        else:
            start = arm.home + 0.1 * (start - arm.home)
            waypoints = flower(arm.fk(start), 1000, 0)
        options = {"angular_speed": UNBOUNDED, "look_ahead": False}
        plan = partial(arm.plan, waypoints, start, UNBOUNDED, **options)
        if plan():
            yield plan
            if not (count := count - 1):
                return


def measure(size):
    rows = []
    for case, (name, limits) in JERK_CASES.items():
        arm = with_joints(real_arm(name), **limits)
        for shape, count, pieces in (("lines", size(20), 12), ("circles", size(4), 24)):
            ratios, times, load = [], [], 0
            for plan in paths(arm, shape, count):
                peer = partial(copp_duration, arm, *derivatives(plan(), pieces))
                (ours, motion), (theirs, seconds) = fastest(plan, peer, repeats=2)
                curve = interpolate(motion, 3)
                jerk = np.diff(curve.q[:-1], 3, axis=0) * 1e9
                load = max(load, (np.abs(jerk) / arm.max_jerk).max())
                ratios.append(motion.duration / seconds)
                times.append((ours, theirs))
            ours, theirs = np.mean(times, axis=0)
            holds = max(ratios) <= LONGEST and theirs / ours >= FASTER and load <= 1
            shares = (f"{x:.3f}" for x in (np.median(ratios), max(ratios), load))
            speeds = duration(ours), duration(theirs), figure(theirs / ours)
            rows.append((f"{case}: {shape}", *shares, *speeds, verdict(holds)))
    columns = "median duration ratio", "most", "jerk over limit", "planning", "copp-py", "ratio"
    return table(("case", *columns, "result"), rows)
