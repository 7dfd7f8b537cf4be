"""The two ways to stream a servo's steps: as trajectories, or as bare positions."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ik_solvers.arrays import Floats
from ik_solvers.model.phrases import listed
from ik_solvers.motion.servo import Servo
from ik_solvers.ros.execution.controllers import Controller, check_name
from ik_solvers.ros.execution.run import PATIENCE
from ik_solvers.ros.execution.ticker import Ticker
from ik_solvers.ros.messages import seconds_now, trajectory_message
from ik_solvers.ros.servo.settings import Settings
from ik_solvers.ros.servo.uptake import Uptake
from ik_solvers.ros.states import JointStates, NoStateError

_USUAL_CYCLE = 0.01
"""Seconds: that of a controller which does not report."""
_REPEATING = 0.1
"""Seconds for which a standstill is sent again, since a message can be lost."""
_OTHER_CLOCK = 1.0
"""Seconds between the joint states' stamps and this node's time, beyond any delay."""
_FULL_SPEED = 0.99
_ANSWER_WAIT = 2.0


class Output(ABC):
    """`prepare` and `fault` run on the node's executor, and the rest on the stream's thread."""

    lead = 0.0
    """Seconds from a step until the controller carries it out."""

    def __init__(self, node: Node, kind: type, topic: str, joints: Sequence[str]) -> None:
        self.name = node.resolve_topic_name(topic)
        self._node, self._joints = node, list(joints)
        self._publisher = node.create_publisher(kind, topic, 10)

    def present(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def fault(self) -> str | None:
        """Why the controller cannot follow, if that is known."""
        return None if self.present() else f"no controller is listening on {self.name}"

    @abstractmethod
    async def prepare(self, ticker: Ticker) -> str | None:
        """Learn what a stream must know of the controller; or say why there can be none."""

    @abstractmethod
    def begin(self, servo: Servo) -> None: ...

    @abstractmethod
    def advance(self, servo: Servo, step: Callable[[], object]) -> None:
        """Take the steps that are due by the node's clock, and send them."""

    @abstractmethod
    def hold(self, q: Floats) -> None:
        """Stand at `q` at once."""


def connect_output(
    node: Node,
    settings: Settings,
    controller: Controller,
    states: JointStates,
    joints: list[str],
    tolerance: float,
) -> Output:
    """The forward controller that the settings name; or else the goals' own controller, whose set
    point may be `tolerance` radians from the stream's."""
    if settings.controller:
        return ForwardOutput(node, settings.controller, joints)
    return TrajectoryOutput(node, controller, states, joints, settings, tolerance)


class TrajectoryOutput(Output):
    """Each message is stamped, and holds the recent steps, the new one and its whole stop.

    `joint_trajectory_controller` takes a message up at the present time, and does not blend. So a
    message must agree with the last until it has arrived, and steps are made `lead` ahead. If no
    more come, as when this process dies, the controller ends on the proved stop by itself.
    """

    def __init__(
        self,
        node: Node,
        controller: Controller,
        states: JointStates,
        joints: Sequence[str],
        settings: Settings,
        tolerance: float,
    ) -> None:
        super().__init__(node, JointTrajectory, controller.topic, joints)
        self._controller, self._states, self._tolerance = controller, states, tolerance
        self._slack, self._period = settings.slack, settings.period
        self._offset = self._needed = self._origin = 0.0
        self._past: deque[JointTrajectoryPoint] = deque()
        """The knots that no longer change, a period apart; the last is number `_count`."""
        self._count = 0
        self._moved = -np.inf
        self._uptake: Uptake | None = None
        """Of the latest stream, if the controller reports."""

    def fault(self) -> str | None:
        report, uptake = self._controller.report(), self._uptake
        if report is not None and report.rate is not None and report.rate < _FULL_SPEED:
            return f"the controller's speed override is at {report.rate:.0%}; a stream needs 100%"
        if report is not None and uptake is not None:
            uptake.judge(report)
            if uptake.fault:
                return f"the controller on {self.name} {uptake.fault}"
        return super().fault()

    async def prepare(self, ticker: Ticker) -> str | None:
        controller, self._uptake = self._controller, None
        if controller.reports.offered():
            await ticker.until(lambda: bool((x := controller.report()) and x.period), PATIENCE)
        report, stamp = controller.report(), self._states.stamp()
        self._offset = report.offset if report else 0.0
        # A message waits for the next cycle, which commands the position of the one after. The
        # slack counts twice: for the way to the controller, and for this process to be late.
        self._needed = 2 * ((report and report.period) or _USUAL_CYCLE) + self._slack
        self.lead = self._needed + self._slack + self._period
        if report is None and stamp and abs(self._now() - stamp) > _OTHER_CLOCK:
            return (
                f"{self._states.topic} is stamped by another clock than this node's, and "
                "trajectories must be timed by the controller's; is use_sim_time right?"
            )
        return None

    def begin(self, servo: Servo) -> None:
        # Steps fall due just before the stream's turns, or jitter would put two in one message.
        self._origin = self._now() - (servo.period / 8 - self.lead) % servo.period
        self._count, self._moved = 0, -np.inf
        self._past = deque(trajectory_message(self._joints, *_standing(servo.q)).points)
        if self._controller.report():
            self._uptake = Uptake(self._now(), self.lead, servo.period, self._tolerance)

    def advance(self, servo: Servo, step: Callable[[], object]) -> None:
        now, period, ahead = self._now() - self._origin, servo.period, None
        uptake = self._uptake
        is_heard = uptake is None or uptake.is_heard
        if self._count * period > now + self.lead + period + _REPEATING:
            raise NoStateError("the clock has jumped back")
        if servo.at_rest and self._count * period < now - _REPEATING:  # The clock has leapt.
            self._origin += now - self._count * period
            now = self._count * period
        while self._count * period < now + self.lead:
            was_at_rest = servo.at_rest
            # If it is too late to tell the controller, that has set out on the stop that it has.
            step() if is_heard and self._count * period >= now + self._needed else servo.halt()
            time, *states = servo.stop()
            ahead = np.stack(states, axis=1)
            self._past.append(_point(ahead[0]))
            self._count += 1
            self._moved = self._moved if is_heard and was_at_rest and servo.at_rest else now
            if uptake is not None:
                uptake.record(self._origin + self._count * period, ahead[0, 0])
        while len(self._past) > 1 and (self._count - len(self._past) + 2) * period < now - period:
            self._past.popleft()
        if ahead is not None and now < self._moved + _REPEATING and not (uptake and uptake.fault):
            steps = [*range(len(self._past)), *(len(self._past) + time[1:] / period)]
            self._send([*self._past, *map(_point, ahead[1:])], steps, period)

    def hold(self, q: Floats) -> None:
        self._publisher.publish(trajectory_message(self._joints, *_standing(q)))

    def _send(self, points: list[Any], steps: list[float], period: float) -> None:
        """Whole nanoseconds from one origin, so that a knot has the same time in every message."""
        first, tick = self._count - len(self._past) + 1, round(period * 1e9)
        for point, step in zip(points, steps, strict=True):
            point.time_from_start = _duration(round(step) * tick)
        message = JointTrajectory(joint_names=self._joints, points=points)
        stamp = message.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(self._origin * 1e9) + first * tick, 10**9)
        self._publisher.publish(message)

    def _now(self) -> float:
        """On the controller's clock."""
        return seconds_now(self._node) - self._offset


