"""The part of the MoveIt plugin that needs no MoveIt, against the real worker."""

import json
import os
import shlex
import signal
import socket
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers.moveit_client import ROOT, Host, build_client
from helpers.moveit_groups import assert_solves, description_of, pose_of, random_values

import ik_solvers
from ik_solvers.jit import COMPILED

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the plugin is for Linux")
SIX, SEVEN = (description_of(ik_solvers.load(name)) for name in ("arm6", "arm7"))
Q6, Q7 = np.full(6, 0.7), np.full(7, 0.7)
POSE6, POSE7 = pose_of(SIX, Q6), pose_of(SEVEN, Q7)
REAL = f'PYTHONPATH={shlex.quote(str(ROOT))}:$PYTHONPATH exec {shlex.quote(sys.executable)} "$@"'
# A call that waited for the worker instead of its timeout would take far longer than this.
PROMPTLY = 5.0


class Python:
    """A script in the interpreter's place, which notes the id of each process."""

    def __init__(self, folder):
        self.path, self._pids = folder / "python", folder / "pids"

    def runs(self, command):
        draft = self.path.with_suffix(".new")
        draft.write_text(f"#!/bin/sh\necho $$ >> {shlex.quote(str(self._pids))}\n{command}\n")
        draft.chmod(0o755)
        draft.replace(self.path)

    @property
    def pids(self):
        return list(map(int, self._pids.read_text().split()))

    def host(self, library, **patience):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("IK_SOLVERS_PYTHON", str(self.path))
            return Host(library, **patience)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return build_client(tmp_path_factory.mktemp("client"))


@pytest.fixture(scope="module")
def shared(library, tmp_path_factory):
    python = Python(tmp_path_factory.mktemp("python"))
    python.runs(REAL)
    host = python.host(library)
    yield host, python
    host.close()


@pytest.fixture
def six(shared):
    assert shared[0].load(SIX) == "answered", shared[0].log
    return shared[0]


@pytest.fixture
def seven(shared):
    assert shared[0].load(SEVEN) == "answered", shared[0].log
    return shared[0]


@pytest.fixture
def python(tmp_path):
    return Python(tmp_path)


@pytest.fixture
def make_host(library, python):
    hosts = []
    yield lambda **patience: hosts.append(python.host(library, **patience)) or hosts[-1]
    for host in hosts:
        host.close()


def promptly(call, *arguments, **options):
    start = time.monotonic()
    result = call(*arguments, **options)
    assert time.monotonic() - start < PROMPTLY
    return result


