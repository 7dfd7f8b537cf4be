"""Handing motions and stops to the simulator's control loop, with time and loss in hand."""

import numpy as np
import pytest
from helpers.ros.processes import require_ros

require_ros()

from helpers.generated import independent_fk
from helpers.ros.rig import distance_from_line, roughness, shifted
from scipy.interpolate import BPoly

import ik_solvers
from ik_solvers.ros.execution.controllers import Controller
from ik_solvers.ros.execution.handover import Handover
from ik_solvers.ros.execution.pieces import Piece
from ik_solvers.ros.execution.playback import Playback, trajectory_fault
from ik_solvers.ros.execution.timeline import Report
from ik_solvers.ros.execution.tracking import Limits, Tracker
from ik_solvers.ros.messages import trajectory_message

ARM = ik_solvers.load("ur5e")
A = ARM.fk(ARM.home)
B = shifted(A, y=0.6)
LINE = ARM.plan([B], ARM.home, 0.5)
LONG = ARM.plan([shifted(A, y=0.02), A] * 16, ARM.home, 0.5)
PERIOD = 0.01


def message_of(motion):
    samples = motion.time, motion.q, motion.velocity, motion.acceleration
    return trajectory_message(ARM.joint_names, *samples)


class Bench(Controller):
    """A motion under way on a controller whose clock is `skew` seconds behind the node's."""

    lossy = True

    def __init__(self, motion, rate=1.0, reporting=True, lag=0.0, skew=0.0, losses=0):
        self.now, self.losses, self.sizes, self.cycles = 1000.0, losses, [], []
        self._reporting, self._skew, self._report = reporting, skew, None
        self.playback = Playback(ARM.joint_names, ARM.home, lag)
        self.playback.rate = rate
        self._tracker = Tracker(ARM.chain, motion, Limits(0.005, 0.05, 2.0), self.now, self.now)
        self.handover = Handover(motion, ARM.joint_names, self, lambda: self.now, self._sleep)
        self._cycle()
        self.handover.start(message_of(motion), stamped=not reporting)

    def present(self):
        return True

    def report(self):
        return self._report

    def send(self, trajectory):
        assert trajectory_fault(trajectory, ARM.joint_names, self.now - self._skew) is None
        self.sizes.append(len(trajectory.points))
        self.losses -= 1
        if self.losses < 0:
            self.playback.receive(trajectory)

    halt = send

    def _sleep(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self._cycle()

    def _cycle(self):
        self.now += PERIOD
        playback, stamp = self.playback, self.now - self._skew
        playback.cycle(stamp)
        self.cycles.append((stamp, *playback.measured[:2]))
        q = playback.reference[0]
        if self._reporting:
            time, rate = playback.time, playback.rate
            self._report = Report(stamp, time, rate, q, q, PERIOD, stamp, self._skew)
        elif self.handover.schedule:
            self._tracker.update(playback.measured[0], self.now, self.now)
            self.handover.schedule.see(playback.measured[0], self._tracker.time, stamp)

    def run(self, seconds, attended=True):
        end = self.now + seconds
        while self.now < end:
            self._cycle()
            if attended:
                self.handover.keep_up()
        return self

    def smooth_poses(self, since=0):
        """Where the tool went, having checked that it did so within the limits, without a step."""
        stamps, q, velocity = map(np.array, zip(*self.cycles[since:], strict=True))
        acceleration, step = roughness(stamps, q, velocity, ARM.max_acceleration)
        poses = independent_fk(ARM, q)
        assert acceleration <= 1
        assert step < 1e-6
        assert not velocity[-1].any()
        assert distance_from_line(poses, A, B).max() < 1e-4
        return poses


@pytest.mark.parametrize("moment", [0.03, 0.3, 0.7, 1.1])
@pytest.mark.parametrize("rate", [1.0, 0.7, 0.2])
def test_a_stop_is_smooth_by_the_reported_time_on_any_clock(moment, rate):
    bench = Bench(LINE, rate, skew=321.0).run(moment / rate)
    bench.handover.brake()
    end = bench.run(1.2 / rate).smooth_poses()[-1]
    assert not bench.handover.unconfirmed()
    assert bench.handover.stop.due < bench.now
    np.testing.assert_allclose(ARM.fk(bench.handover.stop.q), end, atol=1e-9)
    assert end[1, 3] < B[1, 3] - 0.01 or moment > 1


@pytest.mark.parametrize(("reporting", "losses"), [(True, 4), (False, 2)])
def test_a_lost_stop_is_sent_again(reporting, losses):
    bench = Bench(LINE, reporting=reporting).run(0.4)
    bench.losses = losses
    bench.handover.brake()
    assert bench.run(2.0).smooth_poses()[-1, 1, 3] < B[1, 3] - 0.05


def test_a_stop_of_which_every_copy_is_lost_is_worked_out_anew():
    bench = Bench(LINE, reporting=False).run(0.2)
    bench.losses = 3
    bench.handover.brake()
    lost = bench.run(0.3).handover.stop
    bench.handover.brake()
    bench.run(2.0).smooth_poses()
    assert lost.bound < bench.handover.stop.bound < LINE.duration
    np.testing.assert_allclose(bench.playback.measured[0], bench.handover.stop.q)


@pytest.mark.parametrize("reporting", [True, False])
def test_a_lost_start_is_sent_again(reporting):
    poses = Bench(LINE, reporting=reporting, losses=1).run(3.0).smooth_poses()
    np.testing.assert_allclose(poses[-1], B, atol=1e-6)


@pytest.mark.parametrize(("rate", "reporting"), [(1.0, True), (0.4, True), (1.0, False)])
def test_a_long_motion_runs_without_a_break_in_small_messages(rate, reporting):
    bench = Bench(LONG, rate, reporting).run(1.0)
    bench.losses = 1
    poses = bench.run((LONG.duration + 0.3) / rate - 1.0).smooth_poses()
    assert np.count_nonzero(np.diff(poses[:, 1, 3] > A[1, 3] + 0.01)) == 32
    np.testing.assert_allclose(poses[-1], A, atol=1e-6)
    assert max(bench.sizes) < 800 < len(LONG.time) / 2


def test_a_window_that_is_not_renewed_ends_at_rest_on_the_path():
    bench = Bench(LONG).run(0.1).run(3.0, attended=False)
    assert bench.handover.ran_out(0.0)
    count = len(bench.sizes)
    bench.run(0.2).handover.brake()
    bench.run(0.5).smooth_poses()
    assert len(bench.sizes) == count
    assert bench.handover.stop.due < bench.now


def test_a_stop_in_a_pause_leaves_nothing_to_resume():
    bench = Bench(LINE).run(0.7)
    bench.playback.rate = 0.0
    assert bench.run(0.1).handover.rate() == 0
    paused = len(bench.cycles)
    bench.handover.brake()
    assert not bench.run(0.1).handover.unconfirmed()
    bench.playback.rate = 1.0
    assert not np.ptp(bench.run(1.0).smooth_poses(paused), axis=0).any()


def test_a_trajectory_from_someone_else_is_not_taken_for_ours():
    bench = Bench(LINE).run(0.3)
    assert bench.handover.place()
    bench.playback.receive(message_of(ARM.plan([B], bench.playback.reference[0], 0.1)))
    assert bench.run(0.05).handover.place() is None


@pytest.mark.parametrize(
    ("rate", "lag", "known"),
    [(1.0, 0.0, True), (1.0, 0.05, True), (0.95, 0.0, False), (0.5, 0.0, False), (1.0, 0.3, False)],
)
def test_a_stamp_is_trusted_only_while_the_arm_keeps_to_it(rate, lag, known):
    bench = Bench(LINE, rate, reporting=False, lag=lag).run(0.9)
    assert (bench.handover.place() is not None) == known


def test_the_simulator_joins_a_trajectory_as_the_real_controller_does():
    playback = Playback(ARM.joint_names, ARM.home, lag=0.05)
    playback.receive(message_of(LINE))
    for now in np.arange(31) * PERIOD:
        playback.cycle(1.0 + now)
    np.testing.assert_allclose(playback.measured[0], LINE.sample(0.25)[0], atol=1e-7)
    stop = LINE.stop(0.5)
    samples = stop.time + 0.2, stop.q, stop.velocity, stop.acceleration
    playback.receive(trajectory_message(ARM.joint_names, *samples))
    playback.cycle(1.31)
    playback.cycle(1.41)
    q, velocity, _ = LINE.sample(0.26)
    join = BPoly.from_derivatives([0, 0.2], [[q, velocity, 0 * q], stop.sample(0.0)])
    np.testing.assert_allclose(playback.reference[0], join(0.1), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_quintics_through_a_piece_keep_the_limits_wherever_it_is_cut(seed):
    random = np.random.default_rng(seed)
    corners = [shifted(A, *random.uniform(-0.1, 0.1, 3)) for _ in range(3)]
    motion = ARM.plan(corners, ARM.home, 0.5, blend_radius=0.01 * seed)
    knots = np.add(random.choice(motion.time, 6), [0, 1e-9, -1e-9, 1.1e-4, -1.1e-4, 1e-3])
    for parting in [*knots, *random.uniform(0, motion.duration, 6), 0.0, motion.duration]:
        piece = Piece.cut(motion, parting - 0.03, parting)
        assert trajectory_fault(piece.prepare(ARM.joint_names), ARM.joint_names, 0.0) is None
        near = piece.time < piece.parting + 0.02
        curve = BPoly.from_derivatives(piece.time[near], piece.states[:, near].swapaxes(0, 1))
        times = np.linspace(piece.time[near][:-1], piece.time[near][1:], 7).ravel()
        assert (np.abs(curve(times, 2)) <= ARM.max_acceleration).all()
        before = times[times <= piece.parting]
        np.testing.assert_allclose(curve(before), motion.sample(before)[0], rtol=0, atol=1e-9)
