"""The versions that an install keeps to, and `ik-solvers doctor`.

Each machine is a folder of package records, as apt and pip leave them, in place of `sys.path`.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from ik_solvers.installation import libraries, pins
from ik_solvers.jit import COMPILED

ROOT = Path(__file__).parents[2]
JAMMY = "numpy 1.21.5 transforms3d 0.3.1 coverage 6.2"
NOBLE = "numpy 1.26.4 transforms3d 0.4.1 coverage 7.4.4"
NEWEST, OLDER = "numba>=0.57,!=0.58.0,<0.69", "numba>=0.57,!=0.58.0,<0.61"


def records(folder, packages):
    folder.mkdir(exist_ok=True)
    for name, version in zip(packages.split()[::2], packages.split()[1::2], strict=True):
        (record := folder / f"{name}-{version}.dist-info").mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    return str(folder)


@pytest.fixture
def on_machine(tmp_path):
    """Calls a function where pip has put `user` in front of the system's packages."""

    def call(function, system, user="", python=(3, 12)):
        with pytest.MonkeyPatch.context() as patch:
            folders = records(tmp_path / "user", user), records(tmp_path / "system", system)
            stdlib = [path for path in sys.path if path.startswith(os.path.dirname(os.__file__))]
            patch.setattr(sys, "path", [*folders, *(x for x in stdlib if "-packages" not in x)])
            patch.setattr(sys, "version_info", python)
            return function()

    return call


@pytest.mark.parametrize(
    ("system", "user", "python", "expected"),
    [
        ("", "", (3, 12), f"{NEWEST} numpy"),
        (JAMMY, "", (3, 10), f"{OLDER} numpy<1.24"),
        (JAMMY, "numpy 1.26.4 numba 0.68.1", (3, 10), f"{OLDER} numpy<1.24"),
        (NOBLE, "", (3, 12), f"{OLDER} numpy<2"),
        (NOBLE, "numpy 2.4.6", (3, 12), f"{OLDER} numpy<2"),
        (NOBLE, "coverage 7.6.1", (3, 12), f"{NEWEST} numpy<2"),
        ("numpy 1.24.2 transforms3d 0.3.1", "", (3, 11), f"{NEWEST} numpy<2 transforms3d>=0.4.1"),
        (
            "numpy 2.2.4 transforms3d 0.4.1 coverage 7.6.0",
            "",
            (3, 13),
            f"{NEWEST} numpy>=2 coverage>=7.6.1 transforms3d>=0.4.2",
        ),
    ],
)
def test_pins_suit_the_systems_packages(on_machine, system, user, python, expected):
    assert " ".join(map(str, on_machine(pins.pins, system, user, python))) == expected


@pytest.mark.parametrize(
    ("user", "reinstalls"), [("", False), ("numba 0.68.1", False), ("numba 0.60.0", True)]
)
def test_only_a_damaged_package_is_installed_again(on_machine, user, reinstalls):
    words = shlex.split(on_machine(lambda: libraries.mend_command(["numba"]), NOBLE, user))
    assert words[-2:] == [OLDER, "numpy<2"] and ("--force-reinstall" in words) == reinstalls


def test_make_gets_its_pins_from_a_python_with_nothing_installed():
    done = subprocess.run([sys.executable, "-IS", pins.__file__], capture_output=True, timeout=60)
    assert done.stdout.decode().split() == [NEWEST, "numpy"], done.stderr


def test_setup_and_the_manual_agree_with_the_pins():
    setup, manual = (ROOT / "setup.py").read_text(), (ROOT / "docs" / "install.md").read_text()
    required = re.search(r"install_requires=\[(.*?)\]", setup, re.S)[1]
    assert f'"{NEWEST}"' in required
    assert all(f'"{name}' in required for name in libraries.AT_IMPORT | libraries.ON_USE)
    assert f'"{OLDER}" "numpy<1.24"' in manual and f'"{OLDER}" "numpy<2"' in manual


def doctor(tmp_path, broken=None, **environment):
    """Runs the command, with a library that fails on import as a clash of versions makes it."""
    if broken:
        (tmp_path / f"{broken}.py").write_text("raise AttributeError('no attribute Tracer')")
    path = os.pathsep.join([str(tmp_path), str(ROOT), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "0", "PYTHONPATH": path, **environment}
    command = [sys.executable, "-m", "ik_solvers", "doctor", "--json"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    findings = json.loads(done.stdout or '{"findings": []}')["findings"]
    return done, {finding["name"]: finding for finding in findings}


@pytest.mark.skipif(not COMPILED, reason="needs Numba")
def test_doctor_tells_an_empty_cache_without_filling_it(tmp_path):
    done, found = doctor(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert done.returncode == 0 and not done.stderr, done.stdout + done.stderr
    assert found["numba"]["state"] == "ok" and found["kernels"]["mend"].endswith(" compile")
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("library", ["numba", "tqdm"])
def test_doctor_gives_the_command_for_a_library_that_fails(tmp_path, library):
    done, found = doctor(tmp_path, library, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert done.returncode == 3 and "Traceback" not in done.stderr
    assert found[library]["state"] == "problem"
    assert re.search(f"-m pip install .*{library}", found[library]["mend"])


def test_doctor_notices_that_compiling_is_turned_off(tmp_path):
    done, found = doctor(tmp_path, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 3 and found["kernels"]["mend"] == "unset NUMBA_DISABLE_JIT"


def test_a_library_without_which_nothing_starts_is_named_with_its_command(tmp_path):
    done, _ = doctor(tmp_path, "transforms3d")
    *_, cause, _, command = done.stderr.splitlines()
    assert "transforms3d: AttributeError" in cause
    assert re.search("-m pip install .*transforms3d", command)
