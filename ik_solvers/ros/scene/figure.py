"""The shapes that stand for a robot: its own, or sticks where a mesh cannot be found."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.formats.packages import Packages
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.model.robot import Joint, Robot, Visual
from ik_solvers.model.skeleton import link_anchors
from ik_solvers.model.table import frame_along, inverse_pose
from ik_solvers.model.tree import joints_below, link_poses
from ik_solvers.ros.scene.pen import Pen

Color = tuple[float, float, float, float]
STICK_COLOR = (0.85, 0.86, 0.88, 1.0)
JOINT_COLOR = (0.13, 0.42, 0.72, 1.0)
_BONE_WIDTH = 0.004
_FLESH = 0.03
"""What a mesh may stand out from the joints, in sizes of the arm."""
_EXTENT_SAMPLES, _MEASURED = 2000, 24


class Outline:
    """What there is to draw of a robot, whichever arm of it moves."""

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.anchors = link_anchors(robot)
        """For each link, the point in its frame at which its joint is drawn."""
        self.size = self._longest_way()
        """In metres, from a first moving joint to a link, slides extended."""
        self.shapes = self._drawable_shapes()
        """Each link's shapes, with none that RViz would report as an error."""

    def _longest_way(self) -> float:
        lengths: dict[str, float] = {}
        for joint in joints_below(self.robot.joints.values(), self.robot.root):
            if joint.parent in lengths:
                link = math.dist(*self._stick(joint))
                lengths[joint.child] = lengths[joint.parent] + link + _travel(joint)
            elif joint.kind != "fixed":
                lengths[joint.child] = _travel(joint)
        return max(lengths.values(), default=0.0) or 0.5

    def _drawable_shapes(self) -> dict[str, list[Visual]]:
        links, radius = self.robot.links, 0.018 * self.size
        bare = not any(links.values())
        shapes = {link: list(filter(_is_drawable, visuals)) for link, visuals in links.items()}
        lacking = {link for link in shapes if bare or len(shapes[link]) < len(links[link])}
        for joint in self.robot.joints.values():
            start, end = self._stick(joint)
            if joint.parent in lacking and np.linalg.norm(end - start) > 0.1 * radius:
                shapes[joint.parent].append(rod(start, end, radius, STICK_COLOR))
            if joint.child in lacking and joint.kind != "fixed":
                centre, half = self.anchors[joint.child], 1.6 * radius * joint.axis
                drum = rod(centre - half, centre + half, 1.5 * radius, JOINT_COLOR)
                shapes[joint.child].append(drum)
        return shapes

    def _stick(self, joint: Joint) -> tuple[Floats, Floats]:
        """From the joint before to this one, in the parent link's frame."""
        return self.anchors[joint.parent], _placed(joint.origin, self.anchors[joint.child])


class Extent(NamedTuple):
    """The room that a robot takes in any pose, in the arm's base frame, in metres."""

    foot: Floats
    """The point under the first joint, level with the base."""
    up: Floats
    tallest: float
    reach: float
    """Sideways from the foot."""


