"""Puts the parts where the joints have them, and lists the pairs of bodies that may be near."""

from __future__ import annotations

import math
from typing import NamedTuple

from ik_solvers.arrays import Floats
from ik_solvers.collision.kernels.convex import LOWEST_BIT
from ik_solvers.collision.kernels.layout import (
    BLOCK,
    CHART,
    CHART_CELLS,
    CHART_GAP,
    EXTENT,
    FRAME,
    GROUP,
    LANES,
    MARGIN,
    MAX_FRAMES,
    MAX_PARTS,
    MIDDLE,
    NO_CHART,
    PARENT,
    PART,
    SHARED,
    SKIP,
    THICKNESS,
    TREE,
    Scene,
)
from ik_solvers.jit import inline
from ik_solvers.jit.lanes import (
    WIDTH,
    Number,
    bits,
    load,
    maximum,
    minimum,
    reshaped,
    scratch,
    spread,
    sqrt,
    store,
)
from ik_solvers.kernels.forward import amount_of, fixed_frame, moved
from ik_solvers.kernels.trig import cos_sin
from ik_solvers.kernels.vectors import (
    Frame,
    Vector,
    add_scaled,
    compose,
    cross,
    dot,
    load_vector,
    rotate,
    subtract,
    transform,
    unrotate,
    vector_at,
)
from ik_solvers.model.table import COLUMN, MULTIPLIER, SLIDES

_MAX_BLOCKS = MAX_PARTS // WIDTH
_FRAME_BLOCKS = MAX_FRAMES // WIDTH
_LISTED = 64  # pairs, after which `list_near` hands over; one obstacle can add every part to them
_MIDDLE, _EXTENT, _RADIUS, _TRAVEL = 0, 3, 6, 7
_TRAVEL_AT = (_TRAVEL + 1) * MAX_PARTS
_FRAMES_AT = _TRAVEL_AT + (MAX_FRAMES + 1) * MAX_PARTS
_NEAR_AT = _FRAMES_AT + (MAX_FRAMES + 1) * 12
WORK_SIZE = _NEAR_AT + (_LISTED + MAX_PARTS) * 3
_CELLS_A_RADIAN = CHART_CELLS / math.tau

JointBox = tuple[Floats, Floats, bool]
"""Joint values, the play of each, and whether that counts."""


class Work(NamedTuple):
    """The memory of one query."""

    frames: Floats
    """The 3x4 pose of each frame in the base."""
    capsules: Floats
    """For each block of parts: middles, extents, radii, and how far the play can move them."""
    travel: Floats
    """For each frame and block: the share of that which is due to the joints up to the frame."""
    near: Floats
    """Pairs of bodies, each with the last frame that carries both."""


@inline
def new_work(scene: Scene, memory: Floats) -> Work:
    """Share out `scratch(WORK_SIZE)`, which a kernel takes from its own stack."""
    blocks = (len(scene.parts) + WIDTH - 1) // WIDTH
    return Work(
        reshaped(memory[_FRAMES_AT:], (MAX_FRAMES + 1, 12)),
        reshaped(memory, (_MAX_BLOCKS, _TRAVEL + 1, WIDTH)),
        reshaped(memory[_TRAVEL_AT:], (len(scene.joints) + 1, blocks, WIDTH)),
        reshaped(memory[_NEAR_AT:], (_LISTED + MAX_PARTS, 3)),
    )


@inline
def _store_frame(frames: Floats, row: int, frame: Frame) -> None:
    frames[row, 0], frames[row, 4], frames[row, 8] = frame[0]
    frames[row, 1], frames[row, 5], frames[row, 9] = frame[1]
    frames[row, 2], frames[row, 6], frames[row, 10] = frame[2]
    frames[row, 3], frames[row, 7], frames[row, 11] = frame[3]


