"""Denavit-Hartenberg tables: what a row means, and the YAML file that holds them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.formats.dh.coupling import Drive, drives_of, read_sum
from ik_solvers.formats.text.documents import as_flag, as_list, as_mapping, as_word, check_version
from ik_solvers.formats.text.quantities import fold, parse_quantity
from ik_solvers.formats.text.units import Dimension, Units
from ik_solvers.model.orientations import make_pose
from ik_solvers.model.phrases import located, unknown
from ik_solvers.model.robot import JointKind

MAX_ROWS = 256
GEOMETRY: dict[str, Dimension] = {"a": "length", "alpha": "angle", "d": "length", "theta": "angle"}
RATES = ("velocity", "acceleration", "jerk")
MOTION = ("lower", "upper", *RATES, "home")
OFFSETS = ("offset", "theta_offset", "d_offset")
ROW_KEYS = ("name", "type", *GEOMETRY, *OFFSETS, *MOTION, "reversed")
FRAME_WORDS = re.compile(
    r"(?:(?P<base>base|world|ground)|(?:tool )?(?:flange|tip)|tool ?0?|tcp|eef?|end ?effector)"
    r"(?: frame| link| offset)?"
)
"""What tables call a row that is no joint. `base` matches one before the first joint."""

_FILE_KEYS = ("version", "name", "convention", "units", "base", "joints", "tool")
_OTHER_KEYS = {f"max_{rate}": rate for rate in RATES}
_OTHER_KEYS |= {"min": "lower", "max": "upper", "flip": "reversed"}
_KINDS: dict[str, JointKind] = {"revolute": "revolute", "prismatic": "prismatic", "fixed": "fixed"}
_KINDS |= {"continuous": "revolute", "r": "revolute", "p": "prismatic", "f": "fixed"}
_KINDS |= dict.fromkeys(("rotary", "rotational", "rot"), "revolute")
_KINDS |= dict.fromkeys(("linear", "translational", "sliding"), "prismatic")
_CONVENTIONS = {"standard": "standard", "classic": "standard", "modified": "modified"}
_CONVENTIONS |= {"craig": "modified"}
# Limits of two turns and speeds of 12 rad/s are real, where a twist of that size is not.
_SLACK = {"lower": 3.0, "upper": 3.0, "home": 3.0} | dict.fromkeys(RATES, math.inf)


@dataclass(frozen=True)
class Row:
    """One joint, in metres and radians. Its position is added to `theta`, or to `d`."""

    name: str
    kind: JointKind
    a: float
    alpha: float
    d: float
    theta: float
    lower: float = -math.inf
    upper: float = math.inf
    velocity: float | None = None
    acceleration: float | None = None
    jerk: float | None = None
    home: float | None = None
    reversed: bool = False
    follows: tuple[tuple[str, float], ...] = ()
    """Joints, each with a multiple of its position that moves this row too."""
    is_passive: bool = False
    """Whether those alone move it."""

    def steps(self, convention: str) -> list[Floats]:
        """The row's two 4x4 screws at position zero, in order."""
        along_x = make_pose([self.a, 0.0, 0.0], rpy=[self.alpha, 0.0, 0.0])
        along_z = make_pose([0.0, 0.0, self.d], rpy=[0.0, 0.0, self.theta])
        return [along_z, along_x] if convention == "standard" else [along_x, along_z]


@dataclass(frozen=True, eq=False)
class Table:
    """A whole arm. `base` places frame 0 in the base link, and `tool` the tip in the last frame."""

    name: str
    convention: str
    rows: list[Row]
    base: Floats = field(default_factory=lambda: np.eye(4))
    tool: Floats = field(default_factory=lambda: np.eye(4))


def read_dh_document(document: Any, name: str, convention: str | None, units: Units) -> Table:
    """The table of a parsed YAML or JSON file. `name` serves if the file has none."""
    check_version(document)
    content = as_mapping(document, _FILE_KEYS)
    units.state(content.get("units"))
    convention = settle_convention(content.get("convention"), convention)
    with located("joints"):
        entries = as_list(content.get("joints", []))
    check_row_count(len(entries))
    rows = {}
    for number, entry in enumerate(entries, 1):
        with located(place := f"joint {number}"):
            rows[place] = as_mapping(entry, ROW_KEYS, _OTHER_KEYS)
    with located("name"):
        name = as_word(content.get("name", name))
    base, tool = (_frame(content, key, units) for key in ("base", "tool"))
    table = read_rows(name, convention, rows, units, {})
    return replace(table, base=base @ table.base, tool=table.tool @ tool)


