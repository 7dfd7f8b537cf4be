"""Six turns, of which the second, third and fourth are parallel (the UR type); or the reverse.

The parallel joints cannot change any height along their common direction. The heights of the last
axis, of a point on it and of its direction, therefore tie joint 1 to joint 5 alone.
"""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.coupled import QUARTIC, solve_coupled
from ik_solvers.kernels.geometry import (
    GEOMETRY_ROWS,
    MARGIN,
    SHOULDER,
    WRIST,
    copy_block,
    joint_at,
    keep_local,
    motions_to,
    poses_a_step,
    slopes,
    vector_at,
    write_turn,
)
from ik_solvers.kernels.groups import bend_pitch_joints
from ik_solvers.kernels.jit import lean_kernel
from ik_solvers.kernels.lanes import WIDTH, minimum, scratch, store
from ik_solvers.kernels.subproblems import (
    aim_onto,
    direction_orbit,
    height_wave,
    on_orbit,
    opposed,
    point_orbit,
    turn_onto,
)
from ik_solvers.kernels.vectors import rotate, transform, unrotate
from ik_solvers.solvers.axes import NEAR, Axes, Line, meeting_point, spread_of
from ik_solvers.solvers.branches import assign_lanes, elbow_fork, shoulder_fork, wrist_fork
from ik_solvers.solvers.closed_form import ClosedForm, Fit
from ik_solvers.solvers.coupling import choose_coupling, quartic_forks, store_coupling

_ELBOW_UP = np.array([0, 1, 4, 5])  # Two slots after each is the same with the elbow down.


@lean_kernel
def _propose(stored: Floats, poses: Floats, blocks: Floats) -> None:
    geometry = scratch(GEOMETRY_ROWS, WIDTH)
    keep_local(stored, geometry)
    base, normal = opposed(joint_at(geometry, 0)), vector_at(geometry, 1, 0)
    fifth, (roll, centre, _) = joint_at(geometry, 4), joint_at(geometry, 5)
    held_centre, held_roll = point_orbit(fifth, centre), direction_orbit(fifth[0], roll)
    panned_normal = direction_orbit(vector_at(geometry, 0, 0), normal)
    unbent_normal = direction_orbit(opposed(fifth)[0], normal)
    step = poses_a_step(geometry)
    for index in range(0, len(poses), step):
        motion = motions_to(geometry, poses, index)
        wanted_centre = point_orbit(base, transform(motion, centre))
        wanted_roll = direction_orbit(base[0], rotate(motion, roll))
        heights = height_wave(wanted_centre, normal), height_wave(wanted_roll, normal)
        for ends in _ELBOW_UP[: min(4, step)]:
            block = blocks[index + ends]
            roots = slopes(geometry, SHOULDER, ends), slopes(geometry, WRIST, ends)
            pan, bend, margin = solve_coupled(geometry, heights, (False, False), roots)
            pitch, lever = turn_onto(normal, on_orbit(held_roll, bend), on_orbit(wanted_roll, pan))
            write_turn(geometry, 0, pan, block)
            write_turn(geometry, 4, bend, block)
            # Seen from the tip, the last joint must turn the common direction into its place.
            behind = unrotate(motion, on_orbit(panned_normal, pan))
            write_turn(geometry, 5, aim_onto(roll, behind, on_orbit(unbent_normal, bend)), block)

            start, end = on_orbit(held_centre, bend), on_orbit(wanted_centre, pan)
            for slot in range(ends, min(ends + 4, step), 2):
                copy_block(6, block, blocks[index + slot])
                stretch = bend_pitch_joints(
                    geometry, 3, pitch, start, end, slot, blocks[index + slot]
                )
                store(blocks[index + slot], (MARGIN,), minimum(minimum(margin, lever), stretch))


class ThreeParallel(ClosedForm):
    name = "three_parallel"
    kernel = staticmethod(_propose)
    reversible = True
    shared_joints = (0, 1, 1, 1, 0, 1, 1, 1)

    @classmethod
    def fit(cls, axes: Axes) -> Fit | None:
        if axes.kinds != "RRRRRR" or (tilt := spread_of(axes.lines[1:4])) > NEAR:
            return None
        base, shoulder, elbow, fourth, fifth, roll = axes.lines
        skew = fifth.tilt(roll) > 4 * NEAR
        centre = roll.foot(meeting_point([fifth, roll])[0] if skew else fifth.point)
        roll = Line(roll.axis, centre, False, roll.column)
        geometry = axes.geometry([base, shoulder, elbow, fourth, fifth, roll])

        orbits = (
            point_orbit(fifth.joint, roll.joint[1]),
            direction_orbit(fifth.joint[0], roll.joint[0]),
        )
        inner = np.array([height_wave(orbit, shoulder.joint[0]) for orbit in orbits])
        coupling = choose_coupling(inner, None, tilt)
        bend = store_coupling(geometry, coupling, inner)[1]
        forks = [shoulder_fork(base, shoulder, centre), wrist_fork(tuple(bend))]
        if coupling.method == QUARTIC:
            forks = quartic_forks(WRIST)
        forks.insert(1, elbow_fork(base, shoulder, elbow, centre))
        return Fit(
            geometry,
            assign_lanes(geometry, forks),
            f"axes {'3, 4 and 5' if axes.reversed else '2, 3 and 4'} are parallel",
            coupling.deviation,
        )
