"""A pose for an arm to rest in, since all zeros is usually singular."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.forward import jacobians_of, poses_of
from ik_solvers.model.chain import Chain

_SAMPLES = 2000
_INNER = 0.7  # The share of each range that is used.


def home_pose(chain: Chain) -> Floats:
    """The description's own home; else one above the base, far from singularities and limits."""
    named = chain.robot.home
    if all(name in named for name in chain.joint_names):
        return np.clip([named[name] for name in chain.joint_names], chain.lower, chain.upper)
    middle = chain.middle
    lower, upper = (middle + _INNER * (limit - middle) for limit in (chain.lower, chain.upper))
    centre = np.clip(0.0, lower, upper)
    offsets = _INNER * (chain.sample(_SAMPLES) - middle)
    # Leaving some joints at their centre gives poses that look square.
    square = np.random.default_rng(0).random(offsets.shape) < 0.4
    q = np.where(square, centre, middle + offsets)

    poses, jacobians = poses_of(chain.table, q), jacobians_of(chain.table, q)
    # Not `chain.reach`: arms rest at this pose, so the measure that chooses it must never change.
    size = chain.span
    jacobians[:, :3] *= 2 / size
    values = np.linalg.svd(jacobians, compute_uv=False)
    weakest = values[:, np.flatnonzero(values.max(axis=0) >= 1e-2 * values.max())[-1]]
    tip = poses[:, :3, 3] / size
    score = (
        np.minimum(weakest / (np.quantile(weakest, 0.9) + 1e-12), 1.0)
        + np.minimum(tip[:, 2] - 0.25, 0.0)
        + 0.3 * np.minimum(tip[:, 0] - 0.25, 0.0)
        - 0.1 * poses[:, 2, 2]
        - 0.05 * np.abs(q - centre).sum(axis=1)
    )
    best: Floats = q[score.argmax()].copy()
    return best
