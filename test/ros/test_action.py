"""The action of a real node, on the simulated controller's topic and on its action."""

import math
from importlib.util import find_spec

import numpy as np
import pytest
from helpers.robots import robot_path
from helpers.ros.processes import new_namespace, require_ros

require_ros()

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, PoseStamped, Vector3
from helpers.ros.rig import PATIENT, Rig, distance_from_line, path_goal, roughness, shifted
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

import ik_solvers
from ik_solvers import Status
from ik_solvers.model.orientations import make_pose
from ik_solvers.ros.execution.playback import trajectory_fault
from ik_solvers.ros.messages import pose_matrix, pose_message, seconds_of
from ik_solvers_msgs.action import FollowCartesianPath
from ik_solvers_msgs.msg import Arc
from ik_solvers_msgs.srv import SolveFK, SolveIK

ARM = ik_solvers.load("ur5e")
QA = [0.0, -1.2, 1.5, -1.9, -1.57, 0.3]
A = ARM.fk(QA)


def start_rig(processes, *arguments, **parameters):
    namespace = new_namespace()
    processes.serve(namespace, *arguments, "--sim", **PATIENT | parameters)
    return Rig(namespace)


@pytest.fixture(scope="module")
def topic_rig(module_processes):
    with start_rig(module_processes, "ur5e") as rig:
        yield rig


@pytest.fixture(scope="module")
def action_rig(module_processes):
    if find_spec("control_msgs") is None:
        pytest.skip("control_msgs is not installed")
    controller = "sim_controller/follow_joint_trajectory"
    with start_rig(module_processes, "ur5e", "--controller", controller) as rig:
        yield rig


@pytest.fixture(params=["topic_rig", "action_rig"])
def rig(request):
    return request.getfixturevalue(request.param)


def test_a_real_urdf_is_solved_and_moved_along_a_line(processes):
    arm = ik_solvers.load(robot_path("ur5e"), "base_link", "tool0")
    with start_rig(processes, robot_path("ur5e"), "--base", "base_link", "--tip", "tool0") as rig:
        (zero,) = rig.call(SolveFK.Request(joint_state=JointState(position=[0.0] * 6))).poses
        assert pose_matrix(zero.pose)[:3, 3] == pytest.approx([0.8172, 0.2329, 0.0628], abs=1e-4)
        target = PoseStamped(pose=pose_message(arm.fk(QA)))
        assert len(rig.call(SolveIK.Request(target=target)).solutions) == 8
        start = arm.fk(rig.position())
        end = shifted(start, 0.05, 0.05, -0.08)
        goal = rig.send(path_goal([end]))
        assert goal.state == GoalStatus.STATUS_SUCCEEDED, goal.result.status.message
        np.testing.assert_allclose(arm.fk(rig.standstill()), end, atol=1e-6)
        assert distance_from_line(arm.fk(rig.track()[1]), start, end).max() < 1e-4


def test_a_path_there_and_back_is_followed_with_measured_feedback(rig):
    start, since = ARM.fk(rig.position()), len(rig.states)
    far = shifted(start, z=-0.06)
    goal = rig.send(path_goal([far, start], 0.1))
    assert (goal.result.status.code, goal.result.fraction) == (Status.OK, 1.0)
    np.testing.assert_allclose(ARM.fk(rig.standstill()), start, atol=1e-6)
    poses = ARM.fk(rig.track(since)[1])
    assert distance_from_line(poses, start, far).max() < 1e-4
    assert poses[:, 2, 3].min() < start[2, 3] - 0.04
    progress = np.array([feedback.progress for feedback in goal.feedback])
    depth = [start[2, 3] - feedback.pose.position.z for feedback in goal.feedback]
    assert (np.diff(progress) >= 0).all()
    np.testing.assert_allclose(depth, 0.12 * np.minimum(progress, 1 - progress), atol=2e-3)


def test_cancel_stops_on_the_path_while_everything_else_is_answered(rig):
    start, since = ARM.fk(rig.position()), len(rig.states)
    end = shifted(start, y=0.2)
    goal = rig.send(path_goal([end], 0.02)).reach(0.1)
    assert rig.call(SolveFK.Request()).status.code == Status.OK
    assert not rig.send(path_goal([start])).handle.accepted
    assert not goal.done()
    assert goal.cancel().state == GoalStatus.STATUS_CANCELED
    assert goal.result.status.code == Status.CANCELED
    travelled = (ARM.fk(rig.standstill()) - start)[1, 3] / 0.2
    assert 0.1 < travelled < 0.9
    assert goal.result.fraction == pytest.approx(travelled, abs=0.01)
    assert distance_from_line(ARM.fk(rig.track(since)[1]), start, end).max() < 1e-4
    assert rig.send(path_goal([start])).result.status.code == Status.OK


