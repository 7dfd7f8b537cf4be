"""An ordinary request takes a short cut. Its answer must be that of the long way."""

import copy
import pickle
from unittest import mock

import numpy as np
import pytest
from helpers.complete_arms import ARMS, CALIBRATED, arm_of
from helpers.ik_judge import assert_right, gaps, near_singularities
from helpers.robots import random_joints
from helpers.small_arms import bundled

from ik_solvers import Axis, InputError, Orientation, Pose, Position, Solutions, Status
from ik_solvers.jit import COMPILED
from ik_solvers.model.envelope import envelope_gaps
from ik_solvers.orientations import make_pose

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")


def long_way(arm, *arguments, **options):
    with mock.patch.object(arm._short, "answer", return_value=None):
        return arm.ik(*arguments, **options)


def short_way(arm, *arguments, **options):
    """None if the request goes on to the long way."""
    with mock.patch.object(arm._inverse, "answer", return_value=None):
        return arm.ik(*arguments, **options)


def scattered(arm, count):
    """Poses of random joints, half of them moved to where they may be out of reach."""
    poses = arm.fk(random_joints(arm, count, seed=8))
    poses[::2, :3, 3] *= np.random.default_rng(8).uniform(0.2, 1.8, (len(poses[::2]), 3))
    return poses


def assert_same(quick, full):
    assert (quick.status, quick.branches) == (full.status, full.branches)
    assert quick.q.shape == full.q.shape and np.array_equal(quick.singular, full.singular)
    assert np.allclose(quick.q, full.q, atol=1e-7) and quick.iterations == full.iterations
    assert np.allclose(quick.errors, full.errors, atol=1e-9)


@pytest.mark.parametrize("name", CALIBRATED)
def test_a_near_ideal_arm_answers_alike_both_ways(name):
    arm = arm_of(f"calibrated-{name}")
    for pose in arm.fk(random_joints(arm, 300, seed=7)):
        found = arm.ik(pose)
        assert_same(found, long_way(arm, pose))
        assert np.array_equal(arm.ik(pose, max_solutions=1).q, found.q[:1])


@pytest.mark.parametrize("name", ["ur5e", "irb140"])
def test_a_near_ideal_batch_is_right_beside_singularities(name):
    arm = arm_of(f"calibrated-{name}")
    poses = arm.fk(near_singularities(arm, 60, "pose"))
    many = arm.ik_batch(poses)
    assert_right(arm, many.q[many.valid], np.repeat(poses, many.valid.sum(axis=1), axis=0))
    assert np.isnan(many.q[~many.valid]).all() and many.valid.any(axis=1).all()


@pytest.mark.parametrize("method", ["dls", "newton", "ccd"])
def test_a_search_answers_alike_both_ways(method):
    arm = bundled("arm7", solver=method)
    for pose in arm.fk(random_joints(arm, 20)):
        assert_same(arm.ik(pose), long_way(arm, pose))


@pytest.mark.parametrize("key", [key for key in ARMS if "wrist" in key or "parallel" in key])
@pytest.mark.parametrize("limits", [True, False])
def test_one_seed_for_a_batch_is_like_that_seed_for_each_pose(key, limits):
    arm = arm_of(key)
    joints = random_joints(arm, 70, seed=3)
    poses = arm.fk(joints)
    poses[::5, :3, 3] *= 1.5
    shared = arm.ik_batch(poses, limits, seed=joints[0])
    each = arm.ik_batch(poses, limits, seed=np.tile(joints[0], (len(poses), 1)))
    assert np.array_equal(shared.valid, each.valid)
    assert np.allclose(shared.q, each.q, atol=1e-7, equal_nan=True)
    if ARMS[key][1] == "pose":
        assert gaps(arm, shared.q[1][shared.valid[1]], joints[1]).min() < 1e-6


@pytest.mark.parametrize("key", ["bundled-ur5e", "bundled-scara", "calibrated-irb140"])
@pytest.mark.parametrize("threads", [2, 5])
def test_threads_change_no_answer(key, threads):
    arm = arm_of(key)
    poses = arm.fk(random_joints(arm, 3 * arm.solver.least_chunk + 13))
    alone, shared = arm.ik_batch(poses), arm.ik_batch(poses, threads=threads)
    assert np.array_equal(alone.q, shared.q, equal_nan=True)
    assert np.array_equal(alone.valid, shared.valid) and alone.valid.any(axis=1).all()


KINDS = [
    *(f"bundled-{name}" for name in ("ur5e", "irb140", "stanford", "general6r", "pitch_arm")),
    *("calibrated-ur5e", "real-kuka_kr6_r900_sixx", "real-so101"),
]


