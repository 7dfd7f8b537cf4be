"""Reads the traced segments: where they meet an arm angle, and where they come nearest the limits.

Between its two nodes, a segment is the cubic with their values and rates.
"""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np

from ik_solvers.arrays import Floats, JointRows, Joints, Shape, Transform
from ik_solvers.jit import inline, kernel
from ik_solvers.jit.lanes import WIDTH, Number, bits, load, maximum, scratch, spread, store
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.kernels.vectors import read_frame
from ik_solvers.kernels.winding import Bounds, wind
from ik_solvers.solvers.seven.kernels.steps import (
    HEIGHT,
    RATE,
    TANGENT,
    Seven,
    SevenBlocks,
    aim_at,
    polish,
)
from ik_solvers.solvers.seven.kernels.tracing import NODE_ERROR, Segments

_STEPS = 24  # Beside a double root, each Newton step only halves the distance.
_SETTLED = 1e-13  # The squared step after which the error is about as small, but not squared.
_FREE = 1e-10  # The squared pivot under which a root may be one of a continuum.
_CUBIC_ERROR = 0.1  # The share of a turning height's rise within which it may yet touch the plane.
_LEAST_SIDE_STEP = 0.05  # Of a segment: from a turning point to a start that has a side.
_FOUND_ROWS = JOINTS + 1
_EIGHTHS = np.linspace(0.0, 1.0, WIDTH)[None]


@inline
def cubic(ends: tuple[Number, Number], rises: tuple[Number, Number], share: Number) -> Number:
    """The value `share` of the way along, where `rises` are the rates times the length."""
    change, rest = ends[1] - ends[0], 1.0 - share
    bulge = rest * (rises[0] - change) + share * (change - rises[1])
    return ends[0] + share * (change + rest * bulge)


@inline
def _length(segment: Floats) -> float:
    chord = bend = 0.0
    for joint in range(JOINTS):
        chord += (segment[1, joint] - segment[0, joint]) ** 2
        bend += (segment[1, TANGENT + joint] - segment[0, TANGENT + joint]) ** 2
    return math.sqrt(chord) * (1.0 + bend / 24.0)


@inline
def _joint_at(segment: Floats, length: float, joint: int, share: Number) -> Number:
    rises = length * segment[0, TANGENT + joint], length * segment[1, TANGENT + joint]
    return cubic((segment[0, joint], segment[1, joint]), rises, share)


@inline
def _shares(segment: Floats, length: float) -> tuple[float, float]:
    """Where along a segment its height may be zero: two places, or NaN."""
    ends = segment[0, HEIGHT], segment[1, HEIGHT]
    rises = length * segment[0, RATE], length * segment[1, RATE]
    if length == 0.0:
        return 0.0, math.nan
    if max(abs(ends[0]), abs(ends[1])) < 3.0 * NODE_ERROR:
        return 0.2, 0.8  # So flat that the cubic tells nothing.
    if ends[0] * ends[1] <= 0.0:
        low, high = 0.0, 1.0
        for _ in range(7):
            middle = 0.5 * (low + high)
            is_past = cubic(ends, rises, middle) * (ends[1] - ends[0]) > 0.0
            low, high = (low, middle) if is_past else (middle, high)
        if rises[0] * rises[1] > 0.0:
            return 0.5 * (low + high), math.nan
    curving = rises[1] - rises[0] + 1e-300
    turning = -rises[0] / curving
    depth = -2.0 * cubic(ends, rises, turning) / curving
    if depth < -_CUBIC_ERROR and abs(curving * depth) > 2.0 * NODE_ERROR:
        return math.nan, math.nan
    side = min(max(math.sqrt(abs(depth)), _LEAST_SIDE_STEP), 1.0)
    return turning - side, turning + side


@kernel
def find_roots(
    arm: Seven,
    pose: Transform,
    angle: float,
    segments: Segments,
    starts: JointRows,
    roots: SevenBlocks,
) -> tuple[int, bool]:
    """Fill `roots` with what Newton steps make of `starts` and of the segments' crossings.

    Returns the number of blocks, and whether a lane in them may be free to move.
    """
    count = 0
    for index in range(len(starts)):
        for joint in range(JOINTS):
            roots[count // WIDTH, joint, count % WIDTH] = starts[index, joint]
        count += 1
    for index in range(len(segments)):
        length = _length(segments[index])
        for share in _shares(segments[index], length):
            if abs(share - 0.5) < 0.8 and count < len(roots) * WIDTH:
                for joint in range(JOINTS):
                    value = _joint_at(segments[index], length, joint, share)
                    roots[count // WIDTH, joint, count % WIDTH] = value
                count += 1
    while count % WIDTH:
        for joint in range(JOINTS):
            roots[count // WIDTH, joint, count % WIDTH] = math.nan
        count += 1
    aim, free = aim_at(arm, read_frame(pose), math.cos(angle), math.sin(angle)), 0
    for index in range(count // WIDTH):
        last = polish(arm, aim, roots[index], _STEPS, _SETTLED)[1]
        free |= bits((last.weakest < _FREE) & (last.cost < _FREE))
    return count // WIDTH, free != 0


@kernel
def nearest_to_limits(
    segments: Segments, bounds: Bounds, seed: Joints, q: Annotated[Floats, Shape(JOINTS)]
) -> float:
    """Fill `q` with the point of the segments whose worst joint is least far past its limits.

    Returns a lower bound on that excess along all of them.
    """
    found, best, bound = scratch(_FOUND_ROWS, WIDTH), math.inf, math.inf
    for index in range(len(segments)):
        length, low, width = _length(segments[index]), 0.0, 1.0
        for _ in range(3):  # Each time, more closely around the best share so far.
            shares, excess = low + width * load(_EIGHTHS, (0,)), spread(0.0)
            for joint in range(JOINTS):
                value = _joint_at(segments[index], length, joint, shares)
                value, outside = wind(bounds, joint, value, seed[joint])
                store(found, (joint,), value)
                excess = maximum(excess, outside)
            store(found, (JOINTS,), excess)
            nearest = 0
            for lane in range(WIDTH):
                nearest = lane if found[JOINTS, lane] < found[JOINTS, nearest] else nearest
            least, width = found[JOINTS, nearest], width / (WIDTH - 1)
            if least < best:
                best = least
                for joint in range(JOINTS):
                    q[joint] = found[joint, nearest]
            least -= 0.5 * width * length
            if least > best:
                break
            low, width = max(low + width * (nearest - 1), 0.0), 2.0 * width
        bound = min(bound, least)
    return bound
