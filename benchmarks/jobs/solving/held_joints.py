"""A joint held at a new value in each call, beside the arm that is locked once."""

import numpy as np
from helpers.robots import random_joints
from helpers.seven_joints import seven_arm

from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.harness.timing import Contender, in_turns

CASES = (
    *(("franka_panda", 6), ("franka_panda", 3), ("kuka_iiwa14", 2), ("arm7", 2)),
    *(("sawyer", 2), ("rail", 0)),
)
_LOCKED_ARMS = 10


def contenders(arm, joint, count):
    """The locked arms take turns too, since the value decides which solver is left."""
    q, name = random_joints(arm, count), arm.joint_names[joint]
    anew = list(zip(arm.fk(q), q[:, joint].tolist(), strict=True))
    q[:, joint] = q[np.arange(count) * _LOCKED_ARMS // count, joint]
    once = [(T, arm.lock({name: x})) for T, x in zip(arm.fk(q), q[:, joint], strict=True)]
    return (
        Contender(
            "a new value", anew, lambda cases: [arm.ik(T, locked={name: x}).q for T, x in cases]
        ),
        Contender("locked once", once, lambda cases: [left.ik(T).q for T, left in cases]),
    )


def measure(size):
    rows = []
    for name, joint in CASES:
        pair = contenders(seven_arm(name), joint, size(2000))
        timed = zip(pair, in_turns(pair, 200, 2), strict=True)
        entries = [Entry(each.name, seconds) for each, (seconds, _) in timed]
        rows += race_rows(f"joint {joint + 1}, {name}", Bar(5, 5, within=True), *entries)
    return race_table(rows)
