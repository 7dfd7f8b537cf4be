"""What RViz is given: its config, and the description that it draws."""

import numpy as np
import pytest
import yaml
from helpers.robots import INDEX, robot_path
from helpers.ros.processes import wait_until
from helpers.ros.viewer import LATCHED

import ik_solvers
from ik_solvers.formats.packages import Packages
from ik_solvers.formats.sources import data_folder, read_robot
from ik_solvers.model.tree import link_poses
from ik_solvers.ros.scene.rviz import config_file, display_description, fitted_config


def test_the_config_names_the_topics_that_the_node_publishes(node, namespace, processes):
    config = yaml.safe_load((data_folder("config") / "demo.rviz").read_text())
    displays = {
        display["Class"].removeprefix("rviz_default_plugins/"): display
        for display in config["Visualization Manager"]["Displays"]
    }
    processes.serve(namespace, "ur5e", "--sim")

    def publisher_of(topic):
        return wait_until(lambda: node.get_publishers_info_by_topic(f"{namespace}/{topic}"))[0]

    for topic, kind in (
        (displays["RobotModel"]["Description Topic"], "std_msgs/msg/String"),
        (displays["MarkerArray"]["Topic"], "visualization_msgs/msg/MarkerArray"),
    ):
        publisher = publisher_of(topic["Value"])
        assert publisher.topic_type == kind
        assert publisher.qos_profile.durability == LATCHED.durability
        assert topic["Durability Policy"] == "Transient Local"
    handle = displays["InteractiveMarkers"]["Interactive Markers Namespace"]
    assert wait_until(lambda: node.count_subscribers(f"{namespace}/{handle}/feedback"))


def test_the_fixed_frame_is_the_robots_root():
    urdf = ik_solvers.load("arm6").robot.urdf.replace("base_link", "pedestal")
    config = fitted_config(ik_solvers.load(urdf))
    assert yaml.safe_load(yaml.safe_dump(config)) == config
    assert config["Visualization Manager"]["Global Options"]["Fixed Frame"] == "pedestal"


def test_the_camera_finds_an_arm_that_stands_far_from_the_root():
    near = ik_solvers.load("arm6")
    mount = """<link name="world"/><joint name="mount" type="fixed"><origin xyz="20 0 0"/>
        <parent link="world"/><child link="base_link"/></joint></robot>"""
    far = ik_solvers.load(near.robot.urdf.replace("</robot>", mount), base="base_link")
    one, other = (
        fitted_config(x)["Visualization Manager"]["Views"]["Current"] for x in (near, far)
    )
    assert other["Distance"] == pytest.approx(one["Distance"])
    assert other["Focal Point"]["X"] == pytest.approx(one["Focal Point"]["X"] + 20, abs=0.002)


@pytest.mark.parametrize("name", ["", "new/mine.rviz"])
def test_what_rviz_saves_is_there_the_next_time(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))
    arm = ik_solvers.load("arm6")
    file = config_file(arm, name)
    assert tmp_path in file.parents and yaml.safe_load(file.read_text()) == fitted_config(arm)
    file.write_text("saved")
    assert config_file(arm, name).read_text() == "saved"
    assert (config_file(ik_solvers.load("scara"), name) == file) == bool(name)
    with pytest.raises(ik_solvers.InputError, match=r"rviz_config: .* cannot be written"):
        config_file(arm, str(tmp_path))


@pytest.mark.parametrize("name", sorted(INDEX))
def test_the_displayed_robot_is_the_real_one_without_missing_meshes(name):
    robot = read_robot(robot_path(name))
    shown = read_robot(display_description(robot))
    positions = dict(zip(robot.joints, np.random.default_rng(0).uniform(-1, 1, 999), strict=False))
    poses = link_poses(shown, positions)
    for link, pose in link_poses(robot, positions).items():
        np.testing.assert_allclose(poses[link], pose, atol=1e-6)
    shapes = [shape for link in shown.links.values() for shape in link]
    assert len(shapes) > 3
    assert all(Packages(()).locate(shape.mesh).is_file() for shape in shapes if shape.mesh)
