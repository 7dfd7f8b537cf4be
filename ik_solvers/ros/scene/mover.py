"""The handle's "move here": a client of the node's own actions, so all their checks apply."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

import numpy as np
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.node import Node
from sensor_msgs.msg import JointState

from ik_solvers.arrays import Floats
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.ros.messages import pose_message
from ik_solvers.ros.scene.solutions import Answer
from ik_solvers.status import Status
from ik_solvers_msgs.action import FollowCartesianPath, MoveTo

PATH, MOVE = "follow_cartesian_path", "move_to"
BUSY = "not moved: another goal is running"


class Mover:
    """Sends one goal at a time. Call it on the node's executor; `report` hears of any failure."""

    def __init__(self, node: Node, arm: Kinematics, report: Callable[[str], None]) -> None:
        self._node = node
        self._arm = arm
        self._report = report
        actions = {PATH: FollowCartesianPath, MOVE: MoveTo}
        self._clients = {name: ActionClient(node, kind, name) for name, kind in actions.items()}
        self._cancels = [
            node.create_client(CancelGoal, f"{x}/_action/cancel_goal") for x in actions
        ]
        self._busy = False
        self._stopped = False

    def move(self, answer: Answer, plan_only: bool) -> None:
        """Make a joint move to the chosen solution, the one that is drawn in full."""
        if answer.chosen is None:
            self._report("not moved")  # The target's own caption says why.
            return
        q = answer.solutions.q[answer.chosen].tolist()
        joints = JointState(name=self._arm.joint_names, position=q)
        self._begin(
            MOVE, partial(self._pursue, MOVE, MoveTo.Goal(joints=joints, plan_only=plan_only))
        )

    def follow_line(self, answer: Answer, plan_only: bool) -> None:
        """Move in a straight line to the target, but only if that ends on the chosen branch."""
        self._begin(PATH, partial(self._follow_line, answer, plan_only))

    def stop(self) -> None:
        """Cancel the running goal, whoever sent it: a request that names none means all."""
        self._stopped = True
        for cancel in self._cancels:
            cancel.call_async(CancelGoal.Request())

    def _begin(self, action: str, job: Callable[[], Awaitable[str]]) -> None:
        if self._busy:
            self._report(BUSY)
        elif self._node.executor is None or not self._clients[action].server_is_ready():
            self._report(f"not moved: nothing offers {action}")
        else:
            self._busy, self._stopped = True, False
            self._node.executor.create_task(self._run, job)

    async def _run(self, job: Callable[[], Awaitable[str]]) -> None:
        try:
            self._report(await job())
        finally:
            self._busy = False

    async def _follow_line(self, answer: Answer, plan_only: bool) -> str:
        goal = FollowCartesianPath.Goal(
            waypoints=[pose_message(answer.target)], follow=answer.follow, plan_only=True
        )
        goal.arm_angle = [] if answer.arm_angle is None else [answer.arm_angle]
        if answer.branch and not plan_only:
            plan = await self._send(PATH, goal)
            if plan is None:
                return BUSY
            if plan.status.code != Status.OK or self._stopped:
                return ""  # The path's own markers say why.
            end = self._branch_at(np.array(plan.trajectory.points[-1].positions), answer)
            if end != answer.branch:
                return f"not moved: a straight line from here ends on {end}; use Move here"
        goal.plan_only = plan_only
        return await self._pursue(PATH, goal)

    async def _pursue(self, action: str, goal: Any) -> str:
        """What there is to say of the goal, beyond what is drawn with its path."""
        result = await self._send(action, goal)
        if result is None:
            return BUSY
        drawn_with_path = result.status.code == Status.OK or result.waypoint >= 0
        return "" if drawn_with_path else str(result.status.message)

    async def _send(self, action: str, goal: Any) -> Any:
        """The goal's result, or None if it was rejected."""
        sent = await self._clients[action].send_goal_async(goal)
        if not sent.accepted:
            return None
        if self._stopped:
            sent.cancel_goal_async()
        return (await sent.get_result_async()).result

    def _branch_at(self, q: Floats, answer: Answer) -> str:
        if not answer.solutions:
            return "another branch"
        gaps = answer.solutions.q - q
        gaps = np.where(self._arm.chain.periodic, (gaps + np.pi) % (2 * np.pi) - np.pi, gaps)
        return answer.labels[int(np.linalg.norm(gaps, axis=1).argmin())]
