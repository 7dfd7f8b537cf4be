"""One servo step of a Panda on a 5 cm circle at 0.08 m/s, beside placo and pink.

placo needs an older Pinocchio. Install placo==0.10.2 in an environment of its own, and name that
one's Python in PLACO_PYTHON; without it, placo is left out.
"""

import json
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pink
import pinocchio
from helpers.cells import meshed_arm, scattered
from helpers.robots import real_arm, with_joints
from helpers.servo_judge import PERIOD, circle, offsets, random_run

from benchmarks.harness.report import OURS, Bar, Entry, duration, figure, table

START = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
FRANKA = {
    "acceleration": [15, 7.5, 10, 12.5, 15, 20, 20],
    "jerk": [7500, 3750, 5000, 6250, 7500, 1e4, 1e4],
}
BARS = {"placo": Bar(1, 3), "pink": Bar(10, 10)}
STEPS, SETTLED = 1000, 250


def bare_urdf(arm):
    """The chain alone, without fingers or meshes: the least work for a peer."""
    root = ElementTree.fromstring(arm.robot.urdf)
    for joint in root.findall("joint"):
        if joint.get("name") not in arm.joint_names:
            joint.set("type", "fixed")
            for mimic in joint.findall("mimic"):
                joint.remove(mimic)
    for link in root.findall("link"):
        for shape in [*link.findall("visual"), *link.findall("collision")]:
            link.remove(shape)
    return ElementTree.tostring(root, "unicode")


def timed_steps(step, poses):
    seconds, rows, clock = [], [], time.perf_counter
    for pose in poses:
        began = clock()
        q = step(pose)
        seconds.append(clock() - began)
        rows.append(q)
    return seconds, rows


def pink_steps(arm, poses):
    model = pinocchio.buildModelFromXML(bare_urdf(arm))
    configuration = pink.Configuration(model, model.createData(), START)
    task = pink.FrameTask(arm.tip, position_cost=1.0, orientation_cost=1.0)

    def step(pose):
        task.set_target(pose)
        velocity = pink.solve_ik(configuration, [task], PERIOD, solver="daqp", damping=1e-6)
        configuration.integrate_inplace(velocity, PERIOD)
        return configuration.q

    return timed_steps(step, [pinocchio.SE3(pose) for pose in poses])


def start_placo(stack, arm, poses):
    """A function that has placo's process take a turn."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    (folder / "robot.urdf").write_text(bare_urdf(arm))
    np.savez(folder / "case.npz", names=arm.joint_names, start=START, poses=poses, period=PERIOD)
    script = Path(__file__).parents[2] / "harness" / "placo_steps.py"
    command = [
        os.environ["PLACO_PYTHON"],
        "-I",
        script,
        folder / "robot.urdf",
        arm.tip,
        folder / "case.npz",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    child = stack.enter_context(subprocess.Popen(command, **pipes))

    def turn():
        print(file=child.stdin, flush=True)
        return json.loads(child.stdout.readline())

    return turn


def spread(seconds):
    return map(duration, np.percentile(seconds, [50, 99.9]))


def race(arm, turns):
    poses = np.array([circle(arm.fk(START))(PERIOD * (step + 1)) for step in range(STEPS)])
    with ExitStack() as stack:
        runs = {OURS: lambda: timed_steps(arm.servo(START, PERIOD).step, list(poses))}
        if "PLACO_PYTHON" in os.environ:
            runs["placo"] = start_placo(stack, arm, poses)
        runs["pink"] = partial(pink_steps, arm, poses)
        results = [[run() for run in runs.values()] for _ in range(turns + 1)][1:]
    rows, ours = [], None
    for name, each in zip(runs, zip(*results, strict=True), strict=True):
        seconds = np.concatenate([seconds for seconds, _ in each])
        misses = offsets(arm, np.array(each[0][1]), poses)[SETTLED:, :3]
        entry = Entry(name, np.median(seconds))
        ours = ours or entry
        bar = BARS.get(name)
        verdict = (figure(bar.ratio(ours, entry)), *bar.cells(ours, entry)) if bar else [""] * 4
        rows.append(
            (
                name,
                *spread(seconds),
                f"{1e3 * np.linalg.norm(misses, axis=1).max():.3f} mm",
                *verdict,
            )
        )
    columns = "case", "solver", "median", "99.9th percentile", "off the circle"
    return table((*columns, "ratio", "bar", "aim", "result"), [("a servo step", *x) for x in rows])


class Stopwatch:
    """Stands in for an arm, and times the steps of its servo."""

    def __init__(self, arm):
        self.arm, self.seconds = arm, []

    def __getattr__(self, name):
        return getattr(self.arm, name)

    def servo(self, *arguments):
        servo = self.arm.servo(*arguments)
        step = servo.step

        def timed(**command):
            began = time.perf_counter()
            q = step(**command)
            self.seconds.append(time.perf_counter() - began)
            return q

        servo.step = timed
        return servo


def measure(size):
    arm, rows = with_joints(real_arm("franka_panda"), **FRANKA), []
    cell = with_joints(meshed_arm("panda"), **FRANKA).with_world(scattered(10, 1))
    for case, each in ("random commands", arm), ("the same among 10 boxes", cell):
        watch = Stopwatch(each)
        random_run(watch, START, size(50_000), seed=0)
        rows.append((case, *spread(watch.seconds)))
    return f"{race(arm, size(30))}\n\n{table(('case', 'median', '99.9th percentile'), rows)}"
