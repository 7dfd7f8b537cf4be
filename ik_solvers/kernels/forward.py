"""Forward kinematics and the geometric Jacobian, from a chain's table (see `model.table`)."""

from __future__ import annotations

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Transforms, large_empty
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.boundary import Object, new_matrix, no_object, vector_in
from ik_solvers.jit.lanes import WIDTH, Number, load, scratch, spread, store, where
from ik_solvers.kernels.tiles import store_poses
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add,
    add_scaled,
    compose,
    cross,
    dot,
    scale,
    spread_frame,
    subtract,
    write_frame,
)
from ik_solvers.model.table import (
    COLUMN,
    LARGEST_JOINT_VALUE,
    MAX_JOINTS,
    MULTIPLIER,
    OFFSET,
    SLIDES,
    Table,
)

_LANE = np.eye(WIDTH)
_AMOUNT, _COS, _SIN = range(3)
# A link's shifts; a quarter turn about x either way, or any turn about x; or any turn at all.
_ALONG_X, _ALONG_Y, _ALONG_Z, _UP, _DOWN, _TWISTED, _SKEW = (1 << bit for bit in range(7))


@inline
def fixed_frame(table: Table, row: int) -> Frame:
    """The constant transform that a row starts with."""
    return (
        (table[row, 0], table[row, 4], table[row, 8]),
        (table[row, 1], table[row, 5], table[row, 9]),
        (table[row, 2], table[row, 6], table[row, 10]),
        (table[row, 3], table[row, 7], table[row, 11]),
    )


@inline
def turn_about_z(frame: Frame, cos: Number, sin: Number) -> Frame:
    """`frame`, turned about its own z axis."""
    x, y, z, origin = frame
    return add_scaled(scale(x, cos), y, sin), add_scaled(scale(y, cos), x, -sin), z, origin


@inline
def amount_of(table: Table, row: int, position: Number) -> Number:
    """How far a row's joint moves, for a value of the independent joint that drives it."""
    return position * table[row, MULTIPLIER] + table[row, OFFSET]


@inline
def moved(
    table: Table, row: int, frame: Frame, amount: Number, turn: tuple[Number, Number]
) -> Frame:
    """`frame` after its joint's motion; `turn` is the cosine and sine of `amount`."""
    if table[row, SLIDES]:
        return frame[0], frame[1], frame[2], add_scaled(frame[3], frame[2], amount)
    return turn_about_z(frame, turn[0], turn[1])


@inline
def link_shape(table: Table, row: int) -> int:
    """As bits, what the link after a row's joint does. Most links of real arms do little."""
    x, y, _, shift = fixed_frame(table, row + 1)
    cos, sin = y[1], y[2]
    shape = _ALONG_X * (shift[0] != 0) | _ALONG_Y * (shift[1] != 0) | _ALONG_Z * (shift[2] != 0)
    shape |= _UP * (cos == 0 and sin == 1) | _DOWN * (cos == 0 and sin == -1)
    return shape | _TWISTED * (cos != 1 or sin != 0) | _SKEW * (x != (1.0, 0.0, 0.0))


@inline
def follow_link(table: Table, row: int, shape: int, frame: Frame) -> Frame:
    """From the moved frame of a row's joint to the frame of the next one, or of the tip."""
    link = fixed_frame(table, row + 1)
    if shape & _SKEW:
        return compose(frame, link)
    x, y, z, origin = frame
    shift, cos, sin = link[3], link[1][1], link[1][2]
    origin = add_scaled(origin, x, shift[0]) if shape & _ALONG_X else origin
    origin = add_scaled(origin, y, shift[1]) if shape & _ALONG_Y else origin
    origin = add_scaled(origin, z, shift[2]) if shape & _ALONG_Z else origin
    if shape & _UP:
        return x, z, scale(y, -1.0), origin
    if shape & _DOWN:
        return x, scale(z, -1.0), y, origin
    if shape & _TWISTED:
        return x, add_scaled(scale(y, cos), z, sin), add_scaled(scale(z, cos), y, -sin), origin
    return x, y, z, origin


@inline
def advance(table: Table, row: int, frame: Frame, position: Number) -> Frame:
    """From the frame of a row's joint to the frame of the next one, or of the tip."""
    amount = amount_of(table, row, position)
    frame = moved(table, row, frame, amount, cos_sin(amount))
    return follow_link(table, row, link_shape(table, row), frame)


@inline
def _advance_one(table: Table, row: int, frame: Frame, q: Floats, memory: Floats) -> Frame:
    """`advance` for one joint vector, row by row. Its sines are made `WIDTH` at a time."""
    lane = row % WIDTH
    if lane == 0:
        amounts = spread(0.0)
        for ahead in range(row, min(row + WIDTH, len(table) - 1)):
            amount = amount_of(table, ahead, q[int(table[ahead, COLUMN])])
            amounts = where(load(_LANE, (ahead - row,)) > 0.0, amount, amounts)
        cos, sin = cos_sin(amounts)
        store(memory, (_AMOUNT,), amounts)
        store(memory, (_COS,), cos)
        store(memory, (_SIN,), sin)
    frame = moved(
        table, row, frame, memory[_AMOUNT, lane], (memory[_COS, lane], memory[_SIN, lane])
    )
    return follow_link(table, row, link_shape(table, row), frame)


