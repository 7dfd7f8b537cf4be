"""The ring on the elbow of a seven-joint arm: turning it swings the elbow while the tool stays."""

from __future__ import annotations

import math

import numpy as np
from visualization_msgs.msg import InteractiveMarker
from visualization_msgs.msg import InteractiveMarkerControl as Control

from ik_solvers.arrays import Floats
from ik_solvers.kernels.arm_angle import SHOULDER, dial_of
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.model.chain import Chain
from ik_solvers.ros.messages import pose_message
from ik_solvers.ros.scene.pen import Pen
from ik_solvers.solvers.seven.elbow import elbow_and_wrist, pivots_of

RING_NAME = "elbow"
_LEAST_RADIUS = 0.12  # Of the arm's size: a ring that stays clear of a straight arm's links.
_SCALE_PER_RADIUS = 1.75  # RViz draws a ring from 0.5 to 0.65 of its marker's scale.


class Ring:
    """Its x axis is the line from shoulder to wrist, and its y axis points to the elbow."""

    def __init__(self, chain: Chain, pen: Pen) -> None:
        self._chain, self._pen, self._pivots = chain, pen, pivots_of(chain.table)

    def marker(self, pose: Floats, q: Floats, angle: float) -> InteractiveMarker:
        """For the tool at `pose` and an arm angle. It is as wide as the elbow of `q` swings."""
        line, zero, quarter = self._dial(pose)
        outward = math.cos(angle) * zero + math.sin(angle) * quarter
        elbow, wrist = elbow_and_wrist(self._chain.table, self._pivots, q)
        length = float(np.linalg.norm(wrist)) or 1.0
        along, radius = elbow @ wrist / length, np.linalg.norm(np.cross(elbow, wrist)) / length
        centre = self._pivots[SHOULDER] + along * line
        frame = np.eye(4)
        frame[:3] = np.column_stack([line, outward, np.cross(line, outward), centre])
        scale = _SCALE_PER_RADIUS * max(float(radius), _LEAST_RADIUS * self._pen.size)
        marker = InteractiveMarker(name=RING_NAME, pose=pose_message(frame), scale=scale)
        marker.header.frame_id = self._pen.frame
        marker.controls = [Control(name="swing", interaction_mode=Control.ROTATE_AXIS)]
        return marker

    def angle_of(self, pose: Floats, ring: Floats) -> float:
        """The arm angle that the ring, at its 4x4 pose, asks for with the tool at `pose`."""
        _, zero, quarter = self._dial(pose)
        return math.atan2(ring[:3, 1] @ quarter, ring[:3, 1] @ zero)

    def _dial(self, pose: Floats) -> Floats:
        return np.array(dial_of(self._pivots, read_frame(pose)), float)
