"""A node serves once its arm's kernels are ready, gets the rest, and leaves no child behind."""

import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.robots import INDEX, robot_path
from helpers.ros.processes import COMMAND, START_UP, is_running, wait_until

import ik_solvers
from ik_solvers.jit import COMPILED

pytestmark = pytest.mark.skipif(not COMPILED, reason="nothing is compiled without Numba")

REQUESTS = """
import itertools, sys
import ik_solvers
from ik_solvers import Axis, Orientation, Plane, Position, Search
from ik_solvers.startup.parts import parts_for
from ik_solvers.startup.preparation import Preparation
from ik_solvers.solvers.results import plain_rows
from numba.core.event import install_recorder

arm = ik_solvers.load(sys.argv[1])
with Preparation(parts_for(arm)) as preparation:
    preparation.wait()
q, names = arm.home, arm.joint_names
pose = arm.fk(q)
place, turn = Position(pose[:3, 3]), pose[:3, :3]
targets = pose, place, Orientation(turn), [place, Axis([0, 0, 1], turn[:, 2])]
with install_recorder("numba:compiler_lock") as recorder:
    for count, target in itertools.product((1, 2, 3), targets):
        for first in range(len(names) - count + 1):
            locked = dict(list(zip(names, q))[first : first + count])
            assert plain_rows(arm.ik(target, q, locked=locked))
    for solver in "dls", "newton", "ccd", "transpose":
        assert plain_rows(arm.ik(pose, q + 0.01, solver=solver, search=Search(timeout=9)))
    assert plain_rows(arm.ik(Plane([0, 0, 0.3], [0, 0, 1]), q, max_solutions=2))
    assert plain_rows(arm.ik(pose, q, windings=True, weights=q * 0 + 2))
    assert not arm.ik(Position([9, 9, 9]), closest=True)
    assert arm.plan([arm.fk(q + 0.1)], q, acceleration=0.5)
    far = pose.copy()
    far[0, 3] += 5
    assert arm.plan([far], q).message
print("loads:", len(recorder.buffer))
"""


ONLY_FROM_THE_CACHE = """
import sys, ik_solvers
from ik_solvers.jit.cache import refusing_to_compile

with refusing_to_compile():
    for path, base, tip in zip(*[iter(sys.argv[1:])] * 3):
        arm = ik_solvers.load(path, base, tip)
        q = arm.home
        poses = arm.fk([q + 0.01 * step for step in range(20)])
        assert arm.ik(poses[0], q) and arm.ik_batch(poses).valid.any()
        arm.plan(poses[1:3], q).sample(0.01)
        arm.plan(poses[1:3], None)
        arm.move(q + 0.1, q)
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=START_UP, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("robot", ["ur5e", "arm7"])
def test_no_request_compiles_or_loads_a_kernel_once_all_parts_are_ready(robot):
    assert run(sys.executable, "-c", REQUESTS, robot) == "loads: 0\n"


def test_the_command_leaves_nothing_to_compile_for_real_arms():
    names = "abb_irb120", "agilex_piper", "fanuc_crx10ia_l", "franka_panda"
    arms = [str(x) for n in names for x in (robot_path(n), INDEX[n]["base"], INDEX[n]["tip"])]
    assert "The kernels are compiled." in run(*COMMAND, "compile")
    run(sys.executable, "-c", ONLY_FROM_THE_CACHE, *arms)


def test_compiling_shows_progress_on_a_terminal(tmp_path):
    reader, terminal = pty.openpty()
    code = "import ik_solvers; ik_solvers.load('planar2r').fk([0, 0])"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], stderr=terminal, env=environment, check=True)
    shown = os.read(reader, 10_000)
    os.close(reader), os.close(terminal)
    assert b"Compiling: " in shown and shown.endswith(b"\x1b[K\r")


@pytest.fixture
def compiling_node(processes, namespace, tmp_path):
    command = *COMMAND, "serve", "planar2r", "--ros-args", "-r", f"__ns:={namespace}"
    node = processes.start(*command, environment={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    return node.wait_for("compiling")


def test_a_node_serves_while_it_compiles_the_rest_until_a_signal(compiling_node, namespace):
    from ik_solvers.ros.client import Client

    children = compiling_node.wait_for("Ready").wait_for_children(2)
    assert "Still compiling" in compiling_node.output and "\x1b" not in compiling_node.output
    arm = ik_solvers.load("planar2r")
    with Client(namespace) as client:
        (solution,) = client.ik(arm.fk(arm.home), [0, 0]).solutions
    assert list(solution.positions) == pytest.approx(arm.home)
    wait_until(lambda: {os.getpriority(os.PRIO_PROCESS, int(each)) for each in children} == {19})
    assert compiling_node.stop(signal.SIGTERM) == 0 and "Traceback" not in compiling_node.output
    assert not any(Path("/proc", child).exists() for child in children)


def test_a_signal_ends_the_children_before_it_serves(compiling_node):
    children = compiling_node.wait_for_children(2)
    assert compiling_node.stop(signal.SIGTERM) == 0 and "Traceback" not in compiling_node.output
    assert not any(Path("/proc", child).exists() for child in children)


def test_the_children_of_a_killed_node_stop_compiling(compiling_node, tmp_path):
    children = compiling_node.wait_for_children(2)
    wait_until(lambda: any(tmp_path.rglob("*.nbc")))
    compiling_node.stop(signal.SIGKILL)
    wait_until(lambda: not any(map(is_running, children)))
    assert not any(tmp_path.rglob("*.eliminate-*.nbc")), "the last kernel was compiled too"
