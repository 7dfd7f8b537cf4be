"""`read_world`, and the short YAML of our own."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.formats.meshes import Mesh
from ik_solvers.formats.packages import PackagePaths, Packages
from ik_solvers.formats.sources import data_folder
from ik_solvers.formats.text.decoding import as_path, read_text
from ik_solvers.formats.text.documents import (
    as_list,
    as_mapping,
    as_word,
    check_version,
    parse_document,
)
from ik_solvers.formats.text.quantities import parse_number
from ik_solvers.formats.text.units import Units, UnitsOption
from ik_solvers.formats.worlds.planning_scene import is_planning_scene, read_planning_scene
from ik_solvers.formats.worlds.scene_text import read_scene_text
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.phrases import located
from ik_solvers.model.shapes import Box, Capsule, Cylinder, Points, Shape, Sphere, as_length
from ik_solvers.model.world import World

MAX_FILE_BYTES = 64 * 2**20

_SHAPES = ("box", "sphere", "cylinder", "capsule", "mesh", "points")
_KEYS = ("name", *_SHAPES, "xyz", "rpy", "quaternion", "frame", "attach", "touches")
_SLACK = 10.0  # A floor may well be 100 m wide.


def read_world(
    path: str | os.PathLike[str], units: UnitsOption = None, *, package_paths: PackagePaths = ()
) -> World:
    """The world in a YAML or JSON file of ours, a MoveIt `.scene`, or a planning-scene YAML.

    `path` may be the name of a bundled world, such as "demo_cell", where no file has that name.
    `units`, such as "mm,deg", names those that a file of ours leaves out.
    """
    file = _find_file(as_path(path))
    with located(str(file)):
        known = Units()
        known.state(units)
        text = read_text(file, MAX_FILE_BYTES)
        is_scene = file.suffix.lower() == ".scene" or re.match(r"\s*.*\n\s*\* ", text)
        document = None if is_scene else parse_document(text)
        if not (is_scene or is_planning_scene(document)):
            return _Reader(file, known, Packages(package_paths)).world(document)
        if units is not None:
            raise InputError("units does not apply to MoveIt's files, which are in metres")
        return read_scene_text(text) if is_scene else read_planning_scene(document)


def _find_file(path: Path) -> Path:
    if os.path.isfile(path) or not str(path).isidentifier():
        return path
    bundled = data_folder("config") / f"{path}.world.yaml"
    return bundled if os.path.isfile(bundled) else path


class _Reader:
    def __init__(self, file: Path, units: Units, packages: Packages) -> None:
        self._file, self._units, self._packages = file, units, packages
        self._meshes: dict[tuple[Path, tuple[float, ...]], Mesh] = {}

    def world(self, document: Any) -> World:
        check_version(document)
        content = as_mapping(document, ("version", "units", "margin", "objects"))
        if "objects" not in content:
            raise InputError("it has no objects; for an empty world, write `objects: []`")
        self._units.state(content.get("units"))
        world = World()
        with located("margin"):
            world.margin = as_length(self._length(content.get("margin", "0")), "it")
        for number, entry in enumerate(as_list(content["objects"]), 1):
            with located(f"object {number}"):
                fields = as_mapping(entry, _KEYS)
                name = as_word(fields.get("name", f"object {number}"))
            with located(f"object {name!r}" if "name" in fields else name):
                self._add(world, name, fields)
        return world

    def _add(self, world: World, name: str, fields: dict[str, Any]) -> None:
        if name in world:
            raise InputError("two objects have this name")
        kinds = [kind for kind in _SHAPES if kind in fields]
        if len(kinds) != 1:
            raise InputError(f"it needs exactly one of {', '.join(_SHAPES)}")
        with located(kinds[0]):
            shape = self._shape(kinds[0], fields[kinds[0]])
        given = fields.get("touches", [])
        touches = [as_word(word) for word in (given if isinstance(given, list) else [given])]
        frame = as_word(fields["frame"]) if "frame" in fields else None
        world.add(name, shape, pose := self._pose(fields), frame=frame, touches=touches)
        if "attach" in fields:
            if frame is not None:
                raise InputError("an attached object is in its link's frame, so it takes no other")
            world.attach(name, as_word(fields["attach"]), pose, touches)

    def _length(self, text: Any) -> float:
        return self._units.convert(text, "length", slack=_SLACK)

    def _lengths(self, value: Any) -> list[float]:
        return [self._length(text) for text in as_list(value, 3)]

    def _pose(self, fields: dict[str, Any]) -> Floats:
        rpy = quaternion = None
        with located("xyz"):
            xyz = self._lengths(fields.get("xyz", ["0"] * 3))
        if "rpy" in fields:
            with located("rpy"):
                rpy = [self._units.convert(text, "angle") for text in as_list(fields["rpy"], 3)]
        if "quaternion" in fields:
            with located("quaternion"):
                quaternion = [parse_number(text) for text in as_list(fields["quaternion"], 4)]
        return make_pose(xyz, rpy=rpy, quaternion=quaternion)

    def _shape(self, kind: str, value: Any) -> Shape:
        if kind == "box":
            return Box(
                self._lengths(_fields(value, "size")[0] if isinstance(value, dict) else value)
            )
        if kind == "sphere":
            radius = _fields(value, "radius")[0] if isinstance(value, dict) else value
            return Sphere(self._length(radius))
        if kind == "points":
            xyz, radius = _fields(value, "xyz", "radius")
            return Points([self._lengths(point) for point in as_list(xyz)], self._length(radius))
        if kind == "mesh":
            return self._mesh(value if isinstance(value, dict) else {"file": value})
        radius, length = map(self._length, _fields(value, "radius", "length"))
        return (Cylinder if kind == "cylinder" else Capsule)(radius, length)

    def _mesh(self, value: Any) -> Mesh:
        fields = as_mapping(value, ("file", "scale"))
        address, given = as_word(fields.get("file")), fields.get("scale", "1")
        factors = as_list(given, 3) if isinstance(given, list) else [given] * 3
        if address.startswith("package://"):
            package, _, rest = address.removeprefix("package://").partition("/")
            path = self._packages.find(package, self._file) / rest
        else:
            path = self._file.parent / self._packages.locate(address)
        key = path, tuple(map(parse_number, factors))
        if key not in self._meshes:
            self._meshes[key] = Mesh(path, np.array(key[1]))
        return self._meshes[key]


def _fields(value: Any, *keys: str) -> list[Any]:
    fields = as_mapping(value, keys)
    if missing := [key for key in keys if key not in fields]:
        raise InputError(f"no value for {', '.join(missing)}")
    return [fields[key] for key in keys]
