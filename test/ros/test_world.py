"""A node with a world: its services, its answers, its drawing, and braking."""

import numpy as np
import pytest
from helpers.ros.processes import new_namespace, require_ros, wait_until

require_ros()

from helpers.cells import bin_mesh, cell_file, pose_at
from helpers.ros.rig import PATIENT, Rig, move_goal
from helpers.ros.viewer import Marker, Viewer
from sensor_msgs.msg import JointState, PointCloud2, PointField

import ik_solvers
from ik_solvers import Box, Mesh, Sphere, Status
from ik_solvers.ros.client import Client, NodeError
from ik_solvers_msgs.msg import WorldChange
from ik_solvers_msgs.srv import UpdateWorld

ARM = ik_solvers.load("ur5e")
UP = np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3])
ASIDE = UP + np.array([2, 0, 0, 0, 0, 0])
LOW = pose_at([0.5, 0.1, 0.1], [np.pi, 0, 0])
TABLE = "objects: [{name: table, box: [3, 3, 0.04], xyz: [0, 0, -0.03]}]"


@pytest.fixture(scope="module")
def served(module_processes, tmp_path_factory):
    (path := tmp_path_factory.mktemp("world") / "table.yaml").write_text(TABLE)
    module_processes.serve(namespace := new_namespace(), "ur5e", "--sim", world=path, **PATIENT)
    with Rig(namespace) as rig, Client(namespace) as client:
        yield rig, client, path


@pytest.fixture
def rig(served):
    rig, client, path = served
    assert rig.call(UpdateWorld.Request(file=str(path))).objects == ["table"]
    assert client.move_to(UP, 1).status.code == Status.OK
    return rig


@pytest.fixture
def client(rig, served):
    return served[1]


def pairs(reply):
    return [(contact.first, contact.second) for contact in reply.contacts]


def test_answers_honour_the_world(served, client):
    cell = ARM.with_world(ik_solvers.read_world(served[2]))
    assert 0 < len(client.ik(LOW).solutions) == len(cell.ik(LOW)) < 8
    assert client.ik(pose_at([0.4, 0.2, -0.02])).status.code == Status.COLLISION
    free, down = client.check_collision(), np.array([0, 0.5, 0, 0, 0, 0])
    assert not free.collides and free.clearance == pytest.approx(cell.clearance(UP), abs=1e-6)
    hit = client.check_collision(down)
    assert (
        hit.collides and hit.status.code == Status.COLLISION and pairs(hit) == cell.contacts(down)
    )
    assert client.move_to(down).status.code == Status.COLLISION


def test_an_object_is_added_moved_carried_set_down_and_removed(client):
    beyond = pose_at([0, 0, 0.1])
    client.update_world("add", "part", Sphere(0.02), np.eye(4), "tool0")
    assert pairs(client.check_collision()) == [("link_6", "part")]
    client.update_world("move", "part", pose=beyond, frame="tool0")
    client.update_world("attach", "part")
    client.update_world("add", "post", Sphere(0.01), ARM.fk(ASIDE) @ beyond)
    assert pairs(client.check_collision(ASIDE)) == [("part", "post")]
    client.update_world("detach", "part")
    assert not client.check_collision(ASIDE).collides
    client.update_world("remove", "post")
    with pytest.raises(NodeError, match="unknown object 'post'"):
        client.update_world("remove", "post")


