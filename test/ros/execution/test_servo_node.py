"""The node's servo, on the simulated controller and on a forward one."""

import math
import signal

import numpy as np
import pytest
from helpers.ros.processes import SIMULATOR, new_namespace, require_ros, wait_until

require_ros()

from geometry_msgs.msg import PoseStamped
from helpers.ros.rig import PATIENT, move_goal, roughness
from helpers.ros.servo import ServoRig, twist_message
from helpers.servo_judge import moved, offsets
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

import ik_solvers
from ik_solvers import Status
from ik_solvers.ros.client import Client, NodeError
from ik_solvers.ros.messages import pose_message

ARM = ik_solvers.load("ur5e")
START = np.array([0, -1.2, 1.5, -1.9, -1.57, 0.3])
AT_START = {"start": f"'{' '.join(map(str, START))}'"}
CALM = {**PATIENT, "tracking_tolerance": 1.0, "servo_slack": 0.12}
"""Parameters under which a loaded machine neither ends the stream nor tears it."""


def start_simulator(processes, namespace):
    settings = "-r", f"__ns:={namespace}", "-p", "robot:=ur5e", "-p", f"start:={AT_START['start']}"
    processes.start(*SIMULATOR, "--ros-args", *settings).wait_for("Ready")


@pytest.fixture(scope="module")
def shared(module_processes):
    with ServoRig(new_namespace()) as rig:
        module_processes.serve(rig.namespace, "ur5e", "--sim", **CALM, **AT_START)
        yield rig


@pytest.fixture
def rig(shared):
    yield shared
    assert shared.enable(False).success
    shared.statuses.clear()


def test_it_is_off_until_enabled_and_forgets_what_came_before(rig):
    start = rig.position()
    assert wait_until(lambda: rig.statuses)[-1].code == Status.CANCELED
    rig.stream(twist_message(z=0.1), seconds=0.2)
    assert rig.enable().success
    assert np.allclose(rig.standstill(), start, atol=1e-12, rtol=0)


def test_an_unstamped_twist_moves_the_tool_straight_and_silence_brakes_it(rig):
    here, since = ARM.fk(rig.position()), len(rig.states)
    assert rig.enable().success
    rig.stream(twist_message(y=0.1), until=lambda: ARM.fk(rig.last())[1, 3] > here[1, 3] + 0.04)
    rig.rest()
    stamps, q, velocity = rig.track(since)
    assert np.abs(np.delete(offsets(ARM, q, here), 1, axis=1)).max() < 2e-4
    load, step = roughness(stamps, q, velocity, ARM.max_acceleration)
    assert load < 1.01
    assert step < 1e-6


def test_poses_twists_and_velocities_in_their_frames_through_the_client(rig):
    with Client(rig.namespace) as client, client.servo() as servo:
        goal = moved(client.fk(), [0.01, 0, 0.02], [0, 0, 0.05])

        def keep_sending(done, **command):
            wait_until(lambda: servo.send(**command) or done())

        def misses(pose):
            return offsets(ARM, rig.last()[None], pose)[0]

        keep_sending(lambda: abs(misses(goal)).max() < 1e-5, pose=goal)
        assert servo.status is Status.OK
        keep_sending(lambda: misses(goal)[2] < -0.01, twist=[0, 0, 0.05, 0, 0, 0], frame=ARM.tip)
        assert np.abs(np.cross(misses(goal)[:3], goal[:3, 2])).max() < 1e-4
        before = rig.rest()
        here, axis = ARM.fk(before), ARM.fk(before, "link_6")[:3, 0]
        keep_sending(
            lambda: misses(here)[:3] @ axis > 0.01, twist=[0.05, 0, 0, 0, 0, 0], frame="link_6"
        )
        assert np.abs(np.cross(misses(here)[:3], axis)).max() < 1e-4
        before = rig.rest()
        keep_sending(lambda: rig.last()[5] > before[5] + 0.05, velocity={"wrist_3_joint": 0.5})
    assert np.allclose(rig.standstill()[:5], before[:5], atol=1e-9)


def test_bad_commands_are_dropped_with_a_status(rig):
    start = rig.position()
    assert rig.enable().success
    nowhere = PoseStamped(pose=pose_message(moved(ARM.fk(start), [0.1, 0, 0])))
    nowhere.header.frame_id = "nowhere"
    broken = PoseStamped()
    broken.pose.position.x = math.nan
    for message, cause in (
        (twist_message(x=math.nan), "servo/twist: the twist holds nan"),
        (nowhere, "'nowhere'"),
        (broken, "nan"),
        (JointState(name=["knee"], velocity=[1.0]), "'knee'"),
        (JointState(velocity=[1.0]), "must have 6 values"),
        (JointState(name=["elbow_joint"] * 2, velocity=[1.0, 1.0]), "twice"),
    ):
        rig.statuses.clear()
        rig.stream(message, until=lambda: rig.has_status(Status.INVALID_INPUT, cause))  # noqa: B023
    assert np.allclose(rig.standstill(), start, atol=1e-12, rtol=0)
    rig.stream(twist_message(z=0.05), until=lambda: np.abs(rig.last() - start).max() > 0.01)


def test_the_servo_and_a_goal_never_have_the_arm_together(rig):
    start = rig.position()
    assert rig.enable().success
    assert not rig.send(move_goal(start + 0.1)).handle.accepted
    rig.stream(twist_message(x=-0.1), until=lambda: np.abs(rig.last() - start).max() > 0.02)
    assert rig.enable(False).success
    goal = rig.send(move_goal(start + 0.5, scale=0.01)).reach(0.0)
    reply = rig.enable()
    assert (reply.success, reply.message) == (False, "a goal is running")
    with Client(rig.namespace) as client, pytest.raises(NodeError, match="a goal is running"):
        client.servo().__enter__()
    assert goal.cancel().result.status.code == Status.CANCELED


