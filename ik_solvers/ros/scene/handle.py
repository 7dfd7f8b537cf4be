"""The 6-DOF handle and its menu, as an interactive marker."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import IntEnum

from geometry_msgs.msg import Quaternion
from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerFeedback, MenuEntry
from visualization_msgs.msg import InteractiveMarkerControl as Control

from ik_solvers.arrays import Floats
from ik_solvers.ros.messages import LATCHED, pose_message
from ik_solvers.ros.scene.pen import Pen

NAME = "target"
HANDLE_SIZE = 0.17
"""As a share of the size of the arm."""
MARKER_TOPIC, FEEDBACK_TOPIC = "handle/marker", "handle/feedback"


class Entry(IntEnum):
    """The ids of the menu's entries. Branches take those just after `NEAREST`."""

    LINE = 1
    STOP = 2
    BRANCHES = 3
    RESET = 4
    WORKSPACE = 5
    NEAREST = 6
    MOVE = 1001
    PREVIEW_MOVE = 1002
    PREVIEW_LINE = 1003
    FOLLOW = 1004


class Handle:
    """Offers the handle to RViz, through `interactive_markers`, and to the browser view."""

    def __init__(
        self, node: Node, pen: Pen, on_feedback: Callable[[InteractiveMarkerFeedback], None]
    ) -> None:
        self._pen = pen
        self._branches = [""]  # It only grows, so an id in an open menu never changes its meaning.
        self._publisher = node.create_publisher(InteractiveMarker, MARKER_TOPIC, LATCHED)
        node.create_subscription(InteractiveMarkerFeedback, FEEDBACK_TOPIC, on_feedback, 20)
        try:
            from interactive_markers import InteractiveMarkerServer
        except ImportError:
            node.get_logger().debug("interactive_markers is not installed: no handle in RViz")
            self._server = None
        else:
            self._server = InteractiveMarkerServer(node, "handle")

    def show(
        self,
        pose: Floats,
        branches: Sequence[str],
        chosen: str,
        workspace: bool,
        follows: bool = False,
    ) -> None:
        """Put the handle at a 4x4 pose, with these branches to choose from."""
        marker = InteractiveMarker(
            name=NAME, pose=pose_message(pose), scale=HANDLE_SIZE * self._pen.size
        )
        marker.header.frame_id = self._pen.frame
        marker.controls = self._controls()
        marker.menu_entries = [
            MenuEntry(id=Entry.MOVE, title="Move here"),
            MenuEntry(id=Entry.LINE, title="Move here in a straight line"),
            MenuEntry(id=Entry.PREVIEW_MOVE, title="Preview the move"),
            MenuEntry(id=Entry.PREVIEW_LINE, title="Preview the straight line"),
            MenuEntry(id=Entry.FOLLOW, title=_ticked("Follow", follows)),
            MenuEntry(id=Entry.STOP, title="Stop"),
            *self._branch_entries(branches, chosen),
            MenuEntry(id=Entry.RESET, title="Put the handle on the tool"),
            MenuEntry(id=Entry.WORKSPACE, title=_ticked("Show the workspace", workspace)),
        ]
        self._publisher.publish(marker)
        self.offer(marker)

    def offer(self, marker: InteractiveMarker) -> None:
        """Offer a marker to RViz alone. Its feedback comes the same way."""
        if self._server is not None:
            self._server.insert(marker)
            self._server.applyChanges()

    def branch_of(self, entry: int) -> str | None:
        """The branch that a menu entry chooses: empty for the nearest, None for no branch."""
        index = entry - Entry.NEAREST
        return self._branches[index] if 0 <= index < len(self._branches) else None

    def close(self) -> None:
        if self._server is not None:
            self._server.shutdown()

    def _branch_entries(self, branches: Sequence[str], chosen: str) -> list[MenuEntry]:
        if not branches and not chosen:
            return []
        entries = [MenuEntry(id=Entry.BRANCHES, title="Branch")]
        for name in sorted({"", chosen, *branches}):
            if name not in self._branches:
                self._branches.append(name)
            number = Entry.NEAREST + self._branches.index(name)
            title = _ticked(name or "nearest", name == chosen)
            entries.append(MenuEntry(id=number, parent_id=Entry.BRANCHES, title=title))
        return entries

    def _controls(self) -> list[Control]:
        ball = self._pen.ball([0.0, 0.0, 0.0], 0.045, (1.0, 1.0, 1.0, 0.35))
        ball.header.frame_id = ""  # Without a frame, it moves with the handle.
        controls = [Control(name="free", interaction_mode=Control.MOVE_3D, markers=[ball])]
        # A control acts along its own x axis; a quarter turn about y or z brings that to z or y.
        for axis, turn in zip("xzy", "xyz", strict=True):
            quarter = Quaternion(w=math.sqrt(0.5), **{turn: math.sqrt(0.5)})
            for verb, mode in (("move", Control.MOVE_AXIS), ("turn", Control.ROTATE_AXIS)):
                name = f"{verb}_{axis}"
                controls.append(Control(name=name, orientation=quarter, interaction_mode=mode))
        return controls


def _ticked(title: str, on: bool) -> str:
    """RViz draws these prefixes as check boxes."""
    return f"[{'x' if on else ' '}] {title}"
