"""From waypoints to the tool's path: lines and arcs, thinned out, with corners rounded."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ik_solvers.arrays import Bools, Floats
from ik_solvers.errors import InputError
from ik_solvers.model.table import frame_along
from ik_solvers.motion.cartesian.tool.segments import (
    BEND,
    BLEND,
    INWARD,
    ROW_SIZE,
    SPIN,
    START,
    VELOCITY,
    thin_out,
)
from ik_solvers.motion.cartesian.tool.turns import fill_turns
from ik_solvers.motion.cartesian.tool.waypoints import Waypoints
from ik_solvers.motion.options import (
    AXIS,
    CORNER_SHARE,
    POSE,
    THINNING_SHARE,
    TURNING_RADIUS,
    Options,
)
from ik_solvers.motion.rows import changes, norms, running_sum

_NO_MOVE = 1e-10  # metres; a shorter leg has no direction but that of rounding
_REVERSAL = math.cos(math.radians(175))  # a blend of a sharper turn would all but stop anyway
_SHARP = 0.15  # radians of turn that make a corner, where slowing is expected, and not a curve
_ARC_STEP = 0.1  # radians of an arc between nodes, so that a step cannot skip its bulge
# The share of a segment that must lie between its blends, for that part to get nodes of its own:
_SLIVER = 0.002  # where it must be exact; less would magnify rounding errors
_PLAIN_ON_A_CURVE = 0.4  # elsewhere


@dataclass(frozen=True, eq=False)
class ToolPath:
    """The path that the tool is to follow. See `segments` for the parameter `s`."""

    waypoints: Waypoints
    segments: Floats
    """Empty where the waypoints ask for no motion."""
    corners: Floats
    """The segments that begin with an abrupt turn, unlike the short ones of a curve."""
    breaks: Floats
    """Each s after 0 at which the curvature changes, to the end. A stop is listed twice."""
    s: Floats
    """At each pose of the waypoints; likewise `length` in metres and `angle` in radians so far."""
    length: Floats
    angle: Floats
    extent: Floats
    """Like `length`, but with the metres of s for a turn on the spot."""

    def fraction(self, s: Floats | float) -> Floats:
        """The share of the extent up to `s`."""
        return np.asarray(np.interp(s, self.s, self.extent) / self.extent[-1])

    def leg_at(self, s: float) -> int:
        """The index of the leg that leads on from `s`."""
        return min(int(np.searchsorted(self.s, s, side="right")), len(self.s) - 1) - 1


def build_path(waypoints: Waypoints, options: Options) -> ToolPath:
    """The path through `waypoints`, within the shares of the tolerance that geometry may use."""
    poses, arcs = waypoints.poses, waypoints.arcs
    if options.follow == AXIS:
        poses = poses @ frame_along(options.tool_axis)
    legs = _legs(poses, options.follow)
    if len(arcs):
        _bend(legs, waypoints)
    length, angle = _extents(legs)
    s = running_sum(np.sqrt(length**2 + (TURNING_RADIUS * angle) ** 2))

    keep = np.zeros(len(poses), dtype=np.bool_)
    keep[0] = True
    required = np.append(np.column_stack([arcs, arcs + 1]), len(poses) - 1)
    thin_out(poses, s, required, options.follow, options.allowance(THINNING_SHARE), keep)
    kept = np.flatnonzero(keep)
    segments = _legs(poses[kept], options.follow)
    segments[np.searchsorted(kept, arcs)] = legs[arcs]
    segments[:, START] = s[kept[:-1]]
    spans = changes(s[kept])
    moving = spans > _NO_MOVE
    segments, spans = segments[moving], spans[moving]
    segments[:, VELOCITY : BEND + 1] /= spans[:, None]
    sharp = np.zeros(len(segments) + 1, dtype=np.bool_)
    segments[1:, BLEND], sharp[1:-1] = _corners(segments, spans, options)
    breaks = _breaks(segments, spans, sharp, options) if len(segments) else np.zeros(0)
    totals = map(running_sum, (length, angle, np.maximum(length, TURNING_RADIUS * angle)))
    return ToolPath(waypoints, segments, segments[sharp[:-1]], breaks, s, *totals)


def still_path(waypoints: Waypoints, swing: float) -> ToolPath:
    """For waypoints that are all one pose: a path on which to swing the elbow by some radians."""
    poses = waypoints.poses
    s, nothing = np.linspace(0.0, TURNING_RADIUS * swing, len(poses)), np.zeros(len(poses))
    segments = _legs(poses[[0, 0]], POSE)
    return ToolPath(waypoints, segments, segments[:0], s[-1:], s, nothing, nothing, s)


def _legs(poses: Floats, follow: int) -> Floats:
    """Rows of straight segments from pose to pose, each over one unit of s."""
    rows, turns = np.zeros((len(poses) - 1, ROW_SIZE)), np.empty((len(poses) - 1, 3))
    fill_turns(poses, follow, turns)
    rows[:, :VELOCITY] = poses[:-1, :3].reshape(-1, 12)
    rows[:, VELOCITY:INWARD] = changes(poses[:, :3, 3])
    rows[:, SPIN:BEND] = turns
    return rows


def _extents(legs: Floats) -> tuple[Floats, Floats]:
    return norms(legs[:, VELOCITY:INWARD]), norms(legs[:, SPIN:BEND])


def _bend(legs: Floats, waypoints: Waypoints) -> None:
    """Turn the legs that have a via point into arcs."""
    arcs, positions = waypoints.arcs, waypoints.poses[:, :3, 3]
    before, after = waypoints.vias - positions[arcs], positions[arcs + 1] - waypoints.vias
    chord, normal = before + after, np.cross(before, after)
    flat = norms(normal) <= _NO_MOVE * np.maximum(norms(before), norms(after))
    if flat.any():
        raise InputError(
            f"the Arc at waypoints[{arcs[flat][0] + waypoints.first}] has its start, via point "
            "and end on one line, which defines no circle; give a full circle as two arcs"
        )
    # The path turns at the via point by half the arc's angle, and leaves the chord by as much.
    half = np.arctan2(norms(normal), (before * after).sum(axis=1))[:, None]
    across = np.cross(normal / norms(normal)[:, None], chord)
    cos, sin = np.cos(half), np.sin(half)
    legs[arcs, VELOCITY:INWARD] = (cos * chord - sin * across) * half / sin
    legs[arcs, INWARD:SPIN] = (sin * chord + cos * across) * half / sin
    legs[arcs, BEND] = 2 * half[:, 0]


def _corners(segments: Floats, spans: Floats, options: Options) -> tuple[Floats, Bools]:
    """How far to round each corner, and whether it is sharp. At a reversal the tool stops."""
    before, after = segments[:-1], segments[1:]
    swept = (before[:, BEND] * spans[:-1])[:, None]
    arriving = before[:, VELOCITY:INWARD] * np.cos(swept) + before[:, INWARD:SPIN] * np.sin(swept)
    leaving = after[:, VELOCITY:INWARD]
    old_spin, new_spin = before[:, SPIN:BEND], after[:, SPIN:BEND]
    room = 0.5 * np.minimum(spans[:-1], spans[1:])
    # A blend strays by a quarter of its width times the change of velocity within it.
    speeds, spins = _extents(segments)
    inward = speeds * segments[:, BEND]
    inward_sum, spin_product = inward[:-1] + inward[1:], spins[:-1] * spins[1:]
    jumps = norms(leaving - arriving), norms(new_spin - old_spin)
    widths = room
    for change, growth, allowed in zip(
        jumps, (inward_sum, spin_product), options.allowance(CORNER_SHARE), strict=True
    ):
        root = change + np.sqrt(change**2 + 16 * growth * allowed)
        widths = np.minimum(widths, 8 * allowed / np.maximum(root, 1e-100))
    speed = np.maximum(speeds[:-1], speeds[1:])
    travels = speed * room > _NO_MOVE
    if options.blend_radius:
        asked = np.minimum(options.blend_radius / np.maximum(speed, 1e-100), room)
        widths = np.where(travels, np.maximum(widths, asked), widths)
    old = np.where(travels[:, None], arriving, old_spin)
    new = np.where(travels[:, None], leaving, new_spin)
    reverses = np.einsum("ij,ij->i", old, new) < _REVERSAL * norms(old) * norms(new)
    return np.where(reverses, 0.0, widths), jumps[0] + TURNING_RADIUS * jumps[1] > _SHARP


def _breaks(segments: Floats, spans: Floats, sharp: Bools, options: Options) -> Floats:
    starts, widths = segments[:, START], segments[:, BLEND]
    first = starts + widths
    last = np.append(starts[1:] - widths[1:], starts[-1] + spans[-1])
    # On a curve, one break between two blends serves, unless the tool's acceleration must be exact.
    exact = sharp[:-1] | sharp[1:] | (options.acceleration is not None)
    plain = last - first > np.where(exact, _SLIVER, _PLAIN_ON_A_CURVE) * spans
    breaks = [np.where(plain, first, (first + last) / 2)[1:], last[plain]]
    for row in np.flatnonzero(plain & (segments[:, BEND] > 0)):
        steps = math.ceil(segments[row, BEND] * (last[row] - first[row]) / _ARC_STEP)
        breaks.append(np.linspace(first[row], last[row], steps + 1)[1:-1])
    return np.sort(np.concatenate(breaks))
