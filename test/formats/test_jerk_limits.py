"""Jerk limits, from each file that can give one."""

import math
import pickle

import pytest
from helpers.model_files import LIMIT, joint, saved, urdf

import ik_solvers
from ik_solvers.errors import ModelError

TABLES = {
    "arm.yaml": "convention: standard\nunits: mm, deg\njoints:\n"
    "- {a: 500, alpha: 0, d: 0, max_jerk: 1800}\n- {a: 500, alpha: 0, d: 0}",
    "arm.csv": "standard DH\na (m), alpha, d (m), max jerk (deg/s³)\n0.5, 0, 0, 1800\n0.5, 0, 0,",
}


def test_urdf_and_a_limits_file(tmp_path):
    text = urdf(joint("j2", "upper", "fore", limit=f'{LIMIT} jerk="40"'))
    text = text.replace("<robot ", '<robot version="1.2" ')
    assert ik_solvers.load(text).max_jerk.tolist() == [math.inf, 40]
    limits = "joint_limits: {j1: {has_jerk_limits: true, max_jerk: 7}, j2: {has_jerk_limits: no}}"
    arm = ik_solvers.load(text, joint_limits=saved(tmp_path, "limits.yaml", limits))
    assert pickle.loads(pickle.dumps(arm)).max_jerk.tolist() == [7, 40]
    assert arm.lock({"j1": 0}).max_jerk.tolist() == [40]
    assert [line.split()[-1] for line in str(arm).splitlines()[1:4]] == [
        "jerk",
        "7.0000",
        "40.0000",
    ]


def test_a_mimic_binds_its_leader():
    mimic = '<mimic joint="j1" multiplier="-2"/>'
    text = urdf(joint("j2", "upper", "fore", limit=f'{LIMIT} jerk="40"', inner=mimic))
    assert ik_solvers.load(text).max_jerk.tolist() == [20]


@pytest.mark.parametrize("name", TABLES)
def test_a_dh_row_and_its_urdf(tmp_path, name):
    arm = ik_solvers.load(saved(tmp_path, name, TABLES[name]))
    for each in arm, ik_solvers.load(arm.robot.urdf):
        assert each.max_jerk == pytest.approx([10 * math.pi, math.inf])
    with pytest.raises(ModelError, match="negative"):
        ik_solvers.load(saved(tmp_path, name, TABLES[name].replace("1800", "-1")))
