"""Starting, configuring and ending the real programs."""

import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers.ros.processes import (
    COMMAND,
    SIMULATOR,
    START_UP,
    new_namespace,
    require_ros,
    wait_until,
)

require_ros()

import yaml
from helpers.ros.rig import PATIENT, Rig, distance_from_line, path_goal, shifted
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String

import ik_solvers
from ik_solvers import Status
from ik_solvers.errors import InputError
from ik_solvers.ros.client import Client, NodeError
from ik_solvers.ros.messages import LATCHED, pose_matrix
from ik_solvers.ros.parameters import start_from
from ik_solvers_msgs.srv import SolveFK, SolveIK

ARM = ik_solvers.load("ur5e")
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SOLVER = (
    sys.executable,
    "-c",
    "import sys, ik_solvers.ros.process as p; sys.exit(p.solver_main())",
)
WHOLE_NUMBERS = """<robot name="slide"><!-- note: x --><link name="foot"/><link name="cart"/>
<joint name="rail" type="prismatic"><parent link="foot"/><child link="cart"/><origin xyz="1 0 0"/>
<axis xyz="0 0 1"/><limit lower="0" upper="2" velocity="1" effort="1"/></joint></robot>"""
PLUGIN = """
import numpy as np
from ik_solvers.solvers.base import Candidates, Solver

class Rail(Solver):
    name, priority, branches, reason = "rail", 1000, ("only",), "it is a rail"

    def solve(self, request):
        height = request.goal.pose[2, 3]
        return Candidates(np.array([[height], [height + 1]]), np.array([0, 0]))
"""


def cart_position(rig):
    (stamped,) = rig.call(SolveFK.Request(joint_state=JointState(position=[1.0]))).poses
    return pose_matrix(stamped.pose)[:3, 3].tolist()


def assert_clean_exit(process, signal_number):
    assert process.stop(signal_number) == 0
    assert "Traceback" not in process.output


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_arm_first(processes, namespace, signal_number):
    server = processes.serve(namespace, "ur5e", "--sim", **PATIENT)
    with Rig(namespace) as rig:
        start = ARM.fk(rig.position())
        end = shifted(start, y=0.3)
        goal = rig.send(path_goal([end], 0.02)).reach(0.03)
        server.popen.send_signal(signal_number)
        assert "shutting down" in goal.result.status.message
        assert_clean_exit(server, signal_number)
        _, q, velocity = rig.track()
        assert velocity.any() and not velocity[-1].any()
        assert distance_from_line(ARM.fk(q), start, end).max() < 1e-4


def test_repeated_signals_to_solver_and_simulator_cut_no_stop_short(processes, namespace):
    simulator = processes.start(
        *SIMULATOR, "--ros-args", "-r", f"__ns:={namespace}", "-p", "robot:=ur5e"
    )
    both = [processes.serve(namespace, "ur5e", **PATIENT), simulator.wait_for("Ready")]
    with Rig(namespace) as rig:
        wait_until(lambda: rig.call(SolveFK.Request()).poses)
        start = ARM.fk(rig.position())
        end = shifted(start, y=0.5)
        goal = rig.send(path_goal([end], 0.05)).reach(0.03)

        def signal_both():
            for process in both:
                process.popen.send_signal(signal.SIGINT)
            return all(process.popen.poll() is not None for process in both)

        wait_until(signal_both, lambda _: time.sleep(0.002))
        assert goal.result.status.message == "the node is shutting down"
        for process in both:
            assert_clean_exit(process, signal.SIGINT)
        _, q, velocity = rig.track()
        assert not velocity[-1].any()
        assert goal.result.fraction == pytest.approx((ARM.fk(q[-1]) - start)[1, 3] / 0.5, abs=1e-3)


def test_the_description_gives_way_to_a_drivers(processes, namespace):
    topic = f"{namespace}/robot_description"
    with Rig(namespace) as rig:
        first = processes.serve(namespace, "ur5e")
        wait_until(lambda: rig.node.count_publishers(topic))
        rig.node.create_publisher(String, "robot_description", LATCHED)
        first.wait_for("Leaving")
        wait_until(lambda: rig.node.count_publishers(topic) == 1)