class ForwardOutput(Output):
    """A position each period, which the controller passes to the hardware as it is."""

    def __init__(self, node: Node, topic: str, joints: Sequence[str]) -> None:
        check_name(topic, "servo_controller")
        super().__init__(node, Float64MultiArray, topic, joints)
        self._settings = node.create_client(
            GetParameters, f"{self.name.rpartition('/')[0]}/get_parameters"
        )
        self._order, self._due = list(range(len(joints))), 0.0

    async def prepare(self, ticker: Ticker) -> str | None:
        """The message names no joints, so ask the controller for their order, if it is one."""
        self._order = list(range(len(self._joints)))
        if not await ticker.until(self._settings.service_is_ready, PATIENCE):
            return None
        values: dict[str, Any] = {}
        for name in "joints", "interface_name":  # One unknown name would empty a common reply.
            reply = self._settings.call_async(GetParameters.Request(names=[name]))
            if not await ticker.until(reply.done, _ANSWER_WAIT):
                return f"the controller on {self.name} does not say in which order it takes joints"
            values |= dict(zip([name], reply.result().values, strict=False))
        joints = list(values["joints"].string_array_value) if "joints" in values else []
        interface = values["interface_name"].string_value if "interface_name" in values else ""
        if interface not in ("", "position"):
            return f"the controller on {self.name} takes {interface}, and not position"
        if joints and sorted(joints) != sorted(self._joints):
            return f"the controller on {self.name} has other joints than the arm: {listed(joints)}"
        self._order = [self._joints.index(name) for name in joints or self._joints]
        return None

    def begin(self, servo: Servo) -> None:
        self._due = seconds_now(self._node)

    def advance(self, servo: Servo, step: Callable[[], object]) -> None:
        now, period = seconds_now(self._node), servo.period
        if not period / 2 < self._due - now < period + _REPEATING:  # Or the clock has jumped back.
            # Lost time is not made up for: steps in a burst would be a leap.
            self._due = min(max(self._due, now - period / 2), now + period / 2) + period
            step()
            self.hold(servo.q)

    def hold(self, q: Floats) -> None:
        self._publisher.publish(Float64MultiArray(data=q[self._order].tolist()))


def _standing(q: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    return np.zeros(1), q[None], np.zeros((1, len(q))), np.zeros((1, len(q)))


def _point(state: Floats) -> JointTrajectoryPoint:
    """From (3, n) numbers. The setters would check each, for longer than all else in a step."""
    point = JointTrajectoryPoint()
    for field, row in zip(
        (point.positions, point.velocities, point.accelerations), state, strict=True
    ):
        field.extend(row.tolist())
    return point


@lru_cache(maxsize=1024)
def _duration(nanoseconds: int) -> Duration:
    sec, nanosec = divmod(nanoseconds, 10**9)
    return Duration(sec=sec, nanosec=nanosec)
