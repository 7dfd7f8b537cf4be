"""The node's servo: commands in, a stream of positions out, behind a switch."""

from ik_solvers.ros.servo.commands import Commands
from ik_solvers.ros.servo.outputs import connect_output
from ik_solvers.ros.servo.settings import declare_settings
from ik_solvers.ros.servo.switch import Plant, ServoSwitch

__all__ = ["Commands", "Plant", "ServoSwitch", "connect_output", "declare_settings"]
