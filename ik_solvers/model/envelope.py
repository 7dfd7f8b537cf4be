"""A bound on the poses that a chain's tip can take, whatever the limits."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Annotated

import numpy as np

from ik_solvers.arrays import Floats, Shape
from ik_solvers.model.chain import Chain
from ik_solvers.model.related import ChangingChain
from ik_solvers.model.skeleton import length_of, local_points, skeleton, table_skeleton
from ik_solvers.model.table import SLIDES

Envelope = Annotated[Floats, Shape(2, 4)]
"""A point on the first axis, in the base, and one on the last, in the tip. Each has a length in
metres: the most that the two can be apart, and how far the second is from the tip."""
IN_BASE, IN_TIP, LENGTH = 0, 1, 3


@lru_cache(maxsize=64)
def envelope_of(chain: Chain) -> Envelope:
    """No turn changes the distance between points on its axis and the next; a slide may."""
    table = chain.table
    if isinstance(chain, ChangingChain) or len(table) < 2 or table[:, SLIDES].any():
        return np.array([[0.0, 0.0, 0.0, math.inf], [0.0, 0.0, 0.0, 0.0]])
    frames = table_skeleton(table)[0]
    points = skeleton(frames[:-1], np.zeros(len(table) - 1, bool))
    (last,) = local_points(frames[-1:], points[-1:])
    return np.array([[*points[0], length_of(points)], [*last, np.linalg.norm(last)]])


def envelope_gaps(chain: Chain, poses: Floats, angle_tolerance: float) -> Floats:
    """The metres by which the tip must miss (..., 4, 4) poses if it keeps within the angle."""
    envelope = envelope_of(chain)
    (centre, point), (length, lever) = envelope[:, :LENGTH], envelope[:, LENGTH]
    distances = np.linalg.norm(poses[..., :3, :3] @ point + poses[..., :3, 3] - centre, axis=-1)
    return np.asarray(distances - length - lever * min(angle_tolerance, 2.0))