def test_no_description_is_published_before_an_expected_driver_is_up(processes, namespace):
    with Rig(namespace) as rig:
        heard = []
        rig.node.create_subscription(
            String, "robot_description", lambda m: heard.append(m.data), LATCHED
        )
        remap = ("--ros-args", "-r", "joint_trajectory:=arm/joint_trajectory")
        server = processes.serve(namespace, "ur5e", *remap)
        time.sleep(2)  # Longer than a node without a driver waits.
        rig.node.create_publisher(String, "robot_description", LATCHED).publish(String(data="own"))
        server.wait_for("Leaving")
        assert wait_until(lambda: heard) == ["own"]


def test_the_robot_comes_from_the_topic_after_a_bad_one(processes, namespace):
    with Rig(namespace) as rig:
        publisher = rig.node.create_publisher(String, "robot_description", LATCHED)
        publisher.publish(String(data="ur5e"))
        solver = processes.start(*SOLVER, "--ros-args", "-r", f"__ns:={namespace}")
        solver.wait_for("Waiting for another")
        publisher.publish(String(data=WHOLE_NUMBERS))
        solver.wait_for("Ready")
        assert cart_position(rig) == [1.0, 0.0, 1.0]
        assert_clean_exit(solver, signal.SIGINT)


def test_parameters_of_whole_numbers_and_a_plugin(processes, namespace, tmp_path):
    parameters = {"robot_description": WHOLE_NUMBERS, "tool": [0, 1, 0], "state_timeout": 50}
    (tmp_path / "node.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    (tmp_path / "rail_plugin.py").write_text(PLUGIN)
    (record := tmp_path / "rail_plugin-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: rail_plugin\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[ik_solvers.solvers]\nrail = rail_plugin:Rail\n")
    solver = processes.start(
        *(
            *SOLVER,
            "--ros-args",
            "-r",
            f"__ns:={namespace}",
            "--params-file",
            tmp_path / "node.yaml",
        ),
        environment={"PYTHONPATH": ":".join([str(tmp_path), *sys.path])},
    ).wait_for("Ready")
    assert "it is a rail" in solver.output
    with Rig(namespace) as rig:
        assert cart_position(rig) == [1.0, 1.0, 1.0]
        request = SolveIK.Request(seed=JointState(position=[0.0]), solver="rail")
        request.target.pose.position.x = request.target.pose.position.y = 1.0
        request.target.pose.position.z = 0.5
        (checked,) = rig.call(request).solutions
        assert (list(checked.positions), checked.branch) == ([0.5], "only")
        heard = []
        rig.node.create_subscription(
            String, "robot_description", lambda m: heard.append(m), LATCHED
        )
        assert wait_until(lambda: heard)[0].data.endswith(WHOLE_NUMBERS)
    assert_clean_exit(solver, signal.SIGTERM)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"use_sim_time": 3}, "use_sim_time"),
        ({"stall_timeout": -1}, "stall_timeout must be"),
        ({"tip": "tool0"}, "tip as an argument"),
    ],
)
def test_a_bad_parameter_is_named(processes, namespace, parameters, cause):
    server = processes.serve(namespace, "ur5e", wait=False, **parameters).wait_for(cause)
    assert server.popen.wait(START_UP) == 2
    assert "Traceback" not in server.output


def test_motion_follows_simulation_time(processes, namespace):
    clock = f"{namespace}/clock"
    command = (
        "serve",
        "ur5e",
        "--sim",
        "--ros-args",
        "-r",
        f"__ns:={namespace}",
        "-r",
        f"/clock:={clock}",
    )
    settings = ("-p", "use_sim_time:=true", "-p", "state_timeout:=30", "-p", "stall_timeout:=10")
    processes.start(*COMMAND, *command, *settings).wait_for("Ready")
    with Rig(namespace) as rig:
        publisher, ticks = rig.node.create_publisher(Clock, clock, 10), iter(range(1, 10**9))
        # Five times as fast as the wall clock, at most.
        rig.node.create_timer(
            0.01, lambda: publisher.publish(Clock(clock=Time(seconds=next(ticks) / 20).to_msg()))
        )
        wait_until(lambda: rig.call(SolveFK.Request()).poses)
        end = shifted(ARM.fk(rig.position()), z=-0.1)
        result = rig.send(path_goal([end], 0.02)).result
        assert result.status.code == Status.OK, result.status.message
        np.testing.assert_allclose(ARM.fk(rig.standstill()), end, atol=1e-6)
        stamps, _, velocity = rig.track()
        assert np.ptp(stamps[velocity.any(axis=1)]) == pytest.approx(5.0, abs=1.0)
        assert stamps[-1] < time.time() / 2


