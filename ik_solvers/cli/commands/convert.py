"""`ik-solvers convert`: a DH table, or xacro, as plain URDF."""

from __future__ import annotations

import argparse
from typing import Any

from ik_solvers.cli.arguments import add_command, add_file_arguments, file_options
from ik_solvers.cli.output import ExitCode, check_destinations, open_output
from ik_solvers.formats.sources import read_robot


def add_parser(subparsers: Any) -> None:
    summary = "write a DH table, or a xacro file, as URDF"
    parser = add_command(subparsers, "convert", run, summary, "puma560 --output puma560.urdf")
    add_file_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="the URDF file (default: stdout)")


def run(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    urdf = read_robot(arguments.robot, **file_options(arguments)).urdf
    with open_output(arguments.output) as file:
        # Character references keep the XML right whatever the encoding of stdout.
        file.write(urdf.encode("ascii", "xmlcharrefreplace").decode())
    return ExitCode.OK
