"""How freely the arm can move: its velocity ellipsoid here, and its workspace."""

from __future__ import annotations

import threading
from concurrent.futures import Future

import numpy as np

from ik_solvers import analysis
from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.model.robot import Visual
from ik_solvers.ros.scene.pen import AMBER, WHITE, Layers, Pen

NEAR_SINGULAR = 0.02
"""The margin of `analysis.singularity` below which the scene warns."""
ELLIPSOID_COLOR = (0.4, 0.8, 1.0, 0.25)
WARNING_COLOR = (*AMBER[:3], 0.6)
REACHABLE_COLOR = (0.4, 0.6, 1.0, 0.6)
DEXTEROUS_COLOR = (0.3, 1.0, 0.45, 0.8)


def draw_ellipsoid(pen: Pen, arm: Kinematics, q: Floats) -> Layers:
    """The tool's linear velocities for unit joint speed, with a warning near a singularity."""
    ellipsoid = analysis.velocity_ellipsoid(arm, q)
    near = analysis.singularity(arm, q, threshold=NEAR_SINGULAR)
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = ellipsoid.axes, ellipsoid.center
    # RViz reports a shape of no thickness as a fault.
    x, y, z = np.maximum(0.3 * ellipsoid.radii, 1e-3 * pen.size)
    color = WARNING_COLOR if near else ELLIPSOID_COLOR
    markers = [pen.shape(Visual("sphere", np.eye(4), (x, y, z), color), pose)]
    if near:
        kinds = " and ".join(kind for kind in near.kinds if kind != "other")
        words = f"near the {kinds} singularity" if kinds else "near a singularity"
        markers.append(pen.text(words, AMBER))
    return {"ellipsoid": markers}


class WorkspaceCloud:
    """Computed once, when first asked for, on a thread that holds up no other drawing."""

    def __init__(self, pen: Pen, arm: Kinematics) -> None:
        self._pen = pen
        self._arm = arm
        self._cloud: Future[Layers] | None = None
        self._nothing: Layers = {"reachable": [], "dexterous": []}
        self._shown = self._nothing
        notice = pen.text("computing the workspace", WHITE)
        self._waiting: Layers = {"reachable": [notice], "dexterous": []}

    def news(self, wanted: bool) -> Layers | None:
        """What to show now, or None if that has not changed."""
        before, self._shown = self._shown, self._current() if wanted else self._nothing
        return None if self._shown is before else self._shown

    def _current(self) -> Layers:
        if self._cloud is None:
            self._cloud = Future()
            threading.Thread(target=self._compute, args=[self._cloud], daemon=True).start()
        return self._cloud.result() if self._cloud.done() else self._waiting

    def _compute(self, cloud: Future[Layers]) -> None:
        resolution = 17 if self._arm.solver.complete else 11  # A search that fails is slow.
        grid = analysis.workspace(self._arm, resolution=resolution)
        layers: Layers = {"reachable": [], "dexterous": []}
        for name, width, color, legend in (
            ("reachable", 0.01, REACHABLE_COLOR, "blue dots: in reach"),
            ("dexterous", 0.013, DEXTEROUS_COLOR, "green dots: in any orientation"),
        ):
            if (inside := getattr(grid, name)).any():
                dots = self._pen.dots(grid.points[inside], width, color)
                layers[name] = [dots, self._pen.text(legend, (*color[:3], 1.0))]
        cloud.set_result(layers)
