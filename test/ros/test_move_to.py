"""Joint moves and approaches through a real node, on the simulated controller."""

import numpy as np
import pytest
from helpers.ros.processes import new_namespace, require_ros

require_ros()

from action_msgs.msg import GoalStatus
from helpers.move_judge import off_line, square
from helpers.ros.rig import PATIENT, Rig, move_goal, path_goal, shifted
from sensor_msgs.msg import JointState

import ik_solvers
from ik_solvers import Status
from ik_solvers.ros.client import Client
from ik_solvers.ros.messages import pose_matrix
from ik_solvers_msgs.action import MoveTo
from ik_solvers_msgs.msg import Via

ARM = ik_solvers.load("ur5e")
NEAR = ARM.home + 0.2


@pytest.fixture(scope="module")
def served(module_processes):
    module_processes.serve(namespace := new_namespace(), "ur5e", "--sim", **PATIENT)
    with Rig(namespace) as rig, Client(namespace) as client:
        yield rig, client


@pytest.fixture
def rig(served):
    assert served[1].move_to("home", 1).status.code == Status.OK
    return served[0]


@pytest.fixture
def client(rig, served):
    return served[1]


def end_of(result):
    assert result.status.code == Status.OK, result.status.message
    return np.array(result.trajectory.points[-1].positions)


def test_a_move_keeps_to_its_line_and_reports_its_progress(rig):
    since = len(rig.states)
    goal = rig.send(move_goal(NEAR))
    assert (goal.state, goal.result.fraction) == (GoalStatus.STATUS_SUCCEEDED, 1)
    np.testing.assert_allclose(rig.standstill(), NEAR, atol=1e-9)
    assert off_line(rig.track(since + 2)[1], ARM.home, NEAR).max() < 1e-6
    assert len(goal.feedback) > 3
    for each in goal.feedback:
        expected = ARM.fk(ARM.home + 0.2 * each.progress)
        np.testing.assert_allclose(pose_matrix(each.pose), expected, atol=0.01)


def test_a_cancel_stops_on_the_line_and_no_other_goal_runs_meanwhile(rig):
    since, far = len(rig.states), ARM.home + 1
    goal = rig.send(move_goal(far, 0.1)).reach(0.05)
    assert not rig.send(path_goal([ARM.fk(NEAR)])).handle.accepted
    assert not rig.send(move_goal(NEAR)).handle.accepted
    assert goal.cancel().state == GoalStatus.STATUS_CANCELED
    assert goal.result.fraction == pytest.approx((rig.standstill() - ARM.home)[0], abs=0.01)
    assert goal.result.fraction < 0.9
    assert off_line(rig.track(since + 2)[1], ARM.home, far).max() < 1e-4


def test_every_kind_of_goal_is_planned(rig, client):
    def planned(goal, **fields):
        return end_of(client.move_to(goal, plan_only=True, **fields))

    pose, step = ARM.fk(NEAR), shifted(np.eye(4), z=0.1)
    found = ARM.ik(pose, ARM.home)
    np.testing.assert_allclose(planned(pose), NEAR)
    np.testing.assert_allclose(planned(pose, branch=found.branches[-1]), found.q[-1])
    np.testing.assert_allclose(planned({ARM.joint_names[0]: 1}), [1, *ARM.home[1:]])
    np.testing.assert_allclose(planned("home", start=NEAR), ARM.home)
    ahead = ARM.fk(ARM.home) @ step
    np.testing.assert_allclose(ARM.fk(planned(step, frame=ARM.tip)), ahead, atol=1e-6)
    np.testing.assert_allclose(ARM.fk(planned(pose, tool=step)) @ step, pose, atol=1e-6)
    np.testing.assert_allclose(
        ARM.fk(planned(step @ pose, task="position"))[2, 3], pose[2, 3] + 0.1
    )
    points = client.move_to("home", via=[pose], plan_only=True).trajectory.points
    assert min(np.abs(point.positions - NEAR).max() for point in points) < 1e-6
    np.testing.assert_allclose(rig.standstill(), ARM.home, atol=1e-9)


def test_from_zeros_a_path_needs_an_approach(rig, client):
    assert client.move_to(np.zeros(6), 1).status.code == Status.OK
    corners, heard = square(ARM.fk([0, -1.2, 1.5, -1.9, -1.57, 0.3])), []
    assert "approach" in client.move(corners, 0.2).status.message
    result = client.move(
        corners, 0.2, feedback=lambda x, _: heard.append(x), approach=True, scale=1
    )
    np.testing.assert_allclose(rig.standstill(), end_of(result), atol=1e-9)
    np.testing.assert_allclose(client.fk(), corners[-1], atol=1e-6)
    assert result.approach_duration > 1 and heard[0] == 0 and heard == sorted(heard)


@pytest.mark.parametrize(
    ("goal", "status", "cause"),
    [
        (MoveTo.Goal(), Status.INVALID_INPUT, "exactly one"),
        (move_goal(NEAR, named_state="home"), Status.INVALID_INPUT, "exactly one"),
        (move_goal(NEAR, via=[Via()]), Status.INVALID_INPUT, "via[0]"),
        (MoveTo.Goal(named_state="away"), Status.INVALID_INPUT, "away"),
        (move_goal(NEAR[:5]), Status.INVALID_INPUT, "5 positions"),
        (move_goal(NEAR * np.nan), Status.INVALID_INPUT, "finite"),
        (move_goal(NEAR, 2.0), Status.INVALID_INPUT, "scale"),
        (move_goal(NEAR, task="position"), Status.INVALID_INPUT, "only to a target"),
        (move_goal(NEAR + 20), Status.JOINT_LIMITS, "past the upper limit"),
        (move_goal(NEAR, start=JointState(position=[0.0] * 6)), Status.EXECUTION_FAILED, "start"),
    ],
)
def test_a_bad_goal_aborts_with_its_cause_and_moves_nothing(rig, goal, status, cause):
    sent = rig.send(goal)
    assert (sent.state, sent.result.status.code) == (GoalStatus.STATUS_ABORTED, status)
    assert cause in sent.result.status.message
    np.testing.assert_allclose(rig.position(), ARM.home, atol=1e-9)
