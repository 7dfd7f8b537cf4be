"""Whether a stream's trajectories reach the controller, by what that reports."""

from collections import deque

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ros.execution.run import CONTROLLER_WAIT
from ik_solvers.ros.execution.timeline import Report

_REMEMBERED = 0.5
"""Seconds of past knots: more than a report that still holds can be old."""


class Uptake:
    """Of one stream. Times are the controller's. One thread records, and another judges.

    A controller that misses messages brakes on the last one's stop, and would leap to a later one.
    """

    def __init__(self, begun: float, lead: float, period: float, tolerance: float) -> None:
        """Knots come a `period` apart, `lead` ahead. A leap of `tolerance` radians is borne."""
        self.is_heard = False
        """Whether the controller has taken up any message. A new topic may lose the first ones."""
        self.fault: str | None = None
        """Why no more may be sent."""
        self._begun, self._tolerance = begun, tolerance
        self._knots: deque[tuple[float, Floats]] = deque(
            maxlen=round((lead + _REMEMBERED) / period) + 2
        )

    def record(self, time: float, q: Floats) -> None:
        self._knots.append((time, q))

    def judge(self, report: Report) -> None:
        if not self.is_heard:
            self.is_heard = report.stamp - report.time > self._begun
            if not self.is_heard and report.stamp > self._begun + CONTROLLER_WAIT:
                self.fault = "takes up none of the trajectories; is it active?"
        elif self._gap(report) > self._tolerance:
            self.fault = "has missed trajectories, and stops on the last one that it got"

    def _gap(self, report: Report) -> float:
        """From its set point to the stream's. Past the last knot it brakes, as it was told to."""
        knots = self._knots.copy()
        times = [time for time, _ in knots]
        if not knots or not times[0] <= report.stamp <= times[-1]:
            return 0.0
        rows = np.array([q for _, q in knots])
        due = [np.interp(report.stamp, times, joint) for joint in rows.T]
        bulge = np.abs(np.diff(rows, 2, axis=0)).max(initial=0.0) / 4  # Of the curve between knots.
        return float(np.abs(report.reference - due).max() - bulge)
