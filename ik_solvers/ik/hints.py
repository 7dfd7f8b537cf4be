"""What a caller could change in a request that was refused."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ik_solvers.arrays import Bools, Floats, JointRows
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.goal import Goal

_SMALL = 5e-3, 1e-2  # Metres and radians: as much as pi typed as 3.14 causes, and then some.
_ROOM = 1.2  # A tolerance is named with this much to spare.
_SHORT_LEVER = 0.2  # Of the reach: turning the tool may move it as little as this for each radian.
_WRONG_UNIT = 50.0  # Times the reach: a target at a twentieth of it, typed in millimetres.


def misses_within_limits(rows: JointRows, request: Request) -> Floats:
    """The (k, 2) metres and radians by which rows miss the goal once they are within limits."""
    misses = request.goal.errors(np.clip(rows, request.lower, request.upper))
    # A branch that does not exist is a row of NaN, whose worst error would be taken for zero.
    return np.where(np.isfinite(rows).all(axis=1, keepdims=True), misses, np.inf)


def is_small(misses: Floats) -> Bools:
    return np.asarray((misses < _SMALL).all(axis=1))


def near_misses(rows: JointRows, request: Request) -> Floats:
    """Those `misses_within_limits` that are small."""
    misses = misses_within_limits(rows, request)
    return misses[is_small(misses)]


def tolerance_hint(misses: Floats, request: Request, is_solved: Callable[[Request], bool]) -> str:
    """For its `near_misses`, names a tolerance or two with which the request passes; if any."""
    reach = request.goal.chain.reach
    if not len(misses):
        return ""
    metres, radians = misses[(misses[:, 0] / reach + misses[:, 1]).argmin()].tolist()
    given = {name: getattr(request, name) for name in ("position_tolerance", "angle_tolerance")}
    # Either part alone, as it is and then taking over the other's miss; then both.
    trials = [(0.0, radians), (metres, 0.0), (0.0, radians + metres / (_SHORT_LEVER * reach))]
    trials += [(metres + radians * reach, 0.0), (metres, radians), (3 * metres, 3 * radians)]
    for trial in trials:
        pairs = zip(given.items(), trial, strict=True)
        looser = {name: _round_up(x) for (name, own), x in pairs if _ROOM * x > own}
        if looser and is_solved(replace(request, **looser)):  # type: ignore[arg-type]
            return f"; {' with '.join(f'{name}={x:g}' for name, x in looser.items())} would pass"
    return ""


def unit_hint(goal: Goal) -> str:
    """Asks about the unit of a target that is absurdly far away."""
    tables, slacks, targets = goal.terms
    offsets = (targets[:, :3, 3] - tables[:, 0, 3:12:4])[np.isfinite(slacks[:, :3]).all(axis=1)]
    distance = np.linalg.norm(offsets, axis=1).max(initial=0.0)
    if distance < _WRONG_UNIT * goal.chain.reach:
        return ""
    return f"; the target is {distance:.4g} m away: is it in millimetres? Positions are in metres"


def _round_up(miss: float) -> float:
    """To one digit."""
    unit = 10.0 ** math.floor(math.log10(_ROOM * miss))
    return float(f"{math.ceil(_ROOM * miss / unit) * unit:.1g}")
