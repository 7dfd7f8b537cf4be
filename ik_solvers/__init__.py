"""Forward and inverse kinematics, and Cartesian paths, for robot arms. Start with `load`."""

import ik_solvers.installation.preflight as _preflight  # noqa: F401

# isort: split
# Before the rest: it notes the state of the source files, before any kernel is imported.
from ik_solvers import jit as _jit  # noqa: F401

# isort: split
from ik_solvers import analysis, orientations
from ik_solvers.arm import Arm, load
from ik_solvers.errors import (
    IKSolversError,
    IKSolversWarning,
    InputError,
    ModelError,
    SetupError,
    SolverError,
)
from ik_solvers.formats.meshes import Mesh
from ik_solvers.formats.sources import bundled_robots
from ik_solvers.formats.waypoints import read_waypoints
from ik_solvers.formats.worlds.reader import read_world
from ik_solvers.installation.libraries import VERSION as _VERSION
from ik_solvers.model.arc import Arc
from ik_solvers.model.chain import Chain
from ik_solvers.model.shapes import Box, Capsule, Cylinder, Points, Sphere
from ik_solvers.model.world import World
from ik_solvers.motion.motion import Motion
from ik_solvers.motion.servo import Servo
from ik_solvers.pickles import accept_older_pickles as _accept_older_pickles
from ik_solvers.solvers.base import Candidates, Request, Solver
from ik_solvers.solvers.registry import solver_names
from ik_solvers.solvers.results import BatchSolutions, Solutions
from ik_solvers.solvers.search import Search
from ik_solvers.solvers.tasks import Axis, Orientation, Plane, Pose, Position
from ik_solvers.status import Status

_accept_older_pickles()

__version__ = _VERSION

__all__ = [
    "Arc",
    "Arm",
    "Axis",
    "BatchSolutions",
    "Box",
    "Candidates",
    "Capsule",
    "Chain",
    "Cylinder",
    "IKSolversError",
    "IKSolversWarning",
    "InputError",
    "Mesh",
    "ModelError",
    "Motion",
    "Orientation",
    "Plane",
    "Points",
    "Pose",
    "Position",
    "Request",
    "Search",
    "Servo",
    "SetupError",
    "Solutions",
    "Solver",
    "SolverError",
    "Sphere",
    "Status",
    "World",
    "analysis",
    "bundled_robots",
    "load",
    "orientations",
    "read_waypoints",
    "read_world",
    "solver_names",
]