def read_rows(
    name: str,
    convention: str,
    entries: Mapping[str, Mapping[str, Any]],
    units: Units,
    columns: Mapping[str, str | None],
) -> Table:
    """The table of some rows' cells, each under its place in the file.

    `columns` holds the units that a header gives. Rows at either end whose type is one of
    `FRAME_WORDS` become the base and the tool, so that joints and links keep the table's numbers.
    """
    rows: list[Row] = []
    base, since_joint = np.eye(4), 0
    entries, drives = _without_variables(entries)
    every: list[Row] = []
    for place, cells in entries.items():
        with located(place):
            row = _read_row(cells, len(rows) + 1, units, columns)
        every.append(row)
        is_frame = bool(FRAME_WORDS.fullmatch(plain_words(cells.get("type", ""))))
        if is_frame and not rows:
            base = reduce(np.matmul, row.steps(convention), base)
        else:
            rows.append(row)
            since_joint = since_joint + 1 if is_frame else 0
    check_row_count(count := len(rows) - since_joint)
    for index, (place, drive) in enumerate(
        zip(entries, drives, strict=False), len(rows) - len(entries)
    ):
        if drive.follows:
            with located(place):
                rows[index] = _coupled(rows[index], drive, every)
    steps = [step for row in rows[count:] for step in row.steps(convention)]
    return Table(name, convention, rows[:count], base, reduce(np.matmul, steps, np.eye(4)))


def _without_variables(
    entries: Mapping[str, Mapping[str, Any]],
) -> tuple[Mapping[str, Mapping[str, Any]], list[Drive]]:
    """The rows with constants for `theta` and `d`; and, if any had variables, what moves each."""
    plain, sums, count = {}, [], 0
    for place, cells in entries.items():
        with located(place):
            marked = {key: x for key in ("theta", "d") if (x := read_sum(cells.get(key)))}
            kind = kind_named(cells.get("type", "prismatic" if "d" in marked else "revolute"))
            if marked.keys() - {{"revolute": "theta", "prismatic": "d"}.get(kind)}:
                raise InputError(f"a {kind} joint has no variable in {' and '.join(marked)}")
        count += kind != "fixed"
        plain[place] = {**cells, **{key: x.offset for key, x in marked.items()}}
        plain[place] |= {"type": kind} if "d" in marked else {}
        unmarked = {} if kind == "fixed" else {str(count): 1.0}
        sums.append(next((x.multiples for x in marked.values()), unmarked))
    if plain == entries:
        return entries, []
    drives = drives_of(sums, list(plain))
    for (place, cells), drive in zip(plain.items(), drives, strict=True):
        if cells != entries[place] and "reversed" in cells:
            raise InputError(f"{place}: write the sign of its variable, and leave out reversed")
        cells |= {"reversed": "true"} if drive.sense < 0 else {}
    return plain, drives


def _coupled(row: Row, drive: Drive, rows: list[Row]) -> Row:
    if any(rows[other].kind != row.kind for other in drive.follows):
        raise InputError("a turn and a slide cannot be coupled in a table; use a URDF's mimic")
    has_motion = row.lower > -math.inf or any(getattr(row, key) is not None for key in MOTION[2:])
    if not drive.sense and has_motion:
        raise InputError("it has no joint of its own, so no limits; give those of its variables")
    follows = tuple((rows[other].name, multiple) for other, multiple in drive.follows.items())
    return replace(row, follows=follows, is_passive=not drive.sense)


def plain_words(text: str) -> str:
    """`End-Effector` as `end effector`."""
    return " ".join(re.findall(r"[^\W_]+", fold(text[:100])))


