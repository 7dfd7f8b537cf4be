"""The arguments that commands share, and how their values are read."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

import ik_solvers
from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.sources import read_robot
from ik_solvers.model.text import located
from ik_solvers.model.units import Dimension, Units

if TYPE_CHECKING:
    from ik_solvers.arm import Arm


class Parser(argparse.ArgumentParser):
    """Takes `-1e-3` and `-pi/2` for values, and reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(**{"formatter_class": formatter, "allow_abbrev": False, **options})
        self._negative_number_matcher = re.compile(r"-([\d.(π]|pi|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def add_command(
    subparsers: Any, name: str, run: Callable[[argparse.Namespace], int], summary: str, example: str
) -> Parser:
    """The parser of a new command, whose help ends with an example of its arguments."""
    parser: Parser = subparsers.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  ik-solvers {name} {example}",
    )
    parser.set_defaults(run=run, degrees=False)
    return parser


def add_file_arguments(parser: Parser) -> Any:
    """ROBOT, and the options that say how to read its file. Returns their group."""
    parser.add_argument("robot", metavar="ROBOT", help="a URDF, xacro or DH file; a bundled name")
    group = parser.add_argument_group("the robot")
    add = group.add_argument
    add("--xacro-arg", action="append", default=[], metavar="NAME:=VALUE", help="may be repeated")
    add(
        "--package-path",
        action="append",
        default=[],
        metavar="FOLDER",
        help="where to look for ROS packages; may be repeated",
    )
    add("--convention", metavar="standard|modified", help="of a DH table that does not state it")
    add("--units", metavar="UNITS", help="of a DH table that does not state them, such as mm,deg")
    return group


def add_robot_arguments(parser: Parser, *, lock: bool = True) -> None:
    """ROBOT, and every option of `ik_solvers.load`."""
    add = add_file_arguments(parser).add_argument
    add("--base", metavar="LINK", help="the link that poses are given in (default: the root)")
    add("--tip", metavar="LINK", help="the link to be placed (default: tool0, flange or ee_link)")
    add("--tool", nargs="+", metavar="N", help="an offset from the tip: X Y Z [ROLL PITCH YAW]")
    add("--solver", metavar="NAME", help="use this solver, such as dls, in place of the best")
    parser.set_defaults(locked=[])
    if lock:
        held = "hold a joint still; may be repeated"
        add("--locked", action="append", metavar="JOINT=VALUE", help=held)
    add("--joint-limits", metavar="FILE", help="a MoveIt joint_limits.yaml to override limits")


def add_output_arguments(parser: Parser, *, degrees: bool = True, plot: str | None = None) -> None:
    """`--json`, `--degrees`, and `--plot` if there is something to draw."""
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    if degrees:
        parser.add_argument(
            "--degrees", action="store_true", help="type and print angles in degrees"
        )
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} to a PNG, SVG or PDF file")


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_robot`."""
    return {
        "xacro_args": _pairs(arguments.xacro_arg, "--xacro-arg"),
        "package_paths": arguments.package_path,
        "convention": arguments.convention,
        "units": arguments.units,
    }


def load_arm(arguments: argparse.Namespace) -> Arm:
    """The arm that the arguments of `add_robot_arguments` describe."""
    robot = read_robot(arguments.robot, **file_options(arguments))
    locked = {}
    for name, text in _pairs(arguments.locked, "--locked").items():
        slides = name in robot.joints and robot.joints[name].kind == "prismatic"
        locked[name] = read_value(arguments, text, "length" if slides else "angle", "--locked")
    return ik_solvers.load(
        robot,
        arguments.base,
        arguments.tip,
        tool=_tool(arguments),
        solver=arguments.solver,
        locked=locked or None,
        joint_limits=arguments.joint_limits,
    )


def read_value(arguments: argparse.Namespace, text: str, dimension: Dimension, name: str) -> float:
    """A typed number in metres or radians. It may be `pi/2`, or carry a unit: `90deg`, `5mm`."""
    units = Units()
    units.state("m, deg" if arguments.degrees else "m, rad")
    with located(name):
        return units.convert(text, dimension)


def read_vector(arguments: argparse.Namespace, option: str, dimension: Dimension) -> list[float]:
    """The numbers typed after an option, as in `read_value`."""
    texts = getattr(arguments, option)
    return [read_value(arguments, text, dimension, f"--{option}") for text in texts]


def read_given(arguments: argparse.Namespace, **dimensions: Dimension) -> dict[str, float]:
    """Those of the named options that were typed, as keywords: defaults stay in the library."""
    return {
        option: read_value(arguments, text, dimension, f"--{option.replace('_', '-')}")
        for option, dimension in dimensions.items()
        if (text := getattr(arguments, option)) is not None
    }


def read_joints(arguments: argparse.Namespace, arm: Arm, texts: Sequence[str], name: str) -> Floats:
    """A typed joint vector in metres and radians; the word `home` is the arm's rest pose."""
    if list(texts) == ["home"]:
        return np.array(arm.home)
    if len(texts) != len(arm.joint_names):
        names = ", ".join(arm.joint_names)
        raise InputError(f"{name} needs {len(arm.joint_names)} values ({names}), not {len(texts)}")
    kinds = zip(texts, arm.chain.prismatic, strict=True)
    return np.array(
        [read_value(arguments, x, "length" if slides else "angle", name) for x, slides in kinds]
    )


def angle_scale(arguments: argparse.Namespace) -> float:
    """What turns radians into the unit that is printed."""
    return math.degrees(1.0) if arguments.degrees else 1.0


def joint_scales(arguments: argparse.Namespace, arm: Arm) -> Floats:
    """What turns a joint vector into the units that are printed. Slides stay in metres."""
    return np.where(arm.chain.prismatic, 1.0, angle_scale(arguments))


def joint_units(arguments: argparse.Namespace, arm: Arm) -> list[str]:
    """The printed unit of each joint."""
    angle = "deg" if arguments.degrees else "rad"
    return ["m" if slides else angle for slides in arm.chain.prismatic]


def _tool(arguments: argparse.Namespace) -> Floats | None:
    if arguments.tool is None:
        return None
    if len(arguments.tool) not in (3, 6):
        raise InputError("--tool needs X Y Z, or X Y Z ROLL PITCH YAW")
    xyz = [read_value(arguments, text, "length", "--tool") for text in arguments.tool[:3]]
    rpy = [read_value(arguments, text, "angle", "--tool") for text in arguments.tool[3:]]
    return make_pose(xyz, rpy=rpy or None)


def _pairs(texts: Sequence[str], option: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        name = name.removesuffix(":")
        if not (name and equals):
            raise InputError(f"{option} needs NAME=VALUE, not {text!r}")
        if name in pairs:
            raise InputError(f"{option} names {name!r} twice")
        pairs[name] = value
    return pairs
