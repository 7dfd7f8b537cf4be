"""The scene's markers, as they arrive over DDS, judged by FK."""

import time
from functools import cache

import numpy as np
import pytest
from helpers.robots import real_arm
from helpers.ros.processes import START_UP
from helpers.ros.viewer import Marker, Viewer, xyz_of

import ik_solvers
from ik_solvers.model.orientations import make_pose
from ik_solvers.ros.messages import pose_matrix
from ik_solvers.ros.scene import Scene

Q = np.array([0.0, -1.2, 1.5, -1.9, -1.57, 0.3])
load = cache(ik_solvers.load)


@pytest.fixture
def stage(node):
    """Opens the scene of an arm."""
    scenes = []

    def open_scene(arm):
        arm.ik(arm.fk(arm.home))  # Any compiling is over before a test starts to wait.
        scenes.append(Scene(node, arm))
        return scenes[-1]

    yield open_scene
    for scene in scenes:
        scene.close()


def points_of(marker):
    return np.array([xyz_of(point) for point in marker.points])


def poses_of(markers):
    return np.array([pose_matrix(marker.pose) for marker in markers])


def shape_poses(arm, q, links):
    return [arm.fk(q, link) @ shape.origin for link in links for shape in arm.robot.links[link]]


def is_red(marker):
    return marker.color.r > 0.9 and max(marker.color.g, marker.color.b) < 0.3


def test_each_solution_is_drawn_at_its_fk_and_stale_ones_go(node, stage):
    arm = load("ur5e")
    scene, viewer, target = stage(arm), Viewer(node), arm.fk(Q)
    moving = [f"link_{number}" for number in range(1, 7)]
    for count in (8, 2):
        found = arm.ik(target, Q, max_solutions=count)
        scene.show_solutions(target, found)
        viewer.until(lambda: np.allclose(viewer.target(), target[:3, 3]))
        viewer.says("target", f"{count} solutions")
        lines = viewer.layer("solutions", Marker.LINE_STRIP)
        ghost = [marker for marker in viewer.layer("solutions") if marker not in lines]
        np.testing.assert_allclose(poses_of(ghost), shape_poses(arm, found.q[0], moving), atol=1e-9)
        for line, q in zip(lines, found.q[1:], strict=True):
            for link in (*moving, arm.tip):
                assert abs(points_of(line) - arm.fk(q, link)[:3, 3]).max(axis=1).min() < 1e-9
        assert viewer.texts("labels") == [f"> {found.branches[0]} <", *found.branches[1:]]
        colors = [marker.color for marker in (ghost[0], *lines)]
        assert len({(color.r, color.g, color.b) for color in colors}) == count
        assert colors[0].a < 1


def test_no_ghost_covers_an_arm_that_stands_at_the_chosen_solution(node, stage):
    scene, viewer = stage(load("ur5e")), Viewer(node)
    scene.show_state(Q)
    viewer.until(lambda: viewer.layer("arm") and len(viewer.layer("solutions")) == 7)
    viewer.drag(load("ur5e").fk(Q + 0.1))
    assert viewer.layer("solutions", Marker.CYLINDER)
    scene.show_state(Q + 0.1)
    viewer.until(lambda: len(viewer.layer("solutions")) == 7)


@pytest.mark.parametrize("name", ["ur5e", "scara", "gantry", "arm7"])
def test_texts_have_lines_of_their_own_above_the_robot(node, stage, name):
    arm = load(name)
    scene, viewer, far = stage(arm), Viewer(node), make_pose([9.0, 0.0, 0.0])
    scene.show_motion(arm.plan([far @ arm.fk(arm.home)], start=arm.home), [far])
    viewer.until(lambda: viewer.texts("path") and viewer.texts("labels") and viewer.texts("help"))
    texts = [x for x in viewer.markers.values() if x.type == Marker.TEXT_VIEW_FACING]
    (place,) = {xyz_of(text.pose.position) for text in texts}
    rows = []  # Counted down from the middle, about which RViz centres a text.
    for text in texts:
        lines = text.text.split("\n")
        rows += [row - len(lines) / 2 for row, line in enumerate(lines) if line.strip()]
        assert max(len(line.strip()) for line in lines) <= 88
    assert np.diff(sorted(rows)).min() >= 1
    highest = max(
        pose[2, 3] for q in arm.chain.sample(50, 1) for pose in shape_poses(arm, q, arm.robot.links)
    )
    assert place[2] - 3 * texts[0].scale.z > highest


def test_the_help_goes_once_the_handle_is_used(node, stage):
    stage(arm := load("ur5e"))
    viewer = Viewer(node)
    viewer.says("help", "Drag the handle")
    viewer.drag(arm.fk(Q))
    viewer.until(lambda: not viewer.layer("help"))


