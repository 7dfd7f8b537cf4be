"""The bundled cell, and the demo's job in it from Python."""

import numpy as np
import pytest

import ik_solvers
from ik_solvers.cli.demo_job import PICK, PLACE
from ik_solvers.model.orientations import make_pose

ABOVE = make_pose([0.0, 0.0, 0.15])


def test_the_name_gives_way_to_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {"table", "wall", "part", "bin_left"} < set(ik_solvers.read_world("demo_cell"))
    (tmp_path / "demo_cell").write_text("objects: []\n")
    assert not list(ik_solvers.read_world("demo_cell"))
    with pytest.raises(ik_solvers.InputError, match=r"^other_cell: cannot be read"):
        ik_solvers.read_world("other_cell")


def test_the_wall_is_in_the_way_and_the_job_goes_round_it():
    arm, world = ik_solvers.load("ur5e"), ik_solvers.read_world("demo_cell")
    q = np.zeros(6)
    for goal in (PICK, PLACE):
        cell = arm.with_world(world)
        motion = cell.plan([ABOVE @ goal, goal], start=q, approach=True)
        assert motion, motion.message
        straight = np.linspace(q, motion.sample(motion.approach_duration)[0], 50)
        assert any("wall" in pair for each in straight for pair in cell.contacts(each))
        assert not cell.collides(motion.sample(np.linspace(0, motion.duration, 500))[0]).any()
        np.testing.assert_allclose(arm.fk(q := motion.q[-1]), goal, atol=1e-6)
        world.attach("part", "tool0", [0.0, 0.0, 0.032])
