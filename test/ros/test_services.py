"""The services of a real node in another process."""

import math

import numpy as np
import pytest
from helpers.ros.processes import new_namespace, require_ros, wait_until

require_ros()

from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from helpers.ros.rig import PATIENT, Rig, shifted
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

import ik_solvers
from ik_solvers import Status
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.tree import link_poses
from ik_solvers.ros.messages import pose_matrix, pose_message
from ik_solvers_msgs import msg
from ik_solvers_msgs.srv import SolveFK, SolveIK, SolveIKBatch, SolveJacobian

ARM = ik_solvers.load("ur5e")
NAMES = ARM.joint_names
QA = [0.0, -1.2, 1.5, -1.9, -1.57, 0.3]
LINK = ARM.robot.joints[NAMES[2]].child


def true_pose(q, link=ARM.tip):
    """By the tree walk, which shares no code with the kernels."""
    return link_poses(ARM.robot, dict(zip(NAMES, q, strict=True)))[link]


POSE = true_pose(QA)


@pytest.fixture(scope="module")
def rig(module_processes):
    namespace = new_namespace()
    module_processes.serve(namespace, "ur5e", "--sim", **PATIENT)
    with Rig(namespace) as rig:
        yield rig


def ik_request(pose=POSE, frame="", **fields):
    target = PoseStamped(header=Header(frame_id=frame), pose=pose_message(pose))
    return SolveIK.Request(**{"target": target, "seed": JointState(position=QA), **fields})


def solve(rig, *arguments, **fields):
    reply = rig.call(ik_request(*arguments, **fields))
    assert reply.status.code == Status.OK, reply.status.message
    return np.array([solution.positions for solution in reply.solutions])


def test_status_codes_are_those_of_python():
    codes = {name: getattr(msg.Status, name) for name in dir(type(msg.Status)) if name[0].isupper()}
    assert codes == {status.name: status.value for status in Status}


def test_every_branch_comes_labelled_checked_and_nearest_first(rig):
    reply = rig.call(ik_request())
    assert reply.joint_names == NAMES
    assert len({solution.branch for solution in reply.solutions}) == len(reply.solutions) == 8
    np.testing.assert_allclose(reply.solutions[0].positions, QA, atol=1e-9)
    for solution in reply.solutions:
        np.testing.assert_allclose(true_pose(solution.positions), POSE, atol=1e-9)
        assert max(solution.position_error, solution.angle_error) < 1e-9
        assert not solution.singular


def test_no_reply_keeps_anything_of_the_one_before(rig):
    stretched = true_pose([0.0] * 6)
    for pose, options in (POSE, {"windings": True}), (stretched, {}), (POSE, {"max_solutions": 2}):
        reply, found = rig.call(ik_request(pose, **options)), ARM.ik(pose, QA, **options)
        assert [x.branch for x in reply.solutions] == found.branches
        assert [x.singular for x in reply.solutions] == found.singular.tolist()
        assert np.allclose([x.positions for x in reply.solutions], found.q, atol=1e-4)


@pytest.mark.parametrize("length", [1.0, 1 + 4e-7, 1 + 1e-3])
def test_a_pose_message_becomes_the_pose_of_its_numbers(length):
    for turn in Rotation.from_quat(np.random.default_rng(0).normal(size=(20, 4))):
        x, y, z, w = (length * turn.as_quat()).tolist()
        place, quaternion = Point(x=0.1, y=-2.0, z=3.0), Quaternion(x=x, y=y, z=z, w=w)
        pose = pose_matrix(Pose(position=place, orientation=quaternion))
        assert np.abs(pose[:3, :3] - turn.as_matrix()).max() < 1e-14
        assert pose[:, 3].tolist() == [0.1, -2.0, 3.0, 1.0] and not pose[3, :3].any()


def test_an_empty_state_is_the_current_one_and_a_partial_one_overlays_it(rig):
    (current,) = rig.call(SolveFK.Request()).poses
    assert current.header.frame_id == ARM.base
    np.testing.assert_allclose(pose_matrix(current.pose), true_pose(ARM.home), atol=1e-12)
    partial = JointState(name=[NAMES[4], NAMES[0]], position=[0.4, 0.2])
    (moved,) = rig.call(SolveFK.Request(joint_state=partial)).poses
    expected = true_pose([0.2, *ARM.home[1:4], 0.4, ARM.home[5]])
    np.testing.assert_allclose(pose_matrix(moved.pose), expected, atol=1e-12)
    np.testing.assert_allclose(
        solve(rig, true_pose(ARM.home), seed=JointState())[0], ARM.home, atol=1e-9
    )


