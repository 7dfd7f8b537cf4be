"""The solver node alone, for a real robot whose driver is launched elsewhere."""

from launch.actions import OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ik_solvers.ros.parameters import SERVO_PARAMETERS
from ik_solvers.ros.runtime.launching import as_text, declare_arguments, given, required_node


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(
        controller=("", "A FollowJointTrajectory action. Empty: the joint_trajectory topic."),
        use_sim_time=("false", "Follow the /clock topic."),
        params_file=("", "A YAML file of further parameters."),
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start_node)])


def start_node(context: LaunchContext) -> list[Node]:
    parameters = [
        {"use_sim_time": LaunchConfiguration("use_sim_time")},
        *given(context, ["params_file"]).values(),
        as_text(given(context) | given(context, ["controller", *SERVO_PARAMETERS])),
    ]
    return [required_node("ik_solvers", "ik_solver", parameters=parameters)]
