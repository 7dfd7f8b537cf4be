"""The two ways to hand a trajectory to a controller: its topic, or its action."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.task import Future
from rclpy.validate_topic_name import validate_topic_name
from trajectory_msgs.msg import JointTrajectory

from ik_solvers.errors import InputError, SetupError
from ik_solvers.ros.execution.reports import Reports
from ik_solvers.ros.execution.timeline import Report

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None


class Controller(ABC):
    """A controller, as far as it can be heard. No method waits."""

    name: str
    reports: Reports
    lossy = False
    """Whether a trajectory can be lost on the way. A long one is, more often than not."""

    @abstractmethod
    def present(self) -> bool: ...

    @abstractmethod
    def send(self, trajectory: JointTrajectory) -> None:
        """Start a trajectory, in place of any that runs."""

    @abstractmethod
    def halt(self, standstill: JointTrajectory) -> None:
        """Stop now. `standstill` is for a controller that cannot be told so in any other way."""

    @property
    def topic(self) -> str:
        """Where it takes a stream of trajectories: beside its action, if that is its name."""
        return f"{self.name.rpartition('/')[0]}/joint_trajectory"

    def report(self) -> Report | None:
        """What it says of its latest control cycle, if anything."""
        return self.reports.latest()

    def stamps(self, topic: str) -> bool:
        """Whether it is known to start trajectories by the clock of the stamps on `topic`."""
        return False

    def answered(self) -> bool:
        """Whether it has accepted or rejected the last trajectory."""
        return True

    def running(self) -> bool:
        """Whether it says that the last trajectory is still under way."""
        return False

    def fault(self) -> str | None:
        """Why it is not following the last trajectory, if that is known."""
        return None if self.present() else f"the controller on {self.name} has gone"


def connect_controller(node: Node, action: str, joints: Sequence[str]) -> Controller:
    """The controller that offers `action`; without one, whichever hears `joint_trajectory`."""
    return ActionController(node, action, joints) if action else TopicController(node, joints)


def check_name(name: str, parameter: str) -> None:
    try:
        validate_topic_name(name)
    except InvalidTopicNameException as error:
        raise InputError(f"the {parameter} {name!r} is not a ROS name: {error}") from None


class TopicController(Controller):
    """A subscriber of `joint_trajectory`. It rejects in silence, and cannot be cancelled."""

    lossy = True  # joint_trajectory_controller subscribes with best effort.

    def __init__(self, node: Node, joints: Sequence[str]) -> None:
        self._node = node
        self._publisher = node.create_publisher(JointTrajectory, "joint_trajectory", 10)
        self.name = node.resolve_topic_name("joint_trajectory")
        self.reports = Reports(node, self.name, joints)

    @property
    def topic(self) -> str:
        return self.name

    def present(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, trajectory: JointTrajectory) -> None:
        self._publisher.publish(trajectory)

    def halt(self, standstill: JointTrajectory) -> None:
        self.send(standstill)

    def stamps(self, topic: str) -> bool:
        # One that reports needs no stamp. If it hides its time, it may not keep to one either.
        if self.reports.offered():
            return False
        subscribers = _processes(self._node.get_subscriptions_info_by_topic(self.name))
        return bool(subscribers & _processes(self._node.get_publishers_info_by_topic(topic)))


def _processes(endpoints: Sequence[Any]) -> set[bytes]:
    """In DDS, the first twelve bytes of an endpoint's id name its process."""
    return {bytes(endpoint.endpoint_gid[:12]) for endpoint in endpoints}


class ActionController(Controller):
    """A server of `control_msgs/FollowJointTrajectory`."""

    def __init__(self, node: Node, action: str, joints: Sequence[str]) -> None:
        if FollowJointTrajectory is None:
            raise SetupError(
                f"the controller {action!r} needs control_msgs, which is not installed; "
                "without `controller`, trajectories go to the joint_trajectory topic"
            )
        check_name(action, "controller")
        self._client = ActionClient(node, FollowJointTrajectory, action)
        self._goal: _Goal | None = None
        self.name = node.resolve_topic_name(action)
        self.reports = Reports(node, self.name, joints)

    def present(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, trajectory: JointTrajectory) -> None:
        answer = self._client.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory))
        self._goal = _Goal(answer, replaces=self._goal)

    def halt(self, standstill: JointTrajectory) -> None:
        if self._goal is not None:
            self._goal.cancel()

    def answered(self) -> bool:
        return self._goal is None or self._goal.handle is not None

    def running(self) -> bool:
        return self._goal is not None and self._goal.running()

    def fault(self) -> str | None:
        goal = self._goal
        if goal is not None and goal.handle is not None and not goal.running():
            if goal.outcome is None:
                return f"the controller on {self.name} rejected the trajectory; its log says why"
            outcome = goal.outcome.result()
            if outcome.status == GoalStatus.STATUS_CANCELED:
                return f"the trajectory was canceled at the controller on {self.name}"
            if outcome.status != GoalStatus.STATUS_SUCCEEDED or outcome.result.error_code:
                return (
                    f"the controller on {self.name} aborted the trajectory with code "
                    f"{outcome.result.error_code}: {outcome.result.error_string or 'no reason'}"
                )
        return super().fault()


class _Goal:
    """A goal sent to a controller. It can be cancelled even before it is accepted."""

    def __init__(self, answer: Future, replaces: "_Goal | None") -> None:
        self.handle: Any = None
        self.outcome: Future | None = None
        self._unwanted = False
        self._replaces = replaces
        answer.add_done_callback(self._answered)

    def running(self) -> bool:
        return self.outcome is not None and not self.outcome.done()

    def cancel(self) -> None:
        self._unwanted = True
        self._cancel_replaced()
        if self.running():
            self.handle.cancel_goal_async()

    def _answered(self, answer: Future) -> None:
        self.handle = answer.result()
        if self.handle.accepted:
            self.outcome = self.handle.get_result_async()
        # Some drivers reject or queue a second goal. The first must not run on under it.
        self._cancel_replaced()
        if self._unwanted:
            self.cancel()

    def _cancel_replaced(self) -> None:
        if self._replaces is not None:
            self._replaces.cancel()
            self._replaces = None
