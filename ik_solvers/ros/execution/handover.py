"""Hands one motion to a controller, and its stop, so that the controller never has to join them.

A controller joins a trajectory that lies ahead from the measured state, which jolts the arm. One
that is under way already, it simply samples. So every later message repeats the curve that runs.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from ik_solvers.arrays import Floats
from ik_solvers.motion.motion import Motion
from ik_solvers.ros.execution.controllers import Controller
from ik_solvers.ros.execution.pieces import Piece
from ik_solvers.ros.execution.timeline import Place, Report, Schedule, Timeline
from ik_solvers.ros.execution.tracking import Braking
from ik_solvers.ros.messages import trajectory_message

_START_DELAY = 0.2
"""Seconds from sending a stamped motion to its start. One that came later would be jumped into."""
_LATEST_START = 4.0
"""Seconds by which a low override may put that start off."""
_LEAD = 0.15
"""Seconds from asking for a stop to its braking. Half is left for the message, once it is sent."""
_OVERLAP = 0.05
"""Seconds of the past that a stamped piece repeats, in case it is taken up early."""
_UNPACKING = 1e-4
"""Seconds more for each of its points."""
_WHOLE_BYTES = 400_000
"""Of points in a best-effort message that arrives. Fast DDS shares 512 kB between processes."""
_WINDOW_BYTES = 100_000
"""Of points in each part of a longer motion. With its braking, it fits a socket's buffer too."""
_SHORTEST_WINDOW = 1.0
"""Seconds, however dense the points. The next window is sent when half of one is left."""
_TRANSIT = 0.002
"""Seconds that a message usually takes from here into the control loop."""
_AIMS = 5
"""Cycles that are tried, while this process wakes too late to send for them."""
_RESEND = 0.05
"""Seconds before a piece that no report shows is sent again."""
_RESTART = 0.5
"""The same for a start, which is longer, and must not overtake one that is merely late."""
_COPIES = 3
"""Of a message that may be lost, and whose arrival no report will show."""
_STANDSTILL_TIME = 0.25


class Stop(NamedTuple):
    """What the arm should do, now that it has been told to stop. Times are the node's."""

    earliest: float
    due: float
    """When it stands. With an override that is only guessed at, perhaps as soon as `earliest`."""
    q: Floats | None = None
    bound: float = math.inf
    """Seconds into the motion. An arm that gets further has not been told."""


