"""What the demo launch file gives RViz and robot_state_publisher, fitted to one robot."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import yaml

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.formats.sources import data_folder
from ik_solvers.formats.text.decoding import as_path
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.ik.upright import upright_pose
from ik_solvers.model.orientations import rpy_of
from ik_solvers.model.robot import Joint, Robot, Visual
from ik_solvers.model.tree import joint_position, link_poses
from ik_solvers.ros.scene.board import Board
from ik_solvers.ros.scene.figure import Figure, Outline
from ik_solvers.ros.scene.pen import GREY

_DISTANCE = 1.42
"""Of the camera, in heights of the view. RViz's lens needs 1.2, and more for what is nearer."""


def display_description(robot: Robot) -> str:
    """URDF text for drawing only: the tree and its drawable shapes.

    The robot's own text would put RViz in error for each missing mesh, and urdfdom refuses
    some files that this package loads.
    """
    root = Element("robot", name=robot.name or "robot")
    for name, shapes in Outline(robot).shapes.items():
        links = {shapes[0].color if shapes else None: SubElement(root, "link", name=name)}
        for shape in shapes:
            # RViz paints a link all in its first colour, so each other one gets a link of its own.
            if shape.color not in links:
                part = f"{name}/color_{len(links)}"
                links[shape.color] = SubElement(root, "link", name=part)
                _add_joint(root, robot, Joint(part, "fixed", name, part))
            _add_shape(links[shape.color], shape)
    for joint in robot.joints.values():
        _add_joint(root, robot, joint)
    return tostring(root, encoding="unicode")


def fitted_config(arm: Kinematics) -> dict[str, Any]:
    """config/demo.rviz, with the robot's root as the fixed frame and the camera on the arm."""
    robot = arm.robot
    config: dict[str, Any] = yaml.safe_load((data_folder("config") / "demo.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = robot.root
    board, base = Board(Figure(arm)), link_poses(robot, robot.home)[arm.base]
    centre = base[:3, :3] @ board.centre + base[:3, 3]
    view = manager["Views"]["Current"]
    view["Focal Point"] = dict(zip("XYZ", centre.round(3).tolist(), strict=True))
    view["Distance"] = round(float(_DISTANCE * board.height), 3)
    view["Yaw"] = round(view_yaw(base[:3, :3] @ arm.fk(upright_pose(arm))[:3, 3]), 2)
    return config


def config_file(arm: Kinematics, name: str = "") -> Path:
    """The file that RViz opens and saves to. One that does not exist yet is fitted to the arm.

    Without a `name`, it is in ROS's own folder, and each robot has another.
    """
    if name and os.path.isfile(path := as_path(name)):
        return path.absolute()
    text = yaml.safe_dump(fitted_config(arm))
    if not name:
        digest = hashlib.sha256(f"{arm.robot.name}\n{text}".encode()).hexdigest()[:8]
        path = as_path(os.environ.get("ROS_HOME") or "~/.ros") / "ik_solvers" / f"{digest}.rviz"
    try:
        if not path.is_file():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    except OSError as error:
        raise InputError(f"rviz_config: {path} cannot be written: {error.strerror}") from None
    return path.absolute()


def view_yaw(tool: Floats) -> float:
    """The bearing, in radians, from which an arm with its tool at this place reaches rightwards."""
    return float(np.arctan2(tool[1], tool[0]) - 1.0) % (2 * np.pi)


def _add_shape(link: Element, shape: Visual) -> None:
    visual = SubElement(link, "visual")
    _add_origin(visual, shape.origin)
    radius, length = repr(float(shape.size[0]) / 2), repr(float(shape.size[2]))
    geometry = {
        "box": {"size": _numbers(shape.size)},
        "sphere": {"radius": radius},
        "cylinder": {"radius": radius, "length": length},
        "mesh": {"filename": shape.mesh or "", "scale": _numbers(shape.size)},
    }
    SubElement(SubElement(visual, "geometry"), shape.shape, geometry[shape.shape])
    if shape.color or not shape.mesh:  # A mesh may have colours of its own.
        rgba = _numbers(shape.color or GREY)
        SubElement(SubElement(visual, "material", name=rgba), "color", rgba=rgba)


def _add_joint(root: Element, robot: Robot, joint: Joint) -> None:
    kind = "continuous" if joint.kind == "revolute" else joint.kind
    element = SubElement(root, "joint", name=joint.name, type=kind)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _add_origin(element, joint.origin)
    SubElement(element, "axis", xyz=_numbers(joint.axis))
    SubElement(element, "limit", effort="0", velocity="0")  # urdfdom demands one of a slide.
    leader = joint
    while leader.mimic:  # robot_state_publisher may not follow a mimic of a mimic.
        leader = robot.joints[leader.mimic.leader]
    if leader is not joint:
        at_zero, at_one = (joint_position(robot, joint, {leader.name: x}) for x in (0.0, 1.0))
        gearing = {"multiplier": _numbers([at_one - at_zero]), "offset": _numbers([at_zero])}
        SubElement(element, "mimic", gearing, joint=leader.name)


def _add_origin(parent: Element, pose: Floats) -> None:
    SubElement(parent, "origin", xyz=_numbers(pose[:3, 3]), rpy=_numbers(rpy_of(pose)))


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
