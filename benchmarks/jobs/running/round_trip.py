"""The round trip of `solve_ik`, beside an rclpy service that returns a ready reply of that size.

Run as a program, this module is that service.
"""

import os
import tempfile
import time
from contextlib import ExitStack, closing

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

import ik_solvers
from benchmarks.harness.report import Bar, Entry, race_rows, race_table, table, verdict
from benchmarks.harness.ros_nodes import Caller, megabytes, peaks_of_children, running
from ik_solvers.ros.messages import pose_message
from ik_solvers_msgs.msg import Solution
from ik_solvers_msgs.srv import SolveIK

ROBOT = "ur5e"
FIRST_STARTS = ROBOT, "general6r", "arm7"
FIRST_START_BAR = 20
ROUNDS = 40
CALLS = 50
MEMORY_BAR = 400
SERVERS = {
    "ready reply": ("-m", "benchmarks.jobs.running.round_trip"),
    "`solve_ik`": ("-m", "ik_solvers", "serve", ROBOT),
    "`solve_ik`, with `--sim`": ("-m", "ik_solvers", "serve", ROBOT, "--sim"),
}


def serve_ready_reply():
    arm = ik_solvers.load(ROBOT)
    found = arm.ik(arm.fk(arm.home))
    rows = zip(found.q.tolist(), found.branches, strict=True)
    solutions = [Solution(positions=q, branch=branch) for q, branch in rows]
    reply = SolveIK.Response(joint_names=arm.joint_names, solutions=solutions)
    reply.status.code, reply.status.message = reply.status.OK, found.message
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("ready_reply")
    node.create_service(SolveIK, "solve_ik", lambda *_: reply)
    rclpy.spin(node)


def eight_branch_requests(count):
    arm = ik_solvers.load(ROBOT)
    poses = [pose for pose in arm.fk(arm.chain.sample(4 * count)) if len(arm.ik(pose)) == 8]
    requests = [SolveIK.Request() for _ in poses[:count]]
    for request, pose in zip(requests, poses, strict=False):
        request.target.pose, request.seed.position = pose_message(pose), arm.home.tolist()
    return requests


def time_servers(rounds):
    """For each server, timed in turns: the median round trip in seconds, and peak memory in MB."""
    requests = eight_branch_requests(CALLS)
    times = {label: [] for label in SERVERS}
    with ExitStack() as stack:
        caller = stack.enter_context(closing(Caller("round_trip")))
        processes, clients = {}, {}
        for number, (label, command) in enumerate(SERVERS.items()):
            namespace = f"/round_trip_{os.getpid()}_{number}"
            processes[label] = stack.enter_context(running(namespace, *command))
            clients[label] = caller.connect(SolveIK, f"{namespace}/solve_ik")
        for _ in range(rounds):
            for label, client in clients.items():
                for request in requests:
                    began = time.perf_counter()
                    reply = caller.call(client, request)
                    times[label].append(time.perf_counter() - began)
                    assert len(reply.solutions) == 8, reply.status.message
        return {
            label: (float(np.median(times[label])), megabytes(processes[label].pid, "VmHWM"))
            for label in SERVERS
        }


def first_start(robot):
    """With an empty cache: seconds until `solve_ik` answers; peak MB of the node, of a child."""
    namespace = f"/round_trip_{os.getpid()}_{robot}"
    with tempfile.TemporaryDirectory() as cache, closing(Caller("first_start")) as caller:
        arm = ik_solvers.load(robot)
        request = SolveIK.Request(seed=JointState(position=arm.home.tolist()))
        request.target.pose = pose_message(arm.fk(arm.home + 0.1))
        began = time.monotonic()
        with running(namespace, "-m", "ik_solvers", "serve", robot, NUMBA_CACHE_DIR=cache) as node:
            client = caller.connect(SolveIK, f"{namespace}/solve_ik")
            assert caller.call(client, request, timeout=60).solutions
            serving = time.monotonic() - began
            return serving, megabytes(node.pid, "VmHWM"), max(peaks_of_children(node.pid))


def measure(size):
    figures = time_servers(size(ROUNDS))
    ready, races, memory = Entry("ready reply", figures.pop("ready reply")[0]), [], []
    for label, (seconds, peak) in figures.items():
        races += race_rows(label, Bar(1.3, 1.1, within=True), Entry("node", seconds), ready)
        memory.append((label, "", f"{peak:.0f}", "", verdict(peak < MEMORY_BAR)))
    for robot in FIRST_STARTS[: size(len(FIRST_STARTS))]:
        serving, peak, _ = start = first_start(robot)
        holds = serving <= FIRST_START_BAR and peak < MEMORY_BAR
        memory.append((f"first start, {robot}", *(f"{x:.0f}" for x in start), verdict(holds)))
    columns = (
        "case",
        f"serves, s (bar {FIRST_START_BAR}, aim 5)",
        f"node's peak MB (under {MEMORY_BAR})",
        "larger child's peak MB",
        "result",
    )
    return f"{race_table(races)}\n\n{table(columns, memory)}"


if __name__ == "__main__":
    serve_ready_reply()