def settle_convention(in_file: Any, option: str | None) -> str:
    """The convention, standard or modified, from the file or the user; the two must agree."""
    named = set()
    for word in (in_file, option):
        if word is not None:
            if not isinstance(word, str) or fold(word) not in _CONVENTIONS:
                raise InputError(unknown("convention", word, ("standard", "modified")))
            named.add(_CONVENTIONS[fold(word)])
    if not named:
        raise InputError(
            "no DH convention is stated; write 'convention: standard' or 'convention: modified' "
            "at the top of the file, or give the convention option"
        )
    if len(named) > 1:
        raise InputError(f"the file's convention is {in_file}, but the option says {option}")
    return named.pop()


def check_row_count(count: int) -> None:
    """Refuse a table with no rows, or with absurdly many."""
    if not 0 < count <= MAX_ROWS:
        raise InputError(f"the table has {count:,} joints; the limit is 1 to {MAX_ROWS}")


def kind_named(word: Any) -> JointKind:
    """The kind of joint that a `type` names."""
    if isinstance(word, str) and FRAME_WORDS.fullmatch(plain_words(word)):
        return "fixed"
    if not isinstance(word, str) or fold(word) not in _KINDS:
        raise InputError(unknown("type", word, ("revolute", "prismatic", "fixed")))
    return _KINDS[fold(word)]


def _read_row(
    cells: Mapping[str, Any], number: int, units: Units, columns: Mapping[str, str | None]
) -> Row:
    kind = kind_named(cells.get("type", "revolute"))
    moved: Dimension = "length" if kind == "prismatic" else "angle"
    for key in {"revolute": ("a", "alpha", "d"), "prismatic": ("a", "alpha")}.get(kind, ()):
        if key not in cells:
            raise InputError(f"{key} is missing; write 0 if it is zero")
    values: dict[str, Any] = {"name": f"joint_{number}"} | dict.fromkeys(GEOMETRY, 0.0)
    for key, cell in cells.items():
        with located(key):
            if kind == "fixed" and key in (*MOTION, "reversed"):
                raise InputError("a fixed joint has none")
            if key == "name":
                values[key] = as_word(cell)
            elif key == "reversed":
                values[key] = as_flag(cell)
            elif key in ("lower", "upper") and re.fullmatch(r"[+-]?\.?inf", str(cell).lower()):
                values[key] = -math.inf if cell.startswith("-") else math.inf
            elif key not in ("type", *OFFSETS):
                dimension = GEOMETRY.get(key, moved)
                values[key] = units.convert(cell, dimension, columns.get(key), _SLACK.get(key, 1.0))
    for key in [key for key in OFFSETS if key in cells]:
        target = key.partition("_")[0] if "_" in key else "d" if kind == "prismatic" else "theta"
        with located(key):
            if not parse_quantity(cells[key]).value:  # Zero is the same in any column's unit.
                continue
            if values[target]:
                raise InputError(
                    f"{target} is not zero either; put the whole offset in one of them"
                )
            values[target] = units.convert(cells[key], GEOMETRY[target], columns.get(key))
    row = Row(kind=kind, **values)
    _check_motion(row, fold(cells.get("type", "")) == "continuous")
    return row


def _check_motion(row: Row, continuous: bool) -> None:
    if row.lower > row.upper:
        raise InputError("its lower limit is above its upper limit")
    if (row.lower, row.upper) != (-math.inf, math.inf):
        if math.isinf(row.lower) or math.isinf(row.upper):
            raise InputError("give both lower and upper, or neither for an endless joint")
        if continuous:
            raise InputError("a continuous joint has no limits; make it revolute")
    if row.home is not None and not row.lower <= row.home <= row.upper:
        raise InputError("its home is outside its limits")
    if any((getattr(row, rate) or 0.0) < 0.0 for rate in RATES):
        raise InputError("velocity, acceleration and jerk cannot be negative")


def _frame(content: Mapping[str, Any], key: str, units: Units) -> Floats:
    with located(key):
        frame = as_mapping(content.get(key, {}), ("xyz", "rpy"))
        xyz, rpy = (as_list(frame.get(part, ["0"] * 3), 3) for part in ("xyz", "rpy"))
        return make_pose(
            [units.convert(x, "length") for x in xyz], rpy=[units.convert(x, "angle") for x in rpy]
        )
