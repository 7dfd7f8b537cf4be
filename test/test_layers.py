"""Imports point one way, and only the ROS layer needs ROS."""

import ast
import subprocess
import sys
from pathlib import Path

import ik_solvers

PACKAGE = Path(ik_solvers.__file__).parent
LAYERS = [
    {"arrays", "errors", "status"},
    {"model"},
    {"kernels"},
    {"solvers"},
    {"paths", "analysis"},
    {"arm", "orientations"},
    {"__init__"},
    {"ros"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer}


def imports():
    """Each file's part of the package, with each dotted name that it imports."""
    for file in PACKAGE.rglob("*.py"):
        part = Path(file.relative_to(PACKAGE).parts[0]).stem
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((part, (prefix + name.name).split(".")) for name in node.names)


def test_imports_point_downwards():
    used = {
        (part, name[1] if name[1:] and name[1] in HEIGHT else "__init__")
        for part, name in imports()
        if name[0] == "ik_solvers"
    }
    assert ("solvers", "kernels") in used
    assert not {(a, b) for a, b in used if a != b and HEIGHT[b] >= HEIGHT[a]}


def test_only_the_ros_layer_imports_rclpy():
    assert {part for part, name in imports() if name[0] == "rclpy"} == {"ros"}


def test_importing_the_package_loads_nothing_optional():
    code = "import sys, ik_solvers; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    loaded = set(done.stdout.split())
    assert "ik_solvers.arm" in loaded
    assert not loaded & {"rclpy", "matplotlib", "viser", "xacro", "tqdm", "scipy.spatial"}