@pytest.mark.parametrize("change", ["target", "state", "world"])
def test_a_refusal_goes_with_its_cause(node, stage, change):
    arm = load("ur5e")
    scene, viewer, far = stage(arm), Viewer(node), make_pose([0.0, 0.0, 2.0]) @ arm.fk(Q)
    arms = [arm.with_world(ik_solvers.World())]
    scene.follow_world(lambda: arms[-1])
    scene.show_state(Q)
    viewer.until(lambda: viewer.layer("arm"))
    scene.show_motion(arm.plan([far], start=Q), [far])
    viewer.says("path", "fails")
    if change == "target":
        viewer.drag(arm.fk(Q + 0.1))
    elif change == "state":
        scene.show_state(Q + 0.1)
    else:
        arms.append(arm.with_world(ik_solvers.World()))
    viewer.until(lambda: not viewer.layer("path"))


def test_only_a_handle_that_no_one_placed_comes_to_the_tool(node, stage):
    arm = load("ur5e")
    scene, viewer = stage(arm), Viewer(node)
    scene.show_state(Q)
    viewer.until(lambda: viewer.layer("arm") and viewer.layer("solutions"))
    scene.start_trace()
    viewer.until(lambda: not viewer.layer("solutions"))
    scene.show_state(Q + 0.1)
    viewer.until(lambda: np.allclose(viewer.target(), arm.fk(Q + 0.1)[:3, 3]))
    viewer.until(lambda: np.allclose(pose_matrix(viewer.handle.pose), arm.fk(Q + 0.1)))
    viewer.drag(arm.fk(Q + 0.2))
    scene.start_trace()
    scene.show_state(Q)
    later = time.monotonic() + 1.5
    viewer.until(lambda: time.monotonic() > later)
    np.testing.assert_allclose(viewer.target(), arm.fk(Q + 0.2)[:3, 3])


def test_the_arm_is_drawn_in_a_base_that_is_not_the_root(node, stage):
    arm = load("arm6", base="link_2", solver="dls")
    scene, viewer, q = stage(arm), Viewer(node), np.array([0.3, -0.4, 0.5, 0.6])
    scene.show_state(q)
    drawn = poses_of(viewer.until(lambda: viewer.layer("arm")))
    assert {marker.header.frame_id for marker in viewer.markers.values()} == {"link_2"}
    for pose in shape_poses(arm, q, ["link_2", "link_4", "link_6"]):
        assert abs(drawn - pose).max(axis=(1, 2)).min() < 1e-9


def test_an_unreachable_target_is_red_with_the_reason(node, stage):
    arm, target = load("ur5e"), make_pose([2.0, 0.0, 0.5])
    scene, viewer, found = stage(arm), Viewer(node), arm.ik(target)
    scene.show_solutions(target, found)
    viewer.says("target", found.message)
    assert all(map(is_red, viewer.layer("target")))
    assert not viewer.layer("solutions") and not viewer.layer("labels")


def test_missing_meshes_become_sticks_between_the_joints(node, stage):
    arm = real_arm("abb_irb120")
    scene, viewer = stage(arm), Viewer(node)
    scene.show_state(Q)
    sticks = viewer.until(lambda: viewer.layer("arm"))
    assert not any(marker.mesh_resource for marker in viewer.markers.values())
    ends = np.array(
        [
            pose_matrix(stick.pose)[:3] @ [0.0, 0.0, side * stick.scale.z / 2, 1.0]
            for stick in sticks
            for side in (-1, 1)
        ]
    )
    for number in range(2, 7):
        assert np.linalg.norm(ends - arm.fk(Q, f"link_{number}")[:3, 3], axis=1).min() < 1e-9


def test_a_mesh_that_exists_is_used(node, stage, tmp_path):
    mesh = tmp_path / "a part.stl"
    mesh.write_text("solid part\nendsolid part\n")
    cylinder = '<cylinder radius="0.104" length="0.03"/>'
    shape = f'<mesh filename="{mesh.as_uri()}" scale="2 3 4"/>'
    stage(ik_solvers.load(load("arm6").robot.urdf.replace(cylinder, shape)))
    viewer = Viewer(node)
    ghost = viewer.until(lambda: viewer.layer("solutions", Marker.MESH_RESOURCE))[0]
    assert ghost.mesh_resource == mesh.as_uri()
    assert xyz_of(ghost.scale) == pytest.approx((2, 3, 4), rel=0.01)


