"""The test's side of a running solver node: plain rclpy clients, and a record of what it hears."""

import threading
import time

import numpy as np
import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from helpers.ros.processes import wait_until
from ik_solvers.ros.messages import pose_message, seconds_of
from ik_solvers_msgs.action import FollowCartesianPath, MoveTo
from ik_solvers_msgs.srv import SolveFK, SolveIK, SolveIKBatch, SolveJacobian, UpdateWorld

SERVICES = {
    SolveFK: "solve_fk",
    SolveIK: "solve_ik",
    SolveIKBatch: "solve_ik_batch",
    SolveJacobian: "solve_jacobian",
    UpdateWorld: "update_world",
}
ACTIONS = {FollowCartesianPath: "follow_cartesian_path", MoveTo: "move_to"}
PATIENT = {"state_timeout": 30, "stall_timeout": 30}
"""Parameters under which a loaded machine does not pass for a broken robot."""


def shifted(pose, x=0.0, y=0.0, z=0.0):
    moved = pose.copy()
    moved[:3, 3] += x, y, z
    return moved


def path_goal(waypoints, speed=0.2, **fields):
    poses = [pose_message(pose) for pose in waypoints]
    return FollowCartesianPath.Goal(waypoints=poses, speed=speed, **fields)


def move_goal(q, scale=0.5, **fields):
    return MoveTo.Goal(joints=JointState(position=list(map(float, q))), scale=scale, **fields)


def distance_from_line(poses, start, end):
    """How far each pose's position is from the segment between two poses."""
    offsets, line = poses[..., :3, 3] - start[:3, 3], end[:3, 3] - start[:3, 3]
    along = np.clip(offsets @ line / (line @ line), 0, 1)
    return np.linalg.norm(offsets - np.multiply.outer(along, line), axis=-1)


def roughness(stamps, q, velocity, limits):
    """The largest change of velocity between samples, as a share of the acceleration `limits`; and
    the largest step in radians, which is a change of position that the velocities do not explain.
    """
    spans = np.diff(stamps)[:, None]
    means = (velocity[1:] + velocity[:-1]) / 2
    steps = np.abs(np.diff(q, axis=0) - means * spans) - limits * spans**2 / 4
    return (np.abs(np.diff(velocity, axis=0)) / spans / limits).max(), max(steps.max(), 0.0)


def result_of(future):
    wait_until(future.done, lambda _: time.sleep(0.002))
    return future.result()


class Goal:
    """A goal under way."""

    def __init__(self, rig, client, goal):
        self.feedback, self._run = [], rig.run
        self.handle = result_of(
            rig.run(client.send_goal_async, goal, lambda m: self.feedback.append(m.feedback))
        )
        self._outcome = rig.run(self.handle.get_result_async) if self.handle.accepted else None

    def reach(self, progress):
        wait_until(lambda: self.done() or (self.feedback and self.feedback[-1].progress > progress))
        assert not self.done(), self.result.status.message
        return self

    def done(self):
        return self._outcome.done()

    def cancel(self):
        assert result_of(self._run(self.handle.cancel_goal_async)).goals_canceling
        return self

    @property
    def result(self):
        return result_of(self._outcome).result

    @property
    def state(self):
        return result_of(self._outcome).status


class Rig:
    """A node in `namespace`, spun by a thread. It records `states_topic` and the trajectories."""

    services, actions = SERVICES, ACTIONS

    def __init__(self, namespace, states_topic="joint_states", trajectories=True):
        self.namespace = namespace
        self.node = rclpy.create_node("rig", namespace=namespace)
        self.states, self.trajectories = [], []
        self.node.create_subscription(JointState, states_topic, self.on_state, 100)
        if trajectories:
            record = self.trajectories.append
            self.node.create_subscription(
                JointTrajectory, "joint_trajectory", lambda m: record(m), 9
            )
        self._clients = {
            kind.Request: self.node.create_client(kind, name)
            for kind, name in self.services.items()
        }
        self._actions = {
            kind.Goal: ActionClient(self.node, kind, name) for kind, name in self.actions.items()
        }
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._open = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self._executor.shutdown()
        for action in self._actions.values():
            action.destroy()
        self.node.destroy_node()

    def _spin(self):
        while self._open:
            self._executor.spin_once(timeout_sec=0.1)

    def on_state(self, message):
        self.states.append(message)

    def run(self, function, *arguments):
        """Call on the rig's thread: rclpy loses a reply that overtakes a call made on another."""
        return result_of(self._executor.create_task(function, *arguments))

    def call(self, request):
        client = self._clients[type(request)]
        wait_until(client.service_is_ready)
        return result_of(self.run(client.call_async, request))

    def send(self, goal):
        action = self._actions[type(goal)]
        wait_until(action.server_is_ready)
        return Goal(self, action, goal)

    def position(self):
        """The joint positions in a state that arrives from now on."""
        count = len(self.states)
        wait_until(lambda: len(self.states) > count + 1)
        return np.array(self.states[-1].position)

    def track(self, since=0):
        """The stamps, positions and velocities of the recorded states."""
        states = self.states[since:]
        return (
            np.array([seconds_of(state.header.stamp) for state in states]),
            np.array([state.position for state in states]),
            np.array([state.velocity for state in states]),
        )

    def standstill(self):
        """The position, having checked that the arm keeps it for the next twenty states."""
        q, count = self.position(), len(self.states)
        wait_until(lambda: len(self.states) > count + 20)
        assert np.abs(self.track(count)[1] - q).max() < 1e-9
        return q
