"""The commands give and take the arm angle."""

import json

import numpy as np
import pytest

import ik_solvers
from ik_solvers.cli.main import main
from ik_solvers.orientations import make_pose

ARM = ik_solvers.load("arm7")
Q = "20 40 -30 -75 25 50 10"
START = np.radians(list(map(float, Q.split())))
ANGLE = ARM.arm_angle(START)


def test_fk_gives_the_angle_at_which_ik_finds_the_joints(capsys):
    assert main(f"fk arm7 {Q} --degrees --json".split()) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["arm_angle"] == pytest.approx(np.degrees(ANGLE))
    xyz, rpy = (" ".join(map(repr, facts[key])) for key in ("xyz", "rpy"))
    line = f"ik arm7 --xyz {xyz} --rpy {rpy} --degrees --arm-angle-ranges --seed {Q}"
    assert main([*line.split(), "--arm-angle", repr(facts["arm_angle"]), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert len(found["q"]) == 8 and found["q"][0] == pytest.approx(list(map(float, Q.split())))
    assert any(low < facts["arm_angle"] < high for low, high in found["arm_angle_ranges"])
    assert main(line.split()) == main(f"fk arm7 {Q} --degrees".split()) == 0
    assert {"arm angles (deg):", "arm angle (deg)"} <= {
        row[:17].strip() for row in capsys.readouterr().out.splitlines()
    }


def test_a_branch_filters_the_ranges_and_a_solver_is_refused(capsys):
    line = "ik arm7 --xyz 0.4 0.1 0.4 --rpy 3 0 0 --json"
    assert main(f"{line} --arm-angle-ranges --branch front/in".split()) == 0
    pose = make_pose([0.4, 0.1, 0.4], rpy=[3, 0, 0])
    given = np.array(json.loads(capsys.readouterr().out)["arm_angle_ranges"])
    assert given.size and given == pytest.approx(ARM.arm_angle_ranges(pose, branch="front/in"))
    assert main(f"{line} --arm-angle 0 --solver dls".split()) == 2
    assert "--solver does not apply" in capsys.readouterr().err


@pytest.mark.parametrize(("typed", "end"), [("hold", ANGLE), ("70", np.radians(70))])
def test_a_path_ends_at_the_angle(tmp_path, monkeypatch, typed, end):
    monkeypatch.chdir(tmp_path)
    x, y, z = ARM.fk(START)[:3, 3]
    (tmp_path / "to.csv").write_text(f"x,y,z\n{x},{y},{z - 0.1}\n")
    line = f"path arm7 to.csv --follow pose --start {Q} --degrees --arm-angle {typed} -o out.csv"
    assert main(line.split()) == 0
    last = np.loadtxt("out.csv", delimiter=",", skiprows=1)[-1, 1:8]
    assert ARM.arm_angle(np.radians(last)) == pytest.approx(end, abs=1e-5)
