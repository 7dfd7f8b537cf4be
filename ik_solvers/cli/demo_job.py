"""The demo's job, done as any client of the node would do it.

`demo.launch.py` runs this module, with the namespace of its simulated arm as the argument.
"""

from __future__ import annotations

import contextlib
import math
import sys
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from ik_solvers.arm import load
from ik_solvers.arrays import Floats
from ik_solvers.cli.output import print_table, tell
from ik_solvers.errors import IKSolversError
from ik_solvers.model.orientations import make_pose, rpy_of
from ik_solvers.status import Status

if TYPE_CHECKING:
    from ik_solvers.ros.client import Client

SETTING = {"robot": "ur5e", "world": "demo_cell", "start": "0 0 0 0 0 0"}
"""The parameters of the node and the simulated controller that the job is written for."""
PICK = make_pose([-0.45, 0.42, 0.062], rpy=[math.pi, 0.0, math.pi / 2])
PLACE = make_pose([-0.45, -0.35, 0.062], rpy=[math.pi, 0.0, math.pi / 2])

_ABOVE = make_pose([0.0, 0.0, 0.15])
_STAR_RADIUS = 0.12
_SPEED, _SCALE = 0.4, 0.6
_TIME_TO_LOOK = 3.0
"""Seconds for which a viewer is shown the branches."""
_LONGEST_START = 900.0
"""Seconds. A node's first start compiles its kernels."""


class JobError(IKSolversError):
    """The node refused a step."""


def do_job(client: Client, pause: float = 0.0) -> None:
    """Take the part to the bin, and trace a star. It waits `pause` seconds before it moves."""
    pose = client.fk()
    print("\nsolve_fk: where the tool is, with every joint at zero (metres, radians)")
    print_table([("x", "y", "z", "roll", "pitch", "yaw"), (*pose[:3, 3], *rpy_of(pose))])
    branch = _list_branches(client)
    time.sleep(pause)

    print("\nThe job, by move_to, follow_cartesian_path and update_world:", flush=True)
    _report("round the wall", client.move_to(_ABOVE @ PICK, _SCALE, branch=branch))
    _report("down to the part", client.follow_cartesian_path([PICK], _SPEED))
    client.update_world("attach", "part")
    _report("up with it", client.follow_cartesian_path([_ABOVE @ PICK], _SPEED))
    _report("back round the wall", client.move_to(_ABOVE @ PLACE, _SCALE, branch=branch))
    _report("down into the bin", client.follow_cartesian_path([PLACE], _SPEED))
    client.update_world("detach", "part")
    _report("up without it", client.follow_cartesian_path([_ABOVE @ PLACE], _SPEED))
    _report("along a star", client.follow_cartesian_path(_star(_ABOVE @ PLACE), _SPEED))
    miss = np.linalg.norm((client.fk() - _ABOVE @ PLACE)[:3, 3])
    print(f"\nThe part is in the bin, and the star ends {1e3 * miss:.3f} mm from where it began.")


def _list_branches(client: Client) -> str:
    """Print every way to reach the part, and return the free one nearest to home."""
    # The node answers with the free ones only. An arm without a world has them all.
    arm = load(SETTING["robot"])
    reply, every = client.ik(PICK, seed=arm.home), arm.ik(PICK, arm.home)
    _check(reply.status)
    verdicts = [client.check_collision(q).status.message or "free" for q in every.q]
    print(f"\nsolve_ik, check_collision: {len(reply.solutions)} of the {len(every)} ways", end=" ")
    print("to reach the part are free (radians)")
    joints = [name.removesuffix("_joint") for name in reply.joint_names]
    rows = zip(every.branches, *every.q.T, verdicts, strict=True)
    print_table([("branch", *joints, "in the cell"), *rows], decimals=2)
    return str(reply.solutions[0].branch)


def _star(start: Floats) -> list[Floats]:
    """The five points of an upright star, of which the last is `start`."""
    angles = 0.8 * np.pi * np.arange(2, 8)
    points = _STAR_RADIUS * np.column_stack([0 * angles, np.sin(angles), np.cos(angles)])
    return [make_pose(point - points[0]) @ start for point in points[1:]]


def _report(step: str, result: Any) -> None:
    _check(result.status)
    end = result.trajectory.points[-1].time_from_start
    print(f"  {step:20} {end.sec + 1e-9 * end.nanosec:4.1f} s", flush=True)


def _check(status: Any) -> None:
    if status.code != Status.OK:
        raise JobError(status.message)


def _main(namespace: str) -> None:
    from ik_solvers.ros.client import Client

    with contextlib.suppress(KeyboardInterrupt), Client(namespace) as client:
        client.wait_for_node(_LONGEST_START)
        try:
            do_job(client, _TIME_TO_LOOK)
        except IKSolversError as error:
            tell(f"error: {error}")
            sys.exit(1)


if __name__ == "__main__":
    _main(sys.argv[1])
