"""Any six turns: up to 16 solutions, as the roots of one polynomial (see `kernels.elimination`).

The target closes the chain into a loop, which can be cut at any joint and read either way.
Parallel or meeting axes make most cuts degenerate, so each is tried on known poses at load time.
"""

from __future__ import annotations

import math

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.kernels.elimination import COLUMNS, EQUATIONS, SIZE, build_equations, triangulate
from ik_solvers.kernels.forward import fill_poses, fixed_frame
from ik_solvers.kernels.geometry import BLOCK_ROWS, MARGIN
from ik_solvers.kernels.jit import inline, lean_kernel
from ik_solvers.kernels.lanes import WIDTH, bits, load, scratch, spread, store
from ik_solvers.kernels.newton import polish
from ik_solvers.kernels.recovery import recover, separate, weakest_directions
from ik_solvers.kernels.roots import MAX_DEGREE, SAMPLE_ANGLES, trig_roots
from ik_solvers.kernels.trig import TURN, cos_sin
from ik_solvers.kernels.vectors import Frame, compose, invert, read_frame, scale
from ik_solvers.model.chain import Chain
from ik_solvers.model.table import COLUMN, MULTIPLIER, SLIDES
from ik_solvers.solvers.exact import ExactSolver, fixes_joints

Cut = tuple[int, int]
"""The chain's joint that is the loop's first, and +1 or -1 for the way round."""

_SLOTS = 2 * WIDTH
_NEARLY_REAL = 0.1
_ROUGH = 0.03


@inline
def _close_loop(table: Floats, goal: Frame, size: float, cut: Cut, loop: Floats) -> None:
    """Fill the loop's table, with lengths in arm sizes."""
    for row in range(6):
        before = (cut[0] + cut[1] * row + (cut[1] < 0)) % 6
        link = fixed_frame(table, before)
        if before == 0:
            link = compose(compose(fixed_frame(table, 6), invert(goal)), link)
        link = link[0], link[1], link[2], scale(link[3], 1.0 / size)
        link = invert(link) if cut[1] < 0 else link
        for column in range(4):
            loop[row, column], loop[row, column + 4], loop[row, column + 8] = link[column]
        loop[row, SLIDES], loop[row, COLUMN], loop[row, MULTIPLIER] = 0.0, row, 1.0


