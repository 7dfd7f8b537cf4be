"""What the MoveIt plugin's worker answers, judged in the group's own variables."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from helpers.moveit_groups import (
    assert_solves,
    description_of,
    is_within_bounds,
    pose_of,
    random_values,
    variables_of,
)
from helpers.robots import INDEX, real_arm, with_joints

import ik_solvers
from ik_solvers.jit import COMPILED
from ik_solvers.moveit.group import Group
from ik_solvers.moveit.rounds import Query, Rounds, Stage, Wanted
from ik_solvers.orientations import make_pose

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
needs_numba = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
Q6, Q7 = np.array([0.2, 0.5, -0.4, 1.0, 0.6, -0.7]), np.full(7, 0.7)

EVERY_QUERY = """
import itertools, json, sys
import numpy as np
from ik_solvers.moveit.group import Group
from ik_solvers.moveit.rounds import Query, Rounds
from ik_solvers.startup.preparation import Preparation
from numba.core.event import install_recorder

group, loads = Group(json.load(sys.stdin)), 0
seed = np.full(group.size, 0.3)
poses = [group.arm.fk(seed * x) for x in (0, 1, 2)] + [np.eye(4), np.eye(4) + 9 * np.eye(4, k=3)]
for position_only in False, True:
    rounds = Rounds(group, position_only, 0)
    with Preparation(rounds.parts()) as preparation:
        preparation.wait()
    with install_recorder("numba:compiler_lock") as recorder:
        for pose, reach, wanted in itertools.product(poses, (None, seed), range(4)):
            if stage := rounds.answer(Query(pose, seed, reach, wanted, 1, 0, True)).next_stage:
                rounds.answer(Query(pose, seed, reach, wanted, stage, 1, True))
    loads += len(recorder.buffer)
