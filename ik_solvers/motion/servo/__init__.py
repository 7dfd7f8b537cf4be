"""Following a command that changes at every step."""

from ik_solvers.motion.servo.servo import Servo

__all__ = ["Servo"]
