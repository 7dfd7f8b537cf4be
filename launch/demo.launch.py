"""Any robot in simulation: the solver, a simulated controller, robot_state_publisher and RViz."""

import sys

from launch.action import Action
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration

from ik_solvers.cli import demo_job
from ik_solvers.errors import InputError
from ik_solvers.model.phrases import listed
from ik_solvers.ros.parameters import SERVO_PARAMETERS, arm_from
from ik_solvers.ros.runtime.launching import (
    as_text,
    declare_arguments,
    given,
    optional_node,
    required_node,
)
from ik_solvers.ros.scene.rviz import config_file, display_description

DEFAULT_ROBOT = "ur5e"
JOB_NAMESPACE = "ik_solvers_demo"
# Each namespace has a tf tree of its own, so two arms may use the same link names.
OWN_TF = [("/tf", "tf"), ("/tf_static", "tf_static")]
DISPLAY = [*OWN_TF, ("robot_description", "display_description")]


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        robot=("", f"A URDF, xacro or DH file, or a bundled robot. Empty: {DEFAULT_ROBOT}."),
        robot_description=("", "URDF text, in place of `robot`."),
        start=("", "Joint values to start at, or a state's name. Empty: upright."),
        job=("false", "Do the job of `ik-solvers demo`, with its robot and in its cell."),
        rviz=("true", "Open RViz."),
        rviz_config=("", "The file that RViz opens and saves to. One that is absent is made."),
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start_nodes)])


def start_nodes(context: LaunchContext) -> list[Action]:
    values, actions = given(context) | given(context, ["start"]), []
    if is_set(context, "job"):
        actions.append(job(context, values))
        values = dict(demo_job.SETTING)
    if "robot_description" not in values:
        values.setdefault("robot", DEFAULT_ROBOT)
    of_solver = {name: value for name, value in values.items() if name != "start"}
    arm = arm_from(of_solver)
    of_solver |= given(context, SERVO_PARAMETERS)
    if is_set(context, "rviz"):
        config = str(config_file(arm, LaunchConfiguration("rviz_config").perform(context)))
        options = {"arguments": ["--display-config", config], "remappings": DISPLAY}
        actions += [
            LogInfo(msg=f"RViz's settings are in {config}."),
            optional_node("rviz2", "a window", **options),
        ]
    description = {"robot_description": display_description(arm.robot)}
    return [
        required_node(
            "ik_solvers", "ik_solver", parameters=[as_text(of_solver)], remappings=OWN_TF
        ),
        required_node("ik_solvers", "sim_controller", parameters=[as_text(values)]),
        optional_node(
            "robot_state_publisher",
            "tf and the robot's meshes",
            parameters=[as_text(description), {"publish_frequency": 50.0}],
            remappings=DISPLAY,
        ),
        *actions,
    ]


def is_set(context: LaunchContext, name: str) -> bool:
    return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))


def job(context: LaunchContext, values: dict[str, str]) -> Action:
    if others := [name for name in values if values[name] != demo_job.SETTING.get(name)]:
        raise InputError(f"job:=true has its own robot and cell, so leave out {listed(others)}")
    # It moves the arm unasked, so by default it keeps out of a real robot's namespace.
    namespace = LaunchConfiguration("namespace").perform(context) or JOB_NAMESPACE
    context.launch_configurations["namespace"] = namespace
    command = [sys.executable, "-u", "-m", demo_job.__name__, namespace]
    return ExecuteProcess(cmd=command, name="job", output="screen")