print("loads:", loads)
"""


def offers(description, pose, seed, reach=None, wanted=Wanted.EACH, approximate=False, most=8):
    """The answer of each round, up to the `most`th."""
    rounds = Rounds(Group(description), description["position_only"], description["tolerance"])
    answers, stage = [], Stage.FIRST
    while stage and len(answers) < most:
        query = Query(pose, seed, reach, wanted, stage, len(answers), approximate)
        answers.append(rounds.answer(query))
        stage = answers[-1].next_stage
    return answers


def rows_of(answers):
    return [row for answer in answers for row in answer.rows]


def bundled(name, **settings):
    return description_of(ik_solvers.load(name), **settings)


@needs_numba
@pytest.mark.parametrize("position_only", [False, True])
@pytest.mark.parametrize("name", INDEX or ["ur5e"])
def test_every_offer_on_a_real_robot_is_right(name, position_only):
    description = description_of(real_arm(name), position_only=position_only)
    random = np.random.default_rng(0)
    goal, seed = random_values(description, random), random_values(description, random)
    pose = pose_of(description, goal)
    for start, reach in (seed, None), (goal + 0.01, np.full(len(goal), 0.03)):
        answers = offers(description, pose, start, reach, most=2)
        assert len(answers[0].rows)
        for row in rows_of(answers)[:10]:
            assert_solves(description, row, pose)
            assert reach is None or np.abs(row - start).max() <= 0.03 + 1e-12


def test_the_branches_come_nearest_first_and_then_their_other_turns():
    description = bundled("ur5e")
    seed = np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3])
    branches, turns = offers(description, pose_of(description, seed), seed)
    distances = np.linalg.norm(branches.rows - seed, axis=1)
    assert len(distances) == 8 and distances[0] < 1e-9 and (np.diff(distances) > 0).all()
    assert np.abs(turns.rows - (seed + math.tau * np.eye(6)[1])).max(axis=1).min() < 1e-9


def test_limits_of_countless_turns_are_not_listed():
    description = description_of(with_joints(ik_solvers.load("ur5e"), lower=-999999, upper=999999))
    assert len(offers(description, pose_of(description, Q6), Q6)) == 1


@needs_numba
def test_a_singular_wrist_goes_on_along_its_continuum():
    description, seed = bundled("arm6"), Q6 * [1, 1, 1, 1, 0, 1]
    pose = pose_of(description, seed)
    rows = np.array(rows_of(offers(description, pose, seed, most=3)))
    assert len(np.unique(rows[np.abs(rows[:, 4]) < 1e-3, 3].round(3))) > 5
    # Only an unequal share of the turn between joints 4 and 6 fits these limits.
    start, reach = seed + 0.5 * np.eye(6)[3], np.array([1, 1, 1, 0.4, 1, 0.15])
    row = offers(description, pose, start, reach, Wanted.ANY)[0].rows[0]
    assert_solves(description, row, pose)
    assert (np.abs(row - start) <= reach + 1e-12).all()


@needs_numba
def test_a_self_motion_is_followed_outwards_on_the_seeds_turn():
    arm = with_joints(ik_solvers.load("arm7"), lower=-math.inf, upper=math.inf)
    description, seed = description_of(arm), Q7 + 3 * math.tau
    pose = pose_of(description, seed)
    answers = offers(description, pose, seed)
    farthest = [np.linalg.norm(answer.rows - seed, axis=1).max() for answer in answers]
    assert farthest[0] < 1e-9 < farthest[1] < 0.3 < 2 < farthest[-1]
    for row in rows_of(answers):
        assert_solves(description, row, pose)
        assert np.abs(row - seed).max() <= math.pi


def test_a_joint_with_no_reach_stays_exactly_where_it_is():
    description = bundled("arm7")
    pose, seed = pose_of(description, Q7), Q7 + 0.1
    reach = np.array([math.inf] * 2 + [0.0] + [math.inf] * 4)
    [row] = offers(description, pose, seed, reach, Wanted.NEAREST, most=1)[0].rows
    assert_solves(description, row, pose)
    assert row[2] == seed[2]


def test_a_seed_too_far_outside_the_bounds_for_its_reach_has_no_solution():
    description = bundled("arm7")
    [answer] = offers(description, pose_of(description, Q7), Q7 + 9, np.ones(7))
    assert not len(answer.rows)


@needs_numba
@pytest.mark.parametrize("name", ["arm6", "arm7"])
def test_the_closest_pose_is_offered_only_on_request_and_is_marked(name):
    description = bundled(name)
    seed = Q7[: len(description["variables"])]
    far = pose_of(description, seed)
    far[:3, 3] *= 5
    assert [len(answer.rows) for answer in offers(description, far, seed)] == [0]
    [answer] = offers(description, far, seed, np.full(len(seed), 0.2), approximate=True)
    [row] = answer.rows
    misses = [np.linalg.norm((pose_of(description, q) - far)[:3, 3]) for q in (row, seed)]
    assert answer.is_approximate and misses[0] < misses[1] - 0.01
    assert is_within_bounds(description, row) and np.abs(row - seed).max() <= 0.2


@needs_numba
def test_an_arm_of_five_joints_follows_a_target_that_it_cannot_meet_on_its_own_branch():
    description, random = bundled("pitch_arm"), np.random.default_rng(0)
    for _ in range(20):
        seed = random_values(description, random)
        pose = pose_of(description, seed) @ make_pose([0, 0, 0], rpy=random.normal(0, 1e-4, 3))
        [answer] = offers(description, pose, seed, wanted=Wanted.ANY, approximate=True, most=1)
        assert np.abs(answer.rows[0] - seed).max() < 0.05


@needs_numba
@pytest.mark.parametrize("name", ["ur5e", "arm7"])
def test_no_query_compiles_or_loads_a_kernel_once_the_parts_are_ready(name):
    command = [sys.executable, "-c", EVERY_QUERY]
    given = {"input": json.dumps(bundled(name)), "text": True}
    assert subprocess.check_output(command, **given, timeout=900) == "loads: 0\n"


def test_variables_may_come_in_any_order_and_a_slide_may_have_any_axis():
    description = bundled("stanford")
    description["variables"].reverse()
    [slide] = [x for x in variables_of(description) if x["kind"] == "prismatic"]
    slide["axis"] = [1.7 * x for x in slide["axis"]]
    goal = random_values(description, np.random.default_rng(1))
    goal[3] = slide["upper"]
    pose = pose_of(description, goal)
    rows = offers(description, pose, goal + 0.01, most=1)[0].rows
    np.testing.assert_allclose(rows[0], goal, atol=1e-6)
    for row in rows:
        assert_solves(description, row, pose)


def test_a_joint_past_the_tip_stays_at_the_seed_and_its_mimic_binds_its_leader():
    arm = ik_solvers.load("arm7")
    description = description_of(arm, tip="link_5", position_only=True)
    last = variables_of(description)[6]
    last.update(leader="joint_3", multiplier=-2.0, offset=0.1, lower=-0.1, upper=0.3)
    pose = pose_of(description, Q7 * [1, 1, 0, 1, 1, 1, 1])
    rows = rows_of(offers(description, pose, Q7, most=3))
    assert rows
    for row in rows:
        assert_solves(description, row, pose)
        assert row[5] == Q7[5] and abs(row[2]) <= 0.1


def test_a_joint_that_its_bounds_hold_leaves_a_closed_form():
    description = bundled("arm7")
    variables_of(description)[2].update(lower=0.7, upper=0.7)
    pose = pose_of(description, Q7)
    with pytest.warns(ik_solvers.IKSolversWarning, match="joint_3"):
        rows = offers(description, pose, np.zeros(7))[0].rows
    assert len(rows) > 1 and (rows[:, 2] == 0.7).all()
    assert_solves(description, rows[-1], pose)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [({"axis": [0, 0, 0]}, "axis of joint 'joint_2'"), ({"lower": 9}, "bounds of joint 'joint_2'")],
)
def test_a_joint_that_cannot_be_used_is_named(fault, cause):
    description = bundled("arm7")
    variables_of(description)[1].update(fault)
    with pytest.raises(ik_solvers.ModelError, match=cause):
        Group(description)
