"""`servo/enable` and `servo/status`: starts the stream, watches over it, and sees it end."""

import time
from collections.abc import Callable
from multiprocessing.pool import AsyncResult
from typing import NamedTuple

import numpy as np
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from std_srvs.srv import SetBool

from ik_solvers.arm import Arm
from ik_solvers.arrays import Floats
from ik_solvers.collision.detours import warm_up_search
from ik_solvers.motion.servo.servo import warm_up_servo
from ik_solvers.ros.action import MotionActions
from ik_solvers.ros.execution.run import CONTROLLER_WAIT, Outcome
from ik_solvers.ros.execution.ticker import Ticker
from ik_solvers.ros.execution.tracking import Limits, joint_errors, worst_error
from ik_solvers.ros.messages import LATCHED, SERVO_ENABLE, SERVO_STATUS, seconds_now
from ik_solvers.ros.services import outcome_of
from ik_solvers.ros.servo.commands import Commands
from ik_solvers.ros.servo.outputs import Output
from ik_solvers.ros.servo.settings import Settings
from ik_solvers.ros.servo.stream import Stream
from ik_solvers.ros.states import JointStates, NoStateError
from ik_solvers.ros.world import LiveWorld
from ik_solvers.status import Status
from ik_solvers_msgs import msg

_OFF = Status.CANCELED, "The servo is off."
_WATCHED = 0.05
"""Seconds for which the arm must be seen to stand before the servo starts."""
_REPEAT = 0.2
"""Seconds after which an unchanged status is sent again."""
_SETTLING = 0.5
"""Seconds that an arm is given to arrive where its stream ended."""


class Plant(NamedTuple):
    """What the servo moves, and how that is seen."""

    world: LiveWorld
    states: JointStates
    output: Output
    limits: Limits


