"""Markers, made the way RViz wants them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ik_solvers.arrays import Floats
from ik_solvers.model.robot import Visual
from ik_solvers.ros.messages import pose_message

Layers = dict[str, list[Marker]]
"""Markers by namespace. An empty list wipes its namespace."""

WHITE = (0.95, 0.95, 0.95, 1.0)
GREY = (0.7, 0.7, 0.7, 1.0)
RED = (1.0, 0.25, 0.2, 1.0)
AMBER = (1.0, 0.75, 0.1, 1.0)

MARKER_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "sphere": Marker.SPHERE,
    "mesh": Marker.MESH_RESOURCE,
}


@dataclass(frozen=True)
class Pen:
    """Draws in one frame, with lines that suit an arm of `size` metres."""

    frame: str
    size: float

    def shape(self, visual: Visual, pose: Floats, color: ArrayLike | None = None) -> Marker:
        """A shape of a link that is at `pose`; by default in its own colour."""
        own = visual.color or GREY
        marker = self._marker(
            MARKER_TYPES[visual.shape], visual.size, own if color is None else color
        )
        marker.pose = pose_message(pose @ visual.origin)
        marker.mesh_resource = visual.mesh or ""
        return marker

    def ball(self, centre: ArrayLike, width: float, color: ArrayLike) -> Marker:
        """`width` is a share of the arm's size, as in `line`."""
        marker = self._marker(Marker.SPHERE, [width * self.size] * 3, color)
        marker.pose.position = _points(centre)[0]
        return marker

    def line(self, points: Floats, width: float, color: ArrayLike) -> Marker:
        """A line through (N, 3) points, of one colour or of one for each point."""
        colors = np.atleast_2d(color)
        marker = self._marker(Marker.LINE_STRIP, (width * self.size, 0.0, 0.0), colors[0])
        marker.points = _points(points)
        if len(colors) > 1:
            marker.colors = [color_message(row) for row in colors]
        return marker

    def dots(self, points: Floats, width: float, color: ArrayLike) -> Marker:
        marker = self._marker(Marker.SPHERE_LIST, [width * self.size] * 3, color)
        marker.points = _points(points)
        return marker

    def triangles(self, corners: Floats, color: ArrayLike) -> Marker:
        """From (N, 3, 3) corners."""
        marker = self._marker(Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), color)
        marker.points = _points(corners)
        return marker

    def text(self, words: str, color: ArrayLike) -> Marker:
        """Words for the `Board`, which gives them their place and size."""
        marker = self._marker(Marker.TEXT_VIEW_FACING, (0.0, 0.0, 0.0), color)
        # RViz's font has ASCII only.
        marker.text = unicodedata.normalize("NFKD", words).encode("ascii", "replace").decode()
        return marker

    def _marker(self, kind: int, scale: Iterable[float], color: ArrayLike) -> Marker:
        x, y, z = map(float, scale)
        marker = Marker(type=kind, scale=Vector3(x=x, y=y, z=z), color=color_message(color))
        # The stamp stays zero, which means the latest transform under any clock.
        marker.header.frame_id = self.frame
        return marker


def thinned(rows: Floats, count: int) -> Floats:
    """At most `count` evenly spread rows, the first and the last among them."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)]


def _points(points: ArrayLike) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in np.asarray(points, float).reshape(-1, 3).tolist()]


def color_message(color: ArrayLike) -> ColorRGBA:
    red, green, blue, alpha = np.asarray(color, float).tolist()
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
