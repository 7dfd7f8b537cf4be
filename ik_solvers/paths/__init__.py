"""Cartesian paths: from waypoints to a timed joint motion that has been checked.

`planner` runs the stages: `geometry` rounds the tool's path, `branches` finds the joints' way along
it, `timing` the fastest pace, `sampling` the points for a controller, and `checking` judges them.
"""

from ik_solvers.model.waypoints import MAX_WAYPOINTS
from ik_solvers.paths.motion import Motion
from ik_solvers.paths.options import MAX_SAMPLES
from ik_solvers.paths.planner import plan, warm_up
from ik_solvers.paths.waypoints import Arc

__all__ = ["MAX_SAMPLES", "MAX_WAYPOINTS", "Arc", "Motion", "plan", "warm_up"]
