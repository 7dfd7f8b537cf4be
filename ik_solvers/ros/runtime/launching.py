"""What the launch files share: their arguments, and how those become parameters."""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Mapping
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.action import Action
from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch.launch_context import LaunchContext
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ik_solvers.ros.parameters import ROBOT_PARAMETERS, SERVO_PARAMETERS


def declare_arguments(**others: tuple[str, str]) -> list[DeclareLaunchArgument]:
    """The arguments of the robot, the servo and the namespace; others as (default, description)."""
    arguments = {name: ("", text) for name, text in (ROBOT_PARAMETERS | SERVO_PARAMETERS).items()}
    arguments["namespace"] = ("", "The namespace of every node, topic, service and action.")
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in (arguments | others).items()
    ]


def given(context: LaunchContext, names: Iterable[str] = ROBOT_PARAMETERS) -> dict[str, str]:
    """Those of the arguments that are not empty."""
    values = {name: LaunchConfiguration(name).perform(context) for name in names}
    return {name: value for name, value in values.items() if value}


def as_text(values: Mapping[str, str]) -> dict[str, ParameterValue]:
    """Parameters that stay strings. Left alone, launch would read each as YAML."""
    return {name: ParameterValue(value, value_type=str) for name, value in values.items()}


def required_node(package: str, executable: str, **options: Any) -> Node:
    """A node in the launch's namespace, whose exit ends the launch."""
    return Node(
        package=package,
        executable=executable,
        namespace=LaunchConfiguration("namespace"),
        output="screen",
        on_exit=Shutdown(reason=f"{executable} exited"),
        **options,
    )


def optional_node(package: str, loss: str, **options: Any) -> Action:
    """A `required_node` named as its package; or, where that is absent, a note of the `loss`.

    Launch would find that out only after starting the other nodes, and leave them running.
    """
    try:
        if shutil.which(package, path=f"{get_package_prefix(package)}/lib/{package}"):
            return required_node(package, package, **options)
    except PackageNotFoundError:
        pass
    return LogInfo(msg=f"{package} is not installed, so the demo runs without {loss}.")
