"""Real ROS 2 processes for tests, kept on this machine and in a domain of their own."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pytest

PATIENCE = 60.0
"""Seconds to wait for anything that should be quick. Generous, for loaded machines."""
START_UP = 400.0
"""Seconds to wait for a node, which may first have to compile its kernels."""
COMMAND = (sys.executable, "-m", "ik_solvers")
SIMULATOR = (
    sys.executable,
    "-c",
    "import sys, ik_solvers.ros.process as p; sys.exit(p.simulator_main())",
)

_namespaces = itertools.count()


def require_ros():
    """Skip the calling module where ROS 2 is absent; else make `ik_solvers_msgs` importable."""
    if find_spec("rclpy") is None:
        pytest.skip("ROS 2 (rclpy) is not installed", allow_module_level=True)
    import ik_solvers.ros  # noqa: F401


def new_namespace():
    """A namespace that no other test uses, even one of another test run in the same domain."""
    return f"/test_{os.getpid()}_{next(_namespaces)}"


def wait_until(condition, spin=time.sleep, timeout=PATIENCE):
    """Call `spin(seconds)` until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout} s"
        spin(0.02)
    return value


def is_running(pid):
    """False too for a process that has ended, and that no one has waited for yet."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Process:
    """A child process whose output goes to a file."""

    def __init__(self, command, log, environment=None):
        self._log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdout=output,
                stderr=subprocess.STDOUT,
                env={**os.environ, "PYTHONUNBUFFERED": "1", **(environment or {})},
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def wait_for(self, text):
        """Wait until the process has printed `text`; fail at once if it exits first."""
        wait_until(lambda: self.popen.poll() is not None or text in self.output, timeout=START_UP)
        assert text in self.output, self.output
        return self

    def wait_for_children(self, count):
        """The ids of the process's children, once it has that many."""
        tasks = Path(f"/proc/{self.popen.pid}/task")
        if not (tasks / str(self.popen.pid) / "children").exists():
            pytest.skip("this system does not list a process's children")

        def children():
            with contextlib.suppress(OSError):  # A thread may end meanwhile.
                found = [x for file in tasks.glob("*/children") for x in file.read_text().split()]
                return found if len(found) == count else None

        return wait_until(children, timeout=START_UP)

    def stop(self, signal_number=signal.SIGTERM):
        """End the process, and return its exit code."""
        self.popen.send_signal(signal_number)
        try:
            return self.popen.wait(PATIENCE)
        finally:
            self.popen.kill()


class Processes:
    """Starts processes, and ends them all on `close`."""

    def __init__(self, folder):
        self._folder = folder
        self._started = []

    def start(self, *command, environment=None):
        log = self._folder / f"process{len(self._started)}.log"
        self._started.append(Process(command, log, environment))
        return self._started[-1]

    def serve(self, namespace, *arguments, wait=True, **parameters):
        """Run `ik-solvers serve` in a namespace, with ROS parameters, until it is ready."""
        settings = [word for item in parameters.items() for word in ("-p", "{}:={}".format(*item))]
        ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}", *settings]
        process = self.start(*COMMAND, "serve", *arguments, *ros_arguments)
        return process.wait_for("Ready") if wait else process

    def close(self):
        for process in self._started:
            process.stop()
            print(process.output)
