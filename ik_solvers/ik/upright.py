"""A pose for a simulated arm to start in: upright, and reaching forwards with its tool down."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.model.skeleton import length_of, link_anchors
from ik_solvers.model.tree import link_poses

_STARTS, _STEPS = 100, 60
_DAMPING = np.geomspace(1.0, 0.003, _STEPS)
_NUDGE = 1e-6
"""Radians or metres, for finite differences."""
_INNER = 0.95
"""The share of each joint's range that is used, so that the arm can leave in any direction."""
_OUT, _UP = 0.47, 0.28
"""Where the tool should be from the shoulder, in shares of the arm's length."""
_WEAKEST = 0.01
"""The ratio of the Jacobian's singular values under which a pose counts as singular."""
_ALIGNED = 0.99
"""The cosine from which two directions count as one."""
_NO_OFFSET = 1e-3
"""Metres between two frames, under which they give no direction."""


def upright_pose(arm: Kinematics) -> Floats:
    """The description's own home; else the nearest to upright that is not singular.

    `arm.home` looks askew on many arms, but programs move to it, so it cannot change.
    """
    if all(name in arm.robot.home for name in arm.joint_names):
        return arm.home
    posture = _Posture(arm)
    q = posture.settle(arm.chain.sample(_STARTS))
    ranked = q[np.linalg.norm(posture.faults(q), axis=1).argsort()]
    freedom = _freedom(arm, arm.home)
    return next((q for q in ranked if _freedom(arm, q) >= freedom), arm.home)


class _Posture:
    """Measures how far poses are from upright."""

    def __init__(self, arm: Kinematics) -> None:
        self._arm = arm
        middle = arm.chain.middle
        lower, upper = (middle + _INNER * (limit - middle) for limit in (arm.lower, arm.upper))
        self._bounds = lower, upper
        self._centre = np.where(arm.chain.prismatic, middle, np.clip(0.0, lower, upper))
        self._up = link_poses(arm.robot, {})[arm.base][2, :3]
        anchors = link_anchors(arm.robot)
        links = [arm.robot.joints[name].child for name in arm.joint_names]
        self._anchors = {link: np.append(anchors[link], 1.0) for link in links}
        joints = self._joints(arm.home[None])[0]
        self._pointer = _pointer(arm, joints)
        self._shoulder = min(1, len(links) - 1)
        column = abs((joints[self._shoulder] - joints[0]) @ self._up)
        self._size = length_of(np.vstack([joints, arm.fk(arm.home)[:3, 3]])) - column
        self._size = max(self._size, arm.chain.travel, _NO_OFFSET)

    def settle(self, q: Floats) -> Floats:
        """Each of (N, n) joint vectors at a local best, by damped Gauss-Newton steps."""
        (count, n), (lower, upper) = q.shape, self._bounds
        for damping in _DAMPING:
            nudged = q[:, None] + _NUDGE * np.eye(n + 1, n, -1)
            faults = self.faults(nudged.reshape(-1, n)).reshape(count, n + 1, -1)
            slopes = (faults[:, 1:] - faults[:, :1]) / _NUDGE
            downhill = -slopes @ faults[:, 0, :, None]
            is_free = np.where(downhill[..., 0] < 0, q > lower, q < upper)[..., None]
            slopes *= is_free
            normal = slopes @ slopes.transpose(0, 2, 1) + damping * np.eye(n)
            q = np.clip(q + np.linalg.solve(normal, downhill * is_free)[..., 0], lower, upper)
        return q

    def faults(self, q: Floats) -> Floats:
        """For (N, n) joint vectors, N rows of weighted faults, whose squares add up to a cost."""
        tool, joints, size = self._arm.fk(q), self._joints(q), self._size
        place = (tool[:, :3, 3] - joints[:, 0]) / size
        height = place @ self._up
        out = np.linalg.norm(place - np.outer(height, self._up), axis=1)
        levels = (joints - joints[:, :1]) @ self._up / size
        farthest = np.linalg.norm(np.cross(joints - joints[:, :1], self._up), axis=2).max(axis=1)
        return np.column_stack(
            [
                5.0 * (tool[:, :3, :3] @ self._pointer + self._up),
                2.0 * (out - _OUT),
                height - levels[:, self._shoulder] - _UP,
                0.5
                * (
                    1.0 + levels[:, self._shoulder] - levels[:, :4].mean(axis=1)
                ),  # The elbow is up.
                np.minimum(place[:, 0] - _OUT / 2, 0.0),  # It faces forwards.
                2.0 * np.maximum(farthest / size - out, 0.0),  # The tool is not tucked under.
                0.05 * (q - self._centre),
            ]
        )

    def _joints(self, q: Floats) -> Floats:
        """Where the joints are, as (N, n, 3)."""
        places = [self._arm.fk(q, link) @ anchor for link, anchor in self._anchors.items()]
        return np.stack(places, axis=1)[..., :3]


def _pointer(arm: Kinematics, joints: Floats) -> Floats:
    """The way that the tool points, in its own frame. `joints` are their places at home.

    Not every file makes that z: it is outwards along the last axis, or else along the last link.
    """
    tool = arm.fk(arm.home)
    axis = arm.jacobian(arm.home, axes="tool")[3:, -1]
    from_wrist, from_last = (tool[:3, 3] - joints[[-min(2, len(joints)), -1]]) @ tool[:3, :3]
    length = np.linalg.norm(from_last)
    is_roll = abs(axis[2]) > _ALIGNED or abs(axis @ from_last) >= _ALIGNED * length
    if length > _NO_OFFSET and not is_roll:
        return np.asarray(from_last / length)
    if abs(outwards := axis @ from_wrist) > _NO_OFFSET:
        return np.asarray(axis * np.sign(outwards))
    return np.array([0.0, 0.0, 1.0])


def _freedom(arm: Kinematics, q: Floats) -> int:
    """In how many directions the tool can move with ease."""
    jacobian = arm.jacobian(q)
    jacobian[:3] /= arm.chain.span
    values = np.linalg.svd(jacobian, compute_uv=False)
    return int((values > _WEAKEST * values[0]).sum())
