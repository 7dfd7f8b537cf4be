"""The kernels in parts, each of which a process can compile by running a function."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ik_solvers.arm import Arm, load
from ik_solvers.collision.detours import warm_up_search
from ik_solvers.formats.sources import bundled_robots
from ik_solvers.ik import warming
from ik_solvers.model.world import World
from ik_solvers.motion.cartesian import planner
from ik_solvers.motion.servo.servo import warm_up_servo

_CALIBRATED = """
version: 1
convention: standard
units: {length: m, angle: deg}
joints:
  - {a: 0, alpha: 90, d: 0.2}
  - {a: -0.4, alpha: 0.05, d: 0}
  - {a: -0.4, alpha: 0.05, d: 0}
  - {a: 0, alpha: 90, d: 0.1}
  - {a: 0, alpha: -90, d: 0.1}
  - {a: 0, alpha: 0, d: 0.1}
"""


class Part(NamedTuple):
    name: str
    """What it is for, in a user's words."""
    run: Callable[[], None]
    """It must pickle."""
    is_urgent: bool = False
    """Whether the commonest requests need it."""


def parts_for(arm: Arm) -> list[Part]:
    """All that a request to a server of `arm` can need, the likeliest first.

    Two processes take them in turn, so neighbours share few kernels.
    """
    bare = arm.bare
    return [
        Part("IK", partial(warming.warm_up_plain, bare), True),
        Part("FK", partial(warming.warm_up_forward, bare), True),
        *[Part("collisions", _warm_up_collisions, True)] * (arm.checker is not None),
        Part("singular poses", partial(warming.warm_up_solver, bare)),
        Part("motions", partial(planner.warm_up, bare)),
        Part("batches and partial tasks", partial(warming.warm_up, bare)),
        *[Part("collisions", _warm_up_collisions)] * (arm.checker is None),
        Part("the servo", partial(warm_up_servo, in_world=True)),
        Part("held joints and arm angles", partial(warming.warm_up_held, bare)),
        Part("other kinds of arm", warming.warm_up_families),
        Part("numerical solvers", partial(_warm_up_searches, bare)),
    ]


def every_part() -> list[Part]:
    """The same for any arm: the bundled robots have one of each family."""
    others = [Part(name, partial(_warm_up_robot, name)) for name in bundled_robots()]
    return [*parts_for(load("ur5e")), Part("calibrated arms", _warm_up_calibrated), *others]


def _warm_up_collisions() -> None:
    checker = load("planar2r").with_world(World()).checker
    assert checker is not None
    warm_up_search(checker)


def _warm_up_searches(arm: Arm) -> None:
    warming.warm_up_methods(arm)
    warming.warm_up_plain(load("planar2r", solver="dls"))  # Locking joints may leave such an arm.


def _warm_up_robot(name: str) -> None:
    load(name).warm_up()


def _warm_up_calibrated() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "calibrated.dh.yaml")
        file.write_text(_CALIBRATED)
        load(file).warm_up()
