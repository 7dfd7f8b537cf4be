"""A DH table from CSV or TSV, as it is copied from a textbook or kept in a spreadsheet."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from typing import NamedTuple

from ik_solvers.errors import IKSolversWarning, InputError
from ik_solvers.formats.dh.columns import HEADERS, LABELS, plain_cells, settle_columns
from ik_solvers.formats.dh.coupling import is_coupled, read_sum
from ik_solvers.formats.dh.table import (
    FRAME_WORDS,
    GEOMETRY,
    MAX_ROWS,
    MOTION,
    Table,
    check_row_count,
    kind_named,
    plain_words,
    read_rows,
    settle_convention,
)
from ik_solvers.formats.text.documents import as_word
from ik_solvers.formats.text.quantities import fold
from ik_solvers.formats.text.sheets import Sheet
from ik_solvers.formats.text.units import Units
from ik_solvers.model.phrases import located, quoted

_WORD = r"\b(standard|classic|modified|craig)\b"
_TITLES = (
    rf"{_WORD}\W+(?:d-?h|denavit|convention)",
    rf"(?:\bd-?h|hartenberg)(?: parameters| table)?\W+{_WORD}(?!\W*(?:\d|by|on))",
    rf"convention\W+{_WORD}",
)
_SHORT_TITLES = {"std": "standard", "mod": "modified"}
_TOOLBOX_COLUMNS = ["theta", "d", "a", "alpha", "offset"]
_SYMBOLS = {"theta": "q|theta|th|θ", "d": "q|d"}


class _Variable(NamedTuple):
    """A cell such as `q2 - 90`."""

    key: str
    subscript: str
    offset: str
    negated: bool


def read_dh_sheet(text: str, name: str, convention: str | None, units: Units) -> Table:
    """The table of a CSV or TSV text. `name` serves if no title line gives one."""
    sheet = Sheet(text, HEADERS, "a, alpha, d, theta", units)
    stated = _stated_convention(sheet)
    if stated is None and convention is None:
        stated = _toolbox_default(sheet)
    convention = settle_convention(stated, convention)
    settle_columns(sheet, convention)
    lines = {}
    for line, cells in sheet.rows(words=("name", *LABELS)):
        # A dash says "does not apply", which for a joint's geometry is no answer.
        kept = {k: v for k, v in cells.items() if k in GEOMETRY or not _is_dash(v)}
        with located(f"line {line}"):
            lines[line] = plain_cells(kept)
        if len(lines) > MAX_ROWS:
            break
    check_row_count(len(lines))
    _check_order(lines)
    _mark_frames(lines)
    _apply_variables(lines)
    entries = {f"line {line}": _row_cells(cells) for line, cells in lines.items()}
    name = as_word(sheet.setting("name") or name)
    return read_rows(name, convention, entries, units, sheet.column_units)


def _is_dash(cell: str) -> bool:
    return fold(cell) in ("-", "--", "n/a")


def _is_unset(cell: str) -> bool:
    return _is_dash(cell) or bool(re.fullmatch(r"0(\.0*)?°?|false", cell))


def _row_cells(cells: dict[str, str]) -> dict[str, str]:
    row = {key: cell for key, cell in cells.items() if key not in LABELS}
    if not cells.get("joint", "0").isdigit():
        row.setdefault("name", cells["joint"])
    with suppress(InputError):  # `read_rows` reports it, with its line.
        if kind_named(cells.get("type", "revolute")) == "fixed":
            return {key: cell for key, cell in row.items() if not _is_unset(cell)}
    return row


def _mark_frames(lines: dict[int, dict[str, str]]) -> None:
    """Give a type to each row that is labelled as a base, a flange or a tool, and is no joint.

    UR calls its first joint Base, so a label counts only where the other rows set the row apart.
    """
    words = {line: _frame_word(cells) for line, cells in lines.items()}
    joints = [cells for line, cells in lines.items() if words[line] is None]
    numbers = [_number_in_label(cells) for cells in joints]
    are_marked = joints and all("type" in cells or _is_variable(cells) for cells in joints)
    for line, cells in lines.items():
        word = words[line]
        moves = any(not _is_unset(cells[key]) for key in MOTION if key in cells)
        if word is None or moves or "type" in cells or _is_variable(cells):
            continue
        is_base, number = bool(word["base"]), _number_in_label(cells)
        if is_base:
            is_apart = number == 0 or (number is None and numbers[:1] in ([0], [1]))
        else:
            is_apart = number is None and bool(numbers) and None not in numbers
        if are_marked or is_apart:
            cells["type"] = word[0]
        elif not is_base:
            warnings.warn(
                f"line {line}: {word[0]!r} is taken for a joint; if it is none, write fixed in a "
                "type column",
                IKSolversWarning,
                stacklevel=2,
            )


def _frame_word(cells: dict[str, str]) -> re.Match[str] | None:
    labels = (plain_words(cells[key]) for key in ("name", *LABELS) if key in cells)
    return next(filter(None, map(FRAME_WORDS.fullmatch, labels)), None)


def _number_in_label(cells: dict[str, str]) -> int | None:
    """The 3 of `3`, `J3` or `Joint 3`, but not of `Wrist 3`."""
    labels = (plain_words(cells[key]) for key in (*LABELS, "name") if key in cells)
    found = (re.fullmatch(r"(?:joint|link|axis|[jla])? ?([0-9]{1,6})", label) for label in labels)
    return next((int(match[1]) for match in found if match), None)


def _is_variable(cells: dict[str, str]) -> bool:
    with suppress(InputError):  # `_apply_variables` reports it, with its line.
        return any(read_sum(cells.get(key)) or _variable(cells, key) for key in _SYMBOLS)
    return True


def _stated_convention(sheet: Sheet) -> str | None:
    title = fold("\n".join(line[:1000] for line in sheet.title))
    words = [word for pattern in _TITLES for word in re.findall(pattern, title)]
    words += [_SHORT_TITLES[word] for word in re.findall(r"\b(std|mod)dh\b", title)]
    if sheet.previous_index & {"a", "alpha"}:
        words.append("modified")
    if sheet.previous_index - {"a", "alpha"}:
        raise InputError("only a and alpha may have the subscript i-1")
    named = {settle_convention(word, None) for word in words}
    if len(named) > 1:
        raise InputError("the title and the headers name both conventions; keep one")
    return named.pop() if named else sheet.setting("convention")


def _toolbox_default(sheet: Sheet) -> str | None:
    """The Robotics Toolbox's own columns, in its order, are standard unless it says otherwise."""
    if [key for key in sheet.column_units if key in _TOOLBOX_COLUMNS] != _TOOLBOX_COLUMNS:
        return None
    warnings.warn(
        "no DH convention is stated; the columns are the Robotics Toolbox's, so its default, "
        "standard, is taken. State the convention in the file, or with the convention option",
        IKSolversWarning,
        stacklevel=2,
    )
    return "standard"


