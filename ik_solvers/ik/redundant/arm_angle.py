"""IK at an arm angle from end to end: the short way, the filters, and the cause of a refusal."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ik_solvers.arrays import JointRows, Joints, Transform
from ik_solvers.errors import InputError
from ik_solvers.ik.diagnosis import limit_in_the_way
from ik_solvers.ik.hints import unit_hint
from ik_solvers.ik.inverse import AnswerOptions, make_request, solutions_of
from ik_solvers.ik.redundant.angle_ranges import angle_ranges, describe_ranges
from ik_solvers.kernels.check import SLOT, Tolerances, tolerances
from ik_solvers.kernels.forward import jacobians_of
from ik_solvers.kernels.ranks import SINGULAR
from ik_solvers.kernels.winding import Bounds
from ik_solvers.model.chain import Chain
from ik_solvers.model.joint_values import as_angle
from ik_solvers.model.validate import as_joints, as_pose
from ik_solvers.solvers.base import Request
from ik_solvers.solvers.goal import Goal
from ik_solvers.solvers.results import Solutions
from ik_solvers.solvers.selection import all_windings, apply_filters, check, wanted_slots
from ik_solvers.solvers.seven.elbow import arm_angles
from ik_solvers.solvers.seven.kernels.ranking import Demands
from ik_solvers.solvers.seven.kernels.spherical import REGULAR, TOO_FAR
from ik_solvers.solvers.seven.solver import AtArmAngle, at_arm_angle, rows_of
from ik_solvers.status import Status

_TURNS = 1e3  # Radians, within which an angle needs no further look.
_SAMPLES = 8
_ALL = 1000  # More rows than there can be.
_USUAL_NEAR = tolerances(
    1e-5, 1e-5
).near_excess  # A looser one may mend what the closed form refuses.


class SolutionsAtAngle(Solutions):
    """A row of these is singular if it can move with both the tip and the arm angle still."""

    _solver: AtArmAngle

    @cached_property
    def _singular(self) -> list[bool]:
        return _are_loose(self._solver, self.q)


class ByArmAngle:
    """The requests to one chain that give an arm angle."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.solver = chain, at_arm_angle(chain)

    @cached_property
    def _first_try(self) -> Callable[..., tuple[Any, Any, int]] | None:
        return self.solver.first_try

    @cached_property
    def _is_loose(self) -> bool:
        """Whether no pose and angle fix the joints, as where two axes always lie in one line."""
        return all(_are_loose(self.solver, self.chain.sample(_SAMPLES)))

    def plain(
        self,
        bounds: Bounds,
        target: Any,
        angle: Any,
        seed: Joints,
        allowed: Tolerances,
        most: int | None,
    ) -> Solutions:
        """The answer for a pose, with no filter. The seed must be `is_ready`."""
        solver, trust, most = self.solver, None, most or _ALL
        if not (isinstance(angle, float) and -_TURNS < angle < _TURNS):
            angle = as_angle(angle, "arm_angle")
        if (first_try := self._first_try) is not None:
            rows, report, trust = first_try(bounds, target, angle, seed, allowed, most)
            if rows is not None:
                return SolutionsAtAngle(rows, report, solver)
        pose = as_pose(target, "the target at an arm angle (a pose)")
        demands = Demands(angle, bounds, as_joints(seed, self.chain.joint_names, "seed"), allowed)
        if trust in (REGULAR, TOO_FAR) and allowed.near_excess <= _USUAL_NEAR:
            status = Status.OUT_OF_REACH if trust == TOO_FAR else Status.JOINT_LIMITS
            return self._refusal(status, pose, demands)
        rows, report = solver.search(pose, demands, most)
        if rows is None:
            rows, report = solver.listed(roots := solver.roots(pose, demands), demands, most)
        if rows is not None:
            return SolutionsAtAngle(rows, report, solver)
        status = Status.JOINT_LIMITS
        if not roots.meeting.any() or self._is_loose:
            gap = Goal(self.chain, pose).beyond_reach(math.sqrt(abs(allowed.chord)))
            is_far = gap * gap > abs(allowed.distance)
            status = Status.OUT_OF_REACH if solver.complete or is_far else Status.NOT_FOUND
        return self._refusal(status, pose, demands)

    def answer(self, request: Request, bounds: Bounds, options: AnswerOptions) -> Solutions:
        """The answer with any of the options of `Arm.ik` that apply."""
        goal, solver = request.goal, self.solver
        if goal.pose is None:
            raise InputError("arm_angle needs a whole pose of the tip as the target")
        unused = {"solver": options.solver, "search": request.search, "closest": options.closest}
        for name in (name for name, value in unused.items() if value):
            raise InputError(f"{name} does not apply with arm_angle, which has its own solver")
        if options.branch is not None:
            request.slots = wanted_slots(solver, options.branch)
        allowed = tolerances(request.position_tolerance, request.angle_tolerance)
        found = self.plain(bounds, goal.pose, options.arm_angle, request.seed, allowed, None)
        if not found:
            return found
        checked = check(found.q, _slots(found), request, bounds)
        if options.windings and len(checked.passed):
            checked = all_windings(checked, request, bounds)
        kept = apply_filters(checked, request, options.most)
        solutions = solutions_of(solver, goal, checked, kept, SolutionsAtAngle)
        if not len(kept):
            by = {"the branch filter": request.slots, "the valid callback": request.valid}
            refusers = " and ".join(name for name, given in by.items() if given is not None)
            solutions.status = Status.REJECTED
            solutions.message = f"the target is reached, but {refusers} left no solution"
            if options.screen is not None:
                options.screen.explain(solutions)
        return solutions

    def _refusal(self, status: Status, pose: Transform, demands: Demands) -> Solutions:
        empty = SolutionsAtAngle(np.empty((0, len(demands.seed))), np.empty((0, 3)), self.solver)
        # The message is made later, when the caller may have reused its arrays.
        pose, demands = pose.copy(), demands._replace(seed=demands.seed.copy())
        empty.status, empty._explain = status, lambda: self._cause(status, pose, demands)
        return empty

    def _cause(self, status: Status, pose: Transform, demands: Demands) -> str:
        angle, bounds, seed, allowed = demands
        place, goal = f"at the arm angle {angle:.6g}", Goal(self.chain, pose)
        cause = f"out of reach {place}"
        if status == Status.NOT_FOUND:
            cause = f"the search found no solution {place}"
            if self._is_loose:
                return f"{cause}, which does not fix this arm's joints; hold a joint instead"
        elif status == Status.JOINT_LIMITS:
            roots = self.solver.roots(pose, demands)
            rows = rows_of(roots.blocks)[roots.meeting]
            lead = "the target is reached" if self.solver.complete else "the search found solutions"
            cause = f"{place}, {lead} only outside the joint limits"
            request = make_request(goal, seed, bounds, math.inf, math.inf)
            cause += f": {limit_in_the_way(rows, request)}" if len(rows) else ""
        ranges = angle_ranges(
            self.solver, pose, bounds, lambda x: bool(self.plain(bounds, pose, x, seed, allowed, 1))
        )
        return f"{cause}; {describe_ranges(ranges)}{unit_hint(goal)}"


def _are_loose(solver: AtArmAngle, q: JointRows) -> list[bool]:
    """Whether each row can move with both the tip and the arm angle still."""
    table, pivots, _ = solver.arm
    jacobians = jacobians_of(table, q)
    rates = arm_angles(table, pivots, q)[1]
    rates /= np.maximum(np.linalg.norm(rates, axis=1, keepdims=True), 1.0)
    gains = np.linalg.svd(np.concatenate([jacobians, rates[:, None]], axis=1), compute_uv=False)
    return list((gains[:, -1] < SINGULAR).tolist())


def _slots(found: Solutions) -> Any:
    return found._read_report()[:, SLOT].astype(np.int64)
