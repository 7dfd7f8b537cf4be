"""`ik-solvers doctor`: what is installed, whether kernels are compiled, and what to run if not."""

from __future__ import annotations

import argparse
import os
import platform
import shlex
import shutil
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ik_solvers import jit
from ik_solvers.arm import load
from ik_solvers.cli.arguments import add_command, add_output_arguments
from ik_solvers.cli.output import ExitCode, print_line, print_table, to_json
from ik_solvers.installation.libraries import AT_IMPORT, ON_USE, VERSION, mend_command, why_unusable
from ik_solvers.installation.pins import pins, pip_command, version_of
from ik_solvers.installation.ros import BUILD_TOOLS, checkout, missing_build_tools
from ik_solvers.jit.settings import DISABLED
from ik_solvers.startup.parts import parts_for
from ik_solvers.startup.preparation import Preparation, lacking

# Each extra's package to look for, what it is for, and the extra's requirements.
_EXTRAS = {
    "matplotlib": ("--plot", ["matplotlib"]),
    "viser": ("the browser view", ["viser>=1.1,<2", "pycollada"]),
}
# What apt has, and the wheels lack: a module or a program of each, and what it is for.
_ROS_PARTS = {
    "control_msgs": "a controller's action",
    "tf2_ros": "poses in other frames",
    "launch_ros": "the launch files",
    "rviz2": "RViz",
}


class Finding(NamedTuple):
    """One line of the report. Only a "problem" makes the command fail."""

    name: str
    state: Literal["ok", "optional", "problem"]
    detail: str
    mend: str | None = None


def add_parser(subparsers: Any) -> None:
    summary = "check this installation, and print the command that mends it"
    parser = add_command(subparsers, "doctor", run, summary, "--json")
    about = "first compile the kernels of a six-joint arm; `ik-solvers compile` does all"
    parser.add_argument("--compile", action="store_true", help=about)
    add_output_arguments(parser, degrees=False)


def run(arguments: argparse.Namespace) -> int:
    findings = [
        Finding("ik_solvers", "ok", f"{VERSION}, in {Path(__file__).parents[2]}"),
        Finding("Python", "ok", f"{platform.python_version()}, {sys.executable}"),
        *_libraries(),
        _kernels(arguments.compile),
        *_extras(),
        *_ros(),
    ]
    is_sound = all(finding.state != "problem" for finding in findings)
    if arguments.json:
        print(to_json({"ok": is_sound, "findings": [finding._asdict() for finding in findings]}))
    else:
        print_table([finding[:3] for finding in findings])
        _print_commands(findings, "problem", "To mend")
        _print_commands(findings, "optional", "Optional, for")
        if is_sound:
            print("\nNothing is wrong.")
    return ExitCode.OK if is_sound else ExitCode.NOT_INSTALLED


def _print_commands(findings: list[Finding], state: str, lead: str) -> None:
    names: dict[str, list[str]] = {}
    for finding in findings:
        if finding.state == state and finding.mend:
            names.setdefault(finding.mend, []).append(finding.name)
    for command, mended in names.items():
        print(f"\n{lead} {', '.join(mended)}:")
        print_line(f"  {command}")


def _libraries() -> Iterator[Finding]:
    modules = AT_IMPORT | ON_USE
    causes = {name: cause for name in modules if (cause := why_unusable(modules[name]))}
    if not jit.COMPILED and not (DISABLED and version_of("numba")):
        causes["numba"] = str(jit.why_uncompiled())
    # Importing says nothing of an untested Numba, nor of a NumPy that ROS was not built for.
    for pin in pins():
        counts = pin.name == "numba" or (pin.name == "numpy" and "ROS_DISTRO" in os.environ)
        if counts and pin.name not in causes and version_of(pin.name) and not pin.holds():
            causes[pin.name] = f"this machine needs {pin}"
    mend = mend_command(causes)
    for name in (*modules, "numba"):
        version = version_of(name)
        if name not in causes:
            yield Finding(name, "ok", version or "installed")
        else:
            detail = f"{version}; {causes[name]}" if version else "not installed"
            yield Finding(name, "problem", detail, mend)


def _kernels(compile_now: bool) -> Finding:
    is_cached = jit.COMPILED and _are_cached(compile_now)
    slow = "not compiled, so hundreds of times slower"
    if DISABLED:
        return Finding("kernels", "problem", f"{slow}, as asked", "unset NUMBA_DISABLE_JIT")
    if not jit.COMPILED:
        return Finding("kernels", "problem", f"{slow}, for want of Numba")
    if cause := jit.why_uncompiled():
        return Finding("kernels", "problem", f"{slow}: {cause}", mend_command(["numba"]))
    if is_cached:
        return Finding("kernels", "ok", "compiled")
    command = shlex.join([sys.executable, "-m", "ik_solvers", "compile"])
    return Finding("kernels", "optional", "not all compiled yet; each is on its first use", command)


def _are_cached(compile_now: bool) -> bool:
    """Whether the cache has every kernel of a common arm."""
    parts = parts_for(load("ur5e"))
    if compile_now:
        with Preparation(parts) as preparation:
            preparation.wait()
    return not lacking(parts)


def _extras() -> Iterator[Finding]:
    for name, (use, requirements) in _EXTRAS.items():
        if find_spec(name):
            yield Finding(name, "ok", version_of(name) or "installed")
        else:
            yield Finding(name, "optional", f"absent; for {use}", pip_command(requirements))


def _ros() -> Iterator[Finding]:
    if not find_spec("rclpy"):
        cause = "not for this Python" if "ROS_DISTRO" in os.environ else "absent, or not sourced"
        yield Finding("ROS 2", "optional", f"{cause}; for the node", _getting_ros())
        return
    wheels, distro = version_of("ros-rclpy"), os.environ.get("ROS_DISTRO")
    yield Finding("ROS 2", "ok", f"wheels, rclpy {wheels}" if wheels else distro or "installed")
    if find_spec("ik_solvers_msgs"):
        yield Finding("ik_solvers_msgs", "ok", "installed")
    elif missing := missing_build_tools():
        detail = f"building it needs {' and '.join(missing)}"
        yield Finding("ik_solvers_msgs", "problem", detail, BUILD_TOOLS)
    else:
        yield Finding("ik_solvers_msgs", "ok", "built on first use")
    for name, use in _ROS_PARTS.items():
        if find_spec(name) or shutil.which(name):
            yield Finding(name, "ok", "installed")
        else:
            package = f"ros-{distro}-{name.replace('_', '-')}" + "-py" * (name == "tf2_ros")
            mend = f"sudo apt install {package}" if distro and not wheels else None
            yield Finding(name, "optional", f"absent; for {use}", mend)


def _getting_ros() -> str | None:
    """The wheels are never advised where a ROS installation is, since they would break it."""
    if "ROS_DISTRO" in os.environ:  # Sourced, so this is not the Python that it was built for.
        return None
    if installed := sorted(Path("/opt/ros").glob("*/setup.sh")):
        return shlex.join([".", str(installed[-1])])
    has_wheels = (sys.platform, platform.machine()) == ("linux", "x86_64")
    clone = checkout()
    return pip_command([f"{clone}[ros]"]) if clone and has_wheels else None
