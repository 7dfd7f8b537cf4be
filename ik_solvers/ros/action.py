"""`follow_cartesian_path` and `move_to`: one goal at a time, planned by a worker, then run."""

import math
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.motion.cartesian import planner
from ik_solvers.ros.execution.driver import Driver
from ik_solvers.ros.execution.run import Outcome
from ik_solvers.ros.frames import Frames
from ik_solvers.ros.goals import MOVE, PATH, Kind, Plan, Setting
from ik_solvers.ros.messages import pose_message
from ik_solvers.ros.scene import Scene
from ik_solvers.ros.services import outcome_of
from ik_solvers.ros.states import JointStates
from ik_solvers.ros.world import LiveWorld, Watch
from ik_solvers.status import Status

_RESULT_SECONDS = 30
"""How long a result waits to be asked for. rclpy's default would hoard trajectories."""


class MotionActions:
    """Runs on its node's executor thread, all but the planning, so that it needs no locks."""

    def __init__(
        self,
        node: Node,
        world: LiveWorld,
        states: JointStates,
        frames: Frames,
        driver: Driver,
        scene: Scene,
    ) -> None:
        self.busy = False
        """Whether a goal has the arm; or the servo, which sets it too."""
        self.closing = False
        """Set it, from any thread, to stop the arm and take no more goals."""
        self._node = node
        self._world = world
        self._states = states
        self._frames = frames
        self._driver = driver
        self._scene = scene
        self.worker = ThreadPool(1)
        self._can_stop = False
        self._servers = [
            ActionServer(
                node,
                kind.action,
                kind.name,
                # Older Pythons do not see a coroutine in the partial of a bound method.
                partial(MotionActions._execute, self, kind),
                goal_callback=self._judge,
                handle_accepted_callback=self._begin,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
                result_timeout=_RESULT_SECONDS,
            )
            for kind in (PATH, MOVE)
        ]

    def destroy(self) -> None:
        self.worker.terminate()
        for server in self._servers:
            server.destroy()

    def _judge(self, goal: Any) -> GoalResponse:
        # A bad goal is accepted and then aborted, because a rejection cannot carry a reason.
        if self.busy or self.closing:
            self._node.get_logger().warning(
                "Rejected a goal, because another one is running, or the servo is on."
            )
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _begin(self, handle: ServerGoalHandle) -> None:
        self.busy = True
        handle.execute()

    async def _execute(self, kind: Kind, handle: ServerGoalHandle) -> Any:
        result = kind.action.Result()
        try:
            plan = await self._plan(kind, handle)
            if isinstance(plan, Plan):
                result = plan.result
                status, message = await self._run(kind, handle, plan)
            else:
                status, message = plan
        except Exception as error:
            status, message = outcome_of(error, self._node)
        finally:
            self.busy = False
            self._scene.end_goal()
        result.status.code, result.status.message = int(status), message
        if status is Status.OK:
            handle.succeed()
        elif status is Status.CANCELED and handle.is_cancel_requested:
            handle.canceled()
        else:
            self._node.get_logger().warning(f"Goal aborted: {message}")
            handle.abort()
        return result

    def _interruption(self, handle: ServerGoalHandle) -> Outcome | None:
        if handle.is_cancel_requested:
            return Status.CANCELED, "the goal was canceled"
        return (Status.CANCELED, "the node is shutting down") if self.closing else None

    async def _plan(self, kind: Kind, handle: ServerGoalHandle) -> Plan | Outcome:
        """The goal's plan, or why it ends without one."""
        goal = handle.request
        kind.check(goal)
        given = self._states.given(goal.start, "start")
        is_free = kind is PATH and goal.free_start
        if is_free and given:
            raise InputError("give either a start or free_start, not both")
        start = None if is_free else self._states.vector(given)
        if start is not None and not goal.plan_only:
            if fault := self._driver.start_fault(start):
                return fault
            # Even within the tolerance, a first point beside the arm would be a jolt.
            start = self._states.measured()[0]
        abandoned = False

        def plan() -> Plan:
            arm = self._world.arm_at(given if goal.plan_only else {})
            if not (self._can_stop or goal.plan_only):  # A stop must never wait for the compiler.
                planner.warm_up(arm.bare)
                self._can_stop = True
            setting = Setting(arm, self._frames, self._states, given, start, lambda: abandoned)
            return kind.plan(goal, setting)

        job = self.worker.apply_async(plan)
        await self._driver.ticker.until(lambda: job.ready() or bool(self._interruption(handle)))
        abandoned = True
        return self._interruption(handle) or job.get()

    async def _run(self, kind: Kind, handle: ServerGoalHandle, plan: Plan) -> Outcome:
        motion, result = plan.motion, plan.result
        self._scene.show_motion(motion, plan.waypoints, plan.arm, preview=handle.request.plan_only)
        if handle.request.plan_only or len(motion.time) < 2:
            return motion.status, motion.message
        from_base = np.linalg.inv(plan.frame)
        watch = Watch(self._world, motion, self.worker)

        def interruption() -> Outcome | None:
            return self._interruption(handle) or watch.fault()

        await self._driver.ticker.until(lambda: watch.is_settled() or bool(interruption()))

        def report(progress: float, q: Floats) -> None:
            watch.passed(progress, q)
            result.fraction = math.nan  # Unless the driver returns, having seen the arm stand.
            pose = pose_message(from_base @ plan.arm.fk(q))
            handle.publish_feedback(kind.action.Feedback(progress=progress, pose=pose))

        result.fraction = 0.0
        self._scene.start_trace()
        outcome, result.fraction = await self._driver.run(
            motion, result.trajectory, interruption, report
        )
        if outcome[0] is not Status.OK:
            return outcome
        result.fraction = float(motion.fraction)
        return motion.status, motion.message
