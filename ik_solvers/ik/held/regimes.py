"""The ranges of a held joint's value over which one `Template` has the locked arm's labels.

A family reads its labels' meaning off the arm at zero, which a joint that is held between others
changes. So the fit is sampled along the range, and bisected where it turns out otherwise.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import numpy as np

from ik_solvers.model.chain import Chain
from ik_solvers.solvers.analytic.closed_form import ClosedForm
from ik_solvers.solvers.analytic.kernels.coupled import QUARTIC
from ik_solvers.solvers.analytic.kernels.geometry import IS_REVERSED, METHOD, MIX, SHOULDER, WRIST
from ik_solvers.solvers.registry import CLOSED_FORMS, best_match

# Radians or metres, between samples. A loose fit that holds over less is that of a special value
# nearby, and the exact fits on either side serve better.
_SPACING = 0.13
_BISECTIONS = 8
_PRIORITY_DIGITS = 6  # A fit's priority falls as the arm is less ideal; the rest is rounding.


class Regime(NamedTuple):
    end: float
    samples: list[float]
    """Values all over it; the first is the one at which the arm is least ideal."""


def regimes_of(left_at: Callable[[float], Chain], lower: float, upper: float) -> list[Regime]:
    """In rising order. `left_at` gives the arm that a value leaves."""

    def fit_at(value: float) -> tuple[Hashable, float]:
        solver = best_match(left_at(value), list(CLOSED_FORMS))
        if not isinstance(solver, ClosedForm):
            return None, 0.0
        geometry = solver.geometry
        slopes = geometry[SHOULDER : WRIST + 1].tobytes()
        # The slopes are those of the mixed waves, of which the second is either of the plain ones.
        slopes += b"" if geometry[METHOD] == QUARTIC else geometry[MIX, 2:4].tobytes()
        return (
            solver.name,
            solver.branches,
            geometry[IS_REVERSED],
            geometry[METHOD],
            slopes,
        ), solver.priority

    count = max(math.ceil((upper - lower) / _SPACING), 2)
    values = lower + (upper - lower) * (np.arange(count) + 0.47) / count
    fits = {value: fit_at(value) for value in values.tolist()}
    for _ in range(_BISECTIONS):
        changes = [
            (a + b) / 2 for a, b in itertools.pairwise(sorted(fits)) if fits[a][0] != fits[b][0]
        ]
        fits |= {value: fit_at(value) for value in changes}

    def runs_of(values: Iterable[float]) -> list[list[float]]:
        return [list(run) for _, run in itertools.groupby(values, lambda value: fits[value][0])]

    def looseness(value: float) -> float:
        return -round(fits[value][1], _PRIORITY_DIGITS)

    best = min(map(looseness, fits))
    kept = [
        run
        for run in runs_of(sorted(fits))
        if run[-1] - run[0] > _SPACING or max(map(looseness, run)) == best
    ]
    runs, regimes = runs_of(itertools.chain(*kept) if kept else sorted(fits)), []
    for run, following in zip(runs, [*runs[1:], [math.inf]], strict=True):
        inside = np.linspace(run[0], run[-1], 7)[1::2].tolist()
        loosest = max(run, key=lambda value: (looseness(value), -abs(value - inside[1])))
        regimes.append(Regime((run[-1] + following[0]) / 2, [loosest, *inside]))
    return regimes