def test_a_late_viewer_gets_the_path_and_the_trace(node, stage):
    arm = load("ur5e")
    scene, start = stage(arm), arm.fk(Q)
    end = make_pose([0.0, 0.0, -0.1]) @ start
    motion = arm.plan([end], start=Q, speed=0.1)
    scene.show_motion(motion, [end])
    scene.start_trace()
    for q in motion.sample(np.linspace(0.0, motion.duration, 30))[0]:
        scene.show_state(q)
    viewer = Viewer(node)
    (trace,) = viewer.until(lambda: viewer.layer("trace"))
    (path,) = viewer.layer("path", Marker.LINE_STRIP)
    for points in map(points_of, (path, trace)):
        np.testing.assert_allclose(points[:, :2] - start[:2, 3], 0.0, atol=1e-4)
        np.testing.assert_allclose(points[[0, -1], 2], [start[2, 3], end[2, 3]], atol=2e-3)
    np.testing.assert_allclose(points_of(*viewer.layer("waypoints")), [end[:3, 3]])
    resting, cruising = path.colors[0], path.colors[len(path.colors) // 2]
    assert resting == path.colors[-1] and resting.b > 0.9 > 0.3 > cruising.b
    assert all(color in path.colors for color in trace.colors)
    scene.show_state(Q + 0.3)
    stray = viewer.until(lambda: viewer.layer("trace")[0].colors[len(trace.colors) :])
    assert stray[-1] not in path.colors
    scene.start_trace()
    viewer.until(lambda: not viewer.layer("trace"))


def test_a_failed_plan_is_marked_where_it_stopped(node, stage):
    arm = load("ur5e")
    scene, viewer, start = stage(arm), Viewer(node), arm.fk(Q)
    end = make_pose([0.0, 0.0, 2.0]) @ start
    motion = arm.plan([end], start=Q)
    scene.show_motion(motion, [end])
    viewer.says("path", motion.message[:40])
    (stop,) = viewer.layer("path", Marker.SPHERE)
    assert is_red(stop)
    np.testing.assert_allclose(xyz_of(stop.pose.position) - start[:3, 3], [0, 0, 0.34], atol=0.02)


def test_a_long_trace_stays_small_and_whole(node, stage):
    arm = load("ur5e")
    scene, viewer = stage(arm), Viewer(node)
    scene.start_trace()
    for turns in np.linspace(0.0, 6.0, 3000).reshape(6, -1):
        for turn in turns:
            scene.show_state(last := Q + np.eye(6)[0] * turn)
        end = arm.fk(last)[:3, 3]
        viewer.until(
            lambda end=end: any(
                np.allclose(xyz_of(line.points[-1]), end, atol=0.02)
                for line in viewer.layer("trace")
            )
        )
    points = points_of(*viewer.layer("trace"))
    assert len(points) <= 1000
    np.testing.assert_allclose(points[0], arm.fk(Q)[:3, 3])


def test_the_ellipsoid_has_the_shape_of_the_jacobian_and_warns(node, stage):
    arm = load("ur5e")
    scene, viewer = stage(arm), Viewer(node)
    scene.show_state(Q)
    (marker,) = viewer.until(lambda: viewer.layer("ellipsoid"))
    steps = 1e-6 * np.eye(6)
    jacobian = (arm.fk(Q + steps) - arm.fk(Q - steps))[:, :3, 3].T / 2e-6
    pose = pose_matrix(marker.pose)
    drawn, true = pose[:3, :3] * xyz_of(marker.scale), jacobian @ jacobian.T
    drawn = drawn @ drawn.T
    np.testing.assert_allclose(drawn / np.trace(drawn), true / np.trace(true), atol=1e-6)
    np.testing.assert_allclose(pose[:3, 3], arm.fk(Q)[:3, 3])
    scene.show_state(np.array([*Q[:4], 0.01, 0.0]))
    viewer.says("ellipsoid", "near the wrist singularity")


def test_the_workspace_comes_and_goes_on_request(node, stage):
    arm = load("planar2r")
    stage(arm)
    viewer = Viewer(node)
    viewer.choose("[ ] Show the workspace")
    (cloud,) = viewer.until(lambda: viewer.layer("reachable", Marker.SPHERE_LIST), timeout=START_UP)
    radii, reach = np.linalg.norm(points_of(cloud), axis=1), arm.fk([0.0, 0.0])[0, 3]
    assert 0.9 * reach < radii.max() <= reach + 1e-6
    assert viewer.texts("reachable") == ["blue dots: in reach"]
    viewer.choose("[x] Show the workspace")
    viewer.until(lambda: not viewer.layer("reachable") and not viewer.layer("dexterous"))


def test_nothing_is_drawn_until_someone_looks(node, stage):
    arm, looked = load("ur5e"), []

    def waypoints():
        looked.append(True)
        yield arm.fk(Q)

    stage(arm).show_motion(arm.plan([arm.fk(Q)], start=Q), waypoints())
    time.sleep(0.3)
    assert not looked
    viewer = Viewer(node)
    viewer.until(lambda: viewer.layer("waypoints"))
    assert looked
