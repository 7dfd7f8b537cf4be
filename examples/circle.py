"""Draws a level circle of 50 mm radius, as two arcs, from wherever the tool is.

Run `ik-solvers serve ur5e --sim`, then: python examples/circle.py [NAMESPACE]
"""

import sys

from ik_solvers import Arc, Status
from ik_solvers.ros.client import Client

RADIUS = 0.05

with Client(*sys.argv[1:2]) as client:
    start = client.fk()
    opposite = start.copy()
    opposite[0, 3] += 2 * RADIUS
    centre = (start[:3, 3] + opposite[:3, 3]) / 2
    sideways = (0.0, RADIUS, 0.0)
    result = client.move(
        [Arc(centre + sideways, opposite), Arc(centre - sideways, start)], speed=0.2
    )

print(result.status.message)
sys.exit(result.status.code != Status.OK)
