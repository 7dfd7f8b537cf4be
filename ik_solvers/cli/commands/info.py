"""`ik-solvers info`: the chain, its limits, its family and its solver."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from ik_solvers.arm import Arm
from ik_solvers.cli.arguments import (
    add_command,
    add_output_arguments,
    add_robot_arguments,
    add_world_arguments,
    load_arm,
)
from ik_solvers.cli.output import ExitCode, print_line, print_table, to_json
from ik_solvers.cli.values import angle_scale, joint_scales, joint_units

_COLUMNS = ("lower", "upper", "max_velocity", "max_acceleration", "max_jerk", "home")


def add_parser(subparsers: Any) -> None:
    summary = "print the chain, its limits, its family and its solver"
    parser = add_command(subparsers, "info", run, summary, "puma560 --degrees")
    add_robot_arguments(parser)
    add_world_arguments(parser)
    add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    arm = load_arm(arguments)
    facts = _facts(arguments, arm)
    if arm.checker is not None:
        facts["skipped_pairs"] = [[*pair, why] for pair, why in arm.skipped_pairs.items()]
    if arguments.json:
        print(to_json(facts))
        return ExitCode.OK
    print_line(f"{facts['robot']}: {facts['base']} -> {facts['tip']}")
    shown = [key for key in _COLUMNS if key != "max_jerk" or np.isfinite(facts[key]).any()]
    columns = (facts[key] for key in ("joint_names", "units", *shown))
    print_table([("joint", "unit", *shown), *zip(*columns, strict=True)])
    for name, position in facts["locked"].items():
        print_line(f"{name} is held at {position:g}")
    if soft := facts["soft_limits"]:
        print_line(f"soft limits hold for {', '.join(soft)}; --no-soft-limits gives the hard ones")
    solver = facts["solver"]
    extent = "every solution" if solver["complete"] else "not every solution"
    print_line(f"solver: {solver['name']} ({extent}): {solver['reason']}")
    if labels := [label for label in solver["branches"] if label]:
        print_line(f"branches: {', '.join(dict.fromkeys(labels))}")
    for line in arm.checker.summary() if arm.checker else ():
        print_line(line)
    return ExitCode.OK


def _facts(arguments: argparse.Namespace, arm: Arm) -> dict[str, Any]:
    locked = {
        name: position
        * (angle_scale(arguments) if arm.robot.joints[name].kind == "revolute" else 1)
        for name, position in arm.chain.locked.items()
    }
    return {
        "robot": arm.robot.name,
        "base": arm.base,
        "tip": arm.tip,
        "joint_names": arm.joint_names,
        "units": joint_units(arguments, arm),
        **{key: getattr(arm, key) * joint_scales(arguments, arm) for key in _COLUMNS},
        "locked": locked,
        "soft_limits": [name for name in arm.joint_names if arm.robot.joints[name].hard_limits],
        "solver": {
            key: getattr(arm.solver, key) for key in ("name", "complete", "reason", "branches")
        },
    }
