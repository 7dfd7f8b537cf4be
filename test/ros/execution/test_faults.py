"""A real node whose robot misbehaves: the test relays, and distorts, the simulator's states."""

import signal
import threading
import time

import numpy as np
import pytest
from helpers.ros.processes import SIMULATOR, new_namespace, require_ros, wait_until

require_ros()

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Time
from helpers.ros.rig import Rig, distance_from_line, path_goal, shifted
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

import ik_solvers
from ik_solvers import Status
from ik_solvers.ros.messages import pose_matrix
from ik_solvers_msgs.srv import SolveFK, SolveIK

ARM = ik_solvers.load("ur5e")
TIMEOUTS = {"state_timeout": 2, "stall_timeout": 3}


class Relay(Rig):
    """Republishes as awkward drivers do: best effort, in pieces, out of order, at time zero."""

    def __init__(self, namespace):
        self.distort = lambda q: q
        self._publisher = None
        super().__init__(namespace, "true_states", trajectories=False)
        self._publisher = self.node.create_publisher(
            JointState, "joint_states", qos_profile_sensor_data
        )

    def on_state(self, message):
        super().on_state(message)
        if self._publisher is None or (q := self.distort(np.array(message.position))) is None:
            return
        for part in ([5, 0, 3], [2, 4, 1]):
            names, positions = [message.name[i] for i in part], q[part].tolist()
            header = Header(stamp=Time(sec=1))
            self._publisher.publish(
                JointState(header=header, name=["finger", *names], position=[0.0, *positions])
            )

    def restore(self):
        """Relay faithfully again; returns the tool's pose once the node agrees on it."""
        self.distort = lambda q: q

        def agreed():
            pose, poses = ARM.fk(self.position()), self.call(SolveFK.Request()).poses
            return poses and np.allclose(pose_matrix(poses[0].pose), pose, rtol=0, atol=1e-12)

        wait_until(agreed)
        return ARM.fk(self.position())


def start_simulator(processes, namespace):
    remaps = ("-r", f"__ns:={namespace}", "-r", "joint_states:=true_states")
    command = (*SIMULATOR, "--ros-args", *remaps, "-p", "robot:=ur5e")
    return processes.start(*command, "-p", "rate:=50").wait_for("Ready")


@pytest.fixture(scope="module")
def relay(module_processes):
    namespace = new_namespace()
    server = module_processes.serve(namespace, "ur5e", wait=False, **TIMEOUTS)
    with Relay(namespace) as relay:
        relay.simulator = start_simulator(module_processes, namespace)
        relay.server = server.wait_for("Ready")
        yield relay


def failure(goal, code=Status.EXECUTION_FAILED):
    assert (goal.state, goal.result.status.code) == (GoalStatus.STATUS_ABORTED, code), (
        goal.result.status
    )
    return goal.result.status.message


def assert_next_goal_works(relay):
    end = shifted(relay.restore(), z=0.005)
    result = relay.send(path_goal([end])).result
    assert result.status.code == Status.OK, result.status.message
    np.testing.assert_allclose(ARM.fk(relay.standstill()), end, atol=1e-6)


def test_awkward_states_are_merged_by_name(relay):
    assert_next_goal_works(relay)


def test_an_arm_that_never_moves_has_not_finished_a_closed_path(relay):
    start, q = relay.restore(), relay.position()
    relay.distort = lambda _: q
    goal = relay.send(path_goal([shifted(start, z=-0.02), start]))
    assert "stalled" in failure(goal)
    assert goal.result.fraction < 1e-6


def test_an_arm_off_its_path_is_stopped(relay):
    start = relay.restore()
    goal = relay.send(path_goal([shifted(start, z=-0.2)], 0.01)).reach(0.01)
    pushed = relay.position()[5] + 0.1
    relay.distort = lambda q: np.append(q[:5], pushed)
    assert f"left its path: joint {ARM.joint_names[5]!r} is 0.1 rad" in failure(goal)
    assert ARM.fk(relay.standstill())[2, 3] > start[2, 3] - 0.15
    assert_next_goal_works(relay)


