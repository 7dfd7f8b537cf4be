"""The arguments that commands share, and how their values are read."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ik_solvers.arm import Arm, load
from ik_solvers.arrays import Floats
from ik_solvers.cli.values import read_value
from ik_solvers.errors import InputError
from ik_solvers.formats.notations import NAMES
from ik_solvers.formats.packages import Packages
from ik_solvers.formats.sources import read_robot
from ik_solvers.formats.srdf import apply_srdf
from ik_solvers.formats.worlds.reader import read_world
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.robot import Robot
from ik_solvers.model.world import World


class Parser(argparse.ArgumentParser):
    """Takes `-1e-3` and `-pi/2` for values, and reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(**{"formatter_class": formatter, "allow_abbrev": False, **options})
        self._negative_number_matcher = re.compile(r"-([\d.(π]|pi|inf|nan)", re.IGNORECASE)

    def format_help(self) -> str:
        # Options that take several values would swallow a ROBOT that came after them.
        required = [
            str(action.metavar) + " ..." * (action.nargs == "+")
            for action in self._actions
            if not action.option_strings
        ]
        self.usage = " ".join(["%(prog)s", *required, "[options]"])
        return super().format_help()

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
    parser.add_argument(
        "robot",
        metavar="ROBOT",
        help="a URDF, xacro, DH, OPW or UR calibration file; a bundled name",
    )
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
    add(
        "--soft-limits",
        action=argparse.BooleanOptionalAction,
        help="keep within those of a URDF's <safety_controller>, as is the default",
    )
    add("--srdf", metavar="FILE", help="MoveIt's groups, named states and pairs not to check")
    add("--group", metavar="NAME", help="a group of the SRDF, which gives the base and the tip")
    parser.set_defaults(world=None, collisions=False, margin=None, state=[])


def add_world_arguments(parser: Parser) -> None:
    """The arguments of `Arm.with_world`; any of them turns the checks on."""
    add = parser.add_argument_group("collisions").add_argument
    about = "objects to keep clear of: YAML, MoveIt's scene, or the bundled demo_cell"
    add("--world", metavar="FILE", help=about)
    add("--collisions", action="store_true", help="check the arm against itself, without a world")
    add("--margin", metavar="M", help="the distance to keep from the world's objects (default: 0)")
    about = "where a joint off the chain is, such as a gripper's; may be repeated"
    add("--state", action="append", default=[], metavar="JOINT=VALUE", help=about)


def add_output_arguments(parser: Parser, *, degrees: bool = True, plot: str | None = None) -> None:
    """`--json`, `--degrees`, and `--plot` if there is something to draw."""
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    if degrees:
        parser.add_argument(
            "--degrees", action="store_true", help="type and print angles in degrees"
        )
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} to a PNG, SVG or PDF file")


def add_pose_options(parser: Any) -> None:
    """What a file of poses may leave unsaid, as `--units` and `--convention` do for a DH table."""
    about = "of a file of poses that does not state them, such as mm,deg (default: m,rad)"
    parser.add_argument("--pose-units", metavar="UNITS", help=about)
    about = f"what its columns mean, where they could mean two things: {', '.join(NAMES)}"
    parser.add_argument("--orientation", metavar="NAME", help=about)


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
    if arguments.srdf is not None:
        macros = file_options(arguments)["xacro_args"]
        robot = apply_srdf(robot, arguments.srdf, Packages(arguments.package_path), macros)
    locked = _positions(arguments, robot, arguments.locked, "--locked")
    arm = load(
        robot,
        arguments.base,
        arguments.tip,
        tool=_tool(arguments),
        solver=arguments.solver,
        locked=locked or None,
        joint_limits=arguments.joint_limits,
        soft_limits=arguments.soft_limits is not False,
        group=arguments.group,
    )
    path, margin = arguments.world, arguments.margin
    if path is None and margin is None and not (arguments.collisions or arguments.state):
        return arm
    return arm.with_world(
        World() if path is None else read_world(path, package_paths=arguments.package_path),
        0.0 if margin is None else read_value(arguments, margin, "length", "--margin"),
        _positions(arguments, robot, arguments.state, "--state"),
    )


def _positions(
    arguments: argparse.Namespace, robot: Robot, texts: Sequence[str], option: str
) -> dict[str, float]:
    positions = {}
    for name, text in _pairs(texts, option).items():
        slides = name in robot.joints and robot.joints[name].kind == "prismatic"
        positions[name] = read_value(arguments, text, "length" if slides else "angle", option)
    return positions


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