class Figure:
    """Draws an arm at any joint vector, in its base frame."""

    def __init__(self, arm: Kinematics) -> None:
        self.arm = arm
        outline = Outline(arm.robot)
        self.size, self._shapes, self._anchors = outline.size, outline.shapes, outline.anchors
        one, other = map(self.poses, arm.chain.sample(2))
        moving = [link for link in one if not np.allclose(one[link], other[link])]
        self._ghost = [(link, _shrunk(shape)) for link in moving for shape in self._shapes[link]]
        above, route = {joint.child: joint for joint in arm.robot.joints.values()}, [arm.tip]
        while route[-1] in above and above[route[-1]].parent in moving:
            route.append(above[route[-1]].parent)
        turns = {link: joint.axis for link, joint in above.items() if joint.kind == "revolute"}
        self._route = {link: turns.get(link, np.zeros(3)) for link in reversed(route)}
        """The moving links down to the tip, each with the axis that it turns about, if any."""

    def extent(self) -> Extent:
        """Judged by some poses in which the tool is highest, and as many others."""
        rows = self.arm.chain.sample(_EXTENT_SAMPLES)
        up = self.poses(rows[0])[self.arm.robot.root][:3, 2]
        highest = rows[(self.arm.fk(rows)[:, :3, 3] @ up).argsort()[-_MEASURED:]]
        samples = [self.poses(q) for q in (*highest, *rows[:_MEASURED])]
        bones = np.array([self._bones(poses) for poses in samples])
        first = bones[:, 0].mean(axis=0)
        foot = first - (first @ up) * up
        tops = [
            (poses[link] @ shape.origin)[:3, 3] @ up + _rise(shape, up @ poses[link][:3, :3])
            for poses in samples
            for link, shapes in self._shapes.items()
            for shape in shapes
        ]
        reach = np.linalg.norm(np.cross(bones - foot, up), axis=2).max()
        tallest = float(np.max([*tops, (bones @ up).max()]))
        return Extent(foot, up, tallest + _FLESH * self.size, reach)

    def poses(self, q: Floats) -> dict[str, Floats]:
        """Every link's 4x4 pose. Joints that are not the arm's are locked, or else at home."""
        arm = self.arm
        own = dict(zip(arm.joint_names, q.tolist(), strict=True))
        in_root = link_poses(arm.robot, {**arm.robot.home, **arm.chain.locked, **own})
        root = inverse_pose(in_root[arm.base])
        return {link: root @ pose for link, pose in in_root.items()}

    def solid(self, pen: Pen, q: Floats) -> list[Marker]:
        """The whole robot in its own colours."""
        poses = self.poses(q)
        return [pen.shape(shape, poses[link]) for link in poses for shape in self._shapes[link]]

    def link(self, pen: Pen, link: str, pose: Floats, color: ArrayLike) -> list[Marker]:
        """One link in one colour, a little larger, so that it shows over the robot."""
        return [pen.shape(_resized(shape, 1.02), pose, color) for shape in self._shapes[link]]

    def ghost(self, pen: Pen, poses: dict[str, Floats], color: ArrayLike) -> list[Marker]:
        """The links that the arm's joints move, in one colour."""
        return [pen.shape(shape, poses[link], color) for link, shape in self._ghost]

    def skeleton(self, pen: Pen, q: Floats, color: ArrayLike) -> Marker:
        """A line from joint to joint, and on to the tool, which costs a viewer next to nothing."""
        poses = self.poses(q)
        joints = np.vstack([self._bones(poses), self.arm.fk(q)[:3, 3]])
        # A link leaves along its joint's axis, and then turns square to it.
        axes = np.array([poses[link][:3, :3] @ axis for link, axis in self._route.items()])
        bends = joints[:-1] + axes * (axes * np.diff(joints, axis=0)).sum(axis=1, keepdims=True)
        points = np.insert(joints, range(1, len(joints)), bends, axis=0)
        # RViz's lines are ribbons, which twist at a corner unless it has points close beside it.
        steps = np.diff(points, axis=0)[:, None] * np.array([0.02, 0.98, 1.0])[:, None]
        corners = (points[:-1, None] + steps)[np.linalg.norm(steps[:, -1], axis=1) > 1e-6]
        line = np.vstack([points[:1], *corners]) if len(corners) else points[[0, -1]]
        return pen.line(line, _BONE_WIDTH, color)

    def _bones(self, poses: dict[str, Floats]) -> Floats:
        return np.array([_placed(poses[link], self._anchors[link]) for link in self._route])


def rod(start: Floats, end: Floats, radius: float, color: Color) -> Visual:
    """A cylinder between two distinct points."""
    length = float(np.linalg.norm(end - start))
    origin = frame_along((end - start) / length)
    origin[:3, 3] = (start + end) / 2
    return Visual("cylinder", origin, (2 * radius, 2 * radius, length), color)


def mesh_file(address: str) -> Path | None:
    """The file behind a `package://` or `file://` address, if this machine has it."""
    if not address.startswith(("package://", "file://")):
        return None
    try:
        path = Packages(()).locate(address)
    except InputError:
        return None
    return path if os.path.isfile(path) else None


def _placed(pose: Floats, point: Floats) -> Floats:
    return pose[:3, :3] @ point + pose[:3, 3]


def _rise(shape: Visual, up: Floats) -> float:
    """How far the box round a shape reaches from its centre along `up`, in its link's frame."""
    return 0.0 if shape.mesh else float(abs(up @ shape.origin[:3, :3]) @ shape.size) / 2


def _shrunk(shape: Visual) -> Visual:
    """A little smaller, so that a ghost does not flicker through the arm where the two coincide."""
    # A mesh shrinks towards its origin, which may be far from it.
    return _resized(shape, 0.998 if shape.mesh else 0.95)


def _resized(shape: Visual, factor: float) -> Visual:
    x, y, z = np.multiply(shape.size, factor)
    return replace(shape, size=(x, y, z))


def _travel(joint: Joint) -> float:
    return min(joint.upper - joint.lower, 1.0) if joint.kind == "prismatic" else 0.0


def _is_drawable(visual: Visual) -> bool:
    return all(visual.size) and (visual.mesh is None or mesh_file(visual.mesh) is not None)
