"""The entry point. A command is a module whose `add_parser` registers a function to run."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence

from ik_solvers.cli.arguments import Parser
from ik_solvers.cli.commands import (
    compile,
    convert,
    demo,
    doctor,
    fk,
    ik,
    info,
    move,
    path,
    robots,
    serve,
    workspace,
)
from ik_solvers.cli.output import ExitCode, tell
from ik_solvers.errors import IKSolversError, SetupError
from ik_solvers.installation.libraries import VERSION

COMMANDS = (info, fk, ik, path, move, workspace, convert, robots, serve, demo, compile, doctor)

_EPILOG = """\
example:
  ik-solvers ik ur5e --xyz 0.4 0.1 0.3 --rpy 180 0 0 --degrees

exit codes: 0 success, 1 no solution, 2 bad input, 3 something is not installed"""


def build_parser() -> Parser:
    """The parser of every command."""
    parser = Parser(
        prog="ik-solvers",
        description="Forward and inverse kinematics, paths and joint moves, for robot arms.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may not fit the locale.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            arguments = build_parser().parse_args(argv)
            code = int(arguments.run(arguments))
        sys.stdout.flush()
    except IKSolversError as error:
        tell(f"error: {error}")
        return ExitCode.NOT_INSTALLED if isinstance(error, SetupError) else ExitCode.BAD_INPUT
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python must not flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.PIPE_CLOSED
    return code
