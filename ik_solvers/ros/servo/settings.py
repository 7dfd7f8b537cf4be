"""The servo's parameters."""

from typing import NamedTuple

from rclpy.node import Node

from ik_solvers.model.phrases import located
from ik_solvers.motion.options import as_follow, as_scale
from ik_solvers.motion.servo.servo import DEFAULT_PERIOD, as_period
from ik_solvers.ros.parameters import SERVO_PARAMETERS, parameter, positive_parameter


class Settings(NamedTuple):
    """The parameters of these names after `servo_`. Times are in seconds."""

    controller: str
    period: float
    timeout: float
    slack: float
    scale: float
    follow: str


def declare_settings(node: Node) -> Settings:
    def text(name: str, default: str) -> str:
        return str(parameter(node, name, default, SERVO_PARAMETERS[name]))

    def number(name: str, default: float) -> float:
        return positive_parameter(node, name, default, SERVO_PARAMETERS[name])

    settings = Settings(
        text("servo_controller", ""),
        number("servo_period", DEFAULT_PERIOD),
        number("servo_timeout", 0.2),
        number("servo_slack", 0.02),
        number("servo_scale", 1.0),
        text("servo_follow", "pose"),
    )
    for name, check in ("period", as_period), ("scale", as_scale), ("follow", as_follow):
        with located(f"the parameter servo_{name}"):
            check(getattr(settings, name))
    return settings
