"""The world, what the arm holds, and whatever touches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.robot import Visual
from ik_solvers.model.shapes import Box, Capsule, Cylinder, Points, Shape, Sphere, Triangles
from ik_solvers.model.world import WorldObject
from ik_solvers.ros.messages import xyz_of
from ik_solvers.ros.scene.figure import Color, Figure
from ik_solvers.ros.scene.pen import RED, Layers, Pen, color_message, thinned

HELD = (0.7, 0.45, 0.9, 1.0)
_SMALL, _LARGE = (0.7, 1.0, 0.6, 1.0), (0.3, 0.5, 0.42, 0.65)
"""Standing objects go from the one to the other, so that a part shows against its table."""
_SPANS = 0.1, 1.0  # The lengths at which they have those colours, in sizes of the arm.
MOST_DRAWN = 5000
"""Triangles or points of a shape, since every message holds the whole scene. More become dots."""
_SMALLEST_DOT = 0.006  # of the arm's size
_THINNEST = 1e-4  # metres; RViz reports a marker of no size as an error


def draw_world(pen: Pen, checker: Checker) -> Layers:
    things = [x for x in checker.surroundings.world.objects.values() if not x.held]
    places = {frame: checker.place_of(frame) for frame in {thing.frame for thing in things}}
    markers = [m for x in things for m in _object(pen, x, places[x.frame], _LARGE)]
    for marker in markers:
        if not marker.points:
            span = np.linalg.norm(xyz_of(marker.scale)) / pen.size
            shade = [np.interp(span, _SPANS, ends) for ends in zip(_SMALL, _LARGE, strict=True)]
            marker.color = color_message(shade)
    return {"world": markers}


def draw_contacts(pen: Pen, figure: Figure, checker: Checker, q: Floats) -> Layers:
    """The held objects at `q`, and in red all that then touches."""
    world, poses = checker.surroundings.world, figure.poses(q)

    def drawn(name: str, color: Color) -> Iterator[Marker]:
        if name not in world:
            return iter(figure.link(pen, name, poses[name], color))
        thing = world[name]
        place = poses[str(thing.frame)] if thing.held else checker.place_of(thing.frame)
        return _object(pen, thing, place, color)

    contacts = checker.contacts(q)
    touching = dict.fromkeys(name for pair in contacts for name in pair)
    red = [marker for name in touching for marker in drawn(name, RED)]
    if contacts:
        red.append(pen.text(checker.phrase(contacts), RED))
    held = [name for name in world if world[name].held and name not in touching]
    return {"held": [marker for name in held for marker in drawn(name, HELD)], "contacts": red}


def _object(pen: Pen, thing: WorldObject, frame: Floats, color: Color) -> Iterator[Marker]:
    for piece in thing.pieces:
        pose, shape = frame @ thing.pose @ piece.origin, piece.shape
        if isinstance(shape, Triangles) and len(shape.faces) <= MOST_DRAWN:
            yield pen.triangles(shape.vertices[shape.faces] @ pose[:3, :3].T + pose[:3, 3], color)
        elif isinstance(shape, Triangles | Points):
            points = shape.xyz if isinstance(shape, Points) else shape.vertices
            width = max(2 * getattr(shape, "radius", 0.0) / pen.size, _SMALLEST_DOT)
            if len(points):
                yield pen.dots(
                    thinned(points, MOST_DRAWN) @ pose[:3, :3].T + pose[:3, 3], width, color
                )
        else:
            yield from (pen.shape(visual, pose, color) for visual in _visuals(shape))


def _visuals(shape: Shape) -> Iterator[Visual]:
    def sized(*sizes: float) -> tuple[float, float, float]:
        x, y, z = (max(size, _THINNEST) for size in sizes)
        return x, y, z

    if isinstance(shape, Box):
        yield Visual("box", np.eye(4), sized(*shape.size))
    if isinstance(shape, Cylinder | Capsule):
        yield Visual("cylinder", np.eye(4), sized(2 * shape.radius, 2 * shape.radius, shape.length))
    if isinstance(shape, Sphere | Capsule):
        for end in (-shape.length / 2, shape.length / 2) if isinstance(shape, Capsule) else (0.0,):
            yield Visual("sphere", make_pose([0.0, 0.0, end]), sized(*[2 * shape.radius] * 3))
