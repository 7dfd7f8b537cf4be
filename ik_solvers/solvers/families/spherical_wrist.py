"""Any three joints, then three turns whose axes meet in one point; or the same from tip to base.

The wrist cannot move its own centre. So the first three joints place the centre, and the wrist
makes whatever turn is left.
"""

from __future__ import annotations

from ik_solvers.arrays import Floats
from ik_solvers.kernels.geometry import (
    GEOMETRY_ROWS,
    MARGIN,
    copy_block,
    keep_local,
    motions_to,
    poses_a_step,
    vector_at,
)
from ik_solvers.kernels.groups import place_centre, remaining_turn, turn_wrist, turned_by
from ik_solvers.kernels.jit import lean_kernel
from ik_solvers.kernels.lanes import WIDTH, minimum, scratch, store
from ik_solvers.kernels.vectors import unrotate
from ik_solvers.solvers.axes import NEAR, Axes, meeting_point
from ik_solvers.solvers.branches import assign_lanes, wrist_fork
from ik_solvers.solvers.closed_form import ClosedForm, Fit
from ik_solvers.solvers.coupling import fit_positioner
from ik_solvers.solvers.families.wrist import bend_wave


@lean_kernel
def _propose(stored: Floats, poses: Floats, blocks: Floats) -> None:
    geometry = scratch(GEOMETRY_ROWS, WIDTH)
    keep_local(stored, geometry)
    twist, roll = vector_at(geometry, 3, 0), vector_at(geometry, 5, 0)
    step = poses_a_step(geometry)
    for index in range(0, len(poses), step):
        motion = motions_to(geometry, poses, index)
        for arm in range(0, step, 2):
            states, margin = place_centre(geometry, motion, arm, blocks[index + arm])
            ahead = remaining_turn(geometry, motion, states, roll)
            behind = unrotate(motion, turned_by(geometry, states, twist))
            for slot in range(arm, min(arm + 2, step)):
                block = blocks[index + slot]
                copy_block(6, blocks[index + arm], block)
                bend = turn_wrist(geometry, 3, ahead, behind, slot, block)
                store(block, (MARGIN,), minimum(margin, bend))


class SphericalWrist(ClosedForm):
    name = "spherical_wrist"
    kernel = staticmethod(_propose)
    reversible = True
    shared_joints = (0, 3, 1, 3, 0, 3, 1, 3)

    @classmethod
    def fit(cls, axes: Axes) -> Fit | None:
        if axes.kinds[3:] != "RRR":
            return None
        twist, bend, roll = wrist = axes.lines[3:]
        centre, gap = meeting_point(wrist)
        if gap > NEAR / 4 or min(twist.tilt(bend), bend.tilt(roll)) < NEAR:
            return None
        geometry, forks, coupling = fit_positioner(axes, axes.lines, centre, gap)
        return Fit(
            geometry,
            assign_lanes(geometry, [*forks, wrist_fork(bend_wave(wrist))]),
            f"the {'first' if axes.reversed else 'last'} three axes meet in a point",
            coupling.deviation,
        )
