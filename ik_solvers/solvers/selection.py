"""From any solver's candidates to the answer: wound, checked, filtered and in order."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ik_solvers.arrays import Floats, Ints
from ik_solvers.errors import InputError
from ik_solvers.kernels.check import SAME_AS_SEED
from ik_solvers.kernels.rows import DISTANCE, rank_rows
from ik_solvers.kernels.trig import TURN
from ik_solvers.kernels.winding import LOWER, PERIODIC, UPPER, WEIGHT, Bounds
from ik_solvers.model.phrases import unknown
from ik_solvers.solvers.base import Candidates, Labelled, Request

MAX_WINDINGS = 100_000


@dataclass(slots=True)
class Checked:
    """Candidates after the check, failed ones too, since they explain an empty answer."""

    q: Floats
    slots: Ints | None
    measures: Floats
    """For each row: see `kernels.rows`."""
    passed: Ints
    """The indices of the distinct rows that passed, nearest to the seed first."""


def check(q: Floats, slots: Ints | None, request: Request, bounds: Bounds) -> Checked:
    """Wind the (k, n) rows `q` in place, and judge them by the limits and the true FK."""
    count, joints = q.shape
    terms = request.goal.terms
    measures, order = np.empty((count, 4)), np.empty(count, np.int64)
    tolerance = request.position_tolerance, request.angle_tolerance
    system = np.empty((terms.slacks.size, joints + 1))
    passed = rank_rows(terms, bounds, request.seed, tolerance, q, system, measures, order)
    return Checked(q, slots, measures, order[:passed])


def with_seed(found: Candidates, request: Request, bounds: Bounds) -> Checked:
    """Check a solver's candidates. A seed that is a solution takes its own branch's place."""
    checked = check(found.q, found.slots, request, bounds)
    seed = request.seed[None]
    if len(checked.passed) and checked.measures[checked.passed[0], DISTANCE] < SAME_AS_SEED:
        return checked
    if not len(check(seed.copy(), None, request, bounds).passed):
        return checked
    others, slots = checked.passed, found.slots
    if slots is not None:
        slots = np.append(slots[others[:1]] if len(others) else -1, slots[others])
    q = np.vstack([seed, checked.q[others]])
    if len(others) and len(check(q[:2].mean(axis=0)[None], None, request, bounds).passed):
        q, slots = np.delete(q, 1, axis=0), None if slots is None else np.delete(slots, 1)
    return check(q, slots, request, bounds)


def wanted_slots(solver: Labelled, branch: object) -> list[int]:
    """The slots whose labels have every part of `branch`, such as "up" or "front/up"."""
    labels = [set(label.split("/")) for label in solver.branches]
    if not labels:
        raise InputError("branch cannot be used: this arm and task are solved without branches")
    if not isinstance(branch, str):
        raise InputError(f"branch must be a label such as {solver.branches[0]!r}, not {branch!r}")
    words = dict.fromkeys(word for label in solver.branches for word in label.split("/"))
    parts = [part.strip() for part in branch.split("/")]
    for part in parts:
        if part not in words:
            raise InputError(unknown("branch", part, words))
    slots = [slot for slot, label in enumerate(labels) if label.issuperset(parts)]
    if not slots:
        raise InputError(unknown("branch", branch, solver.branches))
    return slots


def all_windings(checked: Checked, request: Request, bounds: Bounds) -> Checked:
    """Each passed row on every turn that the limits allow. Endless joints keep their turn."""
    rows = checked.q[checked.passed]
    counted = (bounds[PERIODIC] > 0) & np.isfinite(bounds[LOWER]) & np.isfinite(bounds[UPPER])
    fewest = np.where(counted, np.ceil((bounds[LOWER] - rows) / TURN - 1e-10), 0).astype(int)
    most = np.where(counted, np.floor((bounds[UPPER] - rows) / TURN + 1e-10), 0).astype(int)
    counts = [math.prod(row) for row in (most - fewest + 1).tolist()]
    if sum(counts) > MAX_WINDINGS:
        raise InputError(f"there are {sum(counts):,} windings; the most listed is {MAX_WINDINGS:,}")
    turns = [
        turn
        for low, high in zip(fewest, most, strict=True)
        for turn in itertools.product(*map(range, low, high + 1))
    ]
    source = np.repeat(checked.passed, counts)
    q = checked.q[source] + TURN * np.reshape(turns, (-1, len(request.seed)))
    q = np.clip(q, bounds[LOWER], bounds[UPPER])
    distances = (q - request.seed) ** 2 @ bounds[WEIGHT]
    errors = request.goal.errors(q)
    good = (errors[:, 0] <= request.position_tolerance) & (errors[:, 1] <= request.angle_tolerance)
    # A turn either way from the seed is as far: rounding must not decide which comes first.
    order = np.lexsort((*q.round(6).T[::-1], distances.round(9)))
    measures = np.column_stack([errors, np.zeros(len(q)), distances])
    slots = None if checked.slots is None else checked.slots[source]
    return Checked(q, slots, measures, order[good[order]])


def apply_filters(checked: Checked, request: Request, most: int | None) -> Ints:
    """The passed rows on a wanted branch that the caller's `valid` accepts, up to `most`."""
    kept = checked.passed
    if request.slots is not None:
        kept = (
            kept[:0] if checked.slots is None else kept[np.isin(checked.slots[kept], request.slots)]
        )
    if (valid := request.valid) is not None:
        accepted = (index for index in kept if valid(checked.q[index]))
        kept = np.fromiter(itertools.islice(accepted, most), np.int64)
    return kept if most is None else kept[:most]