def test_silence_stops_the_arm_on_its_path_and_names_the_topic(relay):
    start = relay.restore()
    end = shifted(start, y=0.2)
    goal = relay.send(path_goal([end], 0.01)).reach(0.03)
    relay.distort = lambda _: None
    assert f"{relay.namespace}/joint_states" in failure(goal, Status.NO_STATE)
    assert np.isnan(goal.result.fraction)
    wait_until(lambda: not any(relay.states[-1].velocity))
    stopped = ARM.fk(relay.standstill())
    assert distance_from_line(stopped, start, end) < 1e-4
    assert stopped[1, 3] < end[1, 3] - 0.05
    for request in (SolveFK.Request(), SolveIK.Request()):
        status = relay.call(request).status
        assert (status.code, "joint_states" in status.message) == (Status.NO_STATE, True)
    whole = JointState(position=ARM.home.tolist())
    assert relay.call(SolveFK.Request(joint_state=whole)).status.code == Status.OK


def test_a_pause_of_the_node_is_no_fault_of_the_arm(relay):
    end = shifted(relay.restore(), z=-0.03)
    goal = relay.send(path_goal([end], 0.01)).reach(0.05)
    relay.server.popen.send_signal(signal.SIGSTOP)
    time.sleep(TIMEOUTS["stall_timeout"] + 0.2)
    relay.server.popen.send_signal(signal.SIGCONT)
    assert goal.result.status.code == Status.OK, goal.result.status.message


def test_a_controller_that_dies_half_way_and_comes_back(relay, module_processes):
    goal = relay.send(path_goal([shifted(relay.restore(), y=-0.2)], 0.01)).reach(0.01)
    relay.simulator.stop(signal.SIGKILL)
    assert "controller" in failure(goal, Status.NO_STATE)
    start_simulator(module_processes, relay.namespace)
    # Until the node has discovered the new subscriber, a trajectory is lost and the goal stalls.
    nudge = path_goal([shifted(relay.restore(), z=0.005)])
    wait_until(lambda: relay.send(nudge).result.status.code == Status.OK)
    assert_next_goal_works(relay)


class Stage(Rig):
    """An arm that stands at home, and whatever controller a test puts beside it."""

    def __init__(self, namespace):
        super().__init__(namespace, trajectories=False)
        publisher = self.node.create_publisher(JointState, "joint_states", 10)
        state = JointState(name=ARM.joint_names, position=ARM.home.tolist())
        self.node.create_timer(0.02, lambda: publisher.publish(state))

    def move(self):
        wait_until(lambda: self.call(SolveFK.Request()).poses)
        return self.send(path_goal([shifted(ARM.fk(ARM.home), z=-0.05)]))


def test_an_absent_controller_is_named(processes, namespace):
    processes.serve(namespace, "ur5e", state_timeout=30)
    with Rig(namespace) as rig:
        assert "no position has arrived" in rig.call(SolveFK.Request()).status.message
    with Stage(namespace) as stage:
        assert f"no controller is listening on {namespace}/joint_trajectory" in failure(
            stage.move()
        )


class ScriptedController:
    """An action server that moves nothing, and answers as `script` says."""

    def __init__(self, node, action):
        self.script, self.asked, self.canceled = "", threading.Event(), threading.Event()
        self.go_on, self._action = Future(), action
        self.server = ActionServer(
            node,
            action,
            "arm",
            self._execute,
            goal_callback=self._judge,
            cancel_callback=lambda _: self.canceled.set() or CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    async def _judge(self, _):
        self.asked.set()
        if self.script == "hesitate":
            await self.go_on
        return GoalResponse.REJECT if self.script == "reject" else GoalResponse.ACCEPT

    async def _execute(self, goal):
        if self.script == "hesitate":
            await Future()
        if self.script == "abort":
            goal.abort()
            return self._action.Result(error_code=-4, error_string="a joint lags")
        goal.succeed()
        return self._action.Result()


def test_a_controller_action_that_misbehaves(processes, namespace):
    action = pytest.importorskip("control_msgs.action").FollowJointTrajectory
    processes.serve(namespace, "ur5e", "--controller", "arm", state_timeout=30, stall_timeout=1)
    with Stage(namespace) as stage:
        assert f"no controller is listening on {namespace}/arm" in failure(stage.move())
        controller = ScriptedController(stage.node, action)
        for script, cause in [
            ("reject", "rejected"),
            ("abort", "-4: a joint lags"),
            ("lie", "stalled"),
        ]:
            controller.script = script
            assert cause in failure(stage.move())

        controller.script = "hesitate"
        controller.asked.clear()
        goal = stage.move()
        wait_until(controller.asked.is_set)
        goal.cancel()
        assert not goal.done()
        stage.run(controller.go_on.set_result, None)
        assert goal.state == GoalStatus.STATUS_CANCELED
        wait_until(controller.canceled.is_set)
