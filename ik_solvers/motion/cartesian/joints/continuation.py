"""Kernels that carry the joints along the tool's path, in steps too short to change branch."""

from __future__ import annotations

import math
from typing import NamedTuple

from ik_solvers.arrays import Bools, Floats
from ik_solvers.jit import kernel, subroutine
from ik_solvers.jit.lanes import scratch
from ik_solvers.kernels.arm_angle import JOINTS
from ik_solvers.kernels.vectors import vector_at, write_vector
from ik_solvers.motion.cartesian.joints.newton import (
    Tracker,
    largest,
    least_change,
    linearise,
    place_tool,
    project,
)
from ik_solvers.motion.cartesian.joints.swinging import Lead, lag, swing_onto, swing_with
from ik_solvers.motion.cartesian.tool.segments import path_at, row_before
from ik_solvers.motion.cartesian.tool.turns import misses

_LONGEST_STEP = 0.1  # of a joint, in radians or metres: too short to reach another branch
_SHORTEST_STEP = 1e-8  # of s; joints that need a shorter one are stuck
_EASY = 0.05  # of the allowed error; a step twice as long has 16 times as much, and still passes


class Nodes(NamedTuple):
    """Room for the fields of a `JointPath`. The last row of `q` is working memory."""

    s: Floats
    q: Floats
    slope: Floats
    twist: Floats


class Guide(NamedTuple):
    """Joint values at stations along the path, and one beyond, for spare joints to head for."""

    s: Floats
    """(stations, 1)."""
    q: Floats


class Steering(NamedTuple):
    """What decides the joint motion that leaves the tool still: the first of these that is set."""

    lead: Lead
    guide: Guide
    inertia: float
    """The share of its last value that it keeps."""


class Measures(NamedTuple):
    """The tool's twist, and its distance and angle from the path, at each of N places."""

    twist: Floats
    metres: Floats
    radians: Floats


@subroutine
def _pursue(guide: Guide, s: float, q: Floats, slope: Floats) -> float:
    """Head for where `guide` is one station on; returns how far ahead, in s, that is."""
    row = min(row_before(guide.s, 0, s), len(guide.s) - 3)
    share = (s - guide.s[row, 0]) / (guide.s[row + 1, 0] - guide.s[row, 0])
    ahead = (1.0 - share) * guide.s[row + 1, 0] + share * guide.s[row + 2, 0] - s
    for joint in range(len(q)):
        aim = (1.0 - share) * guide.q[row + 1, joint] + share * guide.q[row + 2, joint]
        slope[joint] = (aim - q[joint]) / ahead
    return ahead


@subroutine
def _steer(tracker: Tracker, steering: Steering, nodes: Nodes, node: int) -> float:
    """Amend a node's slope so that the tool has its twist; returns the longest step from there."""
    (lead, guide, inertia), slope, twist = steering, nodes.slope[node], nodes.twist
    for joint in range(len(slope)):
        slope[joint] *= inertia
    ahead = _pursue(guide, nodes.s[node], nodes.q[node], slope) if len(guide.s) else math.inf
    least_change(tracker, vector_at(twist, node, 0), vector_at(twist, node, 3), slope)
    if len(lead.pivots):
        swing_with(tracker, lead, nodes.q[node], slope)
    return min(0.5 * ahead, _LONGEST_STEP / max(largest(slope), 1e-300))