def eventually(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_logged(host, *words):
    return any(all(word in line for word in words) for line in host.log)


def test_each_solution_is_offered_once_and_nearest_first(six):
    result, offered = six.solve(POSE6, Q6, accept=lambda q: False)
    branches = ik_solvers.load("arm6").ik(POSE6, Q6).q
    assert result == "exhausted" and len(branches) >= 4
    np.testing.assert_allclose(offered[: len(branches)], branches, atol=1e-9)
    assert len(np.unique(np.round(offered, 6), axis=0)) == len(offered)
    for row in offered:
        assert_solves(SIX, row, POSE6)
    result, offered = six.solve(POSE6, Q6, accept=lambda q: np.abs(q - Q6).max() > 1e-6)
    assert result == "accepted"
    np.testing.assert_allclose(offered, branches[:2], atol=1e-9)


def test_consistency_limits_reach_the_worker(six):
    assert six.solve(POSE6, Q6 + 0.1, reach=np.full(6, 0.11))[0] == "accepted"
    assert six.solve(POSE6, Q6 + 0.1, reach=np.full(6, 0.09)) == ("exhausted", [])


def test_a_cost_orders_the_offers_and_a_callback_may_search_too(six):
    branches = ik_solvers.load("arm6").ik(POSE6, Q6).q
    result, [chosen] = six.solve(
        POSE6, Q6, accept=lambda q: six.solve(POSE6, q)[0] == "accepted", cost=lambda q: q[3]
    )
    assert result == "accepted" and chosen[3] == pytest.approx(branches[:, 3].min())


def test_a_slow_callback_is_not_called_again_after_the_timeout(six):
    result, offered = six.solve(POSE6, Q6, 0.3, lambda q: time.sleep(0.3))
    assert result == "timed out" and len(offered) <= 1


def test_a_bad_request_or_model_is_refused_with_its_cause_and_the_worker_lives(shared, six):
    started = shared[1].pids
    assert six.solve(POSE6 * np.nan, Q6)[0] == "failed"
    assert is_logged(six, "target", "finite")
    odd = json.loads(json.dumps(SIX).replace("joint_2", json.dumps('é"\\\n')[1:-1]))
    odd["joints"][1]["axis"] = [0, 0, 0]
    assert six.load(odd) == "refused" and six.solve(POSE6, Q6)[0] == "failed"
    assert is_logged(six, repr('é"\\\n'), "axis")
    assert six.load(SIX) == "answered" and six.solve(POSE6, Q6)[0] == "accepted"
    assert shared[1].pids == started


def test_threads_get_their_own_answers_beside_a_search_without_end(seven):
    def solve_some(number):
        random = np.random.default_rng(number)
        for _ in range(20 if COMPILED else 1):
            goal = random_values(SEVEN, random)
            result, offered = seven.solve(pose := pose_of(SEVEN, goal), goal + 0.1)
            assert result == "accepted"
            assert_solves(SEVEN, offered[0], pose)

    with ThreadPoolExecutor(5) as pool:
        others = [pool.submit(solve_some, number) for number in range(4)]
        result, offered = seven.solve(POSE7, Q7, accept=lambda q: all(x.done() for x in others))
    assert [other.result() for other in others] == [None] * 4
    assert result == "accepted"
    assert_solves(SEVEN, offered[-1], POSE7)


def test_a_search_along_the_self_motion_ends_at_its_timeout(seven):
    assert seven.solve(POSE7, Q7, accept=lambda q: np.abs(q - Q7).max() > 0.5)[0] == "accepted"
    assert promptly(seven.solve, POSE7, Q7, 0.1, lambda q: False)[0] == "timed out"


@pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
def test_the_first_attempt_is_made_however_short_the_timeout(six):
    assert "accepted" in [six.solve(POSE6, Q6, 1e-9)[0] for _ in range(3)]


def test_a_late_answer_is_not_given_to_the_next_call(shared, six):
    os.kill(pid := shared[1].pids[-1], signal.SIGSTOP)
    assert promptly(six.solve, POSE6, Q6, 0.05) == ("timed out", [])
    os.kill(pid, signal.SIGCONT)
    other = pose_of(SIX, Q6 / 2)
    assert_solves(SIX, six.solve(other, Q6)[1][0], other)
    assert shared[1].pids[-1] == pid and is_logged(six, "timed out")


def test_a_worker_that_dies_is_started_again(shared, six):
    os.kill(shared[1].pids[-1], signal.SIGKILL)
    assert promptly(six.solve, POSE6, Q6) == ("failed", [])
    assert is_logged(six, "started again")
    assert six.solve(POSE6, Q6)[0] == "accepted"


def test_a_worker_that_hangs_is_replaced_and_the_last_ends_with_its_client(python, make_host):
    python.runs(REAL)
    host = make_host(answering=0.3)
    assert host.load(SIX) == "answered"
    os.kill(python.pids[0], signal.SIGSTOP)
    assert promptly(host.solve, POSE6, Q6, 0.01) == ("timed out", [])
    eventually(lambda: promptly(host.solve, POSE6, Q6, 0.01)[0] == "failed")
    assert is_logged(host, "hung", "started again")
    assert host.solve(POSE6, Q6)[0] == "accepted"
    host.close()
    assert [Path(f"/proc/{pid}").exists() for pid in python.pids] == [False, False]


def test_a_missing_worker_is_tried_again_until_it_is_there(python, make_host):
    host = make_host()
    assert host.load(SIX) == "fault" and promptly(host.solve, POSE6, Q6) == ("failed", [])
    assert is_logged(host, str(python.path), "No such file", "IK_SOLVERS_PYTHON")
    python.runs(f'exec {shlex.quote(sys.executable)} -I -S "$@"')
    eventually(lambda: host.solve(POSE6, Q6) and is_logged(host, "No module named 'ik_solvers'"))
    assert is_logged(host, "exited with code 1") or is_logged(host, "the worker ended")
    python.runs(REAL)
    eventually(lambda: host.solve(POSE6, Q6)[0] == "accepted")
    assert len(host.log) < 10


@pytest.mark.parametrize(
    ("command", "cause"), [("exec sleep 600", "hung"), ("echo hello >&0; exec sleep 600", "sense")]
)
def test_a_program_that_is_no_worker_is_ended(python, make_host, command, cause):
    python.runs(command)
    host = make_host(starting=0.3 if cause == "hung" else 60)
    assert promptly(host.load, SIX) == "fault" and is_logged(host, cause)


@pytest.mark.skipif(not COMPILED, reason="nothing is compiled without Numba")
def test_calls_time_out_while_it_compiles(python, make_host, tmp_path):
    python.runs(f"NUMBA_CACHE_DIR={shlex.quote(str(tmp_path))} {REAL}")
    host = make_host(answering=0.01)
    assert host.load(SIX, 0.01) == "late"
    eventually(lambda: host.solve(POSE6, Q6, 0.01) and is_logged(host, "compiling its kernels"))
    assert promptly(host.solve, POSE6, Q6, 0.1) == ("timed out", [])
    assert is_logged(host, "still starting or compiling") and len(python.pids) == 1


def test_the_worker_refuses_another_version_and_ends_with_its_host_even_while_it_compiles(tmp_path):
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    command = [sys.executable, "-c", "from ik_solvers.moveit.worker import main; main()"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with ours, theirs, subprocess.Popen(command, stdin=theirs, cwd=ROOT, env=environment) as worker:
        try:
            ours.settimeout(300)
            header = struct.pack("=6i", 1, 0, 0, 0, 0, 0)
            ours.send(header + json.dumps(SIX | {"version": 2}).encode())
            assert b"version 2" in ours.recv(1000)
            ours.send(header + json.dumps(SIX).encode())
            assert ours.recv(1000) == struct.pack("=4i", 3, 0, 0, 0)
            ours.close()  # As the kernel does for a host that is killed.
            assert worker.wait(PROMPTLY) == 0
        finally:
            worker.kill()
