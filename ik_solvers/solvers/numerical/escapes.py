"""Ways out of a local minimum. Each makes descents, from new starts, for as long as it is asked."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.solvers.numerical.core import SPAN
from ik_solvers.solvers.numerical.run import Descent, SearchRun, metre_weight

_COOLING, _COLDEST = 0.85, 0.15
_SAMPLES, _NEIGHBOURS = 8192, 32


class Descend(Protocol):
    """`SearchRun.descend`, after any warm start."""

    def __call__(self, start: Floats, attempt: int = 0) -> Descent: ...


def restarts(run: SearchRun, descend: Descend, first: Descent) -> Iterator[Descent]:
    """Starts drawn evenly within the limits."""
    return (descend(run.request.seed, attempt) for attempt in itertools.count(1))


def annealing(run: SearchRun, descend: Descend, first: Descent) -> Iterator[Descent]:
    """Hops between minima. As it cools, hops shorten and a worse minimum is accepted less often."""
    generator = np.random.default_rng(run.options.random_seed)
    lower, upper = run.request.lower, run.request.upper
    current, temperature = first, 1.0
    while True:
        hop = 0.5 * temperature * run.joints[SPAN]
        low, high = np.maximum(current.q - hop, lower), np.minimum(current.q + hop, upper)
        landed = descend(generator.uniform(low, high))
        yield landed
        if landed.cost - current.cost < temperature * generator.exponential():
            current = landed
        temperature = temperature * _COOLING if temperature > _COLDEST else 1.0


def database(run: SearchRun, descend: Descend, first: Descent) -> Iterator[Descent]:
    """Starts from the sampled joint vectors that come nearest the goal; then random ones."""
    chain = run.request.goal.chain
    tables, slacks, targets = run.request.goal.terms
    bound = tuple(map(tuple, np.isfinite(slacks).tolist()))
    wanted = _features(targets[:, None], bound, run.per_metre)[0]
    if len(wanted):
        samples, tree = _sampled(chain, tables.tobytes(), bound, run.options.random_seed)
        for index in tree.query(wanted, _NEIGHBOURS)[1]:
            yield descend(samples[index])
    yield from restarts(run, descend, first)


ESCAPES = {"restarts": restarts, "annealing": annealing, "database": database}


@lru_cache(maxsize=8)
def _sampled(chain: Chain, packed_tables: bytes, bound: Any, seed: int) -> tuple[Floats, Any]:
    """Joint vectors, and a k-d tree of where they put the links; kept for goals of a kind."""
    from scipy.spatial import KDTree

    tables = np.frombuffer(packed_tables).reshape(len(bound), -1, chain.table.shape[1]).copy()
    samples = chain.sample(_SAMPLES, seed)
    frames = np.array([poses_of(table, samples) for table in tables])
    return samples, KDTree(_features(frames, bound, metre_weight(chain)))


def _features(frames: Floats, bound: Any, per_metre: float) -> Floats:
    """From each task's (N, 4, 4) frames, the N points whose distances follow the goal's cost."""
    parts = [np.empty((frames.shape[1], 0))]
    for poses, (*linear, about_x, about_y, about_z) in zip(frames, bound, strict=True):
        if all(linear):
            parts.append(per_metre * poses[:, :3, 3])
        if about_x and about_y and about_z:
            parts.append(poses[:, :3, :3].reshape(-1, 9) / math.sqrt(2.0))
        elif about_x and about_y:
            parts.append(poses[:, :3, 2])
    return np.hstack(parts)