@inline
def place_parts(scene: Scene, work: Work, q: Floats) -> None:
    """Fill the frames and the capsules."""
    joints, parts, capsules = scene.joints, scene.parts, work.capsules
    turns = scratch(3, _FRAME_BLOCKS, WIDTH)
    for block in range((len(joints) + WIDTH - 1) // WIDTH):
        store(turns, (0, block), spread(0.0))
        for row in range(block * WIDTH, min(len(joints), (block + 1) * WIDTH)):
            turns[0, block, row & 7] = amount_of(joints, row, q[int(joints[row, COLUMN])])
        cos, sin = cos_sin(load(turns, (0, block)))
        store(turns, (1, block), cos)
        store(turns, (2, block), sin)
    frame = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
    _store_frame(work.frames, 0, frame)
    for row in range(len(joints)):
        if joints[row, PARENT] != row:
            frame = fixed_frame(work.frames, int(joints[row, PARENT]))
        block, lane = row >> 3, row & 7
        turn = turns[1, block, lane], turns[2, block, lane]
        frame = compose(frame, fixed_frame(joints, row))
        frame = moved(joints, row, frame, turns[0, block, lane], turn)
        _store_frame(work.frames, row + 1, frame)
    for row in range(_TRAVEL + 1):  # The lanes that no part fills.
        store(capsules, ((len(parts) - 1) >> 3, row), spread(0.0))
    for part in range(len(parts)):
        frame = fixed_frame(work.frames, int(parts[part, FRAME]))
        middle = transform(frame, vector_at(parts, part, MIDDLE))
        extent = rotate(frame, vector_at(parts, part, EXTENT))
        block, lane = part >> 3, part & 7
        for axis in range(3):
            capsules[block, _MIDDLE + axis, lane] = middle[axis]
            capsules[block, _EXTENT + axis, lane] = extent[axis]
        capsules[block, _RADIUS, lane] = parts[part, THICKNESS]


@inline
def bound_travel(scene: Scene, work: Work, play: Floats) -> None:
    """Fill in how far any point of each part can be from where it is, if each joint has `play`.

    Move the joints one at a time, from the base outwards. Each then turns a part that is as far
    from its axis as it is now, so the sum of those arcs is a bound, and no approximation.
    """
    joints, capsules, travel = scene.joints, work.capsules, work.travel
    for block in range(travel.shape[1]):
        middle, extent = (
            load_vector(capsules, block, _MIDDLE),
            load_vector(capsules, block, _EXTENT),
        )
        store(travel, (0, block), spread(0.0))
        for row in range(len(joints)):
            lever = spread(1.0)
            if not joints[row, SLIDES]:
                _, _, axis, origin = fixed_frame(work.frames, row + 1)
                arm, half = cross(subtract(middle, origin), axis), cross(extent, axis)
                lever = sqrt(dot(arm, arm) + dot(half, half) + 2.0 * abs(dot(arm, half)))
                lever = lever + load(capsules, (block, _RADIUS))
            turn = abs(joints[row, MULTIPLIER]) * play[int(joints[row, COLUMN])]
            before = load(travel, (int(joints[row, PARENT]), block))
            store(travel, (row + 1, block), before + lever * turn)
    for part in range(len(scene.parts)):
        frame = int(scene.parts[part, FRAME])
        capsules[part >> 3, _TRAVEL, part & 7] = travel[frame, part >> 3, part & 7]


@inline
def _travel_between(work: Work, part: int, inner: int, outer: int) -> float:
    """How far the joints between two frames would move a part, if it hung from the last of them."""
    block, lane = part >> 3, part & 7
    return float(work.travel[outer, block, lane] - work.travel[inner, block, lane])


@inline
def travel_of(scene: Scene, work: Work, part: int, body: int, shared: int) -> float:
    """How much nearer the play can bring two bodies, which the frame `shared` carries.

    Either may be seen as the one that moves, so the smaller one, or that nearer the axes, counts.
    """
    own = int(scene.parts[part, FRAME])
    travel = _travel_between(work, part, shared, own)
    if body >= len(scene.parts):
        return travel
    other = int(scene.parts[body, FRAME])
    return min(
        travel + _travel_between(work, part, shared, other),
        _travel_between(work, body, shared, own) + _travel_between(work, body, shared, other),
    )


@inline
def axis_of(work: Work, part: int) -> tuple[Vector, Vector]:
    """The middle and the extent of a part's capsule."""
    rows, block, lane = work.capsules, part >> 3, part & 7
    return (
        (rows[block, 0, lane], rows[block, 1, lane], rows[block, 2, lane]),
        (rows[block, 3, lane], rows[block, 4, lane], rows[block, 5, lane]),
    )


@inline
def _clamped(value: Number) -> Number:
    return minimum(maximum(value, -1.0), 1.0)


@inline
def between_axes(offset: Vector, first: Vector, second: Vector) -> Vector:
    """About the shortest vector from one segment to another whose middle is `offset` from it."""
    aa, bb, ab = dot(first, first) + 1e-18, dot(second, second) + 1e-18, dot(first, second)
    ao, bo = dot(first, offset), dot(second, offset)
    along_first = _clamped((ab * bo - bb * ao) / (aa * bb * 1.000001 - ab * ab))
    along_second = _clamped((bo + along_first * ab) * (1.0 / bb))
    along_first = _clamped((along_second * ab - ao) * (1.0 / aa))
    return add_scaled(add_scaled(offset, first, along_first), second, -along_second)


@inline
def _near_part(scene: Scene, work: Work, row: int, reach: float, sweeps: bool) -> int:
    part, block = int(scene.pairs[row, PART]), int(scene.pairs[row, BLOCK])
    middle, extent = axis_of(work, part)
    offset = subtract(middle, load_vector(work.capsules, block, _MIDDLE))
    others = load_vector(work.capsules, block, _EXTENT)
    within = load(work.capsules, (block, _RADIUS)) + (scene.parts[part, THICKNESS] + reach)
    if sweeps:
        shared = int(scene.pairs[row, SHARED])
        travel = load(work.capsules, (block, _TRAVEL)) - load(work.travel, (shared, block))
        own = int(scene.parts[part, FRAME])
        within = within + travel + _travel_between(work, part, shared, own)
    normal = between_axes(offset, extent, others)
    slab = dot(normal, offset) - abs(dot(normal, extent)) - abs(dot(normal, others))
    apart = slab * abs(slab) > within * within * dot(normal, normal)
    return int(scene.pairs[row, LANES]) & ~bits(apart)


@inline
def _near_obstacle(
    scene: Scene, work: Work, row: int, block: int, reach: float, sweeps: bool
) -> int:
    obstacles, capsules = scene.obstacles, work.capsules
    frame, half = fixed_frame(obstacles, row), vector_at(obstacles, row, EXTENT)
    offset = subtract(load_vector(capsules, block, _MIDDLE), vector_at(obstacles, row, MIDDLE))
    middle, extent = unrotate(frame, offset), unrotate(frame, load_vector(capsules, block, _EXTENT))
    outside = (
        maximum(abs(middle[0]) - abs(extent[0]) - half[0], 0.0),
        maximum(abs(middle[1]) - abs(extent[1]) - half[1], 0.0),
        maximum(abs(middle[2]) - abs(extent[2]) - half[2], 0.0),
    )
    grown = obstacles[row, THICKNESS] + obstacles[row, MARGIN] + reach
    within = load(capsules, (block, _RADIUS)) + grown
    if sweeps:
        within = within + load(capsules, (block, _TRAVEL))
    return int(scene.exposed[block]) & ~bits(dot(outside, outside) > within * within)


@inline
def _cells(box: JointBox, column: int) -> tuple[int, int]:
    """The first cell of a joint's range, and the one after the last, which may be off the chart."""
    q, play, sweeps = box
    half = play[column] * _CELLS_A_RADIAN if sweeps else 0.0
    start = q[column] * _CELLS_A_RADIAN - half
    first = math.floor(start) & CHART_CELLS - 1
    return first, first + 1 + int(min(start - math.floor(start) + 2.0 * half, CHART_CELLS))


@inline
def _is_charted_clear(scene: Scene, row: int, box: JointBox) -> bool:
    chart, sums = int(scene.pairs[row, CHART]), scene.charts
    if chart == NO_CHART:
        return False
    i, i_end = _cells(box, int(scene.pairs[row, CHART + 1]))
    j, j_end = _cells(box, int(scene.pairs[row, CHART + 2]))
    if max(i_end, j_end) > CHART_CELLS:
        return False
    inner, outer = sums[chart, i, j_end] + sums[chart, i_end, j], sums[chart, i, j]
    return bool(sums[chart, i_end, j_end] + outer == inner)


@inline
def list_near(
    scene: Scene, work: Work, cursor: int, reach: float, box: JointBox
) -> tuple[int, int]:
    """List pairs that may be within reach, after their margin and their travel in the box.

    Begin with a cursor of 0. Returns the count, and the cursor to go on from, or -1 at the end.
    """
    obstacles, near, count, sweeps = scene.obstacles, work.near, 0, box[2]
    while cursor < len(obstacles) and count < _LISTED:
        is_group, is_near = obstacles[cursor, TREE] == GROUP, False
        for block in range(len(scene.exposed)):
            lanes = _near_obstacle(scene, work, cursor, block, reach, sweeps)
            is_near |= lanes != 0
            while lanes and not is_group:
                near[count, 0] = block * WIDTH + LOWEST_BIT[lanes]
                near[count, 1] = len(scene.parts) + cursor
                near[count, 2] = 0.0
                lanes, count = lanes & lanes - 1, count + 1
        cursor = int(obstacles[cursor, SKIP]) if is_group and not is_near else cursor + 1
    end = len(obstacles) + len(scene.pairs)
    while cursor < end and count < _LISTED:
        row = cursor - len(obstacles)
        is_known = reach <= CHART_GAP and _is_charted_clear(scene, row, box)
        lanes = 0 if is_known else _near_part(scene, work, row, reach, sweeps)
        while lanes:
            near[count, 0] = scene.pairs[row, PART]
            near[count, 1] = scene.pairs[row, BLOCK] * WIDTH + LOWEST_BIT[lanes]
            near[count, 2] = scene.pairs[row, SHARED]
            lanes, count = lanes & lanes - 1, count + 1
        cursor += 1
    return count, cursor if cursor < end else -1
