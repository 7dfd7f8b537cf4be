"""The test's side of the node's servo."""

import time

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from helpers.ros.processes import START_UP, wait_until
from helpers.ros.rig import Rig
from ik_solvers.ros.messages import LATCHED
from ik_solvers_msgs import msg

TOPICS = {PoseStamped: "pose", TwistStamped: "twist", JointState: "joint_velocity"}


def twist_message(**linear):
    message = TwistStamped()
    message.twist.linear = Vector3(**linear)
    return message


class ServoRig(Rig):
    """A rig that switches the servo, sends it commands and records its statuses."""

    def __init__(self, namespace, trajectories=False):
        super().__init__(namespace, trajectories=trajectories)
        self.statuses = []
        self.node.create_subscription(msg.Status, "servo/status", self._hear, LATCHED)
        self._senders = {
            k: self.node.create_publisher(k, f"servo/{x}", 1) for k, x in TOPICS.items()
        }
        self._switch = self.node.create_client(SetBool, "servo/enable")

    def _hear(self, status):
        self.statuses.append(status)

    def enable(self, on=True):
        """The reply. A killed node seems to be there for a while, so a lost request is repeated."""
        wait_until(self._switch.service_is_ready)
        replies, deadline = [], time.monotonic() + START_UP
        while not any(reply.done() for reply in replies):
            assert time.monotonic() < deadline
            replies.append(self.run(self._switch.call_async, SetBool.Request(data=on)))
            again = time.monotonic() + 3
            wait_until(lambda: replies[-1].done() or time.monotonic() > again)  # noqa: B023
        return next(reply for reply in replies if reply.done()).result()

    def stream(self, message, seconds=0.0, until=lambda: True):
        """Send a command again and again, for so long and until the condition holds."""
        sender, end = self._senders[type(message)], time.monotonic() + seconds
        wait_until(lambda: sender.publish(message) or (time.monotonic() > end and until()))

    def has_status(self, code=None, text=""):
        return any(code in (None, x.code) and text in x.message for x in list(self.statuses))

    def last(self):
        return np.array(self.states[-1].position)

    def rest(self):
        """The position, once the arm has kept it for half a second."""

        def stands():
            before = self.position()
            time.sleep(0.5)
            return np.array_equal(before, self.position())

        wait_until(stands)
        return self.last()
