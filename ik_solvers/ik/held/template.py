"""The arm that some held joints leave, fitted once and then rewritten for each of their values."""

from __future__ import annotations

from functools import partial

import numpy as np

from ik_solvers.arrays import Floats, Ints, Joints
from ik_solvers.ik.held.rewriting import (
    KEPT,
    PARALLEL,
    POSITIONER,
    Rewrite,
    hold_table,
    rewrite_for,
)
from ik_solvers.ik.inverse import Inverse
from ik_solvers.ik.short_way import ShortWay
from ik_solvers.jit import direct
from ik_solvers.kernels.forward import poses_of
from ik_solvers.model.chain import Chain
from ik_solvers.model.related import ChangingChain, serial_chain
from ik_solvers.model.skeleton import table_skeleton
from ik_solvers.solvers.analytic.closed_form import ClosedForm
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.families.three_parallel import ThreeParallel
from ik_solvers.solvers.analytic.kernels.blocks import rows_of
from ik_solvers.solvers.analytic.kernels.geometry import (
    AXIS,
    BLOCK_ROW,
    CENTRE,
    IS_REVERSED,
    MIX,
    POINT,
    SIZE,
)

# A rewritten closed form is tried on so many joint vectors, and must find that share, that near.
_PROBES, _SOUND, _FOUND = 8, 0.7, 1e-6


def chain_left(chain: Chain, held: Joints) -> Chain:
    """The serial chain of the joints for which `held` has NaN."""
    (free,) = np.isnan(held).nonzero()
    table = np.empty((len(free) + 1, chain.table.shape[1]))
    hold_table(chain.table, held, table)
    names = [chain.joint_names[joint] for joint in free]
    return serial_chain(
        chain, table, names, np.array([chain.lower[free], chain.upper[free]]), ChangingChain
    )


class Template:
    """Its arrays change with `rewrite`, so it serves one request at a time, and nothing that is
    worked out later may refer to them."""

    def __init__(self, chain: Chain, held: Joints, forced: str | None) -> None:
        self.held, left = held.copy(), chain_left(chain, held)
        vars(left)["span"] = chain.span  # That of the whole arm holds at any value.
        self.inverse = Inverse(left, forced)
        self.short, solver = ShortWay(self.inverse), self.inverse.solver
        self.seed = left.middle.copy()
        geometry = solver.geometry if isinstance(solver, ClosedForm) else np.empty((0, 8))
        coupling = KEPT
        if len(geometry) and geometry[MIX].any() and not np.isnan(held[: len(self.seed)]).all():
            coupling = PARALLEL if isinstance(solver, ThreeParallel) else POSITIONER
        arrays = chain.table, self.held, left.table, self.seed, geometry, *_anchored(left, geometry)
        self.rewrite = partial(direct(rewrite_for), Rewrite(*arrays, coupling))
        """Given the whole arm's seed: see `rewrite_for`."""
        # These measure the arm, which must not depend on the requests that came before.
        _ = self.inverse.allowance, isinstance(solver, ExactSolver) and solver.first_try

    def serves(self, held: Joints) -> bool:
        """Whether a closed form, rewritten for these values, finds known joint vectors again."""
        solver, left = self.inverse.solver, self.inverse.chain
        self.held[:] = held
        if not (self.rewrite(np.zeros(len(held))) and isinstance(solver, ClosedForm)):
            return not isinstance(solver, ClosedForm)
        known = left.sample(_PROBES)
        poses = poses_of(left.table, known)
        rows = rows_of(solver.propose(poses), known.shape[1]).reshape(_PROBES, -1, known.shape[1])
        gaps = np.abs(np.sin((rows - known[:, None]) / 2)).max(axis=2)
        return bool((gaps < _FOUND).any(axis=1).mean() > _SOUND)


def _anchored(chain: Chain, geometry: Floats) -> tuple[Floats, Ints]:
    """`Rewrite.local` and `Rewrite.carriers`. The tip carries a pretend joint, and the centre."""
    local, carriers, tip = geometry[: CENTRE + 1].copy(), np.full(CENTRE + 1, -1), len(chain.lower)
    if not len(geometry):
        return local, carriers
    frames = _frames_before_motion(chain)
    for line in np.flatnonzero(geometry[:6, AXIS:POINT].any(axis=1)):
        carriers[line] = min(geometry[line, BLOCK_ROW], tip)
    carriers[CENTRE] = 0 if geometry[IS_REVERSED] else tip
    for line in np.flatnonzero(carriers >= 0):
        axes, origin = frames[carriers[line], :3, :3], frames[carriers[line], :3, 3]
        point = slice(3) if line == CENTRE else slice(POINT, POINT + 3)
        local[line, point] = (geometry[line, point] * geometry[SIZE] - origin) @ axes
        if line != CENTRE:
            local[line, AXIS:POINT] = geometry[line, AXIS:POINT] @ axes
    return local, carriers


def _frames_before_motion(chain: Chain) -> Floats:
    """Of each joint and of the tip, at zero; a joint's own offset is not yet in its frame."""
    frames = table_skeleton(chain.table)[0]
    links = np.tile(np.eye(4), (len(frames), 1, 1))
    links[:, :3] = chain.table[:, :12].reshape(-1, 3, 4)
    return np.asarray(np.concatenate([np.eye(4)[None], frames[:-1]]) @ links)