def test_the_demo(processes):
    demo = processes.start(*COMMAND, "demo")
    assert demo.popen.wait(START_UP) == 0, demo.output
    assert demo.output.count("noflip") == 4
    assert demo.output.count("  free\n") == 2 and demo.output.count(" touches ") == 6
    assert "The part is in the bin, and the star ends 0.000 mm from where it began" in demo.output


@pytest.mark.parametrize(
    ("start", "expected"), [("[0,0,0,0,0,1]", [0, 0, 0, 0, 0, 1]), ("home", ARM.home)]
)
def test_the_simulated_arm_starts_where_it_is_told(processes, namespace, start, expected):
    settings = "-r", f"__ns:={namespace}", "-p", "robot:=ur5e", "-p", f"start:={start}"
    processes.start(*SIMULATOR, "--ros-args", *settings).wait_for("Ready")
    with Rig(namespace) as rig:
        np.testing.assert_allclose(rig.position(), expected)


def test_an_arm_that_names_no_home_starts_with_its_tool_down(processes, namespace, tmp_path):
    (file := tmp_path / "arm.urdf").write_text(ARM.robot.urdf.replace("<home ", "<unknown "))
    processes.start(*SIMULATOR, "--ros-args", "-r", f"__ns:={namespace}", "-p", f"robot:={file}")
    with Rig(namespace) as rig:
        q = rig.position()
    assert ARM.fk(q)[2, 2] < -0.999 and ARM.fk(q, "link_3")[2, 3] > 0.5


@pytest.mark.parametrize(
    ("start", "cause"),
    [("0 0", "6"), ("0 0 4 0 0 0", "outside the limits of elbow_joint"), ("up", "named state")],
)
def test_a_bad_start_is_refused(start, cause):
    with pytest.raises(InputError, match=f"the parameter start.*{cause}"):
        start_from(ARM, start)


def test_a_terminated_demo_takes_its_node_along(processes):
    demo = processes.start(*COMMAND, "demo").wait_for("Starting the node")
    (node,) = demo.wait_for_children(1)
    assert demo.stop(signal.SIGTERM) == -signal.SIGTERM
    assert not Path("/proc", node).exists()


@pytest.fixture(scope="module")
def served(module_processes):
    namespace = new_namespace()
    module_processes.serve(namespace, "ur5e", "--sim", **PATIENT)
    return namespace


@pytest.mark.parametrize(
    ("name", "lines", "shift"),
    [("solve_ik", 8, 0.0), ("circle", 1, 0.0), ("pick_and_place", 2, 0.15)],
)
def test_the_examples(processes, served, name, lines, shift):
    with Client(served) as client:
        start = client.fk()
        example = processes.start(sys.executable, EXAMPLES / f"{name}.py", served)
        assert example.popen.wait(START_UP) == 0, example.output
        assert len(example.output.splitlines()) == lines
        np.testing.assert_allclose(client.fk(), shifted(start, y=shift), atol=1e-6)


def test_the_client_converts_its_arguments_and_cancels_when_interrupted(served):
    def interrupt(progress, _):
        if progress > 0.01:
            raise KeyboardInterrupt

    with Client(served) as client:
        np.testing.assert_allclose(
            client.fk([0, 0, 1, 0, 1, 0]), ARM.fk([0, 0, 1, 0, 1, 0]), atol=1e-12
        )
        start = client.fk()
        reply = client.ik(
            start, {ARM.joint_names[0]: 0}, weights=[1] * 6, max_solutions=np.int64(2)
        )
        assert len(reply.solutions) == 2
        with pytest.raises(InputError, match="blend_radius"):
            client.move([start], blend=1)
        with pytest.raises(NodeError, match="'hand'"):
            client.fk(link="hand")
        with pytest.raises(KeyboardInterrupt):
            client.move([shifted(start, z=-0.2)], 0.01, feedback=interrupt)
        assert start[2, 3] - 0.15 < client.fk()[2, 3] < start[2, 3]
        assert client.move(start, 1).status.code == Status.OK
    with Client(new_namespace(), timeout=0.1) as client, pytest.raises(NodeError, match="solve_fk"):
        client.fk()
