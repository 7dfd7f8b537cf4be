"""Builds `ik_solvers_msgs` into the user's cache, for installs that colcon has not built."""

import ctypes
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ik_solvers.errors import SetupError
from ik_solvers.formats.sources import data_folder
from ik_solvers.installation.ros import BUILD_TOOLS, missing_build_tools
from ik_solvers.progress import show_progress

PACKAGE = "ik_solvers_msgs"
_FINISHED = ".finished"
_SHARE_DONE = re.compile(rb"\[ *(\d+%|\d+/\d+)\]")
"""How make and ninja begin a line."""


def load_interfaces() -> None:
    """Make `ik_solvers_msgs` importable in this process. One that already is, wins."""
    if find_spec("rclpy") is None:
        raise SetupError(
            "ROS 2 is not available: source a ROS 2 installation, or install this package's "
            "`ros` extra (in a clone: pip install '.[ros]')"
        )
    found = find_spec(PACKAGE)
    prefix = Path(found.origin).parent.parent.parent if found and found.origin else built_prefix()
    if not (prefix / _FINISHED).exists():  # Installed by colcon or the system.
        return
    # ROS opens these by bare name, which finds a library that is loaded already. The library
    # path is read only when a process starts.
    for library in sorted(prefix.glob("lib/*rosidl_typesupport*.so")):
        ctypes.CDLL(str(library))
    if str(prefix / "python") not in sys.path:  # A child process may have inherited it.
        sys.path.append(str(prefix / "python"))


def built_prefix() -> Path:
    """The folder where the interfaces are installed, after building them if they are not yet."""
    import fcntl

    sources = data_folder("interfaces")
    prefix = _cache_folder() / f"interfaces-{_build_key(sources)}"
    if not (prefix / _FINISHED).exists():
        try:
            prefix.parent.mkdir(parents=True, exist_ok=True)
            with prefix.with_suffix(".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not (prefix / _FINISHED).exists():
                    _build(sources, prefix)
        except OSError as error:
            raise SetupError(
                f"cannot build {PACKAGE} in {prefix.parent}: {error.strerror}; "
                "set XDG_CACHE_HOME to a writable folder"
            ) from error
    return prefix


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ik_solvers"


def _ros_prefix() -> Path:
    """Where rclpy is installed: a ROS installation, or the environment that holds the wheels."""
    spec = find_spec("rclpy")
    parents = Path(spec.origin).parents if spec and spec.origin else ()
    return next((p for p in parents if (p / "share" / "rclpy").is_dir()), Path(sys.prefix))


def _build_key(sources: Path) -> str:
    """A digest of all that the build depends on: the sources, and the ROS, Python and NumPy."""
    digest = hashlib.sha256(f"{sysconfig.get_config_var('SOABI')} {np.__version__[0]}".encode())
    share = _ros_prefix() / "share"
    manifests = [share / name / "package.xml" for name in ("rclpy", "rosidl_generator_py")]
    for path in [*sorted(sources.rglob("*")), *manifests]:
        if path.is_file():
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _check_tools() -> None:
    if missing := missing_build_tools():
        raise SetupError(
            f"building {PACKAGE} needs {' and '.join(missing)}; on Debian or Ubuntu: {BUILD_TOOLS}"
        )


def _build(sources: Path, prefix: Path) -> None:
    _check_tools()
    print(f"Building {PACKAGE}, once; this takes about a minute.", file=sys.stderr, flush=True)
    shutil.rmtree(prefix, ignore_errors=True)
    environment = dict(os.environ)
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        paths = [environment.get(name), str(_ros_prefix())]
        environment[name] = os.pathsep.join(filter(None, paths))
    options = [
        "-GNinja" if shutil.which("ninja") else "-GUnix Makefiles",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        "-DCMAKE_INSTALL_RPATH=$ORIGIN;$ORIGIN/../../lib",
        "-DPYTHON_INSTALL_DIR=python",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DPYTHON_EXECUTABLE={sys.executable}",
        "-DBUILD_TESTING=OFF",
    ]
    log = prefix.with_suffix(".log")
    with tempfile.TemporaryDirectory() as folder, log.open("wb") as output:
        # From a copy, because rosidl cannot take every character that a path may hold.
        copy = shutil.copytree(sources, f"{folder}/source")
        build = f"{folder}/build"
        jobs = str(min(os.cpu_count() or 1, 8))
        for command in (
            ["cmake", "-S", copy, "-B", build, *options],
            ["cmake", "--build", build, "--target", "install", "--parallel", jobs],
        ):
            if not _succeeds(command, environment, output):
                raise SetupError(f"building {PACKAGE} failed; the compiler's output is in {log}")
    (prefix / _FINISHED).touch()


def _succeeds(command: list[str], environment: dict[str, str], log: BinaryIO) -> bool:
    """Run a step of the build, and show how far it is."""
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    show_progress(f"Building {PACKAGE}: configuring")
    try:
        with subprocess.Popen(command, env=environment, **pipes) as step:
            for line in step.stdout or ():
                log.write(line)
                if share := _SHARE_DONE.match(line):
                    show_progress(f"Building {PACKAGE}: {share[1].decode()}")
    finally:
        show_progress("")
    return not step.returncode
