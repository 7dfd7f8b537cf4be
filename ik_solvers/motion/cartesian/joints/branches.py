"""Choosing the joints' way along a path: the closest branch first, then a look ahead."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.model.chain import Chain
from ik_solvers.motion.cartesian.joints.continuation import Guide
from ik_solvers.motion.cartesian.joints.exits import ways_out
from ik_solvers.motion.cartesian.joints.following import LIMIT_SLACK, WEAK_GAIN, Follower, Way
from ik_solvers.motion.cartesian.joints.guides import find_guides
from ik_solvers.motion.options import AXIS
from ik_solvers.motion.timing.joint_path import JointPath
from ik_solvers.status import Status

_SAME_TRAVEL = 1.01  # ways within this ratio are equals, so that rounding does not pick the start
_ROUNDING = 1e-9  # a joint that just touches its limit keeps that turn


def way_from(follower: Follower, start: Floats) -> Way:
    """The closest branch from `start`, or, where that fails, what spare joints make possible."""
    if not len(follower.path.segments):
        return Way(JointPath(np.zeros(1), start[None], np.zeros((1, len(start))), np.zeros((1, 6))))
    return _looking_ahead(follower, start[None], _any_way_out(follower, start))


def way_from_any(follower: Follower, starts: Floats, reference: Floats) -> Way:
    """Of the ways from `starts`, on any of their turns, the one of least travel that finishes.

    Among equals it is the one that starts nearest `reference`. If none finishes, the longest.
    """
    chain = follower.chain
    traces = [wound(follower.trace(start), chain, reference) for start in starts]
    hopeful = [way for way in traces if not way.failure and fits(way, chain)]
    if hopeful:
        least = _SAME_TRAVEL * min(way.joints.travel for way in hopeful)
        hopeful.sort(
            key=lambda way: (max(way.joints.travel, least), math.dist(way.joints.q[0], reference))
        )
    ranked = hopeful + [way for way in traces if way not in hopeful]
    return _looking_ahead(follower, starts, _first_to_finish(map(follower.screen, ranked)))


def _any_way_out(follower: Follower, start: Floats, guide: Guide | None = None) -> Way:
    """The closest branch; or, where that fails from a singular start, another that meets there."""

    def ways() -> Iterator[Way]:
        yield follower.trace(start, guide)
        if follower.options.follow == AXIS and len(start) < 6:
            # Pointing down, the first and last axes are parallel, and the spin is all but free.
            yield replace(follower, is_damped=True).trace(start, guide)
        yield from ways_out(follower, start, guide)

    return _first_to_finish(map(follower.screen, ways()))


def _looking_ahead(follower: Follower, starts: Floats, closest: Way) -> Way:
    if not (closest.failure and follower.options.look_ahead and follower.options.arm_angle is None):
        return closest
    if not (follower.is_redundant or _stays_singular(follower, closest)):
        return closest
    for guide in find_guides(follower, starts):
        way = _any_way_out(follower, guide.q[0], guide)
        if not way.failure:
            return way
    return closest


def _stays_singular(follower: Follower, way: Way) -> bool:
    """Whether a limit or `valid` ended a way along which a singularity leaves a joint to spare."""
    q = way.joints.q
    is_stuck = way.failure is not None and way.failure.status == Status.SINGULARITY
    return not is_stuck and all(follower.weakest_gain(q[row]) < WEAK_GAIN for row in (0, -1))


def _first_to_finish(ways: Iterable[Way]) -> Way:
    """The first way without a failure; else the one that gets farthest."""
    failed = []
    for way in ways:
        if not way.failure:
            return way
        failed.append(way)
    return max(failed, key=lambda way: way.joints.s[-1])


def fits(way: Way, chain: Chain) -> bool:
    """Whether the nodes of `way` are within the joint limits."""
    return bool(
        (
            (way.joints.q > chain.lower - LIMIT_SLACK) & (way.joints.q < chain.upper + LIMIT_SLACK)
        ).all()
    )


def wound(way: Way, chain: Chain, reference: Floats) -> Way:
    """`way`, with each joint on the turn that lasts longest, and then is nearest `reference`."""
    q = way.joints.grid.q
    fewest = np.ceil((chain.lower - np.minimum.accumulate(q) - _ROUNDING) / math.tau)
    most = np.floor((chain.upper - np.maximum.accumulate(q) + _ROUNDING) / math.tau)
    last = np.maximum((fewest <= most).sum(axis=0) - 1, 0), np.arange(q.shape[1])
    turns = np.clip(np.rint((reference - q[0]) / math.tau), fewest[last], most[last])
    return Way(way.joints.shifted(math.tau * turns * chain.periodic), way.failure)
