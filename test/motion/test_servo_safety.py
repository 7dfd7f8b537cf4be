"""`arm.servo` keeps every limit and touches nothing, whatever it is told."""

import numpy as np
import pytest
from helpers.cells import meshed_arm, pose_at, probe_arm, scattered, world_of
from helpers.collision_judge import Coal
from helpers.robots import real_arm, with_joints
from helpers.servo_judge import PERIOD, keeps_limits, offsets, random_run, run
from scipy.interpolate import BSpline, CubicHermiteSpline

import ik_solvers
from ik_solvers import Box, InputError, Status
from ik_solvers.jit import COMPILED

compiled = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
SEEDS = {"panda": 5, "ur5": 1}
"""Of streams that collide if the arm is not told of its world."""
ALONG_X = [1.0, 0, 0]


def walled(x, thickness=0.1, **options):
    """The probe, whose ball of 1 cm touches a wall when its first joint is at `x`."""
    wall = Box([thickness, 2, 2]), pose_at([x + 0.01 + thickness / 2, 0, 0])
    return probe_arm().with_world(world_of(wall=wall), **options)


def test_a_short_stream_keeps_the_limits():
    arm = with_joints(ik_solvers.load("arm7"), jerk=200)
    assert keeps_limits(arm, random_run(arm, arm.home, 60, 0, 0.02), 0.02)


@compiled
@pytest.mark.parametrize("seed", range(12))
def test_random_streams_keep_random_limits(seed):
    random = np.random.default_rng(seed)
    arm = real_arm(["ur5e", "franka_panda", "epson_gx4_scara", "kinova_gen3"][seed % 4])
    start, size = arm.chain.sample(1, seed)[0], len(arm.lower)
    arm = with_joints(
        arm,
        lower=np.maximum(arm.lower, start - 10 ** random.uniform(-2, 1, size)),
        upper=np.minimum(arm.upper, start + 10 ** random.uniform(-2, 1, size)),
        velocity=10 ** random.uniform(-1, 0.5, size),
        acceleration=10 ** random.uniform(0, 1.5, size),
        jerk=np.where(random.random(size) < 0.2, np.inf, 10 ** random.uniform(0.5, 4, size)),
    )
    period = [0.001, 0.004, 0.05][seed % 3]
    rows = random_run(arm, start, 4000, seed, period)
    assert keeps_limits(arm, rows, period)
    assert np.ptp(rows, axis=0).max() > 0.01


@compiled
@pytest.mark.parametrize("name", ["panda", "ur5"])
def test_random_streams_touch_nothing(name):
    world, arm = scattered(25, 1), with_joints(meshed_arm(name), acceleration=12, jerk=500)
    cell, judge = arm.with_world(world), Coal(name, world)
    start = next(q for q in arm.chain.sample(99) if 0.001 < cell.clearance(q) < 0.01)
    rows = random_run(cell, start, 3000, SEEDS[name])
    assert not any(map(judge.collides, rows))
    assert cell.collides(random_run(arm, start, 3000, SEEDS[name])).any()
    assert keeps_limits(arm, rows)


@compiled
@pytest.mark.parametrize(("period", "margin"), [(0.004, 0.0), (0.004, 0.03), (0.1, 0.0)])
def test_it_rests_before_a_foil_without_chatter_then_slides_and_leaves(period, margin):
    cell = walled(1.0, thickness=1e-4, margin=margin)
    servo = cell.servo(np.zeros(3), period)
    rows = run(servo, round(8 / period), velocity=[5, 0, 0])
    assert 1 - margin - 0.003 < rows[-1, 0] <= rows[:, 0].max() < 1 - margin
    assert np.ptp(rows[-round(1 / period) :][:, 0]) < 1e-5
    assert servo.status is Status.COLLISION
    assert "probe would come too near wall" in servo.message
    assert run(servo, round(2 / period), velocity=[0, 0.05, 0])[-1, 1] > 0.05
    assert run(servo, round(2 / period), velocity=[-0.2, 0, 0])[-1, 0] < 0.9


@compiled
def test_a_twist_into_a_table_keeps_its_line():
    arm, start = meshed_arm("panda"), [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
    world = world_of(table=(Box([0.6, 1.2, 0.04]), pose_at([0.5, 0, 0.2])))
    rows = run(arm.with_world(world).servo(start), 1000, twist=[0.1, 0, -0.3, 0, 0, 0])
    shifts = offsets(arm, rows, arm.fk(start))
    assert np.abs(3 * shifts[:, 0] + shifts[:, 2]).max() < 5e-4
    assert 0 < Coal("panda", world).clearance(rows[-1]) < 0.003


@compiled
def test_a_start_in_contact_may_only_back_out():
    cell, start = walled(0.0), np.array([0.005, 0, 0])
    servo = cell.servo(start)
    assert run(servo, 200, velocity=ALONG_X)[:, 0].max() < 0.0051
    assert servo.status is Status.COLLISION
    assert run(servo, 300, velocity=[-0.1, 0, 0])[-1, 0] < -0.05
    assert run(servo, 1000, velocity=ALONG_X)[:, 0].max() < 0
    with pytest.raises(InputError, match="The start collides: probe touches wall"):
        walled(-0.5, thickness=1.0).servo(start)


@compiled
def test_a_world_that_changes_is_heeded():
    arm = probe_arm()
    servo = arm.servo(np.zeros(3))
    rows = [run(servo, 250, velocity=[0.4, 0, 0])]
    servo.change_world(walled(0.8))
    rows.append(run(servo, 1000, velocity=[0.4, 0, 0])[1:])
    assert 0.797 < servo.q[0] < 0.8
    servo.change_world(arm)
    rows.append(run(servo, 250, velocity=[0.4, 0, 0])[1:])

    near = servo.q[0] + 0.14  # It needs 0.16 m to stop.
    servo.change_world(walled(near))
    rows.append(run(servo, 500, velocity=[0.4, 0, 0])[1:])
    assert servo.q[0] == pytest.approx(near + 0.02, abs=2e-3)
    assert servo.status is Status.COLLISION
    rows.append(run(servo, 250, velocity=[-0.2, 0, 0])[1:])
    assert servo.q[0] < near - 0.05
    assert keeps_limits(arm, np.vstack(rows))
    servo.change_world(walled(-0.5, thickness=4.0))
    assert not np.ptp(run(servo, 600, twist=np.ones(6))[300:], axis=0).any()
    assert "by more than 0.1 m" in servo.message
    with pytest.raises(InputError, match="same arm"):
        servo.change_world(ik_solvers.load("ur5e"))


@compiled
@pytest.mark.parametrize("jerk", [np.inf, 30])
def test_the_stop_is_the_spline_over_the_steps_that_halt_takes(jerk):
    arm = with_joints(ik_solvers.load("ur5e"), jerk=jerk)
    servo = arm.servo(arm.home)
    before = run(servo, 60, velocity=[1, -0.5, 0.2, 0, 0, 2])
    time, q, velocity, acceleration = servo.stop()
    steps = np.vstack([before[-3:], *(servo.halt() for _ in range(300))])
    assert servo.at_rest
    spline = BSpline(PERIOD * (np.arange(len(steps) + 4) - 4), steps, 3)
    between = np.linspace(time[0], time[-1], 200)
    assert CubicHermiteSpline(time, q, velocity)(between) == pytest.approx(
        spline(between), abs=1e-12
    )
    assert acceleration == pytest.approx(spline(time, 2), abs=1e-8)
    assert not velocity[-1].any()
