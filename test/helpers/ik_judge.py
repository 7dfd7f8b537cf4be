"""Judges IK answers by an FK that shares no code with the kernels, and makes awkward inputs."""

import numpy as np

import ik_solvers
from helpers.generated import independent_fk
from helpers.robots import random_joints


def target_of(pose, task):
    if task == "position":
        return ik_solvers.Position(pose[:3, 3])
    return ik_solvers.Orientation(pose[:3, :3]) if task == "orientation" else pose


def assert_right(arm, rows, poses, task="pose", tolerance=1e-6):
    """Each of (k, n) rows is within limits and reaches its pose."""
    difference = independent_fk(arm, rows) - poses
    if task != "orientation":
        assert (np.linalg.norm(difference[:, :3, 3], axis=1) <= tolerance).all()
    if task != "position":
        assert (np.linalg.norm(difference[:, :3, :3], axis=(1, 2)) <= 2**0.5 * tolerance).all()
    assert ((arm.lower <= rows) & (rows <= arm.upper)).all()


def gaps(arm, rows, q):
    """Each row's largest difference from `q`, whole turns aside."""
    difference = rows - q
    difference -= arm.chain.periodic * 2 * np.pi * np.rint(difference / (2 * np.pi))
    return np.abs(difference).max(axis=-1)


def solve_all(arm, joints, task="pose"):
    """The answers for the poses of `joints`, all judged."""
    poses = independent_fk(arm, joints)
    answers = [arm.ik(target_of(pose, task)) for pose in poses]
    rows = np.concatenate([found.q for found in answers])
    assert_right(arm, rows, np.repeat(poses, list(map(len, answers)), axis=0), task)
    return answers


def recall(arm, joints, answers):
    """The share of joint vectors that are among the solutions of their own pose."""
    pairs = zip(joints, answers, strict=True)
    return np.mean([(gaps(arm, found.q, q) < 1e-6).any() for q, found in pairs])


def on_grid(arm, count):
    """Joint vectors within limits whose turns are multiples of 45 degrees."""
    q = random_joints(arm, count, seed=1)
    rounded = np.rint(q / (np.pi / 4)) * np.pi / 4
    fits = (arm.lower <= rounded) & (rounded <= arm.upper) & ~arm.chain.prismatic
    return np.where(fits, rounded, q)


def at_limits(arm, count):
    q = random_joints(arm, count, seed=2)
    draw = np.random.default_rng(2).random(q.shape)
    moved = np.where(draw < 0.3, arm.lower, np.where(draw > 0.7, arm.upper, q))
    return np.where(np.isfinite(moved), moved, q)


def near_singularities(arm, count, task="pose"):
    """Joint vectors 1e-12 to 1e-2 from where Newton's method finds the task's Jacobian singular."""
    rows = {"pose": slice(6), "position": slice(3), "orientation": slice(3, 6)}[task]
    q, joints = random_joints(arm, count, seed=3), len(arm.joint_names)
    for _ in range(20):
        probes = (q[:, None] + 1e-9 * np.eye(joints + 1, joints, -1)).reshape(-1, joints)
        weakest = np.linalg.svd(arm.jacobian(probes)[:, rows], compute_uv=False)[:, -1]
        here, beside = np.split(weakest.reshape(count, -1), [1], axis=1)
        slope = (beside - here) / 1e-9
        step = -here * slope / ((slope**2).sum(axis=1, keepdims=True) + 1e-9)
        q = np.clip(q + np.clip(step, -0.5, 0.5) * (here > 1e-8), arm.lower, arm.upper)
    rng = np.random.default_rng(3)
    away = rng.normal(size=q.shape) * 10 ** rng.uniform(-12, -2, (count, 1))
    return np.clip(q + away, arm.lower, arm.upper)


def _steered(arm, count, faults):
    """Random joint vectors within limits, moved by Newton's method to where `faults` are zero.

    Those are (N, m), given the first and the last axis as (N, 6) twists.
    """
    q = random_joints(arm, 6 * count + 20, seed=6)

    def measure(q):
        return faults(*arm.jacobian(q)[:, :, [0, -1]].transpose(2, 0, 1))

    for _ in range(20):
        errors = measure(q)
        rates = np.stack([measure(q + 1e-7 * step) - errors for step in np.eye(6)], axis=1) / 1e-7
        gram = rates.swapaxes(1, 2) @ rates + 1e-9 * np.eye(errors.shape[1])
        q -= np.clip(rates @ np.linalg.solve(gram, errors[..., None]), -1, 1)[..., 0]
    q -= 2 * np.pi * np.rint((q - arm.chain.middle) / (2 * np.pi))
    fits = ((arm.lower <= q) & (q <= arm.upper)).all(axis=1)
    return q[fits & (np.abs(measure(q)).max(axis=1) < 1e-14)][:count]


def pointing_down(arm, count, tilt=0.0):
    """Joint vectors whose last axis is `tilt` radians from the first, and whose tool looks down."""
    first, own = arm.jacobian(arm.home)[3:, 0], arm.jacobian(arm.home, axes="tool")[5, -1]
    across = np.linalg.svd(first[None])[2][1:]
    sense = -np.copysign(1.0, first[2] * own)

    def faults(_, last):
        apart = last[:, 3:] - sense * first * np.cos(tilt) - across[0] * np.sin(tilt)
        return apart @ across.T / (1.0 + sense * last[:, 3:] @ first)[:, None]

    return _steered(arm, count, faults)


def pointing_outwards(arm, count):
    """Joint vectors whose last axis meets the first."""
    return _steered(arm, count, lambda a, b: (a * np.roll(b, 3, axis=1)).sum(axis=1)[:, None])
