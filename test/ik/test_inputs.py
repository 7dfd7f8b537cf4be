"""Whatever callers pass, kernels get clean arrays or the caller gets an error."""

import gc
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers.ik_judge import assert_right
from helpers.robots import random_joints
from helpers.small_arms import bundled
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import ik_solvers
from ik_solvers import IKSolversError, InputError
from ik_solvers.jit import COMPILED

both_kinds = pytest.mark.parametrize("name", ["ur5e", "arm7"])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(bytearray(b"x" + array.tobytes()), offset=1).reshape(array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "float32": lambda array: array.astype(np.float32),
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "fortran": np.asfortranarray,
    "big-endian": lambda array: array.astype(">f8"),
    "unaligned": unaligned,
    "backwards": lambda array: np.flip(np.flip(array).copy()),
    "unpickled": lambda array: pickle.loads(pickle.dumps(array)),
    "subclass": np.ma.asarray,
}


@contextmanager
def compiling_nothing():
    """Numba takes this lock to compile a kernel, and to load one from its cache."""
    if not COMPILED:
        yield
        return
    from numba.core.event import install_recorder

    with install_recorder("numba:compiler_lock") as recorder:
        yield
    assert not recorder.buffer


@both_kinds
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_kind_of_array_works_and_compiles_nothing(name, form):
    arm = bundled(name)
    arm.warm_up()
    q = arm.home
    with compiling_nothing():
        pose = arm.fk(q)
        assert np.allclose(arm.fk(form(q)), pose, atol=1e-5)
        assert np.allclose(arm.fk(form(np.array([q, q])))[1], pose, atol=1e-5)
        assert np.allclose(arm.jacobian(form(q)), arm.jacobian(q), atol=1e-5)
        assert np.allclose(arm.ik(form(pose), form(q), weights=form(q * 0 + 1)).q[0], q, atol=1e-4)
        assert np.allclose(arm.ik(form(pose), form(q)).q[0], q, atol=1e-4)
        assert arm.ik_batch(form(np.array([pose, pose])), seed=form(q)).valid.any(axis=1).all()
        assert np.array_equal(arm.fk(np.ones(len(q), int)), arm.fk(np.ones(len(q))))


@both_kinds
def test_an_array_of_the_wrong_shape_is_never_read(name):
    arm = bundled(name)
    size = len(arm.home)
    for shape in (), (0,), (size + 1,), (size, 1), (1, 1, size), (16,), (4, 4, 1), (4, 5), (3, 4):
        for call in arm.fk, arm.jacobian, arm.ik:
            with pytest.raises(InputError):
                call(np.zeros(shape))


@pytest.mark.parametrize("name", ["ur5e", "arm7", "scara"])
def test_results_are_ordinary_arrays_and_no_reference_leaks(name):
    arm = bundled(name)
    q = arm.home
    pose, far = arm.fk(q), arm.fk(q) + np.eye(4, k=3) * 100
    calls = partial(arm.fk, q), partial(arm.jacobian, q), lambda: arm.ik(pose).q
    for call in calls:
        result, ordinary = call(), np.empty(1)
        assert sys.getrefcount(result) == sys.getrefcount(ordinary)
        assert result.flags.c_contiguous and result.flags.writeable and type(result) is np.ndarray
        kept = result.copy()
        call()[:] = 0.0
        assert np.array_equal(result, kept)
    before = [sys.getrefcount(x) for x in (q, pose, far)]
    for call in calls:
        call()
    assert not arm.ik(far)
    gc.collect()
    assert [sys.getrefcount(x) for x in (q, pose, far)] == before


@pytest.mark.parametrize("name", ["ur5e", "general6r"])
def test_a_used_solver_works_in_another_process(name):
    arm = bundled(name)
    arm.warm_up()
    script = (
        "import pickle, sys; solver, poses = pickle.load(sys.stdin.buffer);"
        "pickle.dump(solver.propose(poses), sys.stdout.buffer)"
    )
    poses = arm.fk([arm.home])
    job = pickle.dumps((arm.solver, poses))
    done = subprocess.run(
        [sys.executable, "-c", script], input=job, capture_output=True, check=True
    )
    theirs, ours = pickle.loads(done.stdout), arm.solver.propose(poses)
    assert np.array_equal(theirs[:, :6], ours[:, :6], equal_nan=True)


