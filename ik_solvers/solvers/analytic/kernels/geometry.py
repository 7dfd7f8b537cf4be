"""The two arrays that a family's kernel works with.

The *geometry* holds the arm at zero, with lengths divided by the arm's size, so that a new robot
compiles nothing. A *block* holds one proposed joint vector in each lane: a row for each joint, then
the smallest margin met on the way (see `subproblems`).

Ordinarily the lanes are the branches of one pose. In a *fanned* kernel they are eight poses, and
each fork gives the numbers after it one more axis: so branches share all the work before they part.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

from ik_solvers.arrays import Floats, Shape, Transform, Transforms
from ik_solvers.jit import inline
from ik_solvers.jit.lanes import WIDTH, Number, load, store
from ik_solvers.kernels.tiles import as_frame, load_poses
from ik_solvers.kernels.trig import atan2
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    compose,
    invert,
    read_frame,
    scale,
    vector_at,
)
from ik_solvers.solvers.analytic.kernels.subproblems import Joint, State

Geometry = Annotated[Floats, Shape(15, WIDTH)]
GEOMETRY_ROWS = 15
AXIS, POINT, IS_SLIDE, BLOCK_ROW = 0, 3, 6, 7
"""The columns of rows 0 to 5, the joints; the last says where in a block the joint's value goes."""
UNDO_HOME = 6  # Two rows: the inverse of the tip's pose at zero, a column after another.
SIZE, IS_REVERSED = (8, 0), (8, 1)  # In metres; and whether the chain is read from its tip.
CENTRE = 9  # The point that the family places first, such as a wrist's centre.
EXTRA = (CENTRE, 3), (CENTRE, 4)  # Two numbers of the family's own.
SHOULDER, ELBOW, WRIST = 10, 11, 12  # For each lane, the slope of the root that it takes.
MIX, MIXED_WAVES = 13, 14  # See `coupled`, as for `METHOD`.
METHOD = MIX, 4

Block = Annotated[Floats, Shape(7, WIDTH)]
Blocks = Annotated[Floats, Shape("k", 7, WIDTH)]
MARGIN = 6
BLOCK_ROWS = 7
MOST_SLOTS = 2 * WIDTH

FannedBlock = Annotated[Floats, Shape(7, 2, 2, 2, WIDTH)]
FannedSlopes = Annotated[Floats, Shape(3, 2, 2, 2, WIDTH)]

Propose = Callable[[Geometry, Transform, Block], None]
"""A family's kernel: fills a block with the branches of a pose."""
ProposeFanned = Callable[[Geometry, FannedSlopes, Transforms, FannedBlock], None]
"""The same for the first eight of some poses."""

Slopes = tuple[Number, Number, Number]


@inline
def axis_at(geometry: Geometry, index: int) -> Vector:
    return vector_at(geometry, index, AXIS)


@inline
def centre_of(geometry: Geometry) -> Vector:
    return vector_at(geometry, CENTRE, 0)


@inline
def block_row(geometry: Geometry, index: int) -> int:
    return int(geometry[index, BLOCK_ROW])


@inline
def joint_at(geometry: Geometry, index: int) -> Joint:
    slides = geometry[index, IS_SLIDE] > 0.0
    return axis_at(geometry, index), vector_at(geometry, index, POINT), slides


@inline
def branch_slopes(geometry: Geometry) -> Slopes:
    """The root that each lane takes at each fork."""
    return load(geometry, (SHOULDER,)), load(geometry, (ELBOW,)), load(geometry, (WRIST,))


@inline
def fanned_slopes(fan: FannedSlopes) -> Slopes:
    """The slopes of three forks in turn, each with one more axis."""
    return load(fan, (0, 0, 0)), load(fan, (1, 0)), load(fan, (2,))


@inline
def motions_to(geometry: Geometry, poses: Transforms) -> Frame:
    """`motion_to` for eight poses, one in each lane."""
    return _motion(geometry, as_frame(load_poses(poses, 0)))


@inline
def motion_to(geometry: Geometry, pose: Transform) -> Frame:
    """The rigid motion that the joints must make together, from zero, to put the tip at `pose`."""
    return _motion(geometry, read_frame(pose))


@inline
def _motion(geometry: Geometry, goal: Frame) -> Frame:
    undo_home = (
        vector_at(geometry, UNDO_HOME, 0),
        vector_at(geometry, UNDO_HOME, 3),
        vector_at(geometry, UNDO_HOME + 1, 0),
        vector_at(geometry, UNDO_HOME + 1, 3),
    )
    x, y, z, origin = compose(goal, undo_home)
    motion = x, y, z, scale(origin, 1.0 / geometry[SIZE])
    return invert(motion) if geometry[IS_REVERSED] else motion


@inline
def write_angle(geometry: Geometry, index: int, angle: Number, block: Floats) -> None:
    store(block, (block_row(geometry, index),), angle)


@inline
def write_turn(geometry: Geometry, index: int, state: State, block: Floats) -> Number:
    """Put the angle of a state, or of a multiple of one, into the joint's row, and return it."""
    angle = atan2(state[1], state[0])
    write_angle(geometry, index, angle, block)
    return angle


@inline
def write_joint(geometry: Geometry, index: int, state: State, block: Floats) -> None:
    """The same for a joint that may slide, in metres."""
    if geometry[index, IS_SLIDE]:
        store(block, (block_row(geometry, index),), state[0] * geometry[SIZE])
    else:
        write_turn(geometry, index, state, block)
