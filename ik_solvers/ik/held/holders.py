"""The holders of one arm: one for each set of joints that has been held."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

from ik_solvers.ik.held.holder import Holder
from ik_solvers.ik.held.locking import answer_locked, held_vector
from ik_solvers.ik.inverse import AnswerOptions, Inverse
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.results import Solutions


class Holders:
    """`lock` gives the `Inverse` of the arm that is locked at some positions."""

    def __init__(self, whole: Inverse, lock: Callable[[Mapping[str, float]], Inverse]) -> None:
        self._whole, self._lock = whole, lock
        self.holder = lru_cache(maxsize=32)(self._make)
        """Given the joints' names; None where each value needs an arm of its own."""

    def answer(self, held: dict[str, float], request: Request, options: AnswerOptions) -> Solutions:
        """For positions that have been checked."""
        if request.goal.pose is not None and (holder := self.holder(*held)) is not None:
            return holder.answer(held, request, options)
        return answer_locked(
            self._lock(held), held_vector(self._whole.chain, held), request, options
        )

    def _make(self, *names: str) -> Holder | None:
        chain = self._whole.chain
        is_part = bool(names) and set(names) < set(chain.joint_names)
        if not (is_part and chain.is_serial and len(chain.tips) == 1):
            return None
        return Holder(self._whole, names, self._lock)
