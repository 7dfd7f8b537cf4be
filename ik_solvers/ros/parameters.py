"""Reads a node's parameters, and the robot that they name."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import Executor
from rclpy.node import Node
from std_msgs.msg import String

from ik_solvers.arm import Arm, load
from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError, ModelError
from ik_solvers.formats.packages import Packages
from ik_solvers.formats.sources import read_description
from ik_solvers.formats.text.documents import as_flag
from ik_solvers.formats.worlds.reader import read_world
from ik_solvers.ik.upright import upright_pose
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.phrases import listed, located
from ik_solvers.model.validate import as_joints
from ik_solvers.model.world import World
from ik_solvers.motion.moves.goals import read_joints
from ik_solvers.ros.messages import LATCHED

ROBOT_PARAMETERS = {
    "robot": "A URDF, xacro or DH file, or the name of a bundled robot.",
    "robot_description": "URDF text. Without this or `robot`, the topic of this name is read.",
    "base": "The link that poses are given in.",
    "tip": "The link that moves.",
    "tool": "An offset from the tip: x, y, z in metres, then optionally roll, pitch, yaw.",
    "solver": "A registered solver, in place of the strongest that fits.",
    "joint_limits": "A MoveIt joint_limits.yaml that overrides the description's limits.",
    "soft_limits": "false for the hard limits of a URDF that has a <safety_controller>.",
    "xacro_args": "Arguments for a xacro file, each as name:=value.",
    "package_paths": "Folders in which to look for the packages that a xacro file names.",
    "convention": "Of a DH table that does not state it: standard or modified.",
    "units": "Of a DH table that does not state them, such as 'mm,deg'.",
    "srdf": "A MoveIt SRDF file or text: groups, named states and the pairs not to check.",
    "group": "A group of the SRDF, which gives the base and the tip.",
    "world": "A file of objects to keep clear of: ours, a .scene, a planning scene, or demo_cell.",
    "collisions": "true: check the arm against itself even without a world. false: never check.",
    "margin": "Metres to keep from the world's objects.",
}
SERVO_PARAMETERS = {
    "servo_controller": "A forward position controller's topic. Empty: the trajectory controller.",
    "servo_period": "Seconds from one step of the servo to the next.",
    "servo_timeout": "Seconds after its arrival at which a servo command expires.",
    "servo_slack": "Seconds by which the node, and then its trajectory message, may each be late.",
    "servo_scale": "The share of the joints' limits that the servo uses.",
    "servo_follow": "What counts of a pose or a twist: pose, axis or position.",
}
_OF_WORLD = ("world", "collisions", "margin")


def parameter(node: Node, name: str, default: Any, description: str) -> Any:
    """Declare a parameter that is read once. Any type is taken, so that 50 serves for 50.0."""
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    return node.declare_parameter(name, default, descriptor).value


def positive_parameter(
    node: Node, name: str, default: float, description: str, or_zero: bool = False
) -> float:
    value = parameter(node, name, default, description)
    try:
        if (
            not isinstance(value, bool)
            and 0 <= float(value) < math.inf
            and (float(value) or or_zero)
        ):
            return float(value)
    except (TypeError, ValueError):
        pass
    least = "of zero or more" if or_zero else "above zero"
    raise InputError(f"the parameter {name} must be a number {least}, not {value!r}")


def load_arm(node: Node, executor: Executor, loaded: Arm | None = None) -> tuple[Arm, bool]:
    """The arm that the parameters name, and whether it came from the `robot_description` topic.

    With an arm that is `loaded` already, they must name none.
    """
    values = {name: parameter(node, name, "", text) for name, text in ROBOT_PARAMETERS.items()}
    values = {name: value for name, value in values.items() if value not in ("", [], None)}
    if loaded is not None:
        if others := [name for name in values if name not in _OF_WORLD]:
            raise InputError(f"give {listed(others)} as an argument of serve, not as a parameter")
        return loaded, False
    if values.keys() & {"robot", "robot_description"}:
        return arm_from(values), False
    return _wait_for_description(node, executor, values), True


def arm_from(values: Mapping[str, Any]) -> Arm:
    """The arm that some `ROBOT_PARAMETERS` describe, `robot` or `robot_description` among them."""
    readers: dict[str, Any] = {"tool": _tool, "xacro_args": _arguments, "package_paths": _texts}
    readers["soft_limits"] = _soft_limits
    options = {
        name: readers.get(name, str)(value)
        for name, value in values.items()
        if name not in _OF_WORLD
    }
    if "robot_description" not in options:
        return load(options.pop("robot"), **options)
    if "robot" in options:
        raise InputError("set the parameter robot or robot_description, not both")
    text = Packages(options.pop("package_paths", ())).link_meshes(options.pop("robot_description"))
    return load(read_description(text), **options)


def in_its_world(node: Node, arm: Arm) -> Arm:
    """The arm in the world that the parameters name, if they ask for any checks."""
    values = {name: node.get_parameter(name).value for name in (*_OF_WORLD, "package_paths")}
    path, margin, paths = values["world"], values["margin"], values["package_paths"]
    if not may_check(node):
        if path or margin != "" or arm.checker:
            raise InputError("a world or a margin cannot be used with collisions:=false")
        return arm
    if all(values[name] == "" for name in _OF_WORLD):
        return arm
    if arm.checker is not None:
        raise InputError("give the world either by the arguments of serve or by parameters")
    try:
        metres = float(str(margin or 0))
    except ValueError:
        raise InputError(f"the parameter margin must be a number, not {margin!r}") from None
    world = read_world(str(path), package_paths=_texts(paths or [])) if path else World()
    return arm.with_world(world, metres)


def may_check(node: Node) -> bool:
    """False if the parameter `collisions` forbids it."""
    value = node.get_parameter("collisions").value
    with located("the parameter collisions"):
        return value == "" or as_flag(str(value))


def start_from(arm: Arm, value: Any) -> Floats:
    """Where the parameter `start` puts a simulated arm: at joint values, or a state by name."""
    words = " ".join(_texts(value)).replace(",", " ").strip("[] ").split()
    if not words:
        return upright_pose(arm)
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        state = read_joints(arm, str(value), "the parameter start")
        numbers = [state.get(*joint) for joint in zip(arm.joint_names, arm.home, strict=True)]
    q = as_joints(numbers, arm.joint_names, "the parameter start")
    if outside := np.array(arm.joint_names)[(q < arm.lower) | (q > arm.upper)].tolist():
        raise InputError(f"the parameter start is outside the limits of {listed(outside)}")
    return q


def _soft_limits(value: Any) -> bool:
    with located("the parameter soft_limits"):
        return as_flag(str(value))


def _texts(value: Any) -> list[str]:
    return [str(value)] if isinstance(value, str | int | float) else [str(item) for item in value]


def _arguments(value: Any) -> dict[str, str]:
    pairs = [
        word.partition(":=")
        for word in (value.split() if isinstance(value, str) else _texts(value))
    ]
    if not all(name and separator for name, separator, _ in pairs):
        raise InputError(f"the parameter xacro_args must hold name:=value pairs, not {value!r}")
    return {name: text for name, _, text in pairs}


def _tool(value: Any) -> Floats:
    try:
        numbers = [float(word) for word in " ".join(_texts(value)).split()]
    except ValueError:
        numbers = []
    if len(numbers) not in (3, 6):
        raise InputError(
            f"the parameter tool must be x y z, or x y z roll pitch yaw, not {value!r}"
        )
    return make_pose(numbers[:3], rpy=numbers[3:] or None)


def _wait_for_description(node: Node, executor: Executor, values: Mapping[str, Any]) -> Arm:
    logger = node.get_logger()
    texts: list[str] = []
    arm = None

    def receive(message: String) -> None:
        if arm is None:
            texts.append(message.data)
        elif message.data != texts[-1]:
            logger.warning("The robot description has changed; restart this node to use it.")

    node.create_subscription(String, "robot_description", receive, LATCHED)
    logger.info(f"Waiting for a robot on {node.resolve_topic_name('robot_description')}.")
    while arm is None:
        texts.clear()
        executor.spin_once(timeout_sec=0.1)
        try:
            arm = arm_from({**values, "robot_description": texts[-1]}) if texts else None
        except ModelError as error:
            logger.error(f"Waiting for another robot description, since this one fails: {error}")
    return arm
