"""Our side of the races: the public calls, with their input checks and their FK check."""

from benchmarks.harness.report import OURS
from benchmarks.harness.timing import Contender


def all_branches(arm, poses, name=OURS, limits=False):
    return Contender(name, list(poses), lambda poses: [arm.ik(T, limits=limits).q for T in poses])


def in_batch(arm, poses, name=OURS, limits=False):
    return Contender(
        name,
        poses,
        lambda poses: arm.ik_batch(poses, limits),
        lambda many: [q[valid] for q, valid in zip(many.q, many.valid, strict=True)],
    )
