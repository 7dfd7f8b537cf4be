"""A pair of a scene's bodies, as two trees and the pose between them."""

from __future__ import annotations

from typing import NamedTuple

from ik_solvers.collision.kernels.culling import Work
from ik_solvers.collision.kernels.interior import Tree
from ik_solvers.collision.kernels.layout import (
    FIRST,
    FRAME,
    MARGIN,
    SECOND,
    SHIFT,
    TREE,
    Scene,
)
from ik_solvers.jit import inline
from ik_solvers.kernels.forward import fixed_frame
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    compose,
    invert,
    vector_at,
)


class Pair(NamedTuple):
    """A part, and another part or an obstacle."""

    one: Tree
    other: Tree
    frame: Frame
    """That of `other`, in that of `one`."""
    own: Frame
    """That of `one`, in the base."""
    margin: float


@inline
def _part_pose(scene: Scene, work: Work, part: int) -> Frame:
    carrier = fixed_frame(work.frames, int(scene.parts[part, FRAME]))
    return compose(carrier, fixed_frame(scene.parts, part))


@inline
def pair_of(scene: Scene, work: Work, part: int, body: int) -> Pair:
    """The two bodies, where they have been placed."""
    own, row = _part_pose(scene, work, part), body - len(scene.parts)
    one = scene.part_trees, int(scene.parts[part, TREE])
    if row < 0:
        other = scene.part_trees, int(scene.parts[body, TREE])
        pose, margin = _part_pose(scene, work, body), 0.0
    else:
        other = scene.obstacle_trees, int(scene.obstacles[row, TREE])
        pose, margin = fixed_frame(scene.obstacles, row), scene.obstacles[row, MARGIN]
    return Pair(one, other, compose(invert(own), pose), own, margin)


@inline
def waiver_of(scene: Scene, part: int, body: int) -> Vector:
    """The shift that a pair is granted; zero if none."""
    waivers, low, high = scene.waivers, 0, len(scene.waivers)
    while low < high:
        row = (low + high) >> 1
        order = (waivers[row, FIRST] - part) or (waivers[row, SECOND] - body)
        if order == 0.0:
            return vector_at(waivers, row, SHIFT)
        low, high = (row + 1, high) if order < 0.0 else (low, row)
    return 0.0, 0.0, 0.0