def _check_order(lines: dict[int, dict[str, str]]) -> None:
    """A sheet that was sorted by some other column would be a different arm."""
    for key in LABELS:
        labels = [cells.get(key, "") for cells in lines.values()]
        numbers = [int(label) for label in labels if re.fullmatch(r"[0-9]{1,6}", label)]
        if numbers != sorted(set(numbers)):
            raise InputError(f"the numbers under {key!r} do not rise; list the rows base to tip")


def _apply_variables(lines: dict[int, dict[str, str]]) -> None:
    """Replace each mark of a joint variable by what it says: a type, an offset, a direction."""
    marked: dict[int, _Variable] = {}
    are_coupled = False
    for line, cells in lines.items():
        with located(f"line {line}"):
            are_coupled |= any(is_coupled(cells.get(key)) for key in _SYMBOLS)
    for line, cells in lines.items():
        with located(f"line {line}"):
            # Sums stay as they are, for `read_rows`.
            if are_coupled and (keys := [key for key in _SYMBOLS if read_sum(cells.get(key))]):
                cells.setdefault("type", "revolute" if keys[0] == "theta" else "prismatic")
                marked[line] = _Variable(keys[0], "", "0", False)
                continue
            variable = _variable(cells, "theta") or _variable(cells, "d")
            if variable is None:
                continue
            kind = "revolute" if variable.key == "theta" else "prismatic"
            if kind_named(cells.setdefault("type", kind)) != kind:
                raise InputError(f"its type is {cells['type']}, but {variable.key} is the variable")
            if variable.subscript and variable.subscript in (
                other.subscript for other in marked.values()
            ):
                raise InputError(
                    "an earlier row has the same variable; if this row is to follow that one, "
                    f"write a factor, as in {'-' * variable.negated}1*q{variable.subscript}"
                )
            if variable.negated:
                cells["reversed"] = "true"
            cells[variable.key] = variable.offset
            marked[line] = variable
    if any(variable.key == "theta" for variable in marked.values()):
        for line, cells in lines.items():
            if "type" not in cells:
                raise InputError(
                    f"line {line}: no joint variable is marked, as it is in other rows; mark it, "
                    "or write revolute, prismatic or fixed in a type column"
                )


def _variable(cells: dict[str, str], key: str) -> _Variable | None:
    text = re.sub(r"[\s$\\]|\(t\)|\((?:var|variable)\)", "", fold(cells.get(key, "")[:200]))
    if text in ("*", "var", "variable"):
        return _Variable(key, "", "0", False)
    symbol = rf"(?:{_SYMBOLS[key]})_?\{{?(\d*|i)\}}?(?:\^?[*\u2217])?"
    match = re.fullmatch(rf"(?:(.*)([+-]))?{symbol}([+-].+)?", text)
    if match is None:
        return None
    before, sign, index, after = match.groups("")
    if before and after:
        raise InputError(f"{quoted(cells[key])} has two offsets; write one")
    return _Variable(key, index.strip("i"), before or after or "0", sign == "-")
