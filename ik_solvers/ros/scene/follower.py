"""The handle's "Follow": a client of the node's own servo, so all its checks apply."""

from __future__ import annotations

from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import SetBool

from ik_solvers.arrays import Floats
from ik_solvers.ros.messages import (
    LATCHED,
    SERVO_ENABLE,
    SERVO_OFF,
    SERVO_POSE,
    SERVO_STATUS,
    pose_message,
)
from ik_solvers.status import Status
from ik_solvers_msgs import msg

_PERIOD = 0.02


class Follower:
    """Streams `target()` while it is on. Call it on the node's executor.

    `report` hears of each change, with what holds the arm back, if anything.
    """

    def __init__(
        self, node: Node, target: Callable[[], Floats], report: Callable[[str], None]
    ) -> None:
        self.is_on = False
        self._node, self._target, self._report = node, target, report
        self._is_wanted = self._has_started = False
        self._note = ""
        self._switch = node.create_client(SetBool, SERVO_ENABLE)
        self._publisher = node.create_publisher(PoseStamped, SERVO_POSE, 1)
        node.create_subscription(msg.Status, SERVO_STATUS, self._hear, LATCHED)
        self._timer = node.create_timer(
            _PERIOD, self._send, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        self._timer.cancel()

    def toggle(self) -> None:
        if self._is_wanted:
            self.stop()
        elif self._node.executor is None or not self._switch.service_is_ready():
            self._report(f"not following: nothing offers {SERVO_ENABLE}")
        else:
            self._is_wanted = True
            self._node.executor.create_task(self._start)

    def stop(self) -> None:
        """Switch the servo off, whoever switched it on."""
        self._turn(False, "")
        self._switch.call_async(SetBool.Request(data=False))

    async def _start(self) -> None:
        if self._is_wanted:
            reply = await self._switch.call_async(SetBool.Request(data=True))
            note = "" if reply.success else f"not following: {reply.message}"
            self._turn(self._is_wanted and reply.success, note)

    def _turn(self, is_on: bool, note: str) -> None:
        self.is_on = self._is_wanted = is_on
        self._has_started, self._note = False, note
        self._timer.reset() if is_on else self._timer.cancel()
        self._report(note)

    def _send(self) -> None:
        self._publisher.publish(PoseStamped(pose=pose_message(self._target())))

    def _hear(self, status: msg.Status) -> None:
        if not self.is_on:
            return
        if status.code not in SERVO_OFF:
            self._has_started, note = True, "" if status.code == Status.OK else status.message
            if note != self._note:
                self._note = note
                self._report(note)
        elif self._has_started or status.code != Status.CANCELED:  # Not an "off" from before.
            self._turn(False, "" if status.code == Status.CANCELED else status.message)
