"""A planned path, where it failed, and the trace that the tool really left."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.motion.cartesian.tool.waypoints import Arc
from ik_solvers.motion.motion import Motion
from ik_solvers.ros.scene.pen import GREY, RED, WHITE, Layers, Pen, thinned

MAX_POINTS = 1000
SLOW_TO_FAST = np.array([[0.2, 0.35, 1.0, 1.0], [0.1, 0.9, 0.7, 1.0], [1.0, 0.9, 0.15, 1.0]])
TRACE_COLOR = (1.0, 0.0, 0.7, 1.0)
PATH_WIDTH, TRACE_WIDTH = 0.008, 0.004


class Route:
    """A motion as it is drawn. `waypoints` are in the base frame; nothing is done until asked."""

    def __init__(
        self, pen: Pen, arm: Kinematics, motion: Motion, waypoints: Iterable[Floats | Arc]
    ) -> None:
        self.arm, self.motion = arm, motion
        self._pen, self._waypoints = pen, waypoints

    def draw(self) -> Layers:
        pen, motion = self._pen, self.motion
        places = thinned(np.reshape([*map(_place, self._waypoints)], (-1, 3)), MAX_POINTS)
        path = []
        if len(motion.time) > 1:
            points, colors = self._line
            legend = f"path: {motion.duration:.1f} s, yellow at {motion.speed.max():.2g} m/s"
            path += [pen.line(points, PATH_WIDTH, colors), pen.text(legend, SLOW_TO_FAST[-1])]
        if not motion and len(places):
            stop = places[0] if motion.failed_pose is None else motion.failed_pose[:3, 3]
            path += [pen.ball(stop, 0.03, RED), pen.text(motion.message, RED)]
            if len(places) > 1:
                path.append(pen.line(places, 0.002, GREY))
        return {"path": path, "waypoints": [pen.dots(places, 0.011, WHITE)] if len(places) else []}

    def colors_at(self, points: Floats) -> Floats:
        """For (N, 3) points of a trace: the path's colour on the path, and `TRACE_COLOR` off it.

        Two lines in one place flicker through each other, which only their colours can hide.
        """
        from scipy.spatial import KDTree

        if len(self.motion.time) < 2:
            return np.array(TRACE_COLOR)
        line, colors = self._line
        distances, nearest = KDTree(line).query(points)
        spacing = np.linalg.norm(np.gradient(line, axis=0), axis=1)
        is_on = distances <= spacing[nearest] + PATH_WIDTH * self._pen.size / 2
        return np.where(is_on[:, None], colors[nearest], TRACE_COLOR)

    @cached_property
    def _line(self) -> tuple[Floats, Floats]:
        """The tool's places, and a colour for its speed at each."""
        motion = self.motion
        # The motion's own samples may be far apart, with a curve between them.
        times = np.linspace(0.0, motion.duration, min(200 + 2 * len(motion.time), MAX_POINTS))
        shares = np.interp(times, motion.time, motion.speed) / (motion.speed.max() or 1.0)
        colors = [np.interp(shares, [0, 0.5, 1], column) for column in SLOW_TO_FAST.T]
        return self.arm.fk(motion.sample(times)[0])[:, :3, 3], np.transpose(colors)


def _place(waypoint: Floats | Arc) -> Floats:
    end = np.asarray(waypoint.end if isinstance(waypoint, Arc) else waypoint)
    return end[:3, 3] if end.ndim == 2 else end


class Trace:
    """The places that the tool has passed, in bounded memory however long it runs."""

    def __init__(self, pen: Pen, arm: Kinematics) -> None:
        self.states: deque[Floats] = deque(maxlen=MAX_POINTS)
        """Joint vectors that `advance` has yet to see. Any thread may append."""
        self._pen = pen
        self._arm = arm
        self._spacing = 1e-3 * pen.size
        self._points: list[Floats] = []

    def advance(self) -> bool:
        """Take in the waiting states, and say whether the trace grew."""
        states = [self.states.popleft() for _ in range(len(self.states))]
        grew = False
        for point in self._arm.fk(np.array(states))[:, :3, 3] if states else ():
            if not self._points or np.linalg.norm(point - self._points[-1]) >= self._spacing:
                self._points.append(point)
                grew = True
        if len(self._points) > MAX_POINTS:
            self._points = list(thinned(np.array(self._points), MAX_POINTS // 2))
            self._spacing *= 2.0
        return grew

    def draw(self, route: Route | None) -> Layers:
        """`route` is the one that is drawn too."""
        if len(self._points) < 2:
            return {"trace": []}
        points = np.array(self._points)
        colors = TRACE_COLOR if route is None else route.colors_at(points)
        return {"trace": [self._pen.line(points, TRACE_WIDTH, colors)]}
