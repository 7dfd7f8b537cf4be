"""Picks a part up from below the tool, and puts it down 0.15 m to the side.

Run `ik-solvers serve ur5e --sim`, then: python examples/pick_and_place.py [NAMESPACE]
"""

import sys

from ik_solvers import Status
from ik_solvers.ros.client import Client

SPEED = 0.3


def shifted(pose, y=0.0, z=0.0):
    """`pose`, moved along the base's axes."""
    moved = pose.copy()
    moved[:3, 3] += 0.0, y, z
    return moved


def move(client, waypoints, **options):
    result = client.move(waypoints, SPEED, blend_radius=0.02, **options)
    if result.status.code != Status.OK:
        sys.exit(result.status.message)


with Client(*sys.argv[1:2]) as client:
    above_pick = client.fk()
    above_place = shifted(above_pick, y=0.15)
    pick, place = shifted(above_pick, z=-0.05), shifted(above_place, z=-0.05)
    carry = [above_pick, above_place, place]

    # Plan the whole job first, so that the part is never picked up and then stranded.
    move(client, [pick, *carry, above_place], plan_only=True)

    move(client, [pick])
    print("Close the gripper here.")
    move(client, carry)
    print("Open the gripper here.")
    move(client, [above_place])
