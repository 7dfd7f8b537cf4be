"""The ways out of a singular start, where several branches meet and none is the closest.

Joint values round the start are projected onto the path a little way along. Each that the start
can be joined to, without the tool leaving the path, begins a way of its own.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.motion.cartesian.joints.continuation import Guide
from ik_solvers.motion.cartesian.joints.following import Follower, Way
from ik_solvers.motion.options import FOLLOWING_SHARE
from ik_solvers.motion.timing.joint_path import JointPath

_SINGULAR = 0.05  # weakest gain of the joints; above it, no other branch is within the tolerance
# How far along to look, in allowed errors. A fold, such as a straight elbow, opens at once; where
# two axes line up, the path must first get clear of the start's own small errors.
_DISTANCES = (0.3, 3.0, 30.0, 300.0)
_TRIALS = 48  # at each distance: ample for the signs of three singularities at once
_SPREADS = np.array([0.003, 0.02, 0.08])  # of the trials round the start, in radians
_LONGEST_HOP = 0.2  # of a joint, as in a step of continuation; more is a jump
_MOST_EXITS = 8  # at each distance, since spare joints have a continuum of them
_CHECKS = np.linspace(0.0, 1.0, 8, endpoint=False)  # where a join is measured


def ways_out(follower: Follower, start: Floats, guide: Guide | None = None) -> Iterator[Way]:
    """Ways from `start` along each branch that meets there, whatever the limits."""
    if follower.weakest_gain(start) > _SINGULAR:
        return
    random = np.random.default_rng(0)
    allowed = follower.options.allowance(FOLLOWING_SHARE)
    places = np.minimum(allowed.metres * np.array(_DISTANCES), follower.path.breaks[0] / 2)
    for s in np.unique(places):
        spreads = np.resize(_SPREADS, _TRIALS)[:, None]
        trials = start + spreads * random.standard_normal((_TRIALS, len(start)))
        q, on_path = follower.project(np.full(_TRIALS, s), trials)
        for hop in _distinct(q[on_path] - start):
            way = follower.trace(start + hop, guide, s)
            if way.joints.s[-1] > s and (joints := _joined(follower, start, way.joints)):
                yield Way(joints, way.failure)


def _distinct(hops: Floats) -> Floats:
    """The shortest hop in each rough direction, shortest first."""
    sizes = np.abs(hops).max(axis=1)
    order = [row for row in np.argsort(sizes) if 0 < sizes[row] <= _LONGEST_HOP]
    directions = np.rint(hops[order] / sizes[order, None]).astype(int)
    firsts = np.sort(np.unique(directions, axis=0, return_index=True)[1])
    return hops[order][firsts[:_MOST_EXITS]]


def _joined(follower: Follower, start: Floats, rest: JointPath) -> JointPath | None:
    """`rest`, after a parabola from `start`; None if the tool would leave the path on that."""
    span, arrival = rest.s[0], rest.slope[0]
    leaving = 2 * (rest.q[0] - start) / span - arrival
    slopes = leaving + np.outer(_CHECKS, arrival - leaving)
    q = start + (span * _CHECKS)[:, None] * (leaving + slopes) / 2
    tool = follower.measure(span * _CHECKS, q, slopes)
    allowed = follower.options.allowance(FOLLOWING_SHARE)
    if tool.metres.max() > allowed.metres or tool.radians.max() > allowed.radians:
        return None
    first = (0.0, rest.s), (start, rest.q), (leaving, rest.slope), (tool.twist[0], rest.twist)
    s, q, slope, twist = (np.concatenate([[node], others]) for node, others in first)
    return JointPath(s, q, slope, twist, rest.swing)
