"""The arm angle through a real solver process: its services, its action, and the elbow's ring."""

import numpy as np
import pytest
from helpers.ros.processes import new_namespace
from helpers.ros.viewer import Feedback, Viewer, pose_message
from helpers.seven_joints import angle_gaps

import ik_solvers
from ik_solvers import Status
from ik_solvers.orientations import make_pose
from ik_solvers.ros.client import Client
from ik_solvers.ros.messages import pose_matrix
from ik_solvers.ros.scene.pen import Pen
from ik_solvers.ros.scene.ring import Ring
from ik_solvers_msgs.srv import SolveFK

ARM = ik_solvers.load("arm7")
Q = np.array([0.3, 0.7, -0.5, -1.3, 0.4, 0.9, 0.2])
POSE, ANGLE = ARM.fk(Q), ARM.arm_angle(Q)


@pytest.fixture(scope="module")
def namespace(module_processes):
    module_processes.serve(name := new_namespace(), "arm7", "--sim")
    return name


@pytest.fixture
def client(namespace):
    with Client(namespace) as client:
        yield client


def test_the_services_take_and_give_it(client):
    reply = client.ik(POSE, Q, arm_angle=0.0, arm_angle_ranges=True)
    rows = np.array([each.positions for each in reply.solutions])
    assert len(rows) == len(ARM.ik(POSE, arm_angle=0.0)) > 1
    assert angle_gaps(ARM.arm_angle(rows), 0.0).max() < 1e-6
    assert list(reply.arm_angle_ranges) == pytest.approx(
        ARM.arm_angle_ranges(POSE).ravel(), abs=1e-6
    )
    assert len(client.ik(POSE, Q).solutions) == 1
    assert client.ik(POSE, Q, arm_angle=np.nan).status.code == Status.INVALID_INPUT
    request = SolveFK.Request()
    request.joint_state.position = Q.tolist()
    assert list(client._call(client._fk, request).arm_angle) == pytest.approx([ANGLE])


@pytest.mark.parametrize("asked", ["hold", 0.0])
def test_a_path_holds_it_or_leads_it(client, asked):
    goal = {"waypoints": [make_pose([0, 0.1, -0.05]) @ POSE], "start": Q, "plan_only": True}
    result = client.move(**goal, arm_angle=asked)
    assert result.status.code == Status.OK
    end = ARM.arm_angle(result.trajectory.points[-1].positions)
    assert end == pytest.approx(ANGLE if asked == "hold" else asked, abs=1e-6)
    both = client.move(**goal, arm_angle=0.0, hold_arm_angle=True)
    assert both.status.code == Status.INVALID_INPUT


def test_the_ring_passes_through_the_elbow():
    marker = Ring(ARM.chain, Pen(ARM.base, 1.0)).marker(POSE, Q, ANGLE)
    elbow = ARM.fk(Q, ARM.robot.joints[ARM.joint_names[3]].child)[:, 3]
    along, outward, aside, _ = np.linalg.solve(pose_matrix(marker.pose), elbow)
    assert [along, aside] == pytest.approx([0, 0], abs=1e-9)
    assert 0.5 * marker.scale < outward < 0.65 * marker.scale


def test_turning_the_ring_swings_the_elbow_while_the_tool_stays(node):
    viewer = Viewer(node)
    q = viewer.q(ARM)
    pose, angle = ARM.fk(q), ARM.arm_angle(q)
    viewer.drag(pose)
    ring = pose_matrix(Ring(ARM.chain, Pen(ARM.base, 1.0)).marker(pose, q, angle).pose)
    turned = pose_message(ring @ make_pose([0, 0, 0], rpy=[0.2, 0, 0]))
    viewer.send(turned, marker_name="elbow", event_type=Feedback.POSE_UPDATE)
    viewer.says("labels", ARM.ik(pose, q, arm_angle=angle + 0.2).branches[0])
    viewer.choose("Move here in a straight line")
    viewer.until(lambda: angle_gaps(ARM.arm_angle(viewer.q(ARM)), angle + 0.2) < 1e-5)
    assert ARM.fk(viewer.q(ARM)) == pytest.approx(pose, abs=1e-5)
