"""Where a measured arm is along its planned motion. Clocks only bound the search."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.model.chain import Chain
from ik_solvers.motion.motion import Motion
from ik_solvers.ros.execution.interpolation import interpolate

_RADIANS_PER_METRE = 5.0
"""How a sliding joint's error compares with a turning one's."""
_NOISE = 1e-3
"""Radians. Places on the path that fit a measurement this nearly alike are not told apart."""
_SMALLEST_MOVE = 1e-4
_SEARCH_AHEAD = 1.0
_SEARCH_BACK = 3.0
_SEARCH_SAMPLES = 200
SLOWEST_RATE = 0.01
"""An arm that runs at a smaller share of the planned speed has stalled."""
_SETTLING = 0.1
_RECENT = 0.2
_HOLD_UP = 3.0
"""A gap this many times as long as the last is a hold-up, and not just a slow driver."""


@dataclass(frozen=True)
class Limits:
    """How closely the arm must follow, in radians and seconds."""

    joint_tolerance: float
    tracking_tolerance: float
    stall_timeout: float


class Braking(NamedTuple):
    """A stop on the path from `time` seconds into the motion, which is `lead` seconds ahead."""

    stop: Motion
    time: float
    lead: float


def joint_errors(chain: Chain, q: Floats, reference: Floats) -> Floats:
    """`q - reference` in radians. A driver may wrap an endless joint, so whole turns are none."""
    endless = chain.periodic & np.isinf(chain.lower) & np.isinf(chain.upper)
    error = q - reference
    error = np.where(endless, (error + math.pi) % math.tau - math.pi, error)
    return error * _scale(chain)


def worst_error(chain: Chain, errors: Floats) -> str:
    """The largest of `joint_errors` in words, such as "joint 'elbow' is 0.1 rad"."""
    joint = int(np.argmax(np.abs(errors)))
    amount, unit = (
        abs(errors[joint]) / _scale(chain)[joint],
        "m" if chain.prismatic[joint] else "rad",
    )
    return f"joint {chain.joint_names[joint]!r} is {amount:.3g} {unit}"


def _scale(chain: Chain) -> Floats:
    return np.where(chain.prismatic, _RADIANS_PER_METRE, 1.0)


class Tracker:
    """Follows measurements along a motion, so that a late or a slowed arm is still on its path.

    `time` is the moment of the plan that the arm has reached. It only moves on where the arm is
    seen to, so a path that ends where it began is not finished by standing still.
    """

    def __init__(
        self, chain: Chain, motion: Motion, limits: Limits, sent: float, now: float
    ) -> None:
        self.time = 0.0
        self.q = motion.q[0]
        self._chain = chain
        self._motion = motion
        self._limits = limits
        self._scale = _scale(chain)
        extent = np.abs((motion.q - motion.q[0]) * self._scale).max()
        # A short move must be seen to happen, however wide the tolerance is.
        self._goal_tolerance = min(limits.joint_tolerance, max(extent / 4, _SMALLEST_MOVE))
        self._noise = min(_NOISE, self._goal_tolerance / 2)
        self._off_path = np.zeros_like(self.q)
        self._advanced = (0.0, now)
        self._closest = (math.inf, 0.0)
        self._doubted = math.inf
        self._unseen = 0.0
        """Seconds of hold-ups in which no progress was counted: a whole lap may have passed."""
        self._gap = 0.0
        self._recent: deque[tuple[float, float, Floats]] = deque([(sent, 0.0, self.q)])

    def update(self, q: Floats, arrival: float, now: float) -> None:
        """Take a measurement that arrived at `arrival` (steady clock); `now` is the ROS time."""
        self.q = q
        self._locate(self.time + max(now - self._advanced[1], 0.0) + _SEARCH_AHEAD)
        time, when = self._advanced
        if self.time - time > SLOWEST_RATE * max(now - when, _SETTLING):
            self._advanced = (self.time, now)
        error = float(np.abs(joint_errors(self._chain, q, self._motion.q[-1])).max())
        if error < self._closest[0] or not self._near_end():
            self._closest = (error, arrival)
        if (gap := arrival - self._recent[-1][0]) > 0:
            if gap > max(_RECENT, _HOLD_UP * self._gap):
                self._unseen += max(gap - (self.time - self._recent[-1][1]), 0.0)
            self._gap = gap
            self._recent.append((arrival, self.time, q))
        while len(self._recent) > 2 and arrival - self._recent[1][0] >= _RECENT:
            self._recent.popleft()

    def take_as_finished(self) -> None:
        """The controller has run to the end: on a path that repeats, credit laps unseen."""
        motion, unseen = self._motion, self._unseen
        is_explained = unseen > _RECENT and motion.duration - self.time <= unseen + _SETTLING
        if self.time and is_explained and self.near(motion.q[-1]):
            self.time = motion.duration

    def look_back(self) -> None:
        """Find the arm where it has stopped: a stop that came late may have drawn it back."""
        if np.linalg.norm(self._off_path) > self._noise:
            self._locate(self.time - _SEARCH_BACK)

    def wait_from(self, now: float) -> None:
        """Count a stall from `now`."""
        self._advanced = (self.time, now)

    def progress(self) -> float:
        """The share of the path's length that is behind the arm."""
        return float(np.interp(self.time, self._motion.time, self._motion.progress))

    def arrived(self) -> bool:
        """Whether the arm has been all the way, is at the end, and gets no closer to it."""
        error, since = self._closest
        return self._near_end() and (error < 1e-9 or self._recent[-1][0] - since >= _SETTLING)

    def at_rest(self) -> bool:
        """Whether the latest measurements show no motion."""
        if self._watched() < _RECENT:
            return False
        return self._rate() < SLOWEST_RATE and self.near(self._recent[0][2])

    def near(self, q: Floats) -> bool:
        """Whether the arm is within the joint tolerance of `q`."""
        errors = joint_errors(self._chain, self.q, q)
        return bool(np.abs(errors).max() <= self._limits.joint_tolerance)

    def nearing(self, q: Floats) -> bool:
        """Whether the latest measurements have come any closer to `q`."""
        before, now = (joint_errors(self._chain, self._recent[i][2], q) for i in (0, -1))
        return bool(np.linalg.norm(now) < np.linalg.norm(before))

    def fault(self, clock: float, now: float) -> str | None:
        """How the arm is failing to follow, once later measurements have borne that out.

        One alone may be a glitch, or old news that queued up while this process was held up.
        `clock` is the steady time now.
        """
        symptom, heard = self._symptom(now), self._recent[-1][0]
        self._doubted = math.inf if symptom is None else min(self._doubted, clock)
        return symptom if heard - self._doubted >= _SETTLING else None

    def _symptom(self, now: float) -> str | None:
        if np.abs(self._off_path).max() > self._limits.tracking_tolerance:
            return f"the arm left its path: {worst_error(self._chain, self._off_path)} off"
        waited = now - self._advanced[1]
        if waited <= self._limits.stall_timeout or self._near_end():
            return None
        here, due = self._motion.sample(self.time + np.array([0.0, waited]))[0] * self._scale
        if (
            np.abs(due - here).max() <= 2 * self._noise
            and self.time + waited < self._motion.duration
        ):
            return None
        gap = worst_error(self._chain, joint_errors(self._chain, self.q, self._motion.q[-1]))
        hint = "; the controller may have rejected the trajectory" if not self.time else ""
        return f"the arm stalled for {waited:.1f} s, while {gap} from the end{hint}"

    def rate(self, clock: float) -> float:
        """The share of the planned speed, up to 1, that the arm has at the steady time `clock`."""
        # An arm that fell silent before it could be watched is taken to run as planned.
        if clock - self._recent[-1][0] > _RECENT > self._watched():
            return 1.0
        return min(self._rate(), 1.0)

    def braking(self, clock: float) -> Braking | None:
        """A stop for a controller to join, by the measurements alone.

        `clock` is the steady time at which it is sent. None: the arm was not seen to move.
        """
        if (rate := self.rate(clock)) < SLOWEST_RATE:
            return None
        time = self.time + (clock - self._recent[-1][0]) * rate
        # The controller joins its own state to the first point. A long join absorbs the delay of
        # the message gently, the more so the faster the arm; a short one cuts no corner.
        lead = float(np.clip(0.5 * math.sqrt(self._motion.stop(time).duration), 0.05, 0.25))
        while lead > 0.03 and self._join_error(time, lead) > _SMALLEST_MOVE / 2:
            lead /= 2
        return Braking(self._motion.stop(time + lead), time + lead, lead)

    def _join_error(self, time: float, lead: float) -> float:
        offsets = np.linspace(0.0, lead, 7)
        states = np.stack(self._motion.sample(time + offsets), axis=1)
        measured = states[0] * [[1.0], [1.0], [0.0]]  # Hardware reports no acceleration.
        join = [interpolate(measured, states[-1], lead, offset)[0] for offset in offsets]
        return float(np.abs((join - states[:, 0]) * self._scale).max())

    def _rate(self) -> float:
        """Seconds of the plan per second, lately."""
        return (self._recent[-1][1] - self._recent[0][1]) / max(self._watched(), 1e-9)

    def _watched(self) -> float:
        """The seconds that the recent measurements span."""
        return self._recent[-1][0] - self._recent[0][0]

    def _near_end(self) -> bool:
        motion = self._motion
        if np.abs(joint_errors(self._chain, self.q, motion.q[-1])).max() > self._goal_tolerance:
            return False
        ahead = motion.q[np.searchsorted(motion.time, self.time) :] - motion.q[-1]
        return bool(np.abs(ahead * self._scale).max(initial=0.0) <= 2 * self._goal_tolerance)

    def _locate(self, horizon: float) -> None:
        """Move `time` towards `horizon`, to the first place that fits the measurement."""
        horizon = min(max(horizon, 0.0), self._motion.duration)
        times = np.linspace(self.time, horizon, _SEARCH_SAMPLES)
        planned = self._motion.sample(times)[0]
        steps = np.diff(planned, axis=0) * self._scale
        offsets = joint_errors(self._chain, self.q, planned[:-1])
        lengths = np.maximum((steps * steps).sum(axis=1), 1e-300)
        shares = np.clip((offsets * steps).sum(axis=1) / lengths, 0.0, 1.0)
        errors = offsets - shares[:, None] * steps
        distances = np.linalg.norm(errors, axis=1)
        index = int(np.argmax(distances <= distances.min() + self._noise))
        while index + 1 < len(distances) and distances[index + 1] < distances[index]:
            index += 1
        self._off_path = errors[index]
        self.time = float(times[index] + shares[index] * (times[1] - times[0]))
