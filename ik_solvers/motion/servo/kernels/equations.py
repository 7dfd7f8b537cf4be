"""The tasks' equations `J dq = e` halfway through the step, and their damped solutions."""

from __future__ import annotations

import math

from ik_solvers.arrays import Floats, Joints
from ik_solvers.jit import inline, subroutine
from ik_solvers.kernels.gram import EVEN, factorise, fill_gram, solve
from ik_solvers.kernels.residual import linearize
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.motion.servo.kernels.layout import (
    BINDS,
    CURVING,
    DEMAND,
    DEMAND_CHANGE,
    ERROR,
    LEFT,
    MIDWAY,
    PER_METRE,
    PLAY,
    PROBE,
    RATE,
    RATE_CHANGE,
    SOLVED,
    WANTED,
    WEIGHT,
    Aim,
    JointTable,
    Notes,
)
from ik_solvers.motion.servo.kernels.pacing import largest
from ik_solvers.motion.servo.kernels.twists import in_axes, twist_at

HERE, ELSEWHERE = range(2)
"""The two `systems`."""
MAIN, SIEVE = range(2)
"""The two `grams`: the one that gives joint motion, and the one that finds what is `lost`."""

ALWAYS_BINDS = -1e-300
"""A slack for which `linearize` keeps the row, and keeps it in the target's axes."""
SINGULAR_VALUE = 0.015
"""A direction in which a radian moves the tool by less, in reaches or radians, counts as lost."""
_WHOLLY_SINGULAR = 0.001  # The same, for a direction that not even slow motion gets along.
LEAST_DAMPING = 1e-9  # Keeps the equations of an arm with few joints solvable.
_FURTHEST = 0.5  # reaches; a target that is further away pulls no harder, so its turn still counts
# Shares of a tolerance: beyond the first the coordinate is held, and beyond the second corrected.
_HELD, _CORRECTED = 0.8, 0.9
_NUDGE = 1e-5  # radians, for a finite difference of the Jacobian


@inline
def norm(vector: Floats) -> float:
    return math.sqrt(product(vector, vector))


@inline
def product(first: Floats, second: Floats) -> float:
    total = 0.0
    for row in range(len(first)):
        total += first[row] * second[row]
    return total


@subroutine
def fill_system(aim: Aim, notes: Notes, q: Joints, which: int) -> None:
    """`[J | e]` at `q`, with zeros for the equations that do not bind."""
    system = aim.systems[which]
    linearize(aim.terms, q, notes[PER_METRE], system)
    for row in range(aim.vectors.shape[1]):
        if not aim.vectors[BINDS, row]:
            for column in range(len(q) + 1):
                system[row, column] = 0.0


@subroutine
def set_up(aim: Aim, joints: JointTable, notes: Notes) -> None:
    """Fill the system `HERE`, which equations bind, their errors, and their targets' rates."""
    system, vectors, n, row = aim.systems[HERE], aim.vectors, joints.shape[1], 0
    linearize(aim.terms, joints[MIDWAY], notes[PER_METRE], system)
    for task in range(len(aim.bands)):
        bands, track = aim.bands[task], aim.tracks[task]
        rate, change = twist_at(track, RATE), twist_at(track, RATE_CHANGE)
        if aim.terms.slacks[task, 0] != 0.0:
            target = read_frame(aim.terms.targets[task])
            rate, change = in_axes(target, rate), in_axes(target, change)
        for part in range(2):
            first, squared = row, 0.0
            for axis in range(3):
                band = bands[3 * part + axis] * (1.0 if part else notes[PER_METRE])
                if band < math.inf:
                    error = system[row, n]
                    binds = 1.0 if abs(error) >= _HELD * band else 0.0
                    error = math.copysign(max(abs(error) - _CORRECTED * band, 0.0), error)
                    vectors[BINDS, row], vectors[ERROR, row] = binds, error
                    vectors[DEMAND, row] = binds * rate[part][axis]
                    vectors[DEMAND_CHANGE, row] = binds * change[part][axis]
                    squared += error * error
                    row += 1
            if not part and squared > _FURTHEST**2:
                for far in range(first, row):
                    for vector in (ERROR, DEMAND, DEMAND_CHANGE):
                        vectors[vector, far] *= _FURTHEST / math.sqrt(squared)
    for row in range(vectors.shape[1]):
        if not vectors[BINDS, row]:
            for column in range(n + 1):
                system[row, column] = 0.0


@inline
def prepare(aim: Aim, system: int, weights: Joints, damping: float, which: int) -> None:
    """Factorise one of the grams."""
    _factorise(aim.systems[system], weights, damping, aim.grams[which])


@subroutine
def _factorise(jacobian: Floats, weights: Joints, damping: float, gram: Floats) -> None:
    """Six equations are the usual, and their loops unroll."""
    if len(gram) == 6:
        fill_gram(jacobian, 6, weights, damping, gram)
        factorise(gram, 6, damping)
    else:
        fill_gram(jacobian, len(gram), weights, damping, gram)
        factorise(gram, len(gram), damping)


@subroutine
def _divide(gram: Floats, vector: Floats) -> None:
    if len(gram) == 6:
        solve(gram, 6, vector)
    else:
        solve(gram, len(gram), vector)


