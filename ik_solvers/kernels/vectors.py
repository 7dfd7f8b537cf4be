"""Vectors as 3-tuples and frames as their four columns, of floats or of lanes."""

from __future__ import annotations

from ik_solvers.arrays import Floats
from ik_solvers.jit import inline
from ik_solvers.jit.lanes import Number, load, spread, store

Vector = tuple[Number, Number, Number]
Frame = tuple[Vector, Vector, Vector, Vector]
"""The x, y and z axes, then the origin."""


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(a: Vector, factor: Number) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def add_scaled(a: Vector, b: Vector, factor: Number) -> Vector:
    """`a + factor * b`."""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@inline
def dot(a: Vector, b: Vector) -> Number:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def spread_vector(a: Vector) -> Vector:
    """The same vector in every lane."""
    return spread(a[0]), spread(a[1]), spread(a[2])


@inline
def vector_at(array: Floats, row: int, start: int) -> Vector:
    """Three numbers that lie side by side."""
    return array[row, start], array[row, start + 1], array[row, start + 2]


@inline
def write_vector(vector: Vector, array: Floats, row: int, start: int) -> None:
    array[row, start], array[row, start + 1], array[row, start + 2] = vector


@inline
def load_vector(array: Floats, row: int, start: int) -> Vector:
    """The vectors in `array[row, start : start + 3]`, one in each lane."""
    return load(array, (row, start)), load(array, (row, start + 1)), load(array, (row, start + 2))


@inline
def store_vector(array: Floats, row: int, start: int, vector: Vector) -> None:
    """The reverse of `load_vector`."""
    store(array, (row, start), vector[0])
    store(array, (row, start + 1), vector[1])
    store(array, (row, start + 2), vector[2])


@inline
def spread_frame(frame: Frame) -> Frame:
    """The same frame in every lane."""
    x, y, z, origin = frame
    return spread_vector(x), spread_vector(y), spread_vector(z), spread_vector(origin)


@inline
def rotate(frame: Frame, direction: Vector) -> Vector:
    """A direction given in `frame`, in the frame's parent."""
    x, y, z, _ = frame
    return add_scaled(add_scaled(scale(x, direction[0]), y, direction[1]), z, direction[2])


@inline
def unrotate(frame: Frame, direction: Vector) -> Vector:
    """A direction given in the parent of `frame`, in the frame."""
    return dot(frame[0], direction), dot(frame[1], direction), dot(frame[2], direction)


@inline
def transform(frame: Frame, point: Vector) -> Vector:
    """A point given in `frame`, in the frame's parent."""
    x, y, z, origin = frame
    return add_scaled(add_scaled(add_scaled(origin, x, point[0]), y, point[1]), z, point[2])


@inline
def compose(outer: Frame, inner: Frame) -> Frame:
    """`outer @ inner`."""
    x, y, z, origin = inner
    return rotate(outer, x), rotate(outer, y), rotate(outer, z), transform(outer, origin)


@inline
def invert(frame: Frame) -> Frame:
    """The parent, as seen from `frame`."""
    x, y, z, origin = frame
    back = scale(unrotate(frame, origin), -1.0)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), back


@inline
def read_frame(pose: Floats) -> Frame:
    """A 4x4 array as a frame."""
    return (
        (pose[0, 0], pose[1, 0], pose[2, 0]),
        (pose[0, 1], pose[1, 1], pose[2, 1]),
        (pose[0, 2], pose[1, 2], pose[2, 2]),
        (pose[0, 3], pose[1, 3], pose[2, 3]),
    )


@inline
def write_frame(frame: Frame, pose: Floats) -> None:
    """Fill a 4x4 array from a frame of floats."""
    pose[0, 0], pose[1, 0], pose[2, 0] = frame[0]
    pose[0, 1], pose[1, 1], pose[2, 1] = frame[1]
    pose[0, 2], pose[1, 2], pose[2, 2] = frame[2]
    pose[0, 3], pose[1, 3], pose[2, 3] = frame[3]
    pose[3, 0], pose[3, 1], pose[3, 2], pose[3, 3] = 0.0, 0.0, 0.0, 1.0