def spoiled(place, value):
    def spoil(pose):
        pose[place] = value(pose[place]) if callable(value) else value
        return pose

    return spoil


@both_kinds
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (spoiled((0, 3), np.nan), "holds nan"),
        (spoiled((1, 1), np.inf), "holds inf"),
        (spoiled((2, 3), 1e300), "finite and within"),
        (spoiled((slice(3), 0), np.negative), "mirrored"),
        (spoiled((slice(3), 0), lambda x: 1.1 * x), "not orthonormal"),
        (lambda pose: pose.T.copy(), "transposed"),
        (lambda pose: pose[:3], "4x4"),
        (lambda pose: pose.astype(complex), "real numbers"),
        (lambda pose: pose.astype(str), "real numbers"),
    ],
)
def test_bad_poses_raise(name, spoil, words):
    arm = bundled(name)
    bad = spoil(arm.fk(arm.home))
    with pytest.raises(InputError, match=words):
        arm.ik(bad)
    with pytest.raises(InputError, match=words):
        arm.ik_batch(bad[None])


@both_kinds
@pytest.mark.parametrize("value", [np.nan, -np.inf, 1e9])
def test_bad_joint_values_raise(name, value):
    arm = bundled(name)
    pose = arm.fk(arm.home)
    for q in np.append(arm.home[1:], value), arm.home[1:], None if value < 0 else "home":
        for call in arm.fk, arm.jacobian, lambda q: arm.ik(pose, [] if q is None else q):
            with pytest.raises(InputError):
                call(q)


@pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
@both_kinds
def test_a_bad_pose_is_named_by_its_place_in_the_batch(name):
    arm = bundled(name)
    poses = np.tile(arm.fk(arm.home), (3000, 1, 1))
    poses[2500, 0, 0] = 7
    with pytest.raises(InputError, match=r"poses\[2500\]"):
        arm.ik_batch(poses, threads=2)


@both_kinds
def test_a_rotation_typed_to_three_decimals_is_repaired(name):
    arm = bundled(name)
    typed = arm.fk(random_joints(arm, 3)).round(3)
    kept, nearest = typed.copy(), typed.copy()
    left, _, right = np.linalg.svd(typed[:, :3, :3])
    nearest[:, :3, :3] = left @ right
    many = arm.ik_batch(typed)
    for index, pose in enumerate(typed):
        rows = np.vstack([arm.ik(pose).q[:1], many.q[index, many.valid[index]]])
        assert len(rows) > 1
        assert_right(arm, rows, nearest[index])
    assert np.array_equal(typed, kept)


@both_kinds
def test_an_answer_does_not_change_with_the_callers_arrays(name):
    arm = bundled(name)
    pose, far = arm.fk(arm.home), ik_solvers.orientations.make_pose((9, 0, 0))
    found, failed, expected = arm.ik(pose), arm.ik(far), arm.ik(far).message
    pose[:], far[:] = np.nan, np.nan
    assert found.errors.max() <= 1e-6 and not found.singular.any() and failed.message == expected
    with pytest.raises(ValueError, match="read-only"):
        arm.lower[0] = 0


@pytest.mark.parametrize("name", ["ur5e", "general6r", "arm7"])
def test_threads_share_an_arm(name):
    arm = bundled(name)
    poses = arm.fk(random_joints(arm, 2500 if COMPILED else 4))
    alone, shared = arm.ik_batch(poses), arm.ik_batch(poses, threads=3)
    assert np.array_equal(alone.q, shared.q, equal_nan=True)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(arm.ik, poses[:500]))
    assert all(np.array_equal(x.q, arm.ik(pose).q) for x, pose in zip(answers, poses, strict=False))


@both_kinds
def test_arms_and_answers_can_go_to_another_process(name):
    arm = bundled(name)
    pose = arm.fk(arm.home)
    found, failed = arm.ik(pose), arm.ik(ik_solvers.Position([9, 0, 0]))
    copy, found_copy, failed_copy = pickle.loads(pickle.dumps([arm, found, failed]))
    assert np.array_equal(copy.ik(pose).q, found_copy.q) and found_copy.branches == found.branches
    assert (failed_copy.status, failed_copy.message) == (failed.status, failed.message)


