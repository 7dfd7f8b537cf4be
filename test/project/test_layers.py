"""Imports point one way, only `ros` needs ROS, and only `jit` knows the compiler."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import ik_solvers

PACKAGE = Path(ik_solvers.__file__).parent
LAYERS = [
    {"arrays", "errors", "progress", "status", "installation"},
    {"jit", "model"},
    {"kernels", "formats"},
    {"collision"},
    {"solvers"},
    {"ik"},
    {"motion", "analysis"},
    {"arm", "orientations", "pickles"},
    {"__init__", "startup"},
    {"ros", "moveit"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}
MODULES = {file.relative_to(PACKAGE).with_suffix("").parts: file for file in PACKAGE.rglob("*.py")}


def imports():
    """Each module's path in the package, with each dotted name that it imports anywhere."""
    for module, file in MODULES.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{file} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((module, (prefix + name.name).split(".")) for name in node.names)


def own_imports():
    """Pairs of modules of the package, of which the first imports the second."""
    for module, name in imports():
        if name[0] == "ik_solvers":
            stems = [tuple(name[1:end]) for end in range(len(name), 0, -1)]
            yield module, next(x for s in stems for x in (s, (*s, "__init__")) if x in MODULES)


def test_imports_point_downwards():
    used = {(a[0], b[0]) for a, b in own_imports()}
    assert ("solvers", "kernels") in used
    assert not {(a, b) for a, b in used if a != b and HEIGHT[b] >= HEIGHT[a]}


def test_no_folder_has_a_circle_among_its_files_and_subfolders():
    needs = defaultdict(set)
    for a, b in own_imports():
        if a != b:
            depth = 1 + next(index for index, part in enumerate(a) if part != b[index])
            needs[a[:depth]].add(b[:depth])
    assert ("solvers", "base") in needs["solvers", "analytic"]
    TopologicalSorter(needs).prepare()  # Raises an error that names the circle.


def test_only_the_ros_layer_imports_rclpy():
    assert {module[0] for module, name in imports() if name[0] == "rclpy"} == {"ros"}


@pytest.mark.parametrize("library", ["numba", "llvmlite"])
def test_only_jit_imports_the_compiler(library):
    assert {module[0] for module, name in imports() if name[0] == library} == {"jit"}


def test_an_arm_declares_its_methods_in_its_class():
    arm = ik_solvers.Arm
    methods = {name for name in dir(arm) if name[0] != "_" and callable(getattr(arm, name))}
    assert {"fk", "ik", "plan"} < methods
    assert all(getattr(arm, name).__qualname__ == f"Arm.{name}" for name in methods)


def test_importing_the_package_loads_nothing_optional():
    code = "import sys, ik_solvers; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    loaded = set(done.stdout.split())
    assert "ik_solvers.arm" in loaded
    assert not loaded & {"rclpy", "matplotlib", "viser", "xacro", "tqdm", "scipy.spatial"}
