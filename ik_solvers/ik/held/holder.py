"""Answers requests that hold the same joints, whatever their values, as the locked arm would."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ik_solvers.arrays import Joints
from ik_solvers.ik.held.locking import answer_locked
from ik_solvers.ik.held.regimes import Regime, regimes_of
from ik_solvers.ik.held.rewriting import with_held
from ik_solvers.ik.held.template import Template, chain_left
from ik_solvers.ik.inverse import AnswerOptions, Inverse
from ik_solvers.ik.question import Accuracy
from ik_solvers.ik.short_way import Refused
from ik_solvers.jit import direct
from ik_solvers.kernels.refusals import read_refusal
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.table import LARGEST_JOINT_VALUE
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.numerical.iterative import IterativeSolver
from ik_solvers.solvers.results import Solutions
from ik_solvers.status import Status

Values = Mapping[str, float]
"""Of the held joints, by name."""
_Stock = tuple[list[Template] | None, Regime]
"""The templates of a regime that are not in use; None if each value needs an arm of its own."""

_QUARTER = math.pi / 2
_TYPED = 2e-3  # A right angle that is typed to two decimals is this far off.
_ANY_VALUE = 0.7391  # Radians or metres: no round value, at which axes tend to line up.


class Holder:
    """For some joints of a serial chain. `lock` gives the `Inverse` of the arm locked at values."""

    def __init__(
        self, whole: Inverse, names: Sequence[str], lock: Callable[[Values], Inverse]
    ) -> None:
        chain = whole.chain
        self.whole, self._lock = whole, lock
        self.columns = [chain.joint_names.index(name) for name in names]
        self.free = [joint for joint in range(len(chain.lower)) if joint not in self.columns]
        limits = np.clip([chain.lower, chain.upper], -LARGEST_JOINT_VALUE, LARGEST_JOINT_VALUE)
        self._names, (lower, upper) = names, limits[:, self.columns].tolist()
        self._joints = list(zip(names, self.columns, lower, upper, strict=True))
        self._narrowing, self._no_rows = (chain, self.free), np.empty((0, len(chain.lower)))
        self._forced = whole.forced if isinstance(whole.solver, IterativeSolver) else None
        self.between = [
            x for x, joint in enumerate(self.columns) if self.free[0] < joint < self.free[-1]
        ]
        """The places, among the values, of joints that change the shape of the arm that is left."""
        self._turns = [x for x in self.between if not chain.prismatic[self.columns[x]]]
        before = [x for x, joint in enumerate(self.columns) if joint < self.free[0]]
        self._placing = self.between or [x for x in before if not chain.prismatic[self.columns[x]]]
        """Those, or else the ones that turn its base: labels may depend on either."""
        self._wraps = False
        regimes = self._find_regimes()
        self._regimes, self._ends = list(map(self._stock, regimes)), [x.end for x in regimes]
        self._exactly = lru_cache(maxsize=8)(lambda value: self._stock(Regime(math.inf, [value])))
        self._with_held = direct(with_held)

    def quickly(
        self,
        values: Values,
        pose: Any,
        seed: Joints,
        bounds: Bounds,
        accuracy: Accuracy,
        most: int | None,
        branch: str | None,
    ) -> Solutions | None:
        """As `ShortWay.answer`, for an array. The values are not yet checked."""
        for name, _, lower, upper in self._joints:
            if not (isinstance(value := values[name], float) and lower <= value <= upper):
                return None
        spare, template = self._take(values, seed)
        if template is None:
            return None
        left, whole = template.inverse, self.whole
        if bounds is whole.limited:
            own = left.limited
        else:
            own = left.unlimited if bounds is whole.unlimited else bounds.take(self.free, 1)
        answer = template.short.answer(pose, template.seed, own, accuracy, most, branch, None, None)
        if type(answer) is Solutions:
            answer.q, answer._held = self._with_held(template.held, answer.q), self._narrowing
        elif answer is not None:
            answer = _RefusedWhileHeld(self._no_rows, answer._report, answer._solver)
            answer._asked, answer._holding = (whole, bounds, accuracy, branch), (self, dict(values))
        spare.append(template)
        return answer

    def answer(self, values: Values, request: Request, options: AnswerOptions) -> Solutions:
        """As `Inverse.answer`."""
        held, pose, values = self.held_at(values), request.goal.pose, dict(values)
        is_usual = pose is not None and options.solver is None
        spare, template = self._take(values, request.seed) if is_usual else ([], None)
        if template is None:
            return answer_locked(self._lock(values), held, request, options)
        found = answer_locked(template.inverse, held, request, replace(options, closest=False))
        spare.append(template)
        if not found and options.closest:
            return answer_locked(self._lock(values), held, request, options)
        if not found and found.status not in (Status.REJECTED, Status.COLLISION, Status.TIMEOUT):
            assert pose is not None
            later = replace(
                request, goal=Goal(self.whole.chain, pose.copy()), seed=request.seed.copy()
            )
            later.valid, plain = None, replace(options, screen=None)
            found._explain = lambda: answer_locked(self._lock(values), held, later, plain).message
        return found

    def held_at(self, values: Values | float) -> Joints:
        """The values in a joint vector, with NaN for the other joints."""
        held = np.full(len(self.whole.chain.lower), math.nan)
        held[self.columns] = (
            values if isinstance(values, float) else [values[x] for x in self._names]
        )
        return held

    def _take(self, values: Values, seed: Joints) -> tuple[list[Template], Template | None]:
        """Where to put it back; and a template rewritten for the values, if one suits them."""
        spare, regime = self._spare_for(values) if self._placing else self._regimes[0]
        if spare is None:
            return [], None
        try:
            template = spare.pop()
        except IndexError:  # Another thread has it, or a `valid` callback that asks for IK itself.
            template = self._template(regime)
        for name, column, _, _ in self._joints:
            template.held[column] = values[name]
        if template.rewrite(seed):
            return spare, template
        spare.append(template)
        return spare, None

    def _spare_for(self, values: Values) -> _Stock:
        for place in self._turns:
            off = abs(math.remainder(value := values[self._names[place]], _QUARTER))
            if off < _TYPED and (off < 1e-9 or value == round(value, 5)):
                # Axes may line up here, and leave a stronger solver.
                return (
                    self._exactly(float(value)) if len(values) == 1 else (None, self._regimes[0][1])
                )
        value = values[self._names[self._placing[0]]]
        return self._regimes[
            bisect(self._ends, math.remainder(value, math.tau) if self._wraps else value)
        ]

    def _find_regimes(self) -> list[Regime]:
        chain = self.whole.chain
        if len(self._placing) != 1 or len(self.free) > 6 or self._forced:
            return [Regime(math.inf, [_ANY_VALUE, -2 * _ANY_VALUE, 3 * _ANY_VALUE])]
        lower, upper = self._joints[self._placing[0]][2:]
        if upper - lower > math.tau:
            self._wraps = bool(chain.periodic[self.columns[self._placing[0]]])
            lower, upper = -math.pi, math.pi
        return regimes_of(lambda value: chain_left(chain, self.held_at(value)), lower, upper)

    def _template(self, regime: Regime) -> Template:
        return Template(self.whole.chain, self.held_at(regime.samples[0]), self._forced)

    def _stock(self, regime: Regime) -> _Stock:
        template = self._template(regime)
        solver = template.inverse.solver
        is_known = isinstance(solver, IterativeSolver) or (
            isinstance(solver, ExactSolver) and (len(self.between) < 2 or not solver.labelled)
        )
        is_sound = is_known and all(template.serves(self.held_at(x)) for x in regime.samples)
        return [template] if is_sound else None, regime


class _RefusedWhileHeld(Refused):
    """It is asked of the whole arm, but its record is as the arm that is left saw the request."""

    _holding: tuple[Holder, Values]

    @property
    def _singular(self) -> list[bool]:  # type: ignore[override]
        return []

    @cached_property
    def _explained(self) -> Solutions:
        holder, values = self._holding
        seed = holder.held_at(values)
        pose, seed[holder.free] = read_refusal(self._report)
        return holder.answer(values, *self._question(pose, seed))
