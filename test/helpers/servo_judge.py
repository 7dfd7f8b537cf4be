"""Command streams for a servo, and a verdict on what it made of them from positions alone."""

import numpy as np
from scipy.spatial.transform import Rotation

import ik_solvers

PERIOD = 0.004


def run(servo, steps, **command):
    """The positions before and after each step. A command may be a function of the step's time."""
    rows = [servo.q]
    for step in range(1, steps + 1):
        now = {k: x(step * servo.period) if callable(x) else x for k, x in command.items()}
        rows.append(servo.step(**now))
    return np.array(rows)


def to_rest(servo):
    rows = [servo.q, servo.step()]
    while not servo.at_rest:
        rows.append(servo.step())
        assert len(rows) * servo.period < 60
    return np.array(rows)


def loads(arm, rows, period):
    """The largest shares of the velocity, acceleration and jerk limits, from rest."""
    rows = np.vstack([rows[:1], rows[:1], rows])
    limits = arm.max_velocity, arm.max_acceleration, arm.max_jerk
    return np.array(
        [(np.abs(np.diff(rows, k, 0)) / period**k / x).max() for k, x in enumerate(limits, 1)]
    )


def keeps_limits(arm, rows, period=PERIOD):
    within = (arm.lower <= rows).all() and (rows <= arm.upper).all()
    return bool(within and loads(arm, rows, period).max() <= 1)


def offsets(arm, rows, pose):
    """The tool's shifts and rotation vectors from one pose, or from one for each row."""
    poses = arm.fk(rows)
    turns = poses[:, :3, :3] @ np.swapaxes(pose[..., :3, :3], -1, -2)
    return np.hstack([poses[:, :3, 3] - pose[..., :3, 3], Rotation.from_matrix(turns).as_rotvec()])


def moved(pose, shift, turn=(0, 0, 0)):
    result = pose.copy()
    result[:3, 3] += shift
    result[:3, :3] = Rotation.from_rotvec(turn).as_matrix() @ pose[:3, :3]
    return result


def circle(pose, radius=0.05, speed=0.08, every=None):
    """A level circle from `pose`, as a function of time; sampled `every` so many seconds."""

    def at(time):
        angle = speed / radius * time
        result = pose.copy()
        result[:2, 3] += radius * (np.cos(angle) - 1), radius * np.sin(angle)
        return result

    return at if every is None else lambda time: at((time + 1e-9) // every * every)


def _spell(arm, q, random, steps, period):
    """The commands of one kind for so many steps, as keywords of `step`."""
    here, size, n = arm.fk(q), arm.chain.reach, len(q)
    strength = 10 ** random.uniform(-2, 1.5)
    twist = strength * random.normal(size=6) * (random.random(6) < 0.6)
    elsewhere = arm.fk(arm.chain.sample(1, random.integers(2**31))[0])
    kind, times = random.integers(10), period * np.arange(steps)
    if kind == 0:
        return [{}] * steps
    if kind == 1:
        return [{"pose": elsewhere}] * steps
    if kind == 2:
        return [
            {"pose": moved(elsewhere, random.normal(size=3) * 10 ** random.uniform(0, 4))}
        ] * steps
    if kind == 3:
        noise = 10 ** random.uniform(-4, -0.5) * random.normal(size=(steps, 6))
        poses = np.tile(here, (steps, 1, 1))
        poses[:, :3, 3] += noise[:, :3] + 0.1 * np.outer(times, twist[:3])
        poses[:, :3, :3] = Rotation.from_rotvec(noise[:, 3:]).as_matrix() @ here[:3, :3]
        return [{"pose": pose} for pose in poses]
    if kind == 4:
        path = circle(here, 0.1 * size, 0.3 * strength, every=random.uniform(0.004, 0.3))
        return [{"pose": path(time)} for time in times]
    if kind == 5:
        return [{"twist": twist, "axes": str(random.choice(["base", "tool"]))}] * steps
    if kind == 6:
        return [{"twist": x} for x in twist + strength * random.normal(size=(steps, 6))]
    if kind == 7:
        return [{"velocity": strength * random.normal(size=n) * (random.random(n) < 0.6)}] * steps
    if kind == 8:
        rates = 3 * strength * random.normal(size=n)
        flips = np.sign(np.sin(times * 10 ** random.uniform(0, 3)))
        return [{"velocity": flip * rates} if random.random() < 0.9 else {} for flip in flips]
    tasks = [ik_solvers.Position(elsewhere[:3, 3]), ik_solvers.Axis([0, 0, 1], elsewhere[:3, 2])]
    return [{"pose": tasks[: random.integers(1, 3)]}] * steps


def random_run(arm, start, steps, seed, period=PERIOD):
    """The positions under jumps, noise, silences and far targets, until the arm is at rest."""
    random, servo, rows = np.random.default_rng(seed), arm.servo(start, period), [start]
    while len(rows) <= steps:
        length = min(int(10 ** random.uniform(0.5, 3)), steps + 1 - len(rows))
        rows += [servo.step(**each) for each in _spell(arm, rows[-1], random, length, period)]
    return np.vstack([rows, to_rest(servo)[1:]])
