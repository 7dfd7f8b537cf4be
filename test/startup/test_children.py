"""A child process is gone after its block, at whatever moment a signal comes."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers.ros.processes import PATIENCE

from ik_solvers.startup import children

PARENT = """
import os, signal, subprocess, sys, time
from ik_solvers.startup.children import child_process

moment, number = sys.argv[1], int(sys.argv[2])
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)

def before_exec():
    print("child", os.getpid(), file=sys.stderr, flush=True)
    if moment == "starting":
        os.kill(os.getppid(), number)

on_end = f"kill -{number} $PPID; exit" if moment == "ending" else "exit"
command = "sh", "-c", f"trap '{on_end}' TERM; echo; while sleep 0.05; do :; done"
with child_process(command, preexec_fn=before_exec, stdout=subprocess.PIPE) as child:
    child.stdout.readline()
    if moment == "running":
        signal.raise_signal(number)
        time.sleep(100)
"""


@pytest.mark.parametrize("moment", ["starting", "running", "ending"])
@pytest.mark.parametrize("number", children.STOP_SIGNALS)
def test_a_signal_takes_effect_once_the_child_is_gone(processes, moment, number):
    parent = processes.start(sys.executable, "-c", PARENT, moment, int(number))
    assert parent.popen.wait(PATIENCE) == -number, parent.output
    child = parent.output.partition("child ")[2].split()[0]
    assert not Path("/proc", child).exists()


def test_a_child_that_will_not_end_is_killed_and_the_handlers_are_put_back(monkeypatch):
    monkeypatch.setattr(children, "_GRACE", 0.1)
    handlers = list(map(signal.getsignal, children.STOP_SIGNALS))
    command = "sh", "-c", "trap '' TERM; echo; exec sleep 100"
    with children.child_process(command, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
    assert child.returncode == -signal.SIGKILL
    assert list(map(signal.getsignal, children.STOP_SIGNALS)) == handlers


def test_any_thread_can_run_a_child():
    def run():
        with children.child_process(["sleep", "100"]) as child:
            return child

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(run).result().returncode == -signal.SIGTERM
