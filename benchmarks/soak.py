"""Good and bad requests from four clients, while goals and the servo run, on loopback.

python -m benchmarks.soak [REQUESTS]

It exits with 1 if a request is lost or wrongly answered, a goal fails, or memory grows.
"""

import itertools
import math
import multiprocessing
import os
import sys
import time
from collections import Counter
from contextlib import closing
from functools import partial

import numpy as np
from sensor_msgs.msg import JointState

import ik_solvers
from benchmarks.harness.ros_nodes import START_UP, Caller, megabytes, running
from ik_solvers import Status
from ik_solvers.model.orientations import make_pose
from ik_solvers.ros.client import Client
from ik_solvers.ros.messages import SERVO_OFF, pose_message
from ik_solvers_msgs.srv import CheckCollision, SolveFK, SolveIK, SolveIKBatch, SolveJacobian

ROBOT = "ur5e"
CLIENTS = 4
TIME_LIMIT = 900.0
ALLOWED_GROWTH = 5.0
"""MB over the second half of the run."""
SERVICES = {
    CheckCollision: "check_collision",
    SolveFK: "solve_fk",
    SolveIK: "solve_ik",
    SolveIKBatch: "solve_ik_batch",
    SolveJacobian: "solve_jacobian",
}
SIMULATOR = "import sys, ik_solvers.ros.process as p; sys.exit(p.simulator_main())"


class Enough(Exception):
    """Raised in a feedback callback, it cancels the goal."""


def mixed_requests(pose):
    """Requests about a reachable pose, each with the status that it must get."""

    def ik(target=pose, frame="", **fields):
        request = SolveIK.Request(**fields)
        request.target.pose, request.target.header.frame_id = pose_message(target), frame
        return request

    broken = ik()
    broken.target.pose.position.x = math.nan
    return [
        (ik(), Status.OK),
        (ik(task="position"), Status.OK),
        (ik(make_pose([5, 0, 0])), Status.OUT_OF_REACH),
        (SolveFK.Request(), Status.OK),
        (SolveJacobian.Request(), Status.OK),
        (SolveIKBatch.Request(targets=[pose_message(pose)] * 10), Status.OK),
        (CheckCollision.Request(joint_state=JointState(position=[0.0])), Status.INVALID_INPUT),
        (broken, Status.INVALID_INPUT),
        (ik(seed=JointState(position=[0.0])), Status.INVALID_INPUT),
        (ik(solver="absent"), Status.INVALID_INPUT),
        (SolveFK.Request(links=["absent"]), Status.INVALID_INPUT),
    ]


def ask(namespace, number, count):
    """One client's share: its tally, and its round trips in seconds."""
    arm = ik_solvers.load(ROBOT).with_world(ik_solvers.World())
    q = arm.chain.sample(50, number)
    # Once the node has a world, a pose that needs the arm to touch itself has no solution.
    pool = [pair for pose in arm.fk(q[~arm.collides(q)]) for pair in mixed_requests(pose)]
    tally, times, deadline = Counter(), [], time.monotonic() + TIME_LIMIT
    with closing(Caller(f"soak_{number}")) as caller:
        clients = {k.Request: caller.connect(k, f"{namespace}/{n}") for k, n in SERVICES.items()}
        for index in np.random.default_rng(number).integers(len(pool), size=count):
            request, expected = pool[index]
            began = time.monotonic()
            if began > deadline:
                break
            reply = caller.call(clients[type(request)], request)
            times.append(time.monotonic() - began)
            if reply is None:
                tally["lost"] += 1
            else:
                status = reply.status
                tally["right" if status.code == expected else f"wrong: {status.message}"] += 1
    return tally, times


def run_goal(send, cancel):
    """A goal, to its end or cancelled on the way; says how it ended."""

    def watch(progress, _):
        if cancel and progress > 0.3:
            raise Enough

    try:
        status = send(feedback=watch).status
    except Enough:
        return "canceled"
    return "succeeded" if status.code == Status.OK else f"failed: {status.message}"


def run_servo(client, home, random):
    """Two seconds of commands of each kind, bad ones too, while an object comes and goes."""
    commands = [
        {"pose": make_pose(random.uniform(-0.03, 0.03, 3)) @ home},
        {"twist": random.uniform(-0.05, 0.05, 6), "frame": "tool0"},
        {"velocity": random.uniform(-0.1, 0.1, 6)},
        {"velocity": {"absent": 1.0}},
    ]
    seen, before = set(), client.fk()
    with client.servo() as servo:
        client.update_world("add", "crate", ik_solvers.Box([0.1] * 3), make_pose([3, 0, 0]))
        for command in commands:
            end = time.monotonic() + 0.5
            while time.monotonic() < end:
                servo.send(**command)
                time.sleep(0.01)
                seen.add(servo.status)
        client.update_world("remove", "crate")
        if servo.status in SERVO_OFF:
            return f"failed: {servo.message}"
    is_sound = Status.INVALID_INPUT in seen and not np.allclose(client.fk(), before)
    return "succeeded" if is_sound else f"failed: the servo stood, or showed only {seen}"


def motions(client):
    """Paths, moves and spells of the servo in turn, without end: the kind, and how it ended."""
    home, random = client.fk(), np.random.default_rng(0)
    below = make_pose([0, 0, -0.05]) @ home
    for cancel in itertools.cycle([False, True]):
        yield "path", run_goal(partial(client.move, [below, home], 0.1), cancel)
        yield "move", run_goal(partial(client.move_to, below), cancel)
        yield "servo", run_servo(client, home, random)


def main(count=50_000):
    namespace = f"/soak_{os.getpid()}"
    goals, memory = Counter(), []
    with (
        running(namespace, "-c", SIMULATOR, parameters=[f"robot:={ROBOT}", "rate:=500"]),
        running(namespace, "-m", "ik_solvers", "serve", ROBOT) as node,
        Client(namespace, START_UP) as client,
        multiprocessing.get_context("spawn").Pool(CLIENTS) as pool,
    ):
        client.fk()
        began, each = time.monotonic(), motions(client)
        shares = pool.starmap_async(ask, [(namespace, n, count // CLIENTS) for n in range(CLIENTS)])
        while not shares.ready() and node.poll() is None:
            goals[next(each)] += 1
            memory.append(megabytes(node.pid))
        tallies, times = zip(*shares.get(), strict=True)
    tally = sum(tallies, Counter())
    median, tail, worst = 1e3 * np.percentile(np.concatenate(times), [50, 99, 100])
    quarters = [memory[round(part * (len(memory) - 1) / 4)] for part in range(5)]
    print(f"requests: {dict(tally)} in {time.monotonic() - began:.0f} s")
    print(
        f"round trip: median {median:.1f} ms, 99th percentile {tail:.1f} ms, worst {worst:.0f} ms"
    )
    print("motions:", ", ".join(f"{n} {' '.join(key)}" for key, n in sorted(goals.items())))
    print("node memory at each quarter:", ", ".join(f"{size:.1f}" for size in quarters), "MB")
    print(f"node exit code: {node.returncode}")
    return int(
        tally["right"] != count // CLIENTS * CLIENTS
        or not {ending for _, ending in goals} <= {"succeeded", "canceled"}
        or quarters[-1] - quarters[2] > ALLOWED_GROWTH
        or node.returncode != 0
    )


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2])))
