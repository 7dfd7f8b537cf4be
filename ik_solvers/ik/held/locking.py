"""Answers a request with some joints held, in terms of all the arm's joints."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np

from ik_solvers.arrays import Floats, Joints
from ik_solvers.ik.inverse import AnswerOptions
from ik_solvers.kernels.winding import Bounds, make_bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.validate import as_joints
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.search import Search


class Answerer(Protocol):
    """An `Inverse`, or what stands in for one."""

    chain: Chain

    def answer(self, request: Request, bounds: Bounds, options: AnswerOptions) -> Solutions: ...


def held_vector(chain: Chain, positions: Mapping[str, float]) -> Joints:
    """The positions in a joint vector, with NaN for the other joints."""
    return np.array([positions.get(name, math.nan) for name in chain.joint_names])


def answer_locked(
    rest: Answerer, held: Joints, request: Request, options: AnswerOptions
) -> Solutions:
    """Put the request to `rest`, the arm that is left of the joints with values in `held`."""
    names, chain = request.goal.chain.joint_names, rest.chain
    free = [names.index(name) for name in chain.joint_names]

    def widen(q: Floats) -> Floats:
        whole = np.tile(held, (*q.shape[:-1], 1))
        whole[..., free] = q
        return whole

    valid, search = request.valid, request.search
    if isinstance(search, Search):
        posture, gradient = search.posture, search.gradient
        search = replace(
            search,
            posture=None if posture is None else as_joints(posture, names, "posture")[free],
            gradient=gradient
            and (lambda q: as_joints(gradient(widen(q)), names, "gradient")[free]),
        )
    narrow = replace(
        request,
        goal=Goal(chain, request.goal.pose, request.goal.tasks),
        seed=request.seed[free],
        lower=request.lower[free],
        upper=request.upper[free],
        weights=None if request.weights is None else request.weights[free],
        valid=valid and (lambda q: valid(widen(q))),
        search=search,
    )
    bounds = make_bounds(narrow.lower, narrow.upper, chain.periodic, narrow.weights)
    solutions = rest.answer(narrow, bounds, options)
    solutions.singular = solutions.singular  # Settle it while the rows are still narrow.
    solutions.q = widen(solutions.q)
    if solutions.closest is not None:
        solutions.closest = widen(solutions.closest)
    if solutions.history is not None:
        solutions.history = solutions.history._replace(q=widen(solutions.history.q))
    return solutions
