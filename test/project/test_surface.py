"""The public surface is what `surface.txt` says. Released lines may never change or go."""

import argparse
import ast
import enum
import inspect
import re
from pathlib import Path

import ik_solvers
from ik_solvers.cli.main import build_parser

ROOT = Path(__file__).parents[2]
# The other members of a chain are internal.
DOCUMENTED = {"Chain": {"robot", "base", "tip", "joint_names", "lower", "upper", "prismatic"}}


def arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        if argument.name not in ("self", "arm"):
            yield f"{name}({where}: {argument.name}{default})"


def members(name, kind):
    yield name
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
    elif not issubclass(kind, Exception):
        own = [base for base in kind.__mro__ if base.__module__.startswith("ik_solvers")]
        fields = [x for base in own for x in [*vars(base), *inspect.get_annotations(base)]]
        for member in DOCUMENTED.get(name, fields):
            value = inspect.getattr_static(kind, member, None)
            if not member.startswith("_"):
                is_method = inspect.isfunction(value)
                yield from (
                    arguments(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]
                )
        is_made_by_users = name in ("Arc", "Search", "Candidates") or "Task" in str(own)
        if is_made_by_users:
            yield from arguments(name, kind)


def python_names():
    for prefix, module in (
        ("", ik_solvers),
        ("analysis.", ik_solvers.analysis),
        ("orientations.", ik_solvers.orientations),
    ):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value):
                yield from members(prefix + name, value)
            elif callable(value):
                yield from arguments(prefix + name, value)
    arm = ik_solvers.load("ur5e")
    yield from (f"Arm.{name}" for name in vars(arm) if not name.startswith("_"))
    yield from (f"robot {name}" for name in ik_solvers.bundled_robots())
    yield from (f"solver {name}" for name in ik_solvers.solver_names())


def command_line():
    (commands,) = (x for x in build_parser()._actions if isinstance(x, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"ik-solvers {command} {flag}"


def ros_names():
    """Read from the source, so that this test needs no ROS."""
    for file in (ROOT / "interfaces").glob("*/*.*"):
        for part, text in enumerate(file.read_text().split("\n---\n")):
            fields = filter(None, (line.partition("#")[0].strip() for line in text.splitlines()))
            yield from (f"{file.name} {part}.{index}: {x}" for index, x in enumerate(fields))
    for file in [*(ROOT / "ik_solvers" / "ros").rglob("*.py"), *(ROOT / "launch").glob("*.py")]:
        source = file.read_text("utf-8")
        yield from (f"parameter {x}" for x in re.findall(r'parameter\(\s*\w+,\s*"(\w+)"', source))
        yield from (f"service {x}" for x in re.findall(r'offer\(\w+, \w+, "(\w+)"', source))
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Assign(targets=[ast.Name(id="ROBOT_PARAMETERS" | "SERVO_PARAMETERS")]):
                    yield from (f"parameter {name}" for name in ast.literal_eval(node.value))
                case ast.Call(func=ast.Name(id="declare_arguments")):
                    yield from (f"{file.name} {keyword.arg}" for keyword in node.keywords)
                case ast.ClassDef(name="Client") if file.name == "client.py":
                    yield from client_names(node)


def client_names(client):
    methods = {}
    for member in client.body:
        match member:
            case ast.FunctionDef(name=name) if name[0] != "_":
                methods[name] = member
            case ast.Assign(targets=[ast.Name(id=alias)], value=ast.Name(id=name)):
                methods[alias] = methods[name]
    for name, method in methods.items():
        for argument in [*method.args.args, *method.args.kwonlyargs]:
            yield f"Client.{name}({argument.arg})"


def surface():
    return {*python_names(), *command_line(), *ros_names()}


def test_the_public_surface_is_pinned():
    pinned, present = set((ROOT / "test" / "surface.txt").read_text().splitlines()), surface()
    assert not pinned - present, "programs written against these would break"
    assert not present - pinned, "add these to surface.txt, and to the docs"