def test_any_link_is_a_frame(rig):
    request = SolveFK.Request(
        joint_state=JointState(position=QA), links=[ARM.tip, ARM.base], frame_id=LINK
    )
    tip, base = (pose_matrix(stamped.pose) for stamped in rig.call(request).poses)
    np.testing.assert_allclose(true_pose(QA, LINK) @ tip, POSE, atol=1e-12)
    np.testing.assert_allclose(true_pose(QA, LINK) @ base, np.eye(4), atol=1e-12)
    np.testing.assert_allclose(solve(rig, tip, LINK)[0], QA, atol=1e-9)


def test_a_tf2_frame_is_honoured(rig):
    tf2_ros = pytest.importorskip("tf2_ros")
    table = tf2_ros.TransformStamped(header=Header(frame_id=ARM.base), child_frame_id="table")
    table.transform.translation = Vector3(x=0.3, y=0.0, z=0.1)
    table.transform.rotation = Quaternion(z=1.0, w=0.0)
    tf2_ros.StaticTransformBroadcaster(rig.node).sendTransform(table)
    target = np.linalg.inv(make_pose([0.3, 0, 0.1], rpy=[0, 0, math.pi])) @ POSE
    wait_until(lambda: rig.call(ik_request(target, "table")).solutions)
    np.testing.assert_allclose(solve(rig, target, "table")[0], QA, atol=1e-9)


def test_choosing_among_solutions(rig):
    assert len(solve(rig, max_solutions=3)) == 3
    reply = rig.call(ik_request(branch="down"))
    assert [solution.branch.split("/")[1] for solution in reply.solutions] == ["down"] * 4
    assert len(solve(rig, windings=True)) > 8
    for weights in ([100.0, 1, 1, 1, 1, 1], [1, 1, 100.0, 1, 1, 1]):
        q = solve(rig, weights=[float(weight) for weight in weights])
        assert (np.diff((q - QA) ** 2 @ weights) >= 0).all()
    assert len(solve(rig, solver="dls")) == 1


def test_a_locked_joint_stays_where_it_is_put(rig):
    q = solve(rig, task="position", locked=JointState(name=[NAMES[3]], position=[-1.0]))
    assert (q[:, 3] == -1.0).all()
    np.testing.assert_allclose(true_pose(q[0])[:3, 3], POSE[:3, 3], atol=1e-6)


def test_partial_tasks_match_their_part_and_leave_the_rest(rig):
    target = shifted(POSE, 0.05, 0.05, 0.05) @ make_pose([0, 0, 0], rpy=[0.3, 0.2, 1.0])

    def miss(**fields):
        return np.linalg.inv(target) @ true_pose(solve(rig, target, **fields)[0])

    def matches(part, expected=0.0):
        return np.abs(part - expected).max() < 2e-6

    off = miss(task="position")
    assert matches(off[:3, 3]) and not matches(off[:3, :3], np.eye(3))
    off = miss(task="orientation")
    assert matches(off[:3, :3], np.eye(3)) and not matches(off[:3, 3])
    off = miss(task="axis", tool_axis=Vector3(x=2.0))
    assert matches(off[:3, 3]) and matches(off[0, 0], 1.0) and not matches(off[2, 2], 1.0)
    off = miss(task="plane")
    assert matches(off[2, 3]) and not matches(off[:2, 3])
    off = miss(tolerance=[0.0, 0.0, 0.0, 0.0, 0.0, 0.5])
    assert matches(off[:3, 3]) and 0.1 < abs(math.atan2(off[1, 0], off[0, 0])) < 0.5 + 2e-6


@pytest.mark.parametrize("name", ["position_tolerance", "angle_tolerance"])
def test_an_impossible_tolerance_changes_the_outcome(rig, name):
    assert len(rig.call(ik_request(**{name: 1e-30})).solutions) < 8


def test_a_timeout_ends_a_search(rig):
    reply = rig.call(ik_request(shifted(POSE, z=0.9), solver="dls", timeout=1e-6))
    assert reply.status.code == Status.TIMEOUT


