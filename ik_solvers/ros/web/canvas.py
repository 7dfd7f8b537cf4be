"""Draws RViz markers in viser. It knows nothing of what they mean."""

from __future__ import annotations

import html
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import trimesh
import viser
from geometry_msgs.msg import Quaternion
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ik_solvers.ros.messages import xyz_of
from ik_solvers.ros.scene.figure import mesh_file

Part = tuple[str, Callable[..., Any], dict[str, Any]]
"""A viser node: its name within a namespace, the method that adds it, and its properties."""
FIELD_OF_VIEW = 0.8
"""Radians. viser sizes its points as if this were a right angle."""
# Its height is fixed, so that no button moves under the pointer as a message comes.
_PANEL_STYLE = (
    "height: 17.5em; overflow-y: auto; margin: 0 0.9em 0.6em; font: 0.85em/1.35 sans-serif"
)


class Canvas:
    """Keeps a viser scene equal to the latest markers, with a check box for each namespace.

    Texts go to the side panel, in the order in which they come.
    """

    def __init__(self, server: viser.ViserServer, warn: Callable[[str], Any]) -> None:
        self._server = server
        self._warn = warn
        self.panel = server.gui.add_html("", order=-1)
        self._folder = server.gui.add_folder("Show", order=100)
        self._groups: dict[str, viser.FrameHandle] = {}
        self.nodes: dict[str, Any] = {}
        self._mesh = cache(self._load_mesh)

    def draw(self, array: MarkerArray) -> None:
        """`array` is the whole scene, all in one frame."""
        layers = defaultdict(list)
        for marker in array.markers:
            if marker.action == Marker.ADD:
                layers[marker.ns].append(marker)
        stale = set(self.nodes)
        with self._server.atomic():
            self.panel.content = _panel(
                [x for x in array.markers if x.type == Marker.TEXT_VIEW_FACING]
            )
            for namespace, layer in layers.items():
                if all(marker.type == Marker.TEXT_VIEW_FACING for marker in layer):
                    continue
                group = self._group(namespace)
                for part, add, properties in self._parts(layer):
                    stale.discard(name := f"{group.name}/{part}")
                    if name not in self.nodes:
                        self.nodes[name] = add(name, **properties)
                    for key, value in properties.items():
                        setattr(self.nodes[name], key, value)  # viser sends only what changed.
            for name in stale:
                self.nodes.pop(name).remove()

    def _group(self, namespace: str) -> viser.FrameHandle:
        if namespace not in self._groups:
            group = self._server.scene.add_frame(f"/layer{len(self._groups)}", show_axes=False)
            with self._folder:
                box = self._server.gui.add_checkbox(namespace, True)
            box.on_update(lambda _: setattr(group, "visible", box.value))
            self._groups[namespace] = group
        return self._groups[namespace]

    def _parts(self, layer: list[Marker]) -> Iterator[Part]:
        scene = self._server.scene
        shapes = defaultdict(list)
        for marker in layer:
            if marker.type == Marker.LINE_STRIP:
                yield f"line{marker.id}", scene.add_line_segments, _line(marker)
            elif marker.type == Marker.SPHERE_LIST:
                yield f"dots{marker.id}", scene.add_point_cloud, _dots(marker)
            elif marker.type == Marker.TRIANGLE_LIST:
                yield f"faces{marker.id}", scene.add_mesh_simple, _faces(marker)
            elif marker.type != Marker.TEXT_VIEW_FACING:
                shapes[marker.type, marker.mesh_resource, marker.color.a < 1].append(marker)
        for (kind, address, is_clear), copies in shapes.items():
            if (mesh := self._mesh(kind, address)) is not None:
                name = f"shape{id(mesh)}{'clear' * is_clear}"
                yield name, scene.add_batched_meshes_simple, _batch(mesh, copies, is_clear)

    def _load_mesh(self, kind: int, address: str) -> trimesh.Trimesh | None:
        """The mesh of a marker of scale 1."""
        if kind == Marker.CUBE:
            return trimesh.creation.box().smooth_shaded
        if kind == Marker.CYLINDER:
            return trimesh.creation.cylinder(radius=0.5, height=1.0).smooth_shaded
        if kind == Marker.SPHERE:
            return trimesh.creation.icosphere(radius=0.5)
        try:
            mesh = trimesh.load_mesh(mesh_file(address))
            return mesh.convert_units("meters") if mesh.units else mesh
        except Exception as error:  # Each file format's reader has errors of its own.
            self._warn(f"The browser view cannot draw {address!r}: {error}")
            return None


def wxyz_of(turn: Quaternion) -> tuple[float, float, float, float]:
    return turn.w, turn.x, turn.y, turn.z


def _rgb(colors: Sequence[ColorRGBA]) -> Any:
    return (255 * np.array([(color.r, color.g, color.b) for color in colors])).astype(np.uint8)


def _dimmed(colors: Sequence[ColorRGBA]) -> Any:
    """viser's lines and points are opaque. On the dark page, darker passes for fainter."""
    return (_rgb(colors) * [[color.a] for color in colors]).astype(np.uint8)


def _linear(rgb: Any) -> Any:
    """viser takes the colours of lines and batches for amounts of light, which would pale them."""
    return (255 * (rgb / 255) ** 2.2).astype(np.uint8)


def _rows(vectors: Sequence[Any]) -> Any:
    return np.array([xyz_of(vector) for vector in vectors], np.float32).reshape(-1, 3)


def _batch(mesh: trimesh.Trimesh, copies: list[Marker], is_clear: bool) -> dict[str, Any]:
    # With any opacities, viser draws a batch among the translucent ones, which hide one another.
    opacities = np.array([each.color.a for each in copies], np.float32) if is_clear else None
    return {
        "vertices": mesh.vertices.astype(np.float32),
        "faces": mesh.faces.astype(np.uint32),
        "batched_wxyzs": np.array([wxyz_of(each.pose.orientation) for each in copies], np.float32),
        "batched_positions": _rows([each.pose.position for each in copies]),
        "batched_scales": _rows([each.scale for each in copies]),
        "batched_colors": _linear(_rgb([each.color for each in copies])),
        "batched_opacities": opacities,
        "lod": "off",
        "cast_shadow": False,
    }


def _faces(marker: Marker) -> dict[str, Any]:
    return {
        "vertices": _rows(marker.points),
        "faces": np.arange(len(marker.points), dtype=np.uint32).reshape(-1, 3),
        "color": tuple(_rgb([marker.color])[0].tolist()),
        "opacity": marker.color.a,
        "flat_shading": True,
        "side": "double",
        "cast_shadow": False,
    }


def _line(marker: Marker) -> dict[str, Any]:
    points = _rows(marker.points)
    colors = _linear(_dimmed(marker.colors or [marker.color] * len(points)))
    return {
        "points": np.stack([points[:-1], points[1:]], axis=1),
        "colors": np.stack([colors[:-1], colors[1:]], axis=1),
        "thickness": marker.scale.x,
    }


def _dots(marker: Marker) -> dict[str, Any]:
    return {
        "points": _rows(marker.points),
        "colors": _dimmed([marker.color])[0],
        "point_size": math.tan(FIELD_OF_VIEW / 2) * marker.scale.z,
        "point_shape": "circle",
        "precision": "float32",
    }


def _panel(texts: list[Marker]) -> str:
    lines = "".join(
        f'<div style="color: rgb{tuple(rgb)}">{html.escape(" ".join(text.text.split()))}</div>'
        for text, rgb in zip(texts, _rgb([text.color for text in texts]).tolist(), strict=True)
    )
    return f'<div id="messages" style="{_PANEL_STYLE}">{lines}</div>'
