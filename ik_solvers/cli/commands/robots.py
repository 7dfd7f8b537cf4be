"""`ik-solvers robots`: the robots that come with the package."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from ik_solvers.cli.arguments import add_command, add_output_arguments
from ik_solvers.cli.output import ExitCode, print_table, to_json
from ik_solvers.formats.sources import bundled_robots, read_robot
from ik_solvers.formats.text.decoding import read_text


def add_parser(subparsers: Any) -> None:
    parser = add_command(subparsers, "robots", run, "list the bundled robots", "--json")
    add_output_arguments(parser, degrees=False)


def run(arguments: argparse.Namespace) -> int:
    robots = [_describe(name, path) for name, path in bundled_robots().items()]
    if arguments.json:
        print(to_json(robots))
    else:
        columns = ("name", "joints", "description")
        print_table([columns, *([robot[key] for key in columns] for robot in robots)])
    return ExitCode.OK


def _describe(name: str, path: Path) -> dict[str, str]:
    kinds = [joint.kind for joint in read_robot(path).joints.values() if joint.kind != "fixed"]
    first_sentence = re.search(r"(?:# |<!-- )(.*?)\.\s", read_text(path))
    return {
        "name": name,
        "joints": "".join(kind[0].upper() for kind in kinds),
        "description": first_sentence[1] if first_sentence else "",
        "file": str(path),
    }