def test_the_closest_miss_is_never_a_solution(rig):
    far = shifted(POSE, x=3.0)
    assert not rig.call(ik_request(far)).closest
    reply = rig.call(ik_request(far, closest=True))
    assert (reply.status.code, reply.solutions) == (Status.OUT_OF_REACH, [])
    (closest,) = reply.closest
    miss = np.linalg.norm(true_pose(closest.positions)[:3, 3] - far[:3, 3])
    assert closest.position_error == pytest.approx(miss)


def test_a_batch_answers_the_targets_that_it_can(rig):
    other = shifted(POSE, z=-0.1)
    targets = [pose_message(pose) for pose in (POSE, shifted(POSE, x=3.0), other)]
    reply = rig.call(
        SolveIKBatch.Request(targets=targets, seed=JointState(position=QA), max_solutions=2)
    )
    assert (reply.status.code, list(reply.counts)) == (Status.OUT_OF_REACH, [2, 0, 2])
    assert "targets[1]" in reply.status.message
    rows = np.reshape(reply.positions, (4, 6))
    np.testing.assert_allclose([true_pose(q) for q in rows], [POSE, POSE, other, other], atol=1e-9)
    np.testing.assert_allclose(rows[0], QA, atol=1e-9)
    assert rig.call(SolveIKBatch.Request(targets=targets[:1])).status.code == Status.OK


def test_the_jacobian_matches_finite_differences(rig):
    state = JointState(position=QA)
    reply = rig.call(
        SolveJacobian.Request(joint_state=state, link=LINK, offset=Point(x=0.1), axes="tool")
    )
    steps = [true_pose(QA + 1e-7 * step, LINK) - true_pose(QA, LINK) for step in np.eye(6)]
    velocities = true_pose(QA, LINK)[:3, :3].T @ (np.array(steps) @ [0.1, 0, 0, 1])[:, :3].T / 1e-7
    np.testing.assert_allclose(np.reshape(reply.jacobian, (6, 6))[:3], velocities, atol=1e-6)
    reply = rig.call(SolveJacobian.Request(joint_state=state))
    assert reply.manipulability == pytest.approx(
        abs(np.linalg.det(np.reshape(reply.jacobian, (6, 6))))
    )


def with_pose(**parts):
    request = ik_request()
    for name, value in parts.items():
        setattr(request.target.pose, name, value)
    return request


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (ik_request(seed=JointState(position=[0.0] * 5)), "5 positions for 6 joints"),
        (ik_request(seed=JointState(name=["elbo"], position=[0.0])), "unknown joint 'elbo'"),
        (ik_request(seed=JointState(name=NAMES[:1] * 2, position=[0.0, 1.0])), "twice"),
        (ik_request(seed=JointState(position=[math.nan] * 6)), "finite"),
        (with_pose(position=Point(x=math.nan)), "finite"),
        (with_pose(orientation=Quaternion(w=0.0)), "quaternion"),
        (ik_request(frame="nowhere"), "unknown frame 'nowhere'"),
        (ik_request(task="place"), "plane"),
        (ik_request(solver="best"), "dls"),
        (ik_request(branch="sideways"), "sideways"),
        (ik_request(weights=[1.0]), "weights"),
        (ik_request(position_tolerance=-1.0), "position_tolerance"),
        (ik_request(timeout=1e6), "the most is 10"),
        (ik_request(tool_axis=Vector3(x=1.0)), "tool_axis is for"),
        (ik_request(task="position", tolerance=[0.0] * 6), "tolerance is for"),
        (SolveFK.Request(links=["hand"]), "'hand'"),
        (SolveFK.Request(links=[ARM.tip] * 10_001), "10,000"),
        (
            SolveIKBatch.Request(targets=[with_pose(position=Point(x=math.inf)).target.pose]),
            "targets[0]",
        ),
        (SolveIKBatch.Request(targets=[pose_message(POSE)] * 100_001), "100,000"),
        (SolveJacobian.Request(axes="world"), "tool"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named_and_the_node_lives_on(rig, bad, cause):
    status = rig.call(bad).status
    assert status.code == Status.INVALID_INPUT
    assert cause in status.message
    assert len(solve(rig)) == 8
