"""Runs one planned motion on a controller, judging it by the measured joint states."""

import math
import time
from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from ik_solvers.arrays import Floats
from ik_solvers.model.chain import Chain
from ik_solvers.motion.motion import Motion
from ik_solvers.ros.execution.controllers import Controller
from ik_solvers.ros.execution.handover import Handover
from ik_solvers.ros.execution.run import CONTROLLER_WAIT, PATIENCE, Outcome, Run
from ik_solvers.ros.execution.stopping import stop
from ik_solvers.ros.execution.ticker import Ticker
from ik_solvers.ros.execution.tracking import (
    SLOWEST_RATE,
    Limits,
    Tracker,
    joint_errors,
    worst_error,
)
from ik_solvers.ros.messages import seconds_now
from ik_solvers.ros.states import JointStates
from ik_solvers.status import Status

_CLOCK_GAP = 0.05
"""Seconds by which a stamp may differ from this node's time, for the two clocks to be one."""


class Driver:
    """Sends motions to a controller, and stops the arm whenever one does not run to its end."""

    def __init__(
        self, node: Node, chain: Chain, states: JointStates, controller: Controller, limits: Limits
    ) -> None:
        self.ticker = Ticker(node)
        self._node = node
        self._chain = chain
        self._states = states
        self._controller = controller
        self._limits = limits

    def start_fault(self, start: Floats) -> Outcome | None:
        """Why a motion may not begin at `start`. Controllers would jump there unasked."""
        errors = joint_errors(self._chain, self._states.measured()[0], start)
        if np.abs(errors).max() <= self._limits.joint_tolerance:
            return None
        where = worst_error(self._chain, errors)
        return Status.EXECUTION_FAILED, f"the arm is not at the start: {where} away from it"

    async def run(
        self,
        motion: Motion,
        trajectory: JointTrajectory,
        interruption: Callable[[], Outcome | None],
        report: Callable[[float, Floats], None],
    ) -> tuple[Outcome, float]:
        """Move the arm by `motion`, whose message is `trajectory`. Says how it ended, and where.

        That is the share of the path's length behind the arm: NaN, unless it was seen to stand.
        `report` hears of that share on the way, and of the joint positions.
        """
        controller = self._controller
        await self.ticker.until(
            lambda: controller.present() or interruption() is not None, CONTROLLER_WAIT
        )
        if controller.reports.offered():
            await self.ticker.until(controller.reports.heard, PATIENCE)
        stamped = controller.stamps(self._states.topic) and await self.ticker.until(
            lambda: abs(self._now() - self._states.stamp()) < _CLOCK_GAP, PATIENCE
        )
        if refusal := interruption() or self._refusal(motion):
            return refusal, 0.0
        tracker = Tracker(self._chain, motion, self._limits, time.monotonic(), self._now())
        handover = Handover(motion, self._chain.joint_names, controller, self._now)
        run = Run(handover, tracker, controller, self._states, self.ticker, self._now)
        try:
            handover.start(trajectory, stamped)
            outcome, on_path = await self._supervise(run, interruption, report)
            stands = True
            if outcome[0] is not Status.OK:
                outcome, stands = await stop(run, outcome, on_path, self._limits.stall_timeout)
                if on_path:
                    tracker.look_back()
        except Exception:
            handover.halt(tracker.q)
            raise
        report(tracker.progress(), tracker.q)
        return outcome, tracker.progress() if stands else math.nan

    def _refusal(self, motion: Motion) -> Outcome | None:
        if not self._controller.present():
            return Status.EXECUTION_FAILED, f"no controller is listening on {self._controller.name}"
        if not self._now():
            return Status.NO_STATE, "use_sim_time is set, but nothing has arrived on /clock"
        return self.start_fault(motion.q[0])

    async def _supervise(
        self,
        run: Run,
        interruption: Callable[[], Outcome | None],
        report: Callable[[float, Floats], None],
    ) -> tuple[Outcome, bool]:
        """How the motion ends, and whether the arm is then still following it."""
        tracker, handover, controller = run.tracker, run.handover, run.controller
        sent = time.monotonic()
        while True:
            silence = await run.tick()
            if outcome := interruption():
                return outcome, True
            handover.keep_up()
            if handover.finished():
                tracker.take_as_finished()
            rate = handover.rate()
            paused = rate is not None and rate <= 2 * SLOWEST_RATE
            if paused or (not tracker.time and handover.starting()):
                tracker.wait_from(self._now())
            if not controller.answered() and time.monotonic() - sent < CONTROLLER_WAIT:
                tracker.wait_from(self._now())
            elif refusal := self._controller_fault():
                return refusal, False
            elif silence is None and not paused and tracker.arrived():
                await self.ticker.until(lambda: not controller.running(), CONTROLLER_WAIT)
                arrived = Status.OK, "the arm is at the end of the path"
                return self._controller_fault() or arrived, False
            if silence:
                return silence, True
            if fault := _failure(tracker.fault(time.monotonic(), self._now())):
                return fault, False
            if handover.ran_out(tracker.time):
                cause = (
                    f"the rest of this long path could not be sent on {controller.name} in time, "
                    "so the arm was stopped on it; the controller's action takes a path whole"
                )
                return (Status.EXECUTION_FAILED, cause), True
            report(tracker.progress(), tracker.q)

    def _controller_fault(self) -> Outcome | None:
        if not self._controller.answered():
            return _failure(f"the controller on {self._controller.name} did not answer")
        return _failure(self._controller.fault())

    def _now(self) -> float:
        return seconds_now(self._node)


def _failure(cause: str | None) -> Outcome | None:
    return None if cause is None else (Status.EXECUTION_FAILED, cause)
