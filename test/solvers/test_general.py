"""Six turns with no closed form, at the poses that defeat a plain elimination."""

import numpy as np
import pytest
from helpers.complete_arms import arm_of
from helpers.generated import square_arm
from helpers.ik_judge import gaps, pointing_down, pointing_outwards, recall, solve_all
from helpers.robots import random_joints

from ik_solvers.jit import COMPILED
from ik_solvers.solvers.analytic.general.solver import General6R
from ik_solvers.solvers.analytic.kernels.blocks import rows_of
from ik_solvers.solvers.analytic.kernels.geometry import MARGIN

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")

REAL = ["xarm6", "kinova_gen3_lite", "kinova_jaco2_j2n6s300", "fanuc_crx10ia_l"]
every_arm = pytest.mark.parametrize("key", ["bundled-general6r", *(f"real-{x}" for x in REAL)])


@every_arm
@pytest.mark.parametrize("tilt", [0.0, 1e-7, 1e-5, 1e-3, None])
def test_no_solution_is_lost_with_the_first_and_last_axes_in_a_plane(key, tilt):
    arm = arm_of(key)
    joints = pointing_outwards(arm, 100) if tilt is None else pointing_down(arm, 100, tilt)
    assert len(joints) == 100 and recall(arm, joints, solve_all(arm, joints)) == 1
    assert (arm.solver.propose(arm.fk(joints))[::2, MARGIN, 0] > 0).mean() > 0.9


@every_arm
def test_a_cut_that_is_sure_has_all_that_any_cut_finds(key):
    arm = arm_of(key)
    poses = arm.fk(np.vstack([random_joints(arm, 60), pointing_down(arm, 60)]))
    poses[::2, :3, 3] *= 1.1
    cuts = [np.array([[first, way]]) for first in range(6) for way in (1, -1)]
    blocks = np.array([General6R(arm.chain, cut).propose(poses) for cut in cuts])
    counts = np.isfinite(rows_of(blocks.reshape(-1, 7, 8), 6)[:, 0]).reshape(12, -1, 16).sum(axis=2)
    is_sure = blocks[:, ::2, MARGIN, 0] > 0
    assert is_sure.mean() > 0.5 and (counts == counts.max(axis=0))[is_sure].all()


@pytest.mark.parametrize("seed", [0, 5, 8, 14, 17])
def test_a_continuum_that_a_nudge_would_remove_is_found(seed):
    """With the tool down, these arms have four parallel axes, or some that coincide."""
    arm = square_arm(seed)
    joints = pointing_down(arm, 60)
    is_singular = np.linalg.svd(arm.jacobian(joints), compute_uv=False)[:, -1] < 1e-9
    assert is_singular.sum() > 10
    for q, found, singular in zip(joints, solve_all(arm, joints), is_singular, strict=True):
        assert found.singular.any() if singular else gaps(arm, found.q, q).min() < 1e-6


@every_arm
def test_a_search_finds_nothing_where_the_roots_say_there_is_none(key):
    arm = arm_of(key)
    poses = arm.fk(np.vstack([random_joints(arm, 40), pointing_down(arm, 40)]))
    poses[:, :3, 3] *= 1.25
    refused = [pose for pose in poses if not arm.ik(pose)]
    assert len(refused) > 5 and not any(arm.ik(pose, solver="dls") for pose in refused)


def test_a_refusal_still_says_by_how_much_it_misses():
    arm = arm_of("bundled-general6r")
    pose, outwards = arm.fk(arm.home), arm.fk(arm.home)[:3, 3] / 500
    while found := arm.ik(pose, limits=False):
        pose[:3, 3] += outwards
    assert "misses by" in found.message and "would pass" in found.message