def test_an_obstacle_that_appears_holds_the_arm_back(rig):
    with Client(rig.namespace) as client, client.servo():
        below = moved(client.fk(), [0, 0, -0.08])
        below[:3, :3] = np.eye(3)
        client.update_world("add", "lid", ik_solvers.Box([0.2, 0.2, 0.01]), below)
        rig.stream(twist_message(z=-0.2), until=lambda: rig.has_status(Status.COLLISION, "lid"))
        rig.stream(twist_message(z=-0.2), seconds=1.0)
        rig.rest()
        assert 0 < client.check_collision().clearance < 0.03
        client.update_world("remove", "lid")


class Lossy(ServoRig):
    """It stands between the node and the simulated controller, and can lose all trajectories."""

    def __init__(self, namespace):
        super().__init__(namespace)
        self.is_losing = True
        onward = self.node.create_publisher(JointTrajectory, "joint_trajectory", 10)
        self.node.create_subscription(
            JointTrajectory, "sent", lambda x: self.is_losing or onward.publish(x), 10, raw=True
        )


def test_lost_trajectories_make_no_leap(processes, namespace):
    pytest.importorskip("control_msgs.msg")
    with Lossy(namespace) as rig:
        start_simulator(processes, namespace)
        processes.serve(namespace, "ur5e", "--ros-args", "-r", "joint_trajectory:=sent", **CALM)
        turning = JointState(name=["shoulder_pan_joint"], velocity=[0.5])
        assert rig.enable().success
        rig.stream(turning, until=lambda: rig.has_status(Status.EXECUTION_FAILED, "takes up none"))
        assert rig.enable().success
        rig.stream(turning, seconds=1.0)
        rig.is_losing = False
        rig.stream(turning, until=lambda: rig.states[-1].velocity[0] > 0.49)
        rig.is_losing = True
        rig.stream(turning, until=lambda: rig.has_status(Status.EXECUTION_FAILED, "has missed"))
        rig.is_losing = False
        assert rig.enable(False).success
        rig.rest()
        load, step = roughness(*rig.track(), ARM.max_acceleration)
        assert load < 1.01
        assert step < 1e-4


class Forward(ServoRig):
    """A forward position controller, whose joints are in another order, on hardware that obeys."""

    def __init__(self, namespace):
        super().__init__(namespace)
        self.q, self.commands, self.is_stuck, self.is_silent = START, [], False, False
        self.node.declare_parameter("joints", ARM.joint_names[::-1])
        self._publisher = self.node.create_publisher(JointState, "joint_states", 10)
        self.node.create_subscription(Float64MultiArray, "rig/commands", self._obey, 1000)
        self.node.create_timer(0.02, self._publish)

    def _obey(self, message):
        self.commands.append(np.array(message.data)[::-1])
        self.q = self.q if self.is_stuck else self.commands[-1]

    def _publish(self):
        if not self.is_silent:
            self._publisher.publish(JointState(name=ARM.joint_names, position=self.q.tolist()))


def test_a_forward_controller_and_its_faults(processes, namespace):
    with Forward(namespace) as rig:
        options = {"servo_controller": "rig/commands", "state_timeout": 1.5}
        processes.serve(namespace, "ur5e", **options, tracking_tolerance=0.3)
        turning = JointState(name=["wrist_3_joint"], velocity=[0.5])

        def stream_until(code, text):
            rig.stream(turning, until=lambda: rig.has_status(code, text))
            rig.is_silent = False
            assert rig.enable(False).success
            return np.array(rig.commands)

        assert rig.enable().success
        rig.stream(turning, until=lambda: rig.q[5] > START[5] + 0.05)
        rig.is_stuck, stuck_at = True, rig.q
        commands = stream_until(Status.EXECUTION_FAILED, "does not follow: joint 'wrist_3_joint'")
        assert np.allclose(commands[:, :5], START[:5])
        wait_until(lambda: abs(rig.commands[-1][5] - stuck_at[5]) < 0.05)  # No leap once freed.
        braking = commands[: commands[:, 5].argmax() + 1, 5][-40:]
        assert np.abs(np.diff([*braking, braking[-1]], 2)).max() < 3.21e-5

        rig.is_stuck = False
        assert rig.enable().success
        rig.commands.clear()
        rig.is_silent = True
        commands = stream_until(Status.NO_STATE, "stale")
        assert np.array_equal(commands[-1], commands[-5])


def test_a_node_that_dies_leaves_a_stop_and_one_that_is_ended_brakes(processes, namespace):
    with ServoRig(namespace) as rig:
        start_simulator(processes, namespace)
        for ending in signal.SIGKILL, signal.SIGINT:
            node, since = processes.serve(namespace, "ur5e", **CALM), len(rig.states)
            assert rig.enable().success
            turning = JointState(name=["shoulder_pan_joint"], velocity=[0.6])
            rig.stream(turning, until=lambda: rig.states[-1].velocity[0] > 0.5)
            assert node.stop(ending) == (0 if ending == signal.SIGINT else -ending)
            rig.rest()
            assert roughness(*rig.track(since), ARM.max_acceleration)[0] < 1.01
            assert "Traceback" not in node.output


def test_a_bad_parameter_is_named(processes, namespace):
    node = processes.serve(namespace, "ur5e", wait=False, servo_follow="twist")
    node.wait_for("the parameter servo_follow")
    assert node.popen.wait(60) == 2
