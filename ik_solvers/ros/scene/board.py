"""The one place where the scene's texts stand: above the robot's reach, one under another."""

from __future__ import annotations

import textwrap
from copy import copy

import numpy as np
from geometry_msgs.msg import Vector3
from visualization_msgs.msg import Marker

from ik_solvers.ros.messages import pose_message
from ik_solvers.ros.scene.figure import Figure
from ik_solvers.ros.scene.pen import Layers

LEGENDS = ("labels", "colliding", "reachable", "dexterous")
"""The namespaces whose texts are short, and go down the side under the messages."""
_ORDER = ("contacts", "path", "target")
"""The namespaces whose messages come first. Any other's follow."""
_COLUMNS, _MOST_LINES = 88, 4
"""Of one message."""
_CLEAR_LINES = 4
"""How many lines fit above the robot at its tallest."""
_LINES_IN_VIEW = 42
_LETTER_WIDTH = 0.52
"""Of the height, with some to spare for capitals."""
_LEAST_HEIGHT = 1.5
"""Of the view, in horizontal reaches, so that a flat arm fits in sideways."""
_BELOW = 0.28
"""How much room the view has under the base, in sizes of the arm."""


class Board:
    """Lays texts out. It also knows the view that holds them and the robot, in the base frame.

    RViz cannot pin a text to its window. But a text faces the camera, so texts at one point, kept
    apart by blank lines, cannot overprint from any side.
    """

    def __init__(self, figure: Figure) -> None:
        foot, up, tallest, reach = figure.extent()
        below = _BELOW * figure.size
        self.height = max(
            (tallest + below) / (1 - _CLEAR_LINES / _LINES_IN_VIEW), _LEAST_HEIGHT * reach
        )
        """Of the view, in metres."""
        spare = self.height * (1 - _CLEAR_LINES / _LINES_IN_VIEW) - tallest - below
        self.centre = foot + (self.height / 2 - below - spare / 2) * up
        self._corner = np.eye(4)
        self._corner[:3, 3] = self.centre + self.height / 2 * up

    def arrange(self, layers: Layers) -> list[Marker]:
        """The markers of all layers, with each text in its place."""
        markers = [marker for layer in layers.values() for marker in layer]
        arranged = [marker for marker in markers if marker.type != Marker.TEXT_VIEW_FACING]
        row = 0
        for text in sorted((x for x in markers if x.type == Marker.TEXT_VIEW_FACING), key=_rank):
            if text.ns in LEGENDS:
                row = max(row, _CLEAR_LINES)
            lines = textwrap.wrap(text.text, _COLUMNS, max_lines=_MOST_LINES, placeholder=" ...")
            arranged.append(self._placed(text, lines, row))
            row += len(lines)
        return arranged

    def _placed(self, text: Marker, lines: list[str], row: int) -> Marker:
        # RViz centres a text both ways. As many blank lines again make it hang from its point, and
        # a full line of spaces, which are half of scale.x wide, gives all texts one left edge.
        ruler = " " * round(4 * _LETTER_WIDTH * _COLUMNS)
        letter = self.height / _LINES_IN_VIEW
        placed = copy(text)
        placed.text = ruler + "\n" * (2 * row + len(lines)) + "\n".join(lines)
        placed.scale = Vector3(x=letter / 2, z=letter)
        placed.pose = pose_message(self._corner)
        return placed


def _rank(text: Marker) -> tuple[int, int]:
    if text.ns in LEGENDS:
        return 1, LEGENDS.index(text.ns)
    return 0, _ORDER.index(text.ns) if text.ns in _ORDER else len(_ORDER)