class Handover:
    """No method waits for an answer: call `keep_up` often. `clock` gives the node's time."""

    def __init__(
        self,
        motion: Motion,
        names: Sequence[str],
        controller: Controller,
        clock: Callable[[], float],
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.schedule: Schedule | None = None
        self.stop: Stop | None = None
        """Set once a stop has been sent."""
        self._motion = motion
        self._names = names
        self._point_bytes = 24 * len(names) + 32
        self._controller = controller
        self._clock = clock
        self._sleep = sleep
        self._timeline = Timeline(clock())
        self._wanted = self._newest = Piece.whole(motion)
        self._replaced: Piece | None = None
        """What had been sent when the stop was asked for."""
        self._spliced = True
        """False once the controller runs something that is not a piece."""
        self._idle: Report | None = None
        self._copies: list[JointTrajectory] = []
        self._tries = 0
        self._sent_at = self._aimed_at = self._cut_at = -math.inf
        self._slack = 0.0

    def start(self, whole: JointTrajectory, stamped: bool) -> None:
        """Send the motion, of which `whole` is the message; or, if it is long, its first window.

        `stamped` names the start time, which takes a controller on this node's clock.
        """
        self._idle, everything = self._controller.report(), self._wanted
        long = len(everything.time) > _WHOLE_BYTES // self._point_bytes
        if long and self._controller.lossy and (stamped or self._idle):
            self._want(self._window(0.0))
        if stamped:
            delay = _START_DELAY + _UNPACKING * len(self._wanted.prepare(self._names).points)
            self.schedule = Schedule(everything, self._clock() + delay)
            self._send(self._wanted.trajectory(self._names, 0.0, self.schedule.stamp), 0.0)
        elif self._wanted.parting < self._motion.duration:
            self._send(self._wanted.prepare(self._names), 0.0)
        else:
            self._send(whole, 0.0)

    def place(self) -> Place | None:
        """Where the controller is in the motion, if that is known."""
        if not self._spliced:
            return None
        if report := self._controller.report():
            return self._timeline.place(report)
        return self.schedule.place() if self.schedule else None

    def rate(self) -> float | None:
        """The speed override, if it is known. Zero is a pause."""
        return place.rate if (place := self.place()) else None

    def finished(self) -> bool:
        """Whether the controller is known to have run the whole motion."""
        place = self.place()
        return place is not None and self._reach(place, 0.0) >= self._motion.duration

    def starting(self) -> bool:
        """Whether a stamped start may still lie ahead, if an override slows the wait for it."""
        return bool(self.schedule and self._clock() < self.schedule.stamp + _LATEST_START)

    def unconfirmed(self) -> bool:
        """Whether `keep_up` has something to send, or to see arrive."""
        return bool(self._copies) or (bool(self.place()) and self._running() is not self._wanted)

    def ran_out(self, seen: float) -> bool:
        """Whether it is too late for the next window. The arm is `seen` seconds into the motion."""
        if place := self.place():
            seen = max(seen, self._reach(place, _LEAD / 2))
        return seen > self._running().parting < self._motion.duration

    def brake(self) -> None:
        """From now on, `keep_up` stops the arm on its path, wherever `place` is known."""
        # Asked again, the last stop has been lost, and what it was to replace still runs.
        self._newest = self._replaced = self._replaced or self._newest
        self.stop, self._cut_at = None, -math.inf

    def keep_up(self) -> None:
        """Send what is due: the next window, the stop, or again what has not arrived."""
        place, tries = self.place(), self._tries
        if place is None:
            self._restart()
        elif self._replaced:
            self._press_stop(place)
        else:
            self._feed(place)
        in_time = not self._spliced or (place and self._in_time(place))
        if self._copies and self._tries == tries:
            copy = self._copies.pop()
            if in_time:
                self._controller.send(copy)

    def coast(self, seen: float, rate: float) -> bool:
        """Take the end of the running window for the stop, if the arm is about to brake for it."""
        piece = self._running()
        if not self._spliced or not seen + 2 * _LEAD > piece.parting < self._motion.duration:
            return False
        left, now = max(piece.end - seen, 0.0), self._clock()
        self._spliced, self._copies = False, []
        self.stop = Stop(now + left, now + left / rate, piece.last, piece.end)
        return True

    def join(self, braking: Braking, rate: float, sure: bool) -> None:
        """Send a stop that lies ahead, for the controller to join as best it can.

        Unless it is `sure` where the arm is, a controller that can stop by itself does that.
        """
        stop, onset, lead = braking
        samples = stop.time + lead, stop.q, stop.velocity, stop.acceleration
        message = trajectory_message(self._names, *samples)
        (self._controller.send if sure else self._controller.halt)(message)
        duration, now = lead + stop.duration, self._clock()
        self._spliced, self._copies = False, []
        last = stop.q[-1] if sure else None
        self.stop = Stop(now + duration, now + duration / rate, last, onset + stop.duration)

    def halt(self, q: Floats) -> None:
        """Stop at once, on the path or off it. `q` is where the arm was last seen."""
        rest = np.zeros((1, len(q)))
        message = trajectory_message(self._names, np.array([_STANDSTILL_TIME]), q[None], rest, rest)
        self._controller.halt(message)
        self._spliced = False
        self._copies = [message] * (_COPIES - 1) if self._controller.lossy else []
        self.stop = Stop(due := self._clock() + _STANDSTILL_TIME + _RESEND, due)

    def _running(self) -> Piece:
        """As the controller reports; without reports, the last one sent is taken to run."""
        return (self._controller.report() and self._timeline.piece) or self._newest

    def _now(self) -> float:
        """On the controller's clock."""
        report = self._controller.report()
        return self._clock() - (report.offset if report else 0.0)

    def _reach(self, place: Place, seconds: float) -> float:
        """How far into the motion the controller will have looked, `seconds` from now."""
        report = self._controller.report()
        return place.at(self._now() + seconds) + (report.period if report else 0.0)

    def _in_time(self, place: Place) -> bool:
        """Whether the wanted piece, sent now, would arrive while it is the same as the running."""
        parting = min(self._wanted.parting, self._running().parting)
        return self._reach(place, _LEAD / 2) <= parting

    def _want(self, piece: Piece) -> None:
        piece.prepare(self._names)
        self._wanted, self._tries, self._copies = piece, 0, []

    def _window(self, begin: float) -> Piece:
        times = self._motion.time
        points = _WINDOW_BYTES // self._point_bytes
        last = min(int(np.searchsorted(times, begin)) + points, len(times) - 1)
        return Piece.cut(self._motion, begin - _OVERLAP, max(times[last], begin + _SHORTEST_WINDOW))

    def _feed(self, place: Place) -> None:
        piece = self._wanted
        if self._running() is not piece:
            if self._in_time(place):
                self._splice(place)
        elif piece.parting < self._motion.duration:
            reached = place.at(self._now())
            if (piece.time[0] + piece.parting) / 2 < reached and self._in_time(place):
                self._want(self._window(reached))

    def _press_stop(self, place: Place) -> None:
        running, now, report = self._running(), self._clock(), self._controller.report()
        chosen = self._cut_at > -math.inf
        if report and not place.rate:
            # Braking that waited for the pause to end would move the arm long after the cancel.
            if len(self._wanted.time) > 1:
                self._want(Piece.standstill(place.time, report.command))
            self._cut_at = now
        elif not chosen or (running is not self._wanted and not self._in_time(place)):
            if chosen and not self._tries:  # This machine is slow to work a stop out.
                self._slack = 1.5 * (now - self._cut_at)
            self._cut_at, parting = now, self._reach(place, _LEAD + self._slack)
            if parting < running.parting:
                self._want(Piece.cut(self._motion, place.at(self._now()) - _OVERLAP, parting))
                return  # To send it by a fresher report.
            self._wanted, self._copies = running, []
        piece = self._wanted
        if running is not piece:
            self._splice(place)
        left = max(piece.end - place.at(self._now()), 0.0)
        if (left and running is piece) or self.stop is None or self.stop.q is not piece.last:
            due = self._clock() + (left / place.rate if place.rate else 0.0)
            self.stop = Stop(due, due, piece.last, piece.end)

    def _splice(self, place: Place) -> None:
        """Send the wanted piece, timed to be where the running one is when it is taken up.

        A stamp fixes that whenever it arrives, but only at full speed: taken up late, a stamped
        piece is ahead by the delay times (1 - rate), and an unstamped one behind by the delay times
        the rate. So under an override the lesser is chosen, and aimed at one control cycle.
        """
        report = self._controller.report()
        aimed = report is not None and report.period > 0 and place.rate not in (0.0, 1.0)
        if self._tries and (report is None or report.stamp < self._aimed_at + _RESEND):
            return
        flight = max(report.period if report else 0.0, _TRANSIT)
        for _ in range(_AIMS if aimed else 0):
            self._aimed_at = _cycle_after(self._now() + flight + _TRANSIT, report)
            timed = self._timed(place)
            self._sleep_until(self._aimed_at - flight)
            if self._aimed_at - self._now() > flight - _TRANSIT:
                self._send(*timed)
                self._sleep_until(self._aimed_at)  # The controller may need this processor.
                return
        self._aimed_at = _cycle_after(self._now() + _TRANSIT, report)
        self._send(*self._timed(place))

    def _timed(self, place: Place) -> tuple[JointTrajectory, float]:
        """The wanted piece for the cycle that is aimed at, and its origin."""
        reached, stamped = place.at(self._aimed_at), place.rate >= 0.5
        origin = round(max(reached - _OVERLAP * stamped, float(self._wanted.time[0])), 9)
        stamp = self._aimed_at - (reached - origin) if stamped else 0.0
        return self._wanted.trajectory(self._names, origin, stamp), origin

    def _sleep_until(self, stamp: float) -> None:
        self._sleep(min(max(stamp - self._now(), 0.0), _RESEND))

    def _restart(self) -> None:
        """Send the start again, if the controller's set point shows that it never arrived."""
        report, idle = self._controller.report(), self._idle
        unbegun = self._timeline.piece is None and self._spliced and not self._replaced
        if report and idle and unbegun and self._controller.lossy:
            waited = report.stamp + report.offset - self._sent_at
            if waited > _RESTART and np.array_equal(report.reference, idle.reference):
                self._want(self._window(0.0))  # Its size may have been the cause.
                self._send(self._wanted.trajectory(self._names, 0.0, 0.0), 0.0)

    def _send(self, message: JointTrajectory, origin: float) -> None:
        self._controller.send(message)
        self._timeline.record(self._wanted, origin)
        self._newest, self._sent_at = self._wanted, self._clock()
        self._tries += 1
        if self.schedule and self._controller.lossy and not self._controller.report():
            self._copies = [message] * (_COPIES - 1)


def _cycle_after(stamp: float, report: Report | None) -> float:
    if report is None or not report.period:
        return stamp
    return report.cycle + report.period * math.ceil((stamp - report.cycle) / report.period)