@pytest.mark.parametrize("lag", [0.0, 0.04])
def test_a_cancel_at_speed_is_smooth_on_an_arm_that_lags(processes, lag):
    with start_rig(processes, "ur5e", lag=lag) as rig:
        start, since = ARM.fk(rig.position()), len(rig.states)
        end = shifted(start, y=0.6)
        goal = rig.send(path_goal([end], 0.15)).reach(0.15).cancel()
        assert goal.result.status.code == Status.CANCELED, goal.result.status.message
        rig.standstill()
        stamps, q, velocity = rig.track(since)
        acceleration, step = roughness(stamps, q, velocity, ARM.max_acceleration)
        assert goal.result.fraction < 0.9
        assert distance_from_line(ARM.fk(q), start, end).max() < 1e-4
        # The lagging arm is interpolated between commands, which overshoots a little.
        assert acceleration <= (1.1 if lag else 1.0)
        assert step < 2e-4


def test_a_cancel_under_an_override_stops_in_time(processes):
    with start_rig(processes, "ur5e", speed_scaling=0.1, stall_timeout=2) as rig:
        start = ARM.fk(rig.position())
        end = shifted(start, y=0.5)
        goal = rig.send(path_goal([end], 0.4)).reach(0.08).cancel()
        assert goal.result.status.code == Status.CANCELED, goal.result.status.message
        assert distance_from_line(ARM.fk(rig.standstill()), start, end) < 1e-4
        assert goal.result.fraction < 0.9


def test_a_long_path_arrives_on_the_topic_in_windows(topic_rig):
    rig, count = topic_rig, len(topic_rig.trajectories)
    start, since = ARM.fk(rig.position()), len(rig.states)
    *zigzag, far = [shifted(start, z=-0.003 * leg - 0.02 * (leg % 2)) for leg in range(1, 40)]
    result = rig.send(path_goal([*zigzag, far], 0.05)).result
    assert result.status.code == Status.OK, result.status.message
    sizes = [len(each.points) for each in rig.trajectories[count:]]
    assert max(sizes) < 1000 < len(result.trajectory.points)
    stamps, q, velocity = rig.track(since)
    acceleration, step = roughness(stamps, q, velocity, ARM.max_acceleration)
    assert distance_from_line(ARM.fk(q), start, far).max() < 1e-4
    assert acceleration <= 1
    assert step < 2e-4


def test_cancel_at_once_leaves_the_arm_on_the_path(rig):
    start = ARM.fk(rig.position())
    end = shifted(start, z=-0.2)
    assert rig.send(path_goal([end], 0.01)).cancel().state == GoalStatus.STATUS_CANCELED
    assert distance_from_line(ARM.fk(rig.standstill()), start, end) < 1e-4


def test_a_path_that_cannot_finish_moves_nothing_unless_asked(topic_rig):
    rig = topic_rig
    q = rig.position()
    start = ARM.fk(q)
    waypoints = [shifted(start, z=0.01), shifted(start, z=2.0)]
    goal = rig.send(path_goal(waypoints))
    assert (goal.state, goal.result.status.code) == (GoalStatus.STATUS_ABORTED, Status.OUT_OF_REACH)
    assert (goal.result.waypoint, goal.result.trajectory.points) == (1, [])
    assert (rig.standstill() == q).all()
    partial = rig.send(path_goal(waypoints, 1.0, partial=True))
    assert (partial.state, partial.result.status.code) == (goal.state, Status.OUT_OF_REACH)
    risen = ARM.fk(rig.standstill())[2, 3] - start[2, 3]
    assert risen == pytest.approx(2.0 * partial.result.fraction, abs=1e-3)
    assert risen > 0.1


def test_staying_put_succeeds(topic_rig):
    q = topic_rig.position()
    assert topic_rig.send(path_goal([ARM.fk(q)])).state == GoalStatus.STATUS_SUCCEEDED
    assert (topic_rig.standstill() == q).all()


def test_a_start_away_from_the_arm_is_refused(topic_rig):
    q = topic_rig.position()
    start = JointState(name=ARM.joint_names[:1], position=[q[0] + 0.1])
    status = topic_rig.send(path_goal([A], start=start)).result.status
    assert status.code == Status.EXECUTION_FAILED
    assert f"{ARM.joint_names[0]!r} is 0.1 rad" in status.message
    assert (topic_rig.standstill() == q).all()


