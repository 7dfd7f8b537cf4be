"""Steps a servo at its period, on a thread that waits for nothing else."""

import threading
import time
from collections import deque

import numpy as np

from ik_solvers.arm import Arm
from ik_solvers.arrays import Floats
from ik_solvers.motion.servo import Servo
from ik_solvers.ros.execution.tracking import joint_errors
from ik_solvers.ros.servo.commands import Commands
from ik_solvers.ros.servo.outputs import Output

_LAG = 0.25
"""Seconds by which an arm may trail its commands, and still be following them."""
_LINGERING = 0.12
"""Seconds for which the standstill is kept up before the stream ends."""
_REMEMBERED = 1.0
"""Seconds of steps, besides the lag, with which an older joint state can be compared."""


class Stream:
    """From `servo/enable` until the arm stands again. Other threads only set its attributes."""

    def __init__(self, arm: Arm, servo: Servo, commands: Commands, output: Output) -> None:
        self.servo = servo
        self.arm = arm
        """Set it to the arm in a newer world."""
        self.is_ending = False
        self.error: Exception | None = None
        """What ended the thread before its time."""
        self.moved = -np.inf
        """When the arm was last told to move, by `time.monotonic`."""
        self._commands, self._output, self._entered = commands, output, arm
        self._window = _LAG + output.lead + servo.period
        self._steps = deque(
            [(time.monotonic(), servo.q)], round((self._window + _REMEMBERED) / servo.period) + 2
        )
        self._thread = threading.Thread(target=self._run, name="servo", daemon=True)
        self._thread.start()

    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    def errors(self, q: Floats, arrival: float) -> Floats:
        """How far measured joints are from all that each was told shortly before they arrived."""
        rows = [row for at, row in self._steps.copy() if arrival - self._window <= at <= arrival]
        if not rows:
            return np.zeros_like(q)
        errors = joint_errors(self.arm.chain, q, np.array(rows))
        return np.asarray(np.clip(0.0, errors.min(axis=0), errors.max(axis=0)))

    def _run(self) -> None:
        servo, output, due = self.servo, self._output, time.monotonic()
        try:
            output.begin(servo)
            while not self.is_ending or due < self.moved + output.lead + _LINGERING:
                if (arm := self.arm) is not self._entered:
                    servo.change_world(arm)
                    self._entered = arm
                output.advance(servo, self._step)
                now = time.monotonic()
                self._steps.append((now, servo.q))
                # Turns are skipped whole, so that they stay in phase with the output's steps.
                due += servo.period * max((now - due) // servo.period, 1)
                self.moved = self.moved if servo.at_rest else due
                time.sleep(max(due - now, 0.0))
        except Exception as error:
            self.error = error

    def _step(self) -> None:
        self.servo.step(**({} if self.is_ending else self._commands.latest()))
