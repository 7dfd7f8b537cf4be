"""`fk` and `jacobian` per call, and `fk` per pose in a batch, beside Pinocchio per call."""

import numpy as np
import pinocchio
from helpers.robots import real_arm

from benchmarks.harness.judge import TOLERANCE, Judge
from benchmarks.harness.report import OURS, Bar, Entry, Score, race_rows, race_table
from benchmarks.harness.timing import Contender, in_turns

ARMS = ("ur5e", "franka_panda")


def pinocchio_calls(judge):
    """Its FK, updating one frame only: as its own SE3, and as a 4x4 array. Then its Jacobian."""
    model, data, tip, q = judge.model, judge.data, judge.tip, list(judge.q)
    assert judge.columns == list(range(model.nq)), "Pinocchio would move joints off the chain"
    move, place = pinocchio.forwardKinematics, pinocchio.updateFramePlacement
    jacobian, axes = pinocchio.computeFrameJacobian, pinocchio.LOCAL_WORLD_ALIGNED

    def transforms(rows):
        return [move(model, data, q) or place(model, data, tip) for q in rows]

    def arrays(rows):
        return [move(model, data, q) or place(model, data, tip).homogeneous for q in rows]

    return (
        Contender("Pinocchio", q, transforms),
        Contender("Pinocchio, as a 4x4 array", q, arrays),
        Contender("Pinocchio", q, lambda rows: [jacobian(model, data, q, tip, axes) for q in rows]),
    )


def race(case, bar, contenders, turn):
    """Ours is the first contender and its rival the second; the last one's answers judge ours."""
    timed = in_turns(contenders, turn, repeats=10)
    errors = np.abs(np.array(timed[0][1]) - timed[-1][1]).max(axis=(1, 2))
    right = errors <= TOLERANCE
    ours = Entry(OURS, timed[0][0], Score(right.mean(), None, (~right).sum(), errors.max()))
    peers = [Entry(c.name, seconds) for c, (seconds, _) in zip(contenders, timed, strict=True)][1:]
    return race_rows(case, bar, ours, peers[0], others=peers[1:])


def races(name, count):
    judge = Judge(real_arm(name), count)
    arm, q, (*peer_fks, peer_jacobian) = judge.arm, list(judge.q), pinocchio_calls(judge)
    fk = Contender(OURS, q, lambda rows: [arm.fk(q) for q in rows])
    jacobian = Contender(OURS, q, lambda rows: [arm.jacobian(q) for q in rows])
    batch = Contender(OURS, judge.q, arm.fk)
    return [
        *race(f"`fk`, {name}", Bar(1, 2), [fk, *peer_fks], 500),
        *race(f"`jacobian`, {name}", Bar(1, 2), [jacobian, peer_jacobian], 500),
        *race(f"`fk` in batch, {name}", Bar(10, 30), [batch, *peer_fks], count),
    ]


def measure(size):
    return race_table([row for name in ARMS for row in races(name, size(5000))])
