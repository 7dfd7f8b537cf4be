"""Any three joints, then three turns whose axes meet in one point; or the same from tip to base.

The wrist cannot move its own centre. So the first three joints place the centre, and the wrist
makes whatever turn is left.
"""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats
from ik_solvers.kernels.geometry import (
    BLOCK_ROWS,
    CENTRE,
    GEOMETRY_ROWS,
    MARGIN,
    copy_block,
    keep_local,
    motions_to,
    poses_a_step,
    vector_at,
)
from ik_solvers.kernels.groups import place_centre, remaining_turn, turn_wrist, turned_by
from ik_solvers.kernels.jit import inline, lean_kernel
from ik_solvers.kernels.lanes import WIDTH, load, minimum, scratch, store
from ik_solvers.kernels.vectors import unrotate
from ik_solvers.solvers.axes import NEAR, Axes, meeting_point
from ik_solvers.solvers.branches import assign_lanes, wrist_fork
from ik_solvers.solvers.closed_form import ClosedForm, Fit
from ik_solvers.solvers.coupling import fit_positioner
from ik_solvers.solvers.families.wrist import bend_wave

# Beside the centre: whether the wrist is square, and its straight bend.
_IS_SQUARE, _STRAIGHT = 3, 4


@inline
def _flip(geometry: Floats, block: Floats) -> None:
    """A square wrist's other solution: bent the other way, with both ends half a turn round."""
    twist, bend, roll = int(geometry[3, 7]), int(geometry[4, 7]), int(geometry[5, 7])
    store(block, (twist,), load(block, (twist,)) + math.pi)
    store(block, (bend,), 2.0 * geometry[CENTRE, _STRAIGHT] - load(block, (bend,)))
    store(block, (roll,), load(block, (roll,)) + math.pi)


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
            block = blocks[index + arm]
            margin = minimum(margin, turn_wrist(geometry, 3, ahead, behind, arm, block))
            store(block, (MARGIN,), margin)
            if step > 1:
                flipped = blocks[index + arm + 1]
                copy_block(BLOCK_ROWS, block, flipped)
                if geometry[CENTRE, _IS_SQUARE]:
                    _flip(geometry, flipped)
                else:
                    turn_wrist(geometry, 3, ahead, behind, arm + 1, flipped)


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
        wave = bend_wave(wrist)
        is_square = abs(twist.axis @ bend.axis) + abs(bend.axis @ roll.axis) < 1e-15
        geometry[CENTRE, [_IS_SQUARE, _STRAIGHT]] = is_square, math.atan2(wave[2], wave[1])
        return Fit(
            geometry,
            assign_lanes(geometry, [*forks, wrist_fork(wave)]),
            f"the {'first' if axes.reversed else 'last'} three axes meet in a point",
            coupling.deviation,
        )
