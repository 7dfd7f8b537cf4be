"""The bound that rules a pose out before any work, and the record of a request that is refused."""

from __future__ import annotations

import math

import numpy as np

from ik_solvers.arrays import Floats, Joints, Transform
from ik_solvers.jit import inline
from ik_solvers.jit.boundary import Object, new_matrix
from ik_solvers.kernels.check import Tolerances, is_rigid
from ik_solvers.kernels.vectors import dot, read_frame, subtract, transform, vector_at
from ik_solvers.model.envelope import IN_BASE, IN_TIP, LENGTH, Envelope

UNREACHED, BLOCKED, FILTERED, MIXED = range(4)
"""Why there is no solution: no candidate reaches the pose; all do, but outside the limits; none is
on a wanted branch; or it takes a closer look to say."""
_SEED = 17  # Where it begins in a record, after the cause and the pose.


@inline
def is_beyond(envelope: Envelope, pose: Transform, allowed: Tolerances) -> bool:
    """Whether `pose` is a valid one, of which not even a near miss lies within the envelope."""
    point, centre = vector_at(envelope, IN_TIP, 0), vector_at(envelope, IN_BASE, 0)
    gap = subtract(transform(read_frame(pose), point), centre)
    room = envelope[IN_BASE, LENGTH] + math.sqrt(allowed.near_distance)
    room += envelope[IN_TIP, LENGTH] * math.sqrt(min(allowed.near_chord, 4.0))
    return dot(gap, gap) > room * room and is_rigid(pose)


@inline
def record_refusal(cause: int, pose: Transform, seed: Joints) -> Object:
    """A new array that keeps the request, whose own arrays may be reused. See `read_refusal`."""
    record, numbers = new_matrix(1, _SEED + len(seed))
    numbers[0, 0] = cause
    for row in range(4):
        for column in range(4):
            numbers[0, 1 + 4 * row + column] = pose[row, column]
    for joint in range(len(seed)):
        numbers[0, _SEED + joint] = seed[joint]
    return record


def cause_of(record: Floats) -> int:
    return int(record.item(0))


def read_refusal(record: Floats) -> tuple[Transform, Joints]:
    """The pose and the seed."""
    return record[0, 1:_SEED].reshape(4, 4), record[0, _SEED:]


def with_seed(record: Floats, seed: Joints) -> Floats:
    """The same record, with the seed of another chain."""
    return np.concatenate([record[0, :_SEED], seed])[None]