CORNER = [shifted(A, z=-0.05), shifted(A, 0.05, z=-0.05) @ make_pose([0, 0, 0], rpy=[0, 0.3, 0.3])]
TOOL = make_pose([0, 0, 0.1])


@pytest.mark.parametrize(
    "options",
    [
        {"speed": 0.02},
        {"angular_speed": 0.05},
        {"acceleration": 0.05},
        {"tolerance": 1e-5},
        {"angle_tolerance": 1e-5},
        {"blend_radius": 0.02},
        {"follow": "position"},
        {"follow": "axis", "tool_axis": (1.0, 0.0, 0.0)},
        {"speed": 5.0, "constant_speed": True},
    ],
    ids=str,
)
def test_each_option_plans_what_python_plans(topic_rig, options):
    fields = {"speed": 0.0, "plan_only": True, "start": JointState(position=QA), **options}
    if "tool_axis" in options:
        fields["tool_axis"] = Vector3(x=1.0)
    result = topic_rig.send(path_goal(CORNER, **fields)).result
    motion = ARM.plan(CORNER, QA, **options)
    assert not np.array_equal(motion.time, ARM.plan(CORNER, QA).time)
    assert result.status.code == motion.status
    assert result.speed_ratio == pytest.approx(motion.speed_ratio)
    points = result.trajectory.points
    np.testing.assert_allclose(
        [seconds_of(p.time_from_start) for p in points], motion.time, atol=1e-4
    )
    if motion:
        np.testing.assert_allclose([point.positions for point in points], motion.q, atol=1e-4)
        assert trajectory_fault(result.trajectory, ARM.joint_names, 0.0) is None


def planned_poses(rig, waypoints, **fields):
    result = rig.send(path_goal(waypoints, plan_only=True, **fields)).result
    assert result.status.code == Status.OK, result.status.message
    return ARM.fk([point.positions for point in result.trajectory.points])


def test_an_arc_in_a_link_frame_with_a_tool(topic_rig):
    q = topic_rig.position()
    poses = planned_poses(
        topic_rig,
        [shifted(TOOL, x=0.1)],
        header=Header(frame_id=ARM.tip),
        arcs=[Arc(waypoint=0, via=Point(x=0.05, y=0.05, z=0.1))],
        tool=pose_message(TOOL),
        start=JointState(position=QA),
    )
    points = (np.linalg.inv(A) @ poses @ TOOL)[:, :3, 3]
    np.testing.assert_allclose(np.linalg.norm(points - [0.05, 0, 0.1], axis=1), 0.05, atol=1e-4)
    assert points[:, 1].max() > 0.049
    assert (topic_rig.standstill() == q).all()


def test_a_free_start_begins_at_the_first_waypoint(topic_rig):
    poses = planned_poses(topic_rig, CORNER, free_start=True)
    np.testing.assert_allclose(poses[[0, -1]], CORNER, atol=1e-6)


def test_a_start_that_works_is_suggested(topic_rig):
    start = [*QA[:5], ARM.upper[5] - 0.1]
    turned = ARM.fk(start) @ make_pose([0, 0, 0], rpy=[0, 0, 0.5])
    result = topic_rig.send(
        path_goal([turned], plan_only=True, start=JointState(position=start))
    ).result
    assert result.status.code == Status.JOINT_LIMITS
    again = planned_poses(topic_rig, [turned], start=result.suggested_start)
    np.testing.assert_allclose(again[0], ARM.fk(start), atol=1e-6)
    goal = path_goal([turned], plan_only=True, start=JointState(position=start), look_ahead=False)
    assert not topic_rig.send(goal).result.suggested_start.position


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        (path_goal([]), "waypoint"),
        (path_goal([A], -1.0), "speed"),
        (path_goal([A], math.nan), "speed"),
        (path_goal([A, shifted(A, x=math.nan)]), "waypoints[1]"),
        (path_goal([A], header=Header(frame_id="nowhere")), "unknown frame"),
        (path_goal([A], free_start=True), "plan_only"),
        (path_goal([A], arcs=[Arc(waypoint=1)]), "only 1"),
        (FollowCartesianPath.Goal(waypoints=[pose_message(A)] * 100_001), "100,000"),
        (path_goal([A], follow="nose"), "position"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_goal_aborts_with_its_cause(topic_rig, goal, cause):
    sent = topic_rig.send(goal)
    assert (sent.state, sent.result.status.code) == (
        GoalStatus.STATUS_ABORTED,
        Status.INVALID_INPUT,
    )
    assert cause in sent.result.status.message
