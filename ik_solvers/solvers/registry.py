"""The solvers that are known by name, and the choice of one for an arm."""

from __future__ import annotations

import warnings
from functools import cache
from importlib.metadata import entry_points

from ik_solvers.errors import IKSolversWarning, SolverError
from ik_solvers.model.chain import Chain
from ik_solvers.model.phrases import unknown
from ik_solvers.solvers.analytic.exact import ExactSolver
from ik_solvers.solvers.analytic.families.pitch_arm import PitchArm
from ik_solvers.solvers.analytic.families.planar import Planar
from ik_solvers.solvers.analytic.families.positioner import Positioner
from ik_solvers.solvers.analytic.families.scara import Scara
from ik_solvers.solvers.analytic.families.spherical_wrist import SphericalWrist
from ik_solvers.solvers.analytic.families.three_parallel import ThreeParallel
from ik_solvers.solvers.analytic.families.wrist import Wrist
from ik_solvers.solvers.analytic.general.solver import General6R
from ik_solvers.solvers.analytic.linkage import Coupled, Linkage
from ik_solvers.solvers.base import Solver
from ik_solvers.solvers.numerical import methods
from ik_solvers.solvers.plugins import guarded

ENTRY_POINT = "ik_solvers.solvers"
CLOSED_FORMS = (Planar, SphericalWrist, ThreeParallel, Scara, PitchArm, Positioner, Wrist)
FAMILIES = (*CLOSED_FORMS, General6R)


@cache
def registered() -> dict[str, type[Solver]]:
    """The built-in solvers and those of installed plugins, by name."""
    known: dict[str, type[Solver]] = {kind.name: kind for kind in (*FAMILIES, *methods.SOLVERS)}
    for entry in entry_points(group=ENTRY_POINT):
        try:
            kind = guarded(entry.load())
            if kind.name in known:
                raise SolverError(f"the name {kind.name!r} is taken")
        except (Exception, SystemExit) as error:
            warnings.warn(
                f"the solver plugin {entry.name!r} is left out: {error!r}",
                IKSolversWarning,
                stacklevel=2,
            )
        else:
            known[kind.name] = kind
    return known


def solver_names() -> list[str]:
    """The names that `solver=` takes."""
    return list(registered())


def named_solver(chain: Chain, name: str) -> Solver:
    """The solver of that name, or a `SolverError` if there is none or it does not fit the arm."""
    if not isinstance(name, str) or name not in registered():
        raise SolverError(unknown("solver", name, registered()))
    kind = registered()[name]
    solver = kind.match(chain) or _coupled(chain, [kind])
    if solver is None:
        raise SolverError(
            f"the solver {name!r} does not fit this arm; {best_solver(chain).name!r} does"
        )
    return solver


def best_solver(chain: Chain) -> Solver:
    """The matching solver of the highest priority; damped least squares if none has one above 0."""
    ranked = [kind for kind in registered().values() if kind.priority > 0]
    return best_match(chain, ranked) or _coupled(chain, ranked) or methods.DampedLeastSquares(chain)


def _coupled(chain: Chain, kinds: list[type[Solver]]) -> Solver | None:
    """The best of the families among `kinds` for the hinges of a chain with coupled joints."""
    if (linkage := Linkage.of(chain)) is None:
        return None
    inner = best_match(linkage.hinges, [kind for kind in kinds if kind in FAMILIES])
    return Coupled(chain, linkage, inner) if isinstance(inner, ExactSolver) else None


def best_match(chain: Chain, kinds: list[type[Solver]]) -> Solver | None:
    """Of `kinds`, the best for `chain`. A loose fit may lower a solver's own priority."""
    best = None
    for kind in sorted(kinds, key=lambda kind: -kind.priority):
        if best is not None and kind.priority <= best.priority:
            break
        solver = kind.match(chain)
        if solver is not None and (best is None or solver.priority > best.priority):
            best = solver
    return best