class ServoSwitch:
    """Runs on the executor thread of the actions, whose `busy` it holds while the servo is on."""

    def __init__(
        self,
        node: Node,
        settings: Settings,
        commands: Commands,
        plant: Plant,
        actions: MotionActions,
    ) -> None:
        self._node, self._settings, self._commands = node, settings, commands
        self._world, self._states, self._output, self._limits = plant
        self._actions = actions
        self._stream: Stream | None = None
        self._placing: AsyncResult[Arm] | None = None
        self._asking, self._watching = Ticker(node), Ticker(node)
        self._publisher = node.create_publisher(msg.Status, SERVO_STATUS, LATCHED)
        self._told, self._told_at = _OFF, -np.inf
        self._tell(_OFF)
        # A group of its own: requests take turns, and the node goes on while one waits.
        group = MutuallyExclusiveCallbackGroup()
        node.create_service(SetBool, SERVO_ENABLE, self._switch, callback_group=group)

    async def _switch(self, request: SetBool.Request, response: SetBool.Response) -> object:
        if self._stream is not None and (self._stream.is_ending or not request.data):
            self._stream.is_ending = True
            await self._asking.until(lambda: self._stream is None)
        refusal = await self._start() if request.data and self._stream is None else None
        response.success = refusal is None
        response.message = refusal or f"the servo is {'on' if request.data else 'off'}"
        return response

    async def _start(self) -> str | None:
        """Why the servo stays off, if it does."""
        actions = self._actions
        if actions.busy or actions.closing:
            return "a goal is running" if actions.busy else "the node is shutting down"
        actions.busy = True
        try:
            refusal = await self._set_out()
        except Exception as error:
            refusal = outcome_of(error, self._node)
        if refusal is None:
            assert self._node.executor is not None
            self._node.executor.create_task(self._supervise)
            return None
        actions.busy = False
        self._tell((refusal[0] if refusal[0] is Status.NO_STATE else _OFF[0], _off(refusal[1])))
        return refusal[1]

    async def _set_out(self) -> Outcome | None:
        output, settings = self._output, self._settings
        job = self._actions.worker.apply_async(self._ready_arm)
        await self._until(job.ready)
        await self._until(output.present, CONTROLLER_WAIT)
        if self._actions.closing:
            return Status.CANCELED, "the node is shutting down"
        arm = job.get()
        if not seconds_now(self._node):
            return Status.NO_STATE, "use_sim_time is set, but nothing has arrived on /clock"
        refusal = await output.prepare(self._asking)
        if cause := output.fault() or refusal:
            return Status.EXECUTION_FAILED, cause
        before, seen = self._states.measured()
        await self._until(lambda: self._states.measured()[1] > seen + _WATCHED)
        start = self._states.measured()[0]
        errors = joint_errors(arm.chain, start, before)
        if np.abs(errors).max() > self._limits.joint_tolerance:
            cause = f"the arm is moving: {worst_error(arm.chain, errors)} from where it just was"
            return Status.EXECUTION_FAILED, cause
        servo = arm.servo(start, settings.period, scale=settings.scale, follow=settings.follow)
        self._commands.listen(True)
        self._stream, self._placing = Stream(arm, servo, self._commands, output), None
        self._tell((servo.status, servo.message))
        return None

    def _ready_arm(self) -> Arm:
        """A world may come at any time, and no step must wait for the compiler."""
        warm_up_servo(in_world=True)
        arm = self._world.arm_at({})
        if arm.checker is not None:
            warm_up_search(arm.checker)
        return arm

    async def _until(self, condition: Callable[[], bool], timeout: float = np.inf) -> None:
        await self._asking.until(lambda: self._actions.closing or condition(), timeout)

    async def _supervise(self) -> None:
        stream, fault = self._stream, None
        assert stream is not None
        try:
            while not stream.has_ended():
                if fault := fault or self._fault(stream):
                    stream.is_ending = True
                stream.is_ending |= self._actions.closing
                self._tell((fault[0], _off(fault[1])) if fault else self._status(stream))
                await self._watching.tick()
            if stream.error is not None:
                fault = outcome_of(stream.error, self._node)
            await self._settle(stream)
        finally:
            stream.is_ending = True
            self._commands.listen(False)
            self._stream, self._actions.busy = None, False
        if fault:
            self._node.get_logger().warning(_off(fault[1]))
        self._tell((fault[0], _off(fault[1])) if fault else _OFF)

    def _status(self, stream: Stream) -> Outcome:
        if complaint := self._commands.complaint():
            return Status.INVALID_INPUT, complaint
        return stream.servo.status, stream.servo.message

    def _fault(self, stream: Stream) -> Outcome | None:
        """Why the servo must go off. It also hands the stream a world that has changed."""
        try:
            errors = stream.errors(*self._states.measured())
            if self._placing is not None and self._placing.ready():
                stream.arm, self._placing = self._placing.get(), None
            if self._placing is None and self._world.has_outdated(stream.arm):
                self._placing = self._actions.worker.apply_async(self._world.arm_at, ({},))
        except Exception as error:
            status, cause = outcome_of(error, self._node)
            return status if status is Status.NO_STATE else Status.EXECUTION_FAILED, cause
        if fault := self._output.fault():
            return Status.EXECUTION_FAILED, fault
        if np.abs(errors).max() > self._limits.tracking_tolerance:
            where = worst_error(stream.arm.chain, errors)
            return Status.EXECUTION_FAILED, f"the arm does not follow: {where} from its commands"
        return None

    async def _settle(self, stream: Stream) -> None:
        """Let the arm arrive. One that is held back must not leap to its set point when freed."""
        if time.monotonic() > stream.moved + 2 * _SETTLING:
            return

        def errors() -> Floats:
            return np.abs(
                joint_errors(stream.arm.chain, self._states.measured()[0], stream.servo.q)
            )

        try:
            await self._watching.until(
                lambda: errors().max() <= self._limits.joint_tolerance, _SETTLING
            )
            q, arrival = self._states.measured()
            if errors().max() > self._limits.tracking_tolerance and arrival > stream.moved:
                self._output.hold(q)
        except NoStateError:
            pass

    def _tell(self, outcome: Outcome) -> None:
        now = time.monotonic()
        if outcome != self._told or now > self._told_at + _REPEAT:
            self._publisher.publish(msg.Status(code=int(outcome[0]), message=outcome[1]))
            self._told, self._told_at = outcome, now


def _off(cause: str) -> str:
    return f"The servo is off: {cause}."