@both_kinds
def test_empty_batches_and_a_seed_for_each_pose(name):
    arm = bundled(name)
    assert arm.ik_batch([]).q.shape[::2] == (0, len(arm.joint_names))
    q = random_joints(arm, 5)
    many = arm.ik_batch(arm.fk(q), seed=q)
    assert (np.nanmin(np.abs(many.q - q[:, None]).max(axis=2), axis=1) < 1e-6).all()
    with pytest.raises(InputError, match="5 rows for 2 poses"):
        arm.ik_batch(arm.fk(q[:2]), seed=q)


JUNK = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.integers(),
    st.text(max_size=4),
    st.lists(st.floats() | st.lists(st.floats(), max_size=2), max_size=7),
    st.dictionaries(st.sampled_from(["joint1", "x"]), st.floats() | st.text(max_size=2)),
    arrays.arrays(float, st.sampled_from([(6,), (7,), (4, 4), (1, 4, 4), ()])),
)
OPTIONS = (
    "target seed limits max_solutions position_tolerance angle_tolerance solver branch weights "
    "windings valid locked closest search"
)


@both_kinds
@settings(max_examples=300 if COMPILED else 20, derandomize=True, deadline=None, database=None)
@given(options=st.dictionaries(st.sampled_from(OPTIONS.split()), JUNK, min_size=1, max_size=2))
def test_junk_gives_an_answer_or_one_of_our_errors(name, options):
    arm = bundled(name)
    try:
        found = arm.ik(**{"target": arm.fk(arm.home), **options})
    except IKSolversError as error:
        assert str(error)
    else:
        assert np.isfinite(found.q).all() and found.message


CACHE_FROM_A_CHILD = """
import os, subprocess, sys, ik_solvers
from ik_solvers.jit.cache import refusing_to_compile, writable_cache

def only_temporary(path, make=os.makedirs, **options):
    if not str(path).startswith(os.environ["TMPDIR"]):
        raise PermissionError
    make(path, **options)

os.makedirs = only_temporary
fk = "import ik_solvers; ik_solvers.load('planar2r').fk([0, 0])"
with writable_cache() as environment, refusing_to_compile():
    subprocess.run([sys.executable, "-c", fk], env=environment, check=True)
    exec(fk)
"""


def run_fk(preamble, **environment):
    code = f"{preamble}\nimport ik_solvers\nprint(ik_solvers.load('planar2r').fk([0, 0])[0, 0])"
    root = str(Path(ik_solvers.__file__).parents[1])
    environment = {**os.environ, "PYTHONPATH": root, **environment}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)


@pytest.mark.skipif(not COMPILED, reason="there is no cache without Numba")
def test_an_unwritable_cache_costs_only_time():
    # Root can write anywhere, so the folders are made to fail.
    refusal = "import os\ndef refuse(*_, **__): raise PermissionError\nos.makedirs = refuse"
    done = run_fk(refusal, NUMBA_CPU_NAME="generic")  # For which there is nothing to read either.
    assert float(done.stdout) == pytest.approx(1) and done.stderr.count("compiling") == 1


@pytest.mark.skipif(not COMPILED, reason="there is no cache without Numba")
def test_a_temporary_cache_carries_kernels_from_a_child(tmp_path):
    done = run_fk(CACHE_FROM_A_CHILD, TMPDIR=str(tmp_path))
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("compiling") == 1 and not any(tmp_path.iterdir())


def test_without_numba_there_is_one_warning_and_the_same_answers():
    solve = (
        "import sys; sys.modules['numba'] = None\nimport ik_solvers, warnings\n"
        "warnings.simplefilter('error')\n"
        "for name in 'ur5e', 'puma560', 'general6r', 'scara', 'arm7':\n"
        "    arm = ik_solvers.load(name); print(len(arm.ik(arm.fk(arm.home))))"
    )
    done = run_fk(solve)
    arms = map(bundled, ["ur5e", "puma560", "general6r", "scara", "arm7"])
    assert done.stdout.split()[:5] == [str(len(arm.ik(arm.fk(arm.home)))) for arm in arms]
    assert done.stderr.count("pip install numba") == 1
