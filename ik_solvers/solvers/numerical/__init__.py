"""Iterative solvers for any arm and any task. `core` is the search; each method adds its step."""

from ik_solvers.solvers.numerical.ccd import CyclicCoordinateDescent
from ik_solvers.solvers.numerical.dls import DampedLeastSquares
from ik_solvers.solvers.numerical.newton import Newton
from ik_solvers.solvers.numerical.options import History, Search
from ik_solvers.solvers.numerical.transpose import Transpose

SOLVERS = (DampedLeastSquares, Newton, Transpose, CyclicCoordinateDescent)

__all__ = ["SOLVERS", "DampedLeastSquares", "History", "Search"]