@inline
def _spread(gram: Floats, system: Floats, rows: int, solved: Floats, out: Joints) -> None:
    solve(gram, rows, solved)
    for joint in range(len(out)):
        total = 0.0
        for row in range(rows):
            total += system[row, joint] * solved[row]
        out[joint] *= total


@subroutine
def _least_motion(gram: Floats, system: Floats, solved: Floats, out: Joints) -> None:
    """Multiply `out` by `J^T gram^-1 solved`."""
    if len(gram) == 6:
        _spread(gram, system, 6, solved, out)
    else:
        _spread(gram, system, len(gram), solved, out)


@inline
def to_joints(aim: Aim, which: int, vector: Floats, weights: Joints, out: Joints) -> None:
    """Fill `out` with the least joint motion that makes `vector`, by the `MAIN` gram."""
    for row in range(len(vector)):
        aim.vectors[SOLVED, row] = vector[row]
    for joint in range(len(out)):
        out[joint] = weights[joint]
    _least_motion(aim.grams[MAIN], aim.systems[which], aim.vectors[SOLVED], out)


@inline
def joints_for(aim: Aim, joints: JointTable, vector: Floats, out: Joints) -> None:
    """The same for the system `HERE`, with the joints' own weights."""
    to_joints(aim, HERE, vector, joints[WEIGHT], out)


@inline
def tool_motion(aim: Aim, motion: Joints, out: Floats) -> None:
    """Fill `out` with `J motion`."""
    for row in range(len(out)):
        out[row] = product(motion, aim.systems[HERE, row])


@inline
def _sift(gram: Floats, edge: float, vector: Floats, out: Floats) -> float:
    """Each pass keeps `edge^2 / (edge^2 + sigma^2)` of a direction, and three make a sharp edge."""
    early = 0.0
    for row in range(len(out)):
        out[row] = vector[row]
    for turn in range(3):
        _divide(gram, out)
        for row in range(len(out)):
            out[row] *= edge**2
        early = early if turn else norm(out)
    return early


@inline
def lost(aim: Aim, vector: Floats, out: Floats) -> float:
    """Fill `out` with the part of `vector` that lies in lost directions.

    Returns its size after the first pass, which tells of a singularity from further away.
    """
    return _sift(aim.grams[SIEVE], SINGULAR_VALUE, vector, out)


@subroutine
def wholly_lost(aim: Aim, joints: JointTable, vector: Floats) -> float:
    """The size of its part in directions that are all but gone. It overwrites the `MAIN` gram."""
    prepare(aim, HERE, EVEN[: joints.shape[1]], _WHOLLY_SINGULAR**2, MAIN)
    _sift(aim.grams[MAIN], _WHOLLY_SINGULAR, vector, aim.vectors[SOLVED])
    return norm(aim.vectors[SOLVED])


@inline
def _add_swerve(aim: Aim, joints: JointTable, velocity: Joints, steps: float, out: Joints) -> None:
    """With spare joints, the least motion also turns in ways that the tool does not feel.

    That is the part of `W dJ^T y` that does not move it, where the motion is `W J^T y`.
    """
    swerve, undoing, vector = joints[PROBE], joints[PLAY], aim.vectors[LEFT]
    tool_motion(aim, velocity, vector)
    _divide(aim.grams[MAIN], vector)
    for joint in range(len(out)):
        total = 0.0
        for row in range(len(vector)):
            change = aim.systems[ELSEWHERE, row, joint] - aim.systems[HERE, row, joint]
            total += change * vector[row]
        swerve[joint] = joints[WEIGHT, joint] * total / steps
    tool_motion(aim, swerve, vector)
    joints_for(aim, joints, vector, undoing)
    for joint in range(len(out)):
        out[joint] += swerve[joint] - undoing[joint]


@subroutine
def straighten(aim: Aim, joints: JointTable, notes: Notes, velocity: Joints, out: Joints) -> None:
    """Fill `out` with the acceleration that keeps the tool's velocity, at this joint velocity.

    `CURVING` is left with the reverse of the tool's acceleration without it.
    """
    speed, curving = largest(velocity), aim.vectors[CURVING]
    steps = _NUDGE / max(speed, 1e-100)
    for joint in range(len(out)):
        joints[PROBE, joint] = joints[MIDWAY, joint] + steps * velocity[joint]
    fill_system(aim, notes, joints[PROBE], ELSEWHERE)
    for row in range(len(curving)):
        total = 0.0
        for joint in range(len(out)):
            change = aim.systems[HERE, row, joint] - aim.systems[ELSEWHERE, row, joint]
            total += change * velocity[joint]
        curving[row] = total / steps
    joints_for(aim, joints, curving, out)
    if len(out) > len(curving):
        _add_swerve(aim, joints, velocity, steps, out)


@inline
def steps_to_singularity(aim: Aim, joints: JointTable) -> float:
    """When the manipulability would vanish, at the velocity that was last straightened.

    It overwrites the `MAIN` gram.
    """
    prepare(aim, ELSEWHERE, EVEN[: joints.shape[1]], SINGULAR_VALUE**2, MAIN)
    loss = 0.0
    for row in range(aim.grams.shape[1]):  # The diagonals hold the inverses of the pivots.
        loss += 0.5 * (aim.grams[MAIN, row, row] / aim.grams[SIEVE, row, row] - 1.0)
    return _NUDGE / max(loss * largest(joints[WANTED]), 1e-100)
