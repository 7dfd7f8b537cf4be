"""Judges answers by Pinocchio's FK, which reads the robot's URDF for itself."""

import numpy as np
import pinocchio
from helpers.robots import random_joints

from benchmarks.harness.report import Entry, Score
from benchmarks.harness.timing import in_turns

TOLERANCE = 1e-6


def pose_errors(reached, wanted, task="pose"):
    """For (N, 4, 4) poses, the larger of the metres and the radians that the task cares about."""
    miss = reached - wanted
    metres = np.linalg.norm(miss[:, :3, 3], axis=1) * (task != "orientation")
    radians = np.linalg.norm(miss[:, :3, :3], axis=(1, 2)) / np.sqrt(2) * (task != "position")
    return np.maximum(metres, radians)


class Judge:
    """An arm as Pinocchio models it, with seeded poses from its whole joint range."""

    def __init__(self, arm, count):
        self.arm, self.model = arm, pinocchio.buildModelFromXML(arm.robot.urdf)
        self.data = self.model.createData()
        self.base, self.tip = (
            self.model.getFrameId(link, pinocchio.BODY) for link in (arm.base, arm.tip)
        )
        self.columns = [self.model.idx_vs[self.model.getJointId(n)] for n in arm.joint_names]
        self.q = random_joints(arm, count)
        self.poses = self.fk(self.q)

    def fk(self, q):
        """(N, n) -> (N, 4, 4), the tip in the base."""
        model, data, poses = self.model, self.data, np.empty((len(q), 4, 4))
        rest, steps = pinocchio.neutral(model), np.zeros((len(q), model.nv))
        steps[:, self.columns] = q
        for step, pose in zip(steps, poses, strict=True):
            pinocchio.framesForwardKinematics(model, data, pinocchio.integrate(model, rest, step))
            pose[:] = data.oMf[self.base].actInv(data.oMf[self.tip]).homogeneous
        return poses

    def score(self, answers, limits=False, tolerance=TOLERANCE):
        """`answers` has the rows of joint values given for each pose, in order."""
        q = np.array([row for rows in answers for row in rows]).reshape(-1, len(self.columns))
        cases = np.repeat(np.arange(len(answers)), [len(rows) for rows in answers])
        errors = pose_errors(self.fk(q), self.poses[cases])
        right = errors <= tolerance
        if limits:  # TRAC-IK keeps limits in single precision.
            right &= (np.abs(q - q.clip(self.arm.lower, self.arm.upper)) < 1e-6).all(axis=1)
        solved = len(np.unique(cases[right])) / len(answers)
        solutions = right.sum() / len(answers) if max(map(len, answers)) > 1 else None
        return Score(solved, solutions, (~right).sum(), errors.max(initial=0))

    def within_limits(self, answers):
        """Those rows of each answer that have a turn within the limits."""
        lower, upper = self.arm.lower, self.arm.upper

        def fits(q):
            return (lower + (q - np.maximum(lower, -1e9)) % (2 * np.pi) <= upper).all()

        return [list(filter(fits, rows)) for rows in answers]

    def race(self, contenders, turn, repeats, **options):
        """An Entry for each contender; `options` are those of `score`."""
        timed = in_turns(contenders, turn, repeats)
        return [
            Entry(contender.name, seconds, self.score(answers, **options))
            for contender, (seconds, answers) in zip(contenders, timed, strict=True)
        ]
