"""`ik-solvers workspace`: which points of a grid, or of a slice, the tip reaches."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np

from ik_solvers.analysis import Workspace, workspace
from ik_solvers.cli import plots
from ik_solvers.cli.arguments import (
    add_command,
    add_output_arguments,
    add_robot_arguments,
    add_world_arguments,
    load_arm,
)
from ik_solvers.cli.output import (
    ExitCode,
    check_destinations,
    open_output,
    print_table,
    to_json,
    write_csv,
)
from ik_solvers.cli.values import read_vector

_SLICE_RESOLUTION = 41
_FIELDS = ("reachable", "dexterous", "dexterity", "solutions")


def add_parser(subparsers: Any) -> None:
    summary = "map the reachable and the dexterous workspace"
    parser = add_command(subparsers, "workspace", run, summary, "irb140 --y 0 --plot slice.png")
    add = parser.add_argument_group("the grid").add_argument
    for axis in "xyz":
        add(f"--{axis}", nargs="+", metavar="M", help="a slice, or LOW HIGH (default: the reach)")
    add("--resolution", type=int, metavar="N", help="points a side (default: 15; 41 on a slice)")
    add("--orientations", type=int, metavar="N", help="tried at each point (default: 12); 0: none")
    add("--no-limits", action="store_true", help="pay no heed to the joint limits")
    add_robot_arguments(parser)
    add_world_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write every point as CSV")
    add_output_arguments(parser, degrees=False, plot="the slice, or else the grid's middle in y,")


def run(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    if arguments.plot:
        plots.check_plot(arguments.plot)
    options: dict[str, Any] = {}
    for axis in "xyz":
        if getattr(arguments, axis):
            options[axis] = np.squeeze(read_vector(arguments, axis, "length"))
            if options[axis].ndim == 0:
                options["resolution"] = _SLICE_RESOLUTION
    for key in ("resolution", "orientations"):
        if getattr(arguments, key) is not None:
            options[key] = getattr(arguments, key)
    arm = load_arm(arguments)
    space = workspace(arm, limits=not arguments.no_limits, progress=sys.stderr.isatty(), **options)
    oriented = arguments.orientations != 0
    fields = {key: getattr(space, key) for key in _FIELDS if oriented or "dexter" not in key}
    if arguments.output:
        columns = [space.points.reshape(-1, 3), *(values.ravel() for values in fields.values())]
        with open_output(arguments.output) as file:
            write_csv(file, ["x (m)", "y (m)", "z (m)", *fields], np.column_stack(columns))
    if arguments.plot:
        plots.save(plots.draw_workspace(arm, space, oriented), arguments.plot)
    if arguments.json:
        print(to_json({"points": space.points, "spacing": space.spacing, **fields}))
    else:
        _print_summary(space, [key for key in ("reachable", "dexterous") if key in fields])
    return ExitCode.OK


def _print_summary(space: Workspace, kinds: list[str]) -> None:
    steps = space.spacing[space.spacing > 0.0]
    measure = ("", "length (m)", "area (m^2)", "volume (m^3)")[len(steps)]
    rows: list[list[Any]] = [["", "points", measure, "x (m)", "y (m)", "z (m)"]]
    sets = {"grid": space.points.reshape(-1, 3)}
    sets |= {kind: space.points[getattr(space, kind)] for kind in kinds}
    for kind, points in sets.items():
        ranges = [f"{x.min():.3f} to {x.max():.3f}" if len(x) else "-" for x in points.T]
        rows.append([kind, len(points), len(points) * steps.prod() if measure else "", *ranges])
    print_table(rows, decimals=3)
