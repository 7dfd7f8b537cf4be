"""Rows of a DH table that move with the variables of other rows, such as `q3 - q2`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ik_solvers.errors import InputError
from ik_solvers.formats.text.quantities import fold, parse_number
from ik_solvers.model.phrases import quoted

_SYMBOL = r"(?:q|theta|th|θ|(?<![a-z])d)_?\{?(\d{1,6})\}?(?:\^?[*\u2217](?![\d.(]))?"
_TERM = re.compile(rf"([+-]?)(?:([\d./]+)\*?)?{_SYMBOL}(?:([*/])([\d.]+))?")
_BRACKETS = re.compile(r"([+-]?)\(([^()]*)\)(?![*/])")
_OPPOSITE = str.maketrans("+-", "-+")


class Sum(NamedTuple):
    """A cell as multiples of numbered variables, and a constant as it is written."""

    multiples: dict[str, float]
    offset: str


class Drive(NamedTuple):
    """What moves a row."""

    sense: float
    """Of its own joint: +1 or -1; or 0 if it has none, and only follows."""
    follows: dict[int, float]
    """Further multiples, of the joints of these rows."""


def read_sum(cell: object) -> Sum | None:
    """None if the cell has no numbered variable."""
    if not isinstance(cell, str):
        return None
    text = re.sub(r"[\s$\\]|\(t\)|\((?:var|variable)\)", "", fold(cell[:200]))
    if not re.search(_SYMBOL, text):
        return None

    def opened(match: re.Match[str]) -> str:
        if not re.search(_SYMBOL, match[2]) or not (match[1] or match.start() == 0):
            return match[0]
        inner = match[2] if match[2][0] in "+-" else f"+{match[2]}"
        return inner.translate(_OPPOSITE) if match[1] == "-" else inner

    multiples: dict[str, float] = {}
    constants = []
    for part in filter(None, re.split(r"(?<![\d.]e)(?=[+-])", _BRACKETS.sub(opened, text))):
        if not re.search(_SYMBOL, part):
            constants.append(part)
        elif (term := _TERM.fullmatch(part)) is None:
            raise InputError(
                f"{quoted(cell)} is no sum of multiples of variables, such as q3 - 2*q2"
            )
        else:
            sign, before, number, operation, after = term.groups("")
            multiple = parse_number(f"{sign}{before or 1}{operation}{after}")
            multiples[number] = multiples.get(number, 0.0) + multiple
    return Sum({key: x for key, x in multiples.items() if x}, "".join(constants) or "0")


def is_coupled(cell: object) -> bool:
    """Whether a cell is more than one variable, either way round, and a constant."""
    found = read_sum(cell)
    if found is None:
        return False
    factor = re.search(rf"\d\*?{_SYMBOL}|{_SYMBOL}[*/][\d.]", re.sub(r"\s", "", fold(str(cell))))
    return len(found.multiples) > 1 or factor is not None


def drives_of(sums: Sequence[Mapping[str, float]], places: Sequence[str]) -> list[Drive]:
    """For each row's multiples. A variable is the joint of the first row that brings it in."""
    owners: dict[str, int] = {}
    for row, multiples in enumerate(sums):
        new = [number for number in multiples if number not in owners]
        if len(new) > 1:
            new = [x for x in new if [x] not in map(list, sums[row + 1 :])]
        if len(new) > 1:
            raise InputError(
                f"{places[row]}: only one variable may be new here, not q{new[0]} and q{new[1]}"
            )
        owners.update(dict.fromkeys(new, row))
    drives = []
    for row, multiples in enumerate(sums):
        follows = {owners[number]: multiple for number, multiple in multiples.items()}
        sense = 0.0 if row not in follows else 1.0 if follows[row] > 0 else -1.0
        follows[row] = follows.get(row, 0.0) - sense
        drives.append(Drive(sense, {other: x for other, x in follows.items() if x}))
    return drives
