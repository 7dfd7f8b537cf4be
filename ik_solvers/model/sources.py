"""From a path, a bundled robot's name or URDF text to a `Robot`."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from ik_solvers.errors import ModelError, SetupError
from ik_solvers.model.dh import read_dh_document
from ik_solvers.model.dh_urdf import write_urdf
from ik_solvers.model.documents import parse_document
from ik_solvers.model.markup import parse_xml
from ik_solvers.model.robot import Robot
from ik_solvers.model.text import located, read_text, tidy, unknown
from ik_solvers.model.units import Units, UnitsOption
from ik_solvers.model.urdf import read_urdf


def read_robot(
    source: str | os.PathLike[str],
    *,
    xacro_args: Mapping[str, str] | None = None,
    package_paths: Sequence[str | os.PathLike[str]] = (),
    convention: str | None = None,
    units: UnitsOption = None,
) -> Robot:
    """The robot in a URDF, xacro or DH file, in URDF text, or bundled under a name."""
    if isinstance(source, str) and source.lstrip("\ufeff \t\r\n").startswith("<"):
        with located("the robot description", ModelError):
            text = tidy(source)
            return read_urdf(parse_xml(text), text, "the robot description")
    path = bundled_robots().get(str(source), Path(source))
    if not path.exists():
        raise ModelError(unknown("file or bundled robot", str(source), bundled_robots()))
    with located(path.name, ModelError):
        text = read_text(path)
        if not text.lstrip().startswith("<"):
            stated = Units()
            stated.state(units)
            text = write_urdf(read_dh_document(parse_document(text), path.stem, convention, stated))
        return read_urdf(parse_xml(text), text, path.name)


def bundled_robots() -> dict[str, Path]:
    """The robots that `load` knows by name, and their files."""
    files = [*data_folder("config").glob("*.dh.yaml"), *data_folder("urdf").glob("*.urdf")]
    return dict(sorted((file.name.partition(".")[0], file) for file in files))


def data_folder(name: str) -> Path:
    """Where config/, urdf/, interfaces/ or launch/ is: in the checkout, or in share/ik_solvers."""
    package = Path(__file__).resolve().parents[1]
    places = [package.parent] if (package.parent / "package.xml").is_file() else []
    places += [prefix / "share" / "ik_solvers" for prefix in (*package.parents, Path(sys.prefix))]
    for place in [*places, package.parent]:
        if (place / name).is_dir():
            return place / name
    raise SetupError(f"this installation of ik_solvers lacks its {name}/ folder; install it again")
