"""A thin client of the scene's topics, served by viser to this machine only."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import viser
from geometry_msgs.msg import Point, Quaternion
from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarker, MarkerArray, MenuEntry
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from ik_solvers.errors import InputError
from ik_solvers.ros.messages import LATCHED, xyz_of
from ik_solvers.ros.scene.handle import FEEDBACK_TOPIC, HANDLE_SIZE, MARKER_TOPIC, Entry
from ik_solvers.ros.scene.rviz import view_yaw
from ik_solvers.ros.scene.scene import MARKERS_TOPIC
from ik_solvers.ros.web.canvas import FIELD_OF_VIEW, Canvas, wxyz_of

HOST = "127.0.0.1"
EVENTS = {"start": Feedback.MOUSE_DOWN, "update": Feedback.POSE_UPDATE, "end": Feedback.MOUSE_UP}


class WebView:
    """Shows `markers` and the handle of the solver in `node`'s namespace, at `url`.

    A busy `port` gives way to the next free one. Any page in a browser can reach a local port,
    and viser checks no origin: so pass `may_move`, which offers motion, for a simulated arm only.
    """

    def __init__(self, node: Node, port: int, may_move: bool = False) -> None:
        if not 0 < port < 2**16:
            raise InputError(f"the port must be from 1 to 65535, not {port}")
        self._node = node
        self._hidden = () if may_move else (Entry.MOVE, Entry.LINE, Entry.FOLLOW, Entry.STOP)
        self._server = viser.ViserServer(HOST, port, label="ik_solvers", verbose=False)
        self._server.gui.configure_theme(
            control_layout="collapsible", dark_mode=True, show_logo=False, show_share_button=False
        )
        # Plain light keeps the page quick on a machine without a graphics card.
        self._server.scene.configure_environment_map(None)
        self._server.scene.configure_default_lights(cast_shadow=False)
        self._server.scene.add_light_ambient("/light", intensity=1.2)
        self.url = f"http://{HOST}:{self._server.get_port()}"
        self._canvas = Canvas(self._server, node.get_logger().warning)
        self._marker = InteractiveMarker()
        self._gizmo: Any = None
        self._dragging = False
        self._menu: list[Any] = []
        self._markers: Any = None
        self._feedback = node.create_publisher(Feedback, FEEDBACK_TOPIC, 20)
        node.create_subscription(InteractiveMarker, MARKER_TOPIC, self._on_handle, LATCHED)
        self._timer = node.create_timer(0.25, self._follow_visitors)

    def close(self) -> None:
        self._timer.cancel()
        self._server.stop()

    def _follow_visitors(self) -> None:
        """Subscribe only while a page is open, since the solver draws only for subscribers."""
        visited = bool(self._server.get_clients())
        if visited and self._markers is None:
            self._markers = self._node.create_subscription(
                MarkerArray, MARKERS_TOPIC, self._canvas.draw, LATCHED
            )
        elif not visited and self._markers is not None:
            self._node.destroy_subscription(self._markers)
            self._markers = None

    def _on_handle(self, marker: InteractiveMarker) -> None:
        previous, self._marker = self._marker, marker
        if self._gizmo is None:
            self._set_stage(marker)
        if self._markers is None:  # No page is open, whose camera would be taken away.
            self._aim_camera(marker)
        if not self._dragging:
            self._gizmo.position = xyz_of(marker.pose.position)
            self._gizmo.wxyz = wxyz_of(marker.pose.orientation)
        if marker.menu_entries != previous.menu_entries:
            self._set_menu(marker.menu_entries)

    def _set_stage(self, marker: InteractiveMarker) -> None:
        """Add the gizmo and a floor, to suit the size of the arm."""
        scene, size = self._server.scene, marker.scale / HANDLE_SIZE
        self._gizmo = scene.add_transform_controls("/handle", marker.scale, depth_test=False)
        self._gizmo.on_update(self._on_drag)
        grey = (70, 74, 82)
        floor = scene.add_grid(
            "/floor", 3 * size, 3 * size, cell_size=0.1, cell_color=grey, section_color=grey
        )
        floor.position = 0.0, 0.0, -0.01 * size  # Under the top of a table that the arm stands on.

    def _aim_camera(self, marker: InteractiveMarker) -> None:
        tool, size = np.array(xyz_of(marker.pose.position)), marker.scale / HANDLE_SIZE
        middle, yaw = tool * (0.4, 0.4, 0.6), view_yaw(tool)
        camera = self._server.initial_camera
        camera.look_at, camera.fov = middle, FIELD_OF_VIEW
        camera.position = middle + 1.6 * size * np.array([np.cos(yaw), np.sin(yaw), 0.4])

    async def _on_drag(self, event: viser.TransformControlsEvent) -> None:
        """Async, because viser runs plain callbacks in a pool, out of order."""
        self._dragging = event.phase != "end"
        self._send(EVENTS[event.phase])

    def _set_menu(self, entries: Sequence[MenuEntry]) -> None:
        while self._menu:
            self._menu.pop().remove()
        for order, entry in enumerate(entries):
            if not entry.parent_id and entry.id not in self._hidden:
                choices = [other for other in entries if other.parent_id == entry.id]
                self._menu.append(self._add_input(entry, choices, order))

    def _add_input(self, entry: MenuEntry, choices: list[MenuEntry], order: int) -> Any:
        """A drop-down for a submenu, a check box for a ticked title, else a button."""
        gui = self._server.gui
        if choices:
            ids = {choice.title[4:]: choice.id for choice in choices}
            ticked = next(choice.title[4:] for choice in choices if choice.title.startswith("[x]"))
            options = gui.add_dropdown(entry.title, list(ids), initial_value=ticked, order=order)
            options.on_update(lambda _: self._send(Feedback.MENU_SELECT, ids[options.value]))
            return options
        if entry.title.startswith("["):
            box = gui.add_checkbox(entry.title[4:], entry.title.startswith("[x]"), order=order)
            box.on_update(lambda _: self._toggle(entry.id))
            return box
        button = gui.add_button(entry.title, order=order)
        button.on_click(lambda _: self._send(Feedback.MENU_SELECT, entry.id))
        return button

    def _toggle(self, entry: int) -> None:
        self._marker.menu_entries = []  # The box is made anew, since the node may refuse.
        self._send(Feedback.MENU_SELECT, entry)

    def _send(self, event: int, entry: int = 0) -> None:
        feedback = Feedback(header=self._marker.header, marker_name=self._marker.name)
        feedback.client_id, feedback.event_type, feedback.menu_entry_id = self.url, event, entry
        x, y, z = map(float, self._gizmo.position)
        feedback.pose.position = Point(x=x, y=y, z=z)
        w, x, y, z = map(float, self._gizmo.wxyz)
        feedback.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
        self._feedback.publish(feedback)
