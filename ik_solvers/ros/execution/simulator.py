"""A simulated joint trajectory controller: trajectories in, `joint_states` out."""

import time
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from ik_solvers.arm import Arm
from ik_solvers.model.tree import joint_position
from ik_solvers.ros.execution.controllers import FollowJointTrajectory
from ik_solvers.ros.execution.playback import Playback, trajectory_fault
from ik_solvers.ros.execution.reports import JointTrajectoryControllerState
from ik_solvers.ros.messages import seconds_now
from ik_solvers.ros.parameters import parameter, positive_parameter, start_from

try:
    from control_msgs.msg import SpeedScalingFactor
except ImportError:
    SpeedScalingFactor = None

_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The real controller's, with Fast DDS."""
_LONGEST_EXIT = 4.0
"""Seconds. Launch sends SIGTERM five seconds after SIGINT."""
_SEEN_AT_REST = 0.7
"""Seconds that a solver needs to see the arm stand."""


class SimulatedController:
    """Follows trajectories by the rules of `joint_trajectory_controller`.

    It listens on `joint_trajectory`. Where `control_msgs` is installed, it also offers the action
    `~/follow_joint_trajectory`, reports its state, and takes a speed override.
    """

    def __init__(self, node: Node, arm: Arm) -> None:
        self._node = node
        self._names = arm.joint_names
        lag = positive_parameter(
            node, "lag", 0.0, "Seconds by which the arm trails its commands.", or_zero=True
        )
        start = parameter(node, "start", "", "Joint values, or a state's name. Empty: upright.")
        self._playback = Playback(self._names, start_from(arm, start), lag)
        self._playback.rate = positive_parameter(
            node, "speed_scaling", 1.0, "The speed override at the start.", or_zero=True
        )
        self._goal: Any = None
        self._endings: dict[bytes, Future] = {}
        self._moved = -_SEEN_AT_REST
        # robot_state_publisher places a link only if it hears of the joint, so all are published.
        self._others = {
            name: float(joint_position(arm.robot, joint, arm.robot.home))
            for name, joint in arm.robot.joints.items()
            if joint.kind != "fixed" and joint.mimic is None and name not in self._names
        }
        self._publisher = node.create_publisher(JointState, "joint_states", 10)
        self._reporters = []
        for topic in "joint_trajectory", "~/joint_trajectory":  # The second is beside the action.
            node.create_subscription(JointTrajectory, topic, self._receive, _QOS)
        node.create_timer(
            1.0 / positive_parameter(node, "rate", 100.0, "Joint states a second."), self._tick
        )
        if FollowJointTrajectory is not None:
            self._server = ActionServer(
                node,
                FollowJointTrajectory,
                "~/follow_joint_trajectory",
                self._execute,
                goal_callback=self._judge,
                handle_accepted_callback=self._begin,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
                result_timeout=10,
            )
        if SpeedScalingFactor is not None:
            node.create_subscription(SpeedScalingFactor, "~/speed_scaling_input", self._scale, 10)
            self._reporters = [
                node.create_publisher(JointTrajectoryControllerState, topic, 10)
                for topic in ("controller_state", "~/controller_state")  # Beside each route.
            ]

    def linger(self) -> None:
        """Wait while the arm moves: a solver that got the same signal is braking it."""
        deadline = time.monotonic() + _LONGEST_EXIT
        while time.monotonic() < min(self._moved + _SEEN_AT_REST, deadline):
            time.sleep(0.05)

    def _scale(self, message: Any) -> None:
        if message.factor >= 0:
            self._playback.rate = message.factor

    def _accepts(self, trajectory: JointTrajectory) -> bool:
        if fault := trajectory_fault(trajectory, self._names, seconds_now(self._node)):
            self._node.get_logger().error(f"Rejected a trajectory: {fault}.")
        return fault is None

    def _receive(self, trajectory: JointTrajectory) -> None:
        if self._accepts(trajectory):
            self._end_goal(finished=False)
            self._playback.receive(trajectory)

    def _judge(self, goal: Any) -> GoalResponse:
        return GoalResponse.ACCEPT if self._accepts(goal.trajectory) else GoalResponse.REJECT

    def _begin(self, goal: Any) -> None:
        self._end_goal(finished=False)
        self._playback.receive(goal.request.trajectory)
        self._goal, self._endings[bytes(goal.goal_id.uuid)] = goal, Future()
        goal.execute()

    async def _execute(self, goal: Any) -> Any:
        result, key = FollowJointTrajectory.Result(), bytes(goal.goal_id.uuid)
        if await self._endings[key]:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            result.error_code = result.INVALID_GOAL
            result.error_string = "a newer trajectory replaced this one"
            goal.abort()
        del self._endings[key]
        return result

    def _end_goal(self, finished: bool) -> None:
        if self._goal is not None:
            self._endings[bytes(self._goal.goal_id.uuid)].set_result(finished)
            self._goal = None

    def _tick(self) -> None:
        playback, now = self._playback, self._node.get_clock().now()
        if self._goal is not None and self._goal.is_cancel_requested:
            playback.hold()
            self._end_goal(finished=False)
        playback.cycle(now.nanoseconds * 1e-9)
        if playback.ended:
            self._end_goal(finished=True)
        q, velocity, _ = playback.measured
        if velocity.any() or (playback.rate and not playback.ended):
            self._moved = time.monotonic()
        header = Header(stamp=now.to_msg())
        self._publisher.publish(
            JointState(
                header=header,
                name=[*self._names, *self._others],
                position=[*q.tolist(), *self._others.values()],
                velocity=velocity.tolist() + [0.0] * len(self._others),
            )
        )
        for reporter in self._reporters:
            if reporter.get_subscription_count():
                reporter.publish(self._report(header, now.nanoseconds * 1e-9))

    def _report(self, header: Header, now: float) -> Any:
        playback = self._playback
        report = JointTrajectoryControllerState(
            header=header, joint_names=self._names, speed_scaling_factor=playback.rate
        )
        for point, state, seconds in (
            (report.reference, playback.reference, playback.time),
            (report.feedback, playback.measured, now - playback.start),
        ):
            point.positions, point.velocities, point.accelerations = state.tolist()
            point.time_from_start = Duration(nanoseconds=round(seconds * 1e9)).to_msg()
        return report