@pytest.mark.parametrize("key", KINDS)
def test_options_and_refusals_take_the_short_way_to_the_same_answer(key):
    arm, short = arm_of(key), []
    seed, size = random_joints(arm, 1)[0], len(arm.joint_names)
    options = [
        {},
        {"limits": False, "position_tolerance": 1e-5},
        {"branch": arm.solver.branches[1].split("/")[-1], "max_solutions": 2},
        {"weights": list(range(1, size + 1)), "seed": seed.tolist()},
        {"valid": lambda q: q[0] > -2, "max_solutions": 3},
    ]
    for number, pose in enumerate(scattered(arm, 150)):
        target, given = [pose, Pose(pose), pose.tolist()][number % 3], options[number % 5]
        found, full = arm.ik(target, **given), long_way(arm, target, **given)
        assert_same(found, full)
        assert found.message == full.message
        short.append(short_way(arm, target, **given) is not None)
    assert np.mean(short) > 0.7


@pytest.mark.parametrize(
    ("key", "make"),
    [
        *((key, "axis") for key in ("bundled-ur5e", "real-xarm6", "real-so101", "bundled-arm6")),
        ("bundled-spatial3r", "position"),
        ("bundled-planar2r", "position"),
        ("bundled-wrist", "orientation"),
    ],
)
def test_a_partial_task_takes_the_short_way_to_the_same_answer(key, make):
    arm, short = arm_of(key), []
    for number, (pose, q) in enumerate(
        zip(scattered(arm, 60), random_joints(arm, 60, seed=8), strict=True)
    ):
        target = {
            "axis": [Axis([0, 0, 1], pose[:3, 2]), Position(pose[:3, 3])][:: 1 - number % 2 * 2],
            "position": Position(pose[:3, 3]),
            "orientation": Orientation(pose[:3, :3]),
        }[make]
        seed = [None, q, q + 2e-7][number % 3]
        found, full = arm.ik(target, seed), long_way(arm, target, seed)
        assert_same(found, full)
        assert found.message == full.message
        short.append(short_way(arm, target, seed) is not None)
    assert np.mean(short) > 0.5


@pytest.mark.parametrize("name", ["ur5e", "general6r", "arm7"])
def test_a_refusal_is_explained_as_it_was_asked_however_late(name):
    arm = bundled(name)
    pose, seed = arm.fk(arm.home), arm.home
    pose[:3, 3] *= 1000
    expected, refused = long_way(arm, pose, seed), short_way(arm, pose, seed)
    pose[:], seed[:] = arm.fk(arm.home), np.nan
    for found in pickle.loads(pickle.dumps(refused)), copy.copy(refused), copy.deepcopy(refused):
        assert type(found) is Solutions and repr(found) == repr(refused) == repr(expected)
        assert found.status == Status.OUT_OF_REACH and "millimetres" in found.message
        assert not found and found.q.shape == (0, len(seed)) and found.branches == []
        assert found.errors.shape == (0, 2) and found.singular.shape == (0,)


@pytest.mark.parametrize("name", ["ur5e", "irb140", "general6r", "arm7", "pitch_arm"])
def test_the_bound_on_reach_holds_every_pose_and_little_more(name):
    arm = bundled(name)
    joints = np.random.default_rng(0).uniform(-np.pi, np.pi, (20_000, len(arm.lower)))
    farthest = envelope_gaps(arm.chain, arm.fk(joints), 0.0).max()
    assert -0.1 * arm.chain.reach < farthest <= 1e-12


@pytest.mark.parametrize("name", ["ur5e", "arm7"])
def test_the_bound_on_reach_allows_for_the_tolerances(name):
    arm = bundled(name).with_tool(make_pose([0, 0, 0.5]))
    poses = arm.fk(np.random.default_rng(0).uniform(-np.pi, np.pi, (5000, len(arm.lower))))
    pose = poses[envelope_gaps(arm.chain, poses, 0.0).argmax()]
    turned = pose @ [
        make_pose([0, 0, 0], rpy=rpy) for rpy in 0.3 * np.vstack([np.eye(3), -np.eye(3)])
    ]
    beyond = turned[envelope_gaps(arm.chain, turned, 0.0).argmax()]
    assert arm.ik(beyond, limits=False).status == Status.OUT_OF_REACH
    assert arm.ik(beyond, limits=False, angle_tolerance=0.35)
    assert arm.ik_batch([beyond], limits=False, angle_tolerance=0.35).valid.any()


@pytest.mark.parametrize("key", ["bundled-irb140", "bundled-general6r", "calibrated-ur5e"])
def test_a_batch_skips_far_poses_and_keeps_the_others_in_place(key):
    arm = arm_of(key)
    poses = scattered(arm, 61)
    many = arm.ik_batch(poses)
    assert many.valid.sum(axis=1).tolist() == [len(long_way(arm, pose)) for pose in poses]
    assert_right(arm, many.q[many.valid], np.repeat(poses, many.valid.sum(axis=1), axis=0))
    assert np.isnan(many.q[~many.valid]).all()
    poses[:, :3, 3] += 100
    assert not arm.ik_batch(poses).valid.any()
    poses[7, 0, 0] = 2
    with pytest.raises(InputError, match=r"poses\[7\]"):
        arm.ik_batch(poses)
    with pytest.raises(InputError, match="rigid"):
        arm.ik(poses[7])
    with pytest.raises(InputError, match="seed"):
        arm.ik(poses[0], np.full(6, np.nan))
