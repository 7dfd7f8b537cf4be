"""The handle of a real solver process: dragging previews, and its menu moves the arm."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers.ros.processes import START_UP, new_namespace
from helpers.ros.viewer import Feedback, Viewer, pose_message, xyz_of

import ik_solvers
from ik_solvers.model.orientations import make_pose
from ik_solvers.ros.client import Client
from ik_solvers.ros.messages import pose_matrix

MOVE = "Move here in a straight line"
ARM = ik_solvers.load("ur5e")


@pytest.fixture(scope="module")
def namespace(module_processes):
    module_processes.serve(name := new_namespace(), "ur5e", "--sim")
    return name


@pytest.fixture
def viewer(node):
    return Viewer(node)


def shifted(arm, q, *offset):
    return make_pose(offset) @ arm.fk(q)


def arrives(viewer, arm, pose):
    viewer.until(lambda: np.allclose(arm.fk(viewer.q(arm))[:3, 3], pose[:3, 3], atol=1e-6))
    rest(viewer)


def rest(viewer):
    end = time.monotonic() + 0.5
    viewer.until(lambda: time.monotonic() > end and not viewer.has_goal())


def test_dragging_only_previews_and_the_menu_moves(viewer):
    q = viewer.q(ARM)
    target = shifted(ARM, q, 0.0, 0.02, 0.01)
    viewer.drag(target)
    rest(viewer)
    viewer.until(lambda: len(viewer.texts("labels")) == len(ARM.ik(target)))
    np.testing.assert_array_equal(viewer.q(ARM), q)
    viewer.choose(MOVE)
    arrives(viewer, ARM, target)
    viewer.until(lambda: viewer.layer("path") and viewer.layer("trace"))


def test_the_arm_moves_only_if_the_line_ends_on_the_chosen_branch(viewer):
    q = viewer.q(ARM)
    target = shifted(ARM, q, 0.0, -0.02, 0.0)
    own, *_, other = ARM.ik(target, q).branches
    viewer.drag(target)
    viewer.choose(f"[ ] {other}")
    viewer.says("labels", f"> {other} <")
    viewer.choose(MOVE)
    viewer.says("target", f"not moved: a straight line from here ends on {own}")
    np.testing.assert_array_equal(viewer.q(ARM), q)
    viewer.choose(f"[ ] {own}")
    viewer.choose(MOVE)
    arrives(viewer, ARM, target)
    viewer.choose("[ ] nearest")
    viewer.until(lambda: "[x] nearest" in viewer.menu())


def test_a_ghost_previews_and_a_joint_move_takes_the_chosen_branch(viewer, namespace):
    q = viewer.q(ARM)
    target = shifted(ARM, q, 0.0, 0.02, 0.0)
    found = ARM.ik(target, q)
    viewer.drag(target)
    viewer.choose(f"[ ] {found.branches[1]}")
    for entry in ("Preview the straight line", "Preview the move"):
        viewer.choose(entry)
        first = viewer.until(lambda: viewer.layer("preview"))[-1].pose
        viewer.until(lambda first=first: viewer.layer("preview")[-1].pose != first)
        if "line" in entry:
            viewer.until(lambda: not viewer.layer("preview"))
    np.testing.assert_array_equal(viewer.q(ARM), q)
    viewer.choose("Move here")
    viewer.until(lambda: abs(viewer.q(ARM) - q).max() > 1e-2 and not viewer.layer("preview"))
    viewer.choose("Stop")
    viewer.says("target", "ancel")
    with Client(namespace) as client:
        assert client.move_to(found.q[1] + 0.01, 1).status.code == ik_solvers.Status.OK
        rest(viewer)
        viewer.choose("Move here")
        viewer.until(lambda: np.allclose(viewer.q(ARM), found.q[1]))
        rest(viewer)
        assert client.move_to(q, 1).status.code == ik_solvers.Status.OK
    viewer.choose("[ ] nearest")
    viewer.until(lambda: "[x] nearest" in viewer.menu())
    rest(viewer)


def test_stop_ends_the_move_and_the_handle_returns_to_the_tool(viewer):
    q = viewer.q(ARM)
    target = shifted(ARM, q, 0.0, 0.3, 0.0)
    viewer.drag(target)
    viewer.choose(MOVE)
    viewer.until(lambda: abs(viewer.q(ARM) - q).max() > 1e-3)
    viewer.choose(MOVE)
    viewer.says("target", "another goal is running")
    viewer.choose("Stop")
    viewer.says("target", "ancel")
    rest(viewer)
    tool = ARM.fk(viewer.q(ARM))
    assert np.linalg.norm(tool[:3, 3] - target[:3, 3]) > 0.05
    viewer.choose("Put the handle on the tool")
    viewer.until(lambda: np.allclose(pose_matrix(viewer.handle.pose), tool))


@pytest.mark.parametrize("stop", [True, False])
def test_another_clients_goal_is_in_the_way_until_it_ends(viewer, namespace, stop):
    q = viewer.q(ARM)
    with Client(namespace) as client, ThreadPoolExecutor() as pool:
        move = pool.submit(
            client.move, [shifted(ARM, q, 0.0, -0.3 if stop else 0.06, 0.0)], speed=0.02
        )
        viewer.until(lambda: abs(viewer.q(ARM) - q).max() > 1e-3)
        viewer.choose(MOVE)
        viewer.says("target", "another goal is running")
        if stop:
            viewer.choose("Stop")
        assert move.result().status.code == ik_solvers.Status["CANCELED" if stop else "OK"]
    viewer.until(lambda: "another goal" not in viewer.texts("target")[0])
    rest(viewer)


def test_bad_feedback_moves_nothing(viewer):
    q = viewer.q(ARM)
    near = shifted(ARM, q, 0.01, 0.0, 0.0)
    viewer.drag(near)
    move = {"event_type": Feedback.MENU_SELECT, "menu_entry_id": viewer.menu()[MOVE]}
    broken = pose_message(near)
    broken.position.x = float("nan")
    viewer.send(broken, **move)
    viewer.send(pose_message(near), **move, marker_name="another")
    viewer.send(pose_message(near), **move, header=type(viewer.handle.header)(frame_id="tool0"))
    viewer.send(pose_message(near), **move | {"menu_entry_id": 999})
    rest(viewer)
    np.testing.assert_array_equal(viewer.q(ARM), q)
    viewer.drag(shifted(ARM, q, 0.0, 0.01, 0.0))


def test_rviz_is_offered_six_axes_and_the_menu(node, viewer):
    pytest.importorskip("interactive_markers")
    from visualization_msgs.srv import GetInteractiveMarkers

    client = node.create_client(GetInteractiveMarkers, "handle/get_interactive_markers")
    viewer.until(client.service_is_ready)
    reply = client.call_async(GetInteractiveMarkers.Request())
    viewer.until(reply.done)
    (handle,) = reply.result().markers
    assert MOVE in [entry.title for entry in handle.menu_entries]
    for mode in (handle.controls[0].MOVE_AXIS, handle.controls[0].ROTATE_AXIS):
        turns = [each.orientation for each in handle.controls if each.interaction_mode == mode]
        axes = [make_pose([0, 0, 0], quaternion=(*xyz_of(t), t.w))[:3, 0] for t in turns]
        assert abs(np.linalg.det(axes)) == pytest.approx(1.0)


def test_an_arm_of_three_joints_follows_the_position(ros, processes):
    arm, namespace = ik_solvers.load("spatial3r"), new_namespace()
    processes.serve(namespace, "spatial3r", "--sim")
    node = ros.create_node("tester", namespace=namespace)
    viewer = Viewer(node)
    target = shifted(arm, viewer.q(arm), 0.0, 0.02, 0.01)
    viewer.drag(target)
    viewer.says("target", "position only")
    viewer.choose(MOVE)
    arrives(viewer, arm, target)
    node.destroy_node()


def test_follow_takes_the_arm_along_with_the_handle_until_stop(viewer):
    q = viewer.q(ARM)
    viewer.drag(shifted(ARM, q, 0.0, 0.2, 0.0))
    viewer.choose("[ ] Follow")
    viewer.until(lambda: "[x] Follow" in viewer.menu(), timeout=START_UP)
    rest(viewer)
    np.testing.assert_allclose(viewer.q(ARM), q, atol=1e-6)  # The handle came to the tool.
    target = shifted(ARM, q, 0.02, 0.0, -0.02)
    viewer.drag(target)
    arrives(viewer, ARM, target)
    viewer.choose("Stop")
    viewer.until(lambda: "[ ] Follow" in viewer.menu())
    viewer.drag(ARM.fk(q))
    rest(viewer)
    arrives(viewer, ARM, target)
    viewer.choose(MOVE)
    arrives(viewer, ARM, ARM.fk(q))
