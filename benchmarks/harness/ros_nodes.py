"""Starts ROS processes for benchmarks, on this machine only, and calls them."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor

from ik_solvers.ros.messages import DEEP
from ik_solvers.startup.children import child_process

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ.setdefault("ROS_DOMAIN_ID", "42")

START_UP = 300.0


def running(namespace, *arguments, parameters=(), **environment):
    """A Python process in a ROS namespace, ended on the way out."""
    settings = [word for parameter in parameters for word in ("-p", parameter)]
    ros = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error", *settings]
    return child_process([sys.executable, *arguments, *ros], env=os.environ | environment)


def megabytes(pid, field="VmRSS"):
    """The resident memory of a process; with "VmHWM", its peak."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def peaks_of_children(pid):
    """The peak megabytes so far of each living child."""
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError, StopIteration):  # It has just ended.
            yield from [megabytes(child, "VmHWM") for child in listing.read_text().split()]


class Caller:
    """A node that calls services one at a time. It has a context of its own."""

    def __init__(self, name):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self._node = rclpy.create_node(name, context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)

    def connect(self, service, name):
        client = self._node.create_client(service, name, qos_profile=DEEP)
        deadline = time.monotonic() + START_UP
        while not client.wait_for_service(0.25):
            if time.monotonic() > deadline:
                raise TimeoutError(f"nothing offers {name}")
        return client

    def call(self, client, request, timeout=10.0):
        """The reply, or None if it is lost."""
        future, deadline = client.call_async(request), time.monotonic() + timeout
        while not future.done() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=1.0)
        return future.result()

    def close(self):
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.shutdown()