def test_a_cloud_is_read_in_its_own_frame_and_a_bad_request_changes_nothing(rig, client):
    fields = [PointField(name=x, offset=4 * i, datatype=7, count=1) for i, x in enumerate("xyz")]
    data = np.array([[np.nan] * 4, [np.inf] * 4, [0, 0, 0.005, 9]], "<f4").tobytes()
    cloud = PointCloud2(height=1, width=3, fields=fields, point_step=16, row_step=48, data=data)
    cloud.header.frame_id = "tool0"
    good = WorldChange(name="cloud", shape="points", dimensions=[0.01], cloud=cloud)
    for fields in (
        {"shape": "box", "dimensions": [1.0, np.nan, 1.0]},
        {"shape": "cone"},
        {"shape": "mesh", "vertices": [0.0] * 9, "faces": [0, 1, 7]},
        {"shape": "points", "dimensions": [0.1], "cloud": PointCloud2(height=9, width=9)},
        {"shape": "sphere", "dimensions": [0.1], "touches": ["nothing"]},
        {"operation": 9},
    ):
        reply = rig.call(UpdateWorld.Request(changes=[good, WorldChange(name="x", **fields)]))
        assert reply.status.code == Status.INVALID_INPUT
    assert rig.call(UpdateWorld.Request()).objects == ["table"]
    rig.call(UpdateWorld.Request(changes=[good]))
    assert pairs(client.check_collision()) == [("link_6", "cloud")]


def test_a_change_brakes_a_motion_only_if_it_blocks_the_rest(rig, client):
    goal = rig.send(move_goal(ASIDE, 0.1)).reach(0.2)
    client.update_world("add", "behind", Sphere(0.02), ARM.fk(UP))
    goal.reach(0.3)
    client.update_world("add", "ahead", Box([0.1] * 3), ARM.fk(UP + 0.8 * (ASIDE - UP)))
    assert goal.result.status.code == Status.COLLISION
    assert "touches ahead" in goal.result.status.message
    assert rig.standstill()[0] < 1.4 and not client.check_collision().collides
    assert "goes round" in client.move_to(ASIDE, 1).status.message


def test_the_world_what_is_held_contacts_and_colliding_branches_are_drawn(ros, rig, client):
    client.update_world("add", "bin", Mesh(*bin_mesh(0.2, 0.1)), pose_at([1, 1, 0]))
    client.update_world("add", "part", Sphere(0.02))
    client.update_world("attach", "part", pose=pose_at([0, 0, 0.1]))
    node = ros.create_node("viewer", namespace=rig.namespace)
    try:
        viewer = Viewer(node)
        viewer.until(lambda: viewer.layer("held"))
        client.ik(LOW)
        viewer.until(lambda: viewer.layer("colliding"))
        assert [x.type for x in viewer.layer("world")] == [Marker.CUBE, Marker.TRIANGLE_LIST]
        assert not viewer.layer("contacts")
        client.update_world("add", "ball", Sphere(0.02), ARM.fk(UP))
        viewer.says("contacts", "touches ball")
    finally:
        node.destroy_node()


def test_a_gripper_is_where_joint_states_has_it(processes, node, namespace, tmp_path):
    text = cell_file("ur5", "urdf").read_text()
    text = text.replace('filename="meshes', 'filename="package://meshes').replace(
        '<joint name="robotiq_85_base_joint" type="fixed">',
        '<joint name="robotiq_85_base_joint" type="prismatic"><limit upper="1" velocity="1"/>',
    )
    (tmp_path / "r.urdf").write_text(text)
    folder, srdf = cell_file("ur5", "urdf").parent, cell_file("ur5", "srdf")
    options = "--package-path", folder, "--srdf", srdf, "--group", "manipulator"
    processes.serve(namespace, str(tmp_path / "r.urdf"), *map(str, options), **PATIENT)
    arm = ik_solvers.load(tmp_path / "r.urdf", "base_link", "robotiq_85_base_link")
    publisher = node.create_publisher(JointState, "joint_states", 1)
    with Client(namespace) as client:
        client.update_world("add", "ball", Sphere(0.02), arm.fk([*UP, 0.3]))

        def collides_at(slide):
            publisher.publish(JointState(name=arm.joint_names, position=[*UP, slide]))
            reply = client.check_collision()
            return reply.collides if reply.status.code != Status.NO_STATE else None

        wait_until(lambda: collides_at(0.3))
        wait_until(lambda: collides_at(0.6) is False)
        assert client.check_collision({"robotiq_85_base_joint": 0.3}).collides