@inline
def tip_frame(table: Table, q: Floats) -> Frame:
    """The tip in the base frame."""
    frame, memory = fixed_frame(table, 0), scratch(3, WIDTH)
    for row in range(len(table) - 1):
        frame = _advance_one(table, row, frame, q, memory)
    return frame


@inline
def tip_frames(table: Table, block: Floats) -> Frame:
    """The tip in the base frame, for the joint vector in each lane of an (n, WIDTH) block."""
    frame = spread_frame(fixed_frame(table, 0))
    for row in range(len(table) - 1):
        frame = advance(table, row, frame, load(block, (int(table[row, COLUMN]),)))
    return frame


@inline
def tip_jacobian(table: Table, q: Floats, out: Floats) -> Frame:
    """Fill the (6, n) Jacobian: linear rows first, base axes, at the tip. Returns the tip."""
    for column in range(len(q)):
        for axis in range(6):
            out[axis, column] = 0.0
    frame, memory = fixed_frame(table, 0), scratch(3, WIDTH)
    for row in range(len(table) - 1):
        column = int(table[row, COLUMN])
        rate = scale(frame[2], table[row, MULTIPLIER])
        linear, angular = cross(frame[3], rate), rate
        if table[row, SLIDES]:
            linear, angular = rate, (0.0, 0.0, 0.0)
        for axis in range(3):
            out[axis, column] += linear[axis]
            out[axis + 3, column] += angular[axis]
        frame = _advance_one(table, row, frame, q, memory)
    # So far the columns are twists about the base's origin.
    for column in range(len(q)):
        lever = cross((out[3, column], out[4, column], out[5, column]), frame[3])
        for axis in range(3):
            out[axis, column] += lever[axis]
    return frame


@inline
def squared_misses(frame: Frame, goal: Frame) -> tuple[Number, Number]:
    """The squared distance, and the squared chord `2 sin(angle / 2)`, between two frames."""
    x, y = subtract(frame[0], goal[0]), subtract(frame[1], goal[1])
    z, origin = subtract(frame[2], goal[2]), subtract(frame[3], goal[3])
    return dot(origin, origin), 0.5 * (dot(x, x) + dot(y, y) + dot(z, z))


@inline
def sine_axis(frame: Frame, goal: Frame) -> Vector:
    """The axis of the turn from `frame` to `goal`, in base axes, times the sine of its angle."""
    total = add(add(cross(frame[0], goal[0]), cross(frame[1], goal[1])), cross(frame[2], goal[2]))
    return scale(total, 0.5)


@inline
def in_range(q: Floats) -> bool:
    """Whether all joint values are finite, and small enough for `cos_sin`."""
    fine = True
    for value in q:
        fine &= abs(value) <= LARGEST_JOINT_VALUE
    return fine


def pose_of(table: Table, joints: int, given: Object) -> Object:
    """For `direct`: the tip's 4x4 pose; None unless `given` is n floats `in_range`."""
    q = vector_in(given)
    if len(q) != joints or not in_range(q):
        return no_object()
    result, pose = new_matrix(4, 4)
    write_frame(tip_frame(table, q), pose)
    return result


def jacobian_of(table: Table, joints: int, given: Object) -> Object:
    """The same for the Jacobian."""
    q = vector_in(given)
    if len(q) != joints or not in_range(q):
        return no_object()
    result, jacobian = new_matrix(6, joints)
    tip_jacobian(table, q, jacobian)
    return result


@kernel
def _fill_poses(table: Table, rows: Floats, poses: Floats) -> None:
    block = scratch(MAX_JOINTS, WIDTH)
    for start in range(0, len(rows), WIDTH):
        for lane in range(WIDTH):
            for joint in range(rows.shape[1]):
                block[joint, lane] = rows[min(start + lane, len(rows) - 1), joint]
        store_poses(tip_frames(table, block), poses, start)


@kernel
def _fill_jacobians(table: Table, rows: Floats, jacobians: Floats) -> None:
    for index in range(len(rows)):
        tip_jacobian(table, rows[index], jacobians[index])


def poses_of(table: Table, rows: JointRows) -> Transforms:
    """The tip's (N, 4, 4) poses. The joint values must be floats, and `in_range`."""
    poses = large_empty(len(rows), 4, 4)
    _fill_poses(table, np.ascontiguousarray(rows), poses)
    return poses


def jacobians_of(table: Table, rows: JointRows) -> Floats:
    """The same for (N, 6, n) Jacobians."""
    jacobians = large_empty(len(rows), 6, rows.shape[1])
    _fill_jacobians(table, np.ascontiguousarray(rows), jacobians)
    return jacobians
