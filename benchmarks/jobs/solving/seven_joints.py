"""Seven joints at an arm angle or with one held, beside geofikpy; and their refusals."""

from functools import partial

import geofikpy
import numpy as np
from helpers.robots import random_joints, real_arm
from helpers.seven_joints import seven_arm

from benchmarks.harness.judge import Judge
from benchmarks.harness.report import (
    OURS,
    Bar,
    Entry,
    duration,
    figure,
    race_rows,
    race_table,
    table,
)
from benchmarks.harness.timing import Contender, fastest, in_turns
from ik_solvers import Search, Status

PANDA = "franka_panda"
REFUSALS = (
    "arm",
    "refused",
    "out of reach",
    "joint limits",
    "not found",
    "time",
    "a whole search",
    "ratio",
)


def at_arm_angles(judge):
    arm = judge.arm
    inputs = list(zip(judge.poses, arm.arm_angle(judge.q).tolist(), strict=True))
    return Contender(OURS, inputs, lambda cases: [arm.ik(T, arm_angle=x).q for T, x in cases])


def last_joint_held(judge):
    arm, name = judge.arm, judge.arm.joint_names[-1]
    inputs = list(zip(judge.poses, judge.q[:, -1].tolist(), strict=True))
    return Contender(OURS, inputs, lambda cases: [arm.ik(T, locked={name: x}).q for T, x in cases])


def geofik(judge, solve, values):
    """It takes the pose of the hand's frame as lists, and gives NaN for a joint past its limits."""
    q = judge.q[0]
    hands = judge.poses @ np.linalg.inv(judge.poses[0]) @ geofikpy.franka_fk(q.tolist())
    inputs = [
        (T[:3, 3].tolist(), T[:3, :3].ravel().tolist(), x)
        for T, x in zip(hands, values, strict=True)
    ]
    return Contender(
        "geofikpy",
        inputs,
        lambda cases: [solve(place, turn, x) for place, turn, x in cases],
        lambda answers: [[q for q in rows if np.isfinite(q).all()] for rows, _ in answers],
    )


def beside_plain_ur5e(name, count):
    judge, ur5e = Judge(seven_arm(name), count), real_arm("ur5e")
    poses = list(ur5e.fk(random_joints(ur5e, count)))
    plain = Contender("a plain UR5e call", poses, lambda poses: [ur5e.ik(T).q for T in poses])
    (ours, answers), (theirs, _) = in_turns([at_arm_angles(judge), plain], 500, 3)
    entries = Entry(OURS, ours, judge.score(answers, limits=True)), Entry(plain.name, theirs)
    return race_rows(f"at an arm angle, {name}", Bar(3, 3, within=True), *entries)


def refusal_row(name, count):
    """Each pose has the position of one reachable pose, and the orientation of another."""
    arm = seven_arm(name)
    poses = arm.fk(random_joints(arm, count))
    poses[:, :3, 3] = np.roll(poses[:, :3, 3], 1, axis=0)
    refused = [pose for pose in poses if not arm.ik(pose)]

    def statuses(**options):
        return [arm.ik(pose, **options).status for pose in refused]

    (ours, found), (search, _) = fastest(statuses, partial(statuses, search=Search()), repeats=2)
    causes = Status.OUT_OF_REACH, Status.JOINT_LIMITS, Status.NOT_FOUND
    times = (duration(x / max(len(refused), 1)) for x in (ours, search))
    return name, len(refused), *map(found.count, causes), *times, figure(search / ours)


def measure(size):
    judge = Judge(real_arm(PANDA), size(2000))
    held = last_joint_held(judge), geofik(judge, geofikpy.franka_ik_q7, judge.q[:, -1].tolist())
    rows = race_rows(f"joint 7 held, {PANDA}", Bar(1, 2), *judge.race(held, 500, repeats=3))
    swivels = [geofikpy.franka_swivel(q) for q in judge.q.tolist()]
    angled = at_arm_angles(judge), geofik(judge, geofikpy.franka_ik_swivel, swivels)
    rows += race_rows(f"at an arm angle, {PANDA}", Bar(5, 5), *judge.race(angled, 100, repeats=1))
    for name in "kuka_iiwa14", "arm7":
        rows += beside_plain_ur5e(name, size(5000))
    refusals = [refusal_row(name, size(500)) for name in (PANDA, "kuka_iiwa14", "xarm7")]
    return f"{race_table(rows)}\n\n{table(REFUSALS, refusals)}"
