"""The launch files, run by launch_pytest on a colcon install of this package."""

import os
import re
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from helpers.ros.processes import START_UP, is_running, new_namespace, wait_until
from helpers.ros.viewer import LATCHED, Viewer, xyz_of

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed")

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

import ik_solvers
from ik_solvers.formats.sources import data_folder
from ik_solvers.model.orientations import make_pose
from ik_solvers.ros.client import Client

needs_state_publisher = pytest.mark.skipif(
    "robot_state_publisher" not in get_packages_with_prefixes(),
    reason="robot_state_publisher is not installed",
)
LEFT, RIGHT = new_namespace(), new_namespace()
# The comment is no valid YAML, which is what launch takes a parameter for unless told otherwise.
URDF = ik_solvers.load("arm6").robot.urdf.replace("<link ", "<!-- note: x -->\n<link ", 1)


@pytest.fixture(scope="module")
def installed(ros, tmp_path_factory):
    """Makes the package's executables known to launch, building it unless a workspace has."""
    with pytest.MonkeyPatch.context() as patch:
        if "ik_solvers" not in get_packages_with_prefixes():
            if find_spec("colcon") is None:
                pytest.skip("colcon is not installed")
            folder, root = tmp_path_factory.mktemp("workspace"), Path(__file__).parents[2]
            build = [sys.executable, "-m", "colcon", "build", "--merge-install", "--paths", root]
            subprocess.run(build, cwd=folder, check=True, timeout=START_UP)
            (modules,) = (folder / "install").glob("**/python3*/*-packages")
            patch.setenv("AMENT_PREFIX_PATH", str(folder / "install"), prepend=os.pathsep)
            # The checkout comes first, because the kernels are cached for its files.
            patch.setenv("PYTHONPATH", f"{root}{os.pathsep}{modules}", prepend=os.pathsep)
        yield


def included(name, **arguments):
    source = PythonLaunchDescriptionSource(str(data_folder("launch") / f"{name}.launch.py"))
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])


@launch_pytest.fixture
def solver_alone(installed, namespace, tmp_path):
    (settings := tmp_path / "settings.yaml").write_text(
        "/**: {ros__parameters: {state_timeout: 3}}"
    )
    solver = included(
        "ik_solver",
        robot_description=URDF,
        tip="link_6",
        namespace=namespace,
        use_sim_time="true",
        servo_period="0.01",
        params_file=str(settings),
    )
    return LaunchDescription([solver, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def two_demos(installed):
    left = included("demo", robot_description=URDF, namespace=LEFT, rviz="false")
    right = included("demo", robot="puma560", namespace=RIGHT, rviz="false")
    return LaunchDescription([left, right, launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=solver_alone)
def test_the_solver_launches_alone_from_urdf_text(node, namespace):
    q = dict(zip(ik_solvers.load("arm6").joint_names, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], strict=True))
    with Client(namespace, timeout=START_UP) as client:
        pose = client.fk(q)
    np.testing.assert_allclose(pose, ik_solvers.load("arm6", tip="link_6").fk([*q.values()]))
    assert node.count_publishers(f"{namespace}/joint_states") == 0
    viewer, getter = Viewer(node), node.create_client(GetParameters, "ik_solver/get_parameters")
    viewer.until(getter.service_is_ready)
    names = ["use_sim_time", "state_timeout", "servo_period"]
    reply = getter.call_async(GetParameters.Request(names=names))
    simulated, timeout, period = viewer.until(reply.result).values
    assert (simulated.bool_value, timeout.integer_value, period.string_value) == (True, 3, "0.01")


@needs_state_publisher
@pytest.mark.launch(fixture=two_demos)
def test_two_demos_run_side_by_side(ros):
    for namespace, robot in ((LEFT, "arm6"), (RIGHT, "puma560")):
        node = ros.create_node("tester", namespace=namespace)
        check_demo(node, ik_solvers.load(robot))
        node.destroy_node()


def test_the_demo_does_its_job_in_its_cell(installed, processes, node, namespace):
    pytest.importorskip("ros2launch")
    launch = launched(processes, "job:=true", "rviz:=false", f"namespace:={namespace}")
    launch.wait_for("The part is in the bin")
    viewer = Viewer(node)
    places = [xyz_of(x.pose.position) for x in viewer.until(lambda: viewer.layer("world"))]
    assert abs(np.subtract(places, [-0.45, -0.35, 0.03])).max(axis=1).min() < 1e-4
    assert not viewer.layer("held") and not viewer.layer("contacts")
    os.killpg(launch.popen.pid, signal.SIGINT)
    assert launch.popen.wait(START_UP) == 0
    launched(processes, "job:=true", "robot:=scara").wait_for("so leave out robot")


def launched(processes, *arguments):
    # In a group of its own, to be signalled as by Ctrl-C. Launch then signals each node again.
    ros2 = "import os, sys, ros2cli.cli as c; os.setsid(); sys.exit(c.main())"
    command = ("launch", "ik_solvers", "demo.launch.py", *arguments)
    return processes.start(sys.executable, "-c", ros2, *command)


def test_the_demo_runs_on_without_rviz_and_ends_cleanly(installed, processes, namespace, tmp_path):
    if "rviz2" in get_packages_with_prefixes():
        pytest.skip("rviz2 is installed")
    pytest.importorskip("ros2launch")
    launch = launched(processes, f"namespace:={namespace}", f"rviz_config:={tmp_path}/a.rviz")
    launch.wait_for("rviz2 is not installed").wait_for("Ready in").wait_for("Ready: simulating")
    with Client(namespace, timeout=START_UP) as client:
        wait_until(lambda: client.ik(np.eye(4)).status.code != ik_solvers.Status.NO_STATE)
        target = make_pose([0.0, 0.0, -0.02]) @ client.fk()
        assert client.move([target]).status.code == ik_solvers.Status.OK
    nodes = re.findall(r"process started with pid \[(\d+)\]", launch.output)
    os.killpg(launch.popen.pid, signal.SIGINT)
    assert launch.popen.wait(START_UP) == 0
    assert launch.output.count("process has finished cleanly") == len(nodes) >= 2, launch.output
    assert not any(map(is_running, nodes))


def check_demo(node, arm):
    """The arm moves, and robot_state_publisher puts its links where FK does."""
    viewer, transforms, descriptions = Viewer(node), {}, []
    node.create_subscription(String, "display_description", descriptions.append, LATCHED)
    for topic, quality in (("tf", 10), ("tf_static", LATCHED)):
        node.create_subscription(
            TFMessage,
            topic,
            lambda message: transforms.update({t.child_frame_id: t for t in message.transforms}),
            quality,
        )
    viewer.until(lambda: viewer.layer("arm"), timeout=START_UP)
    target = make_pose([0.0, 0.0, -0.02]) @ arm.fk(arm.home)
    with Client(node.get_namespace(), timeout=START_UP) as client:
        assert client.move([target]).status.code == ik_solvers.Status.OK

    def tip_by_tf():
        pose, link = np.eye(4), arm.tip
        while link in transforms:
            step = transforms[link].transform
            turn = (*xyz_of(step.rotation), step.rotation.w)
            pose = make_pose(xyz_of(step.translation), quaternion=turn) @ pose
            link = transforms[link].header.frame_id
        return pose

    viewer.until(lambda: np.allclose(tip_by_tf(), target, atol=1e-5))
    viewer.until(lambda: viewer.handle and viewer.layer("trace") and descriptions)
    assert ik_solvers.load(descriptions[0].data, tip=arm.tip).robot.name == arm.robot.name