@inline
def _real_roots(equations: Floats, matrix: Floats, roots: Floats) -> tuple[int, int]:
    """Fill `roots` with the angles of nearly real roots. Returns their number, and the real ones'."""
    samples, found = scratch(3, WIDTH), scratch(2, 2, WIDTH)
    for block in range(3):
        cos, sin = cos_sin(load(SAMPLE_ANGLES, (block,)))
        store(samples, (block,), triangulate(equations, cos, sin, matrix))
    store(roots, (0,), spread(math.nan))
    store(roots, (1,), spread(math.nan))
    count = real = 0
    for root in range(trig_roots(samples, MAX_DEGREE, found)):
        offset = abs(found[1, root // WIDTH, root % WIDTH])
        if offset < _NEARLY_REAL:
            roots[count // WIDTH, count % WIDTH] = found[0, root // WIDTH, root % WIDTH]
            count, real = count + 1, real + (offset < 1e-10)
    return count, real


@inline
def _keep(trial: Floats, lanes: int, blocks: Floats, count: int) -> int:
    """Add the `lanes` of `trial` that are new to the `count` solutions in `blocks`."""
    for lane in range(WIDTH):
        fresh = lanes >> lane & 1 and count < _SLOTS
        for kept in range(count if fresh else 0):
            gap = 0.0
            for joint in range(6):
                turns = (trial[joint, lane] - blocks[kept // WIDTH, joint, kept % WIDTH]) / TURN
                gap += abs(turns - np.rint(turns))
            fresh = fresh and gap > 1e-7
        if fresh:
            for joint in range(6):
                blocks[count // WIDTH, joint, count % WIDTH] = trial[joint, lane]
            count += 1
    return count


@lean_kernel
def _propose(table: Floats, size: float, cut: Cut, poses: Floats, blocks: Floats) -> None:
    loop, equations = scratch(6, 16), scratch(EQUATIONS, COLUMNS)
    matrix, vectors = scratch(SIZE, SIZE, WIDTH), scratch(2, SIZE, WIDTH)
    roots, angles, trial = scratch(2, WIDTH), scratch(6, WIDTH), scratch(6, WIDTH)
    for index in range(len(poses)):
        goal, found = read_frame(poses[index]), blocks[2 * index : 2 * index + 2]
        for row in range(BLOCK_ROWS):
            store(found, (0, row), spread(math.nan))
            store(found, (1, row), spread(math.nan))
        _close_loop(table, goal, size, cut, loop)
        build_equations(loop, equations)
        nearly_real, real = _real_roots(equations, matrix, roots)
        count = unsettled = 0
        for block in range((nearly_real + WIDTH - 1) // WIDTH):
            root = load(roots, (block,))
            cos, sin = cos_sin(root)
            triangulate(equations, cos, sin, matrix)
            weakest_directions(matrix, vectors)
            separate(vectors)
            for which in range(2):
                recover(loop, equations, root, vectors[which], angles)
                for joint in range(6):
                    place = (cut[0] + cut[1] * joint) % 6
                    store(trial, (place,), cut[1] * load(angles, (joint,)))
                close, settled = polish((table, goal, 1.0 / size, 1.0), trial, _ROUGH)
                unsettled |= bits(close & ~settled)
                count = _keep(trial, bits(settled), found, count)
        # Away from singularities solutions come in pairs, and each simple real root has one.
        sure = not unsettled and count % 2 == 0 and count >= real
        store(found, (0, MARGIN), spread(0.0 if not sure else 1.0 if count else 1e-6))


class General6R(ExactSolver):
    name = "general_6r"
    priority = 10
    reason = "six turns with no special geometry are the roots of a polynomial of degree 16"
    branches = tuple(str(number) for number in range(1, _SLOTS + 1))
    slots = _SLOTS
    labelled = False
    shake = 3e-3
    effort = 40, 0.1

    @classmethod
    def match(cls, chain: Chain) -> General6R | None:
        if not chain.is_serial or chain.prismatic.tolist() != [False] * 6:
            return None
        if not fixes_joints(chain, "pose", 1e-5):
            return None
        probes = np.random.default_rng(0).uniform(-np.pi, np.pi, (96, 6))
        poses = np.empty((len(probes), 4, 4))
        fill_poses(chain.table, probes, poses)
        solvers = [cls(chain, (first, way)) for first in range(6) for way in (1, -1)]
        sound = [x for x in solvers if x._score(probes[:6], poses[:6])[0] > 0.8]
        scores = [x._score(probes, poses) for x in sound]
        if not scores or max(scores)[0] < 0.95:
            return None
        return sound[scores.index(max(scores))]

    def __init__(self, chain: Chain, cut: Cut) -> None:
        super().__init__(chain)
        self._cut = cut

    def propose(self, poses: Floats) -> Floats:
        blocks = np.empty((2 * len(poses), BLOCK_ROWS, WIDTH))
        _propose(self.chain.table, self.chain.reach, self._cut, poses, blocks)
        return blocks

    def _score(self, probes: Floats, poses: Floats) -> tuple[float, float]:
        """The share of known joint vectors that this cut finds, and of poses that it is sure of."""
        blocks = self.propose(poses).reshape(len(poses), 2, BLOCK_ROWS, WIDTH)
        gaps = np.abs(np.sin((blocks[:, :, :6] - probes[:, None, :, None]) / 2))
        found = (gaps < 1e-7).all(axis=2).any(axis=(1, 2))
        return float(found.mean()), float((blocks[:, 0, MARGIN, 0] > 0).mean())