@kernel
def follow_path(
    tracker: Tracker, segments: Floats, breaks: Floats, steering: Steering, nodes: Nodes
) -> int:
    """Fill `nodes` from the first one's `s` and `q` on, until the path ends, sticks or fills them.

    Returns their count.
    """
    s, q, slope, twist = nodes
    joints, work, lead = q.shape[1], q[len(q) - 1], steering.lead
    node, piece, step, longest = -1, -1, math.inf, math.inf
    while piece < len(breaks) and node + 2 < len(q):
        last, new = max(node, 0), node + 1
        end = breaks[piece] if piece >= 0 else s[0]
        remaining = end - s[last]
        parts = math.ceil(remaining / min(step, longest))
        s[new] = s[last] + remaining / parts if parts > 1 else end
        span = s[new] - s[last]
        # From rest, the tool takes the direction of the leg that comes next.
        goal, velocity, spin = path_at(segments, s[new] if remaining else end * (1.0 + 1e-15))
        write_vector(velocity, twist, new, 0)
        write_vector(spin, twist, new, 3)
        for joint in range(joints):
            slope[new, joint] = slope[last, joint] if remaining else 0.0
            q[new, joint] = q[last, joint] + span * slope[new, joint]
        frame = linearise(tracker, q[new])
        _steer(tracker, steering, nodes, new)
        for joint in range(joints):  # Heun's correction, which only spare joints feel.
            work[joint] = 0.5 * span * (slope[new, joint] - slope[last, joint])
        on_path = not remaining or project(tracker, frame, goal, q[new], work)
        if on_path and remaining and len(lead.pivots):
            on_path = swing_onto(tracker, lead, s[new], goal, q[new], work)
        reach = _steer(tracker, steering, nodes, new)
        error_ratio = 0.0
        if remaining:
            error_ratio = (
                _error_ratio(tracker, lead, segments, nodes, last) if on_path else math.inf
            )
        if error_ratio <= 1.0 and (span > 0.0 or not remaining):
            node, longest = new, reach
            piece += s[new] == end
            step = max(step, 2.0 * span) if error_ratio < _EASY else step
        elif span > _SHORTEST_STEP:
            step = 0.5 * span
        else:
            break
    return node + 1


@subroutine
def _error_ratio(tracker: Tracker, lead: Lead, segments: Floats, nodes: Nodes, node: int) -> float:
    """The share of the allowed miss that the cubic from `node` to the next uses, half way."""
    s, q, slope, _ = nodes
    middle, span = q[len(q) - 1], s[node + 1] - s[node]
    for joint in range(len(middle)):
        before, after = q[node, joint], q[node + 1, joint]
        rates = abs(slope[node, joint]) + abs(slope[node + 1, joint])
        if not max(abs(after - before), 0.5 * span * rates) <= 2.0 * _LONGEST_STEP:
            return math.inf
        bulge = 0.125 * span * (slope[node, joint] - slope[node + 1, joint])
        middle[joint] = 0.5 * (before + after) + bulge
    frame = place_tool(tracker.table, middle, tracker.follow, tracker.lever, tracker.jacobian)
    metres, radians = misses(frame, path_at(segments, s[node] + 0.5 * span)[0], tracker.follow)
    if len(lead.pivots):
        behind = lag(tracker, lead, s[node] + 0.5 * span, middle, scratch(JOINTS))
        radians = max(radians, abs(behind))
    return max(metres / tracker.allowed.metres, radians / tracker.allowed.radians)


@kernel
def project_rows(
    tracker: Tracker, segments: Floats, s: Floats, q: Floats, drift: Floats, on_path: Bools
) -> None:
    """Move each row of `q` onto the path at its `s`, with the part of `drift` that is free."""
    for row in range(len(q)):
        goal = path_at(segments, s[row])[0]
        on_path[row] = project(tracker, linearise(tracker, q[row]), goal, q[row], drift[row])


@kernel
def measure_rows(
    tracker: Tracker, segments: Floats, s: Floats, q: Floats, velocity: Floats, out: Measures
) -> None:
    """Measure the tool at each row of `q` and `velocity`, against the path at `s`."""
    for row in range(len(q)):
        frame = place_tool(tracker.table, q[row], tracker.follow, 1.0, tracker.jacobian)
        for axis in range(6):
            total = 0.0
            for joint in range(q.shape[1]):
                total += tracker.jacobian[axis, joint] * velocity[row, joint]
            out.twist[row, axis] = total
        goal = path_at(segments, s[row])[0]
        out.metres[row], out.radians[row] = misses(frame, goal, tracker.follow)
