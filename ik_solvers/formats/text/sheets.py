"""Tables as spreadsheets save them: any separator, a title, units in headers, decimal commas."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from ik_solvers.errors import InputError
from ik_solvers.formats.text.decimal_marks import DecimalMarks
from ik_solvers.formats.text.documents import check_version
from ik_solvers.formats.text.quantities import UNIT_PATTERN, fold, unit_named
from ik_solvers.formats.text.units import Units
from ik_solvers.model.phrases import located, quoted, unknown

MAX_TITLE_LINES = 100
NOTES = "notes"
"""The key of columns that are there for people, and that a table may have any number of."""

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NOTE_HEADERS = ("note", "notes", "comment", "comments", "description", "remark", "remarks")
_GREEK = {"\u03b1": " alpha", "θ": " theta", "ϑ": " theta", "\u0251": " alpha"}
# As the Robotics Toolbox prints its tables.
_GREEK |= {"\u237a": " alpha", "\u207b": " min", "\u207a": " max"}
_RULES = "-:=+" + "".join(map(chr, range(0x2500, 0x2580)))
_RATE = r"(?:\s*/\s*s(?:ec)?(?:\^?[23]|[²³])?)?"
_HEADER_UNIT = re.compile(rf"(?:[\s_/(\[,]+(?:in )?|(?=°))({UNIT_PATTERN}){_RATE}[\s)\]]*$")
_SUBSCRIPT = re.compile(r"(?<=[a-z])[\s_]*[({\[]?[ijkn](\s*-\s*1)?[)}\]]?$")
_TITLE_UNIT = re.compile(rf"(?:\bin |[(\[]|, )(?!in\b)({UNIT_PATTERN})(?![\w-])")
_NUMBER = re.compile(r"[+-]?[\d.,]+")
_SUMMARY = re.compile(r"(?i)(grand )?(total|sum|average|mean):?")


class Sheet:
    """One table. `headers` maps each spelling, in lower case without spaces, to a column's key."""

    def __init__(self, text: str, headers: Mapping[str, str], example: str, units: Units) -> None:
        self._headers = {**headers, **dict.fromkeys(_NOTE_HEADERS, NOTES)}
        self._lines = text.replace("\u2502", "|").replace("\u2503", "|").split("\n")
        start, self._separator = self._find_header(example)
        self.title = [line.strip(' \t,;|#"') for line in self._lines[:start]]
        """The lines above the header."""
        check_version({"version": self.setting("version")})
        self.column_units: dict[str, str | None] = {}
        self.previous_index: set[str] = set()
        """The columns whose header has the subscript i-1."""
        self._units = units
        self._records = self._read_records(start)
        line, self._header = next(self._records)
        with located(f"line {line}"):
            self._keys = [self._add_column(cell) for cell in self._header]
        self._read_title()

    def setting(self, key: str) -> str | None:
        """The value of a line above the header such as `units: mm, deg`."""
        found = (
            re.fullmatch(rf"(?i){key}\"?\s*[:=,;\t][\s,;\"]*(.+)", line) for line in self.title
        )
        return next((match[1] for match in found if match), None)

    def rename(self, old: str, new: str) -> None:
        """Give a column another key, once the other headers have shown what it means."""
        if new in self.column_units and new != NOTES:
            raise InputError(f"two columns give {new}; the second is {old!r}")
        self._keys = [new if key == old else key for key in self._keys]
        self.column_units[new] = self.column_units.pop(old)

    def rows(self, words: tuple[str, ...] = ()) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line and its filled cells by key; all but `words` get decimal points."""
        marks = DecimalMarks("," if self._separator == ";" else ".")
        first = True
        for line, cells in self._records:
            if cells == self._header or (first and self._read_units_row(cells)):
                continue
            if self._is_comment(line, cells, words):
                continue
            if first:
                self._units.suggest(self.column_units.values(), binding=True)
                first = False
            with located(f"line {line}"):
                row = self._by_key(cells)
            yield line, {k: v if k in words else marks.to_points(v, line) for k, v in row.items()}
        marks.check()

    def _find_header(self, example: str) -> tuple[int, str]:
        for index, line in enumerate(islice(self._lines, MAX_TITLE_LINES + 1)):
            counts = {
                separator: self._count_columns(line[:2000], separator) for separator in _SEPARATORS
            }
            separator = max(counts, key=counts.__getitem__)
            if counts[separator] >= 3:
                return index, separator
        raise InputError(f"no header row was found; the table needs one such as {example}")

    def _read_title(self) -> None:
        for number, line in enumerate(self.title, 1):
            cells = line[:2000].split(self._separator)
            numbers = sum(bool(_NUMBER.fullmatch(cell.strip(' "'))) for cell in cells)
            if numbers >= max(3, len(self.column_units) / 2) and "#" not in self._lines[number - 1]:
                raise InputError(f"line {number}: a row of numbers stands above the header")
        units = self.setting("units")
        self._units.state(units and units.replace('"', ""))  # It may span quoted cells.
        mentioned = _TITLE_UNIT.findall(fold(" ".join(line[:2000] for line in self.title)))
        self._units.suggest(map(unit_named, mentioned), binding=False)

    def _count_columns(self, line: str, separator: str) -> int:
        cells = [cell for cell in next(_split([line.lstrip("# ")], separator), []) if cell.strip()]
        keys = [self._parse_header(cell)[0] for cell in cells]
        # A sentence in the title may name the columns too, but among other words.
        known = len(set(keys) - {None, NOTES})
        return 0 if separator == " " and keys.count(None) > 1 else known

    def _read_records(self, start: int) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines[start:]
        lines[0] = re.sub(r"^\s*#\s*(?=[^\W\d])", "", lines[0])  # as NumPy's savetxt writes it
        lines[1:] = ("" if re.match(r'\s*"?#(\s|#|$)', x) else x for x in lines[1:])
        reader = _split(lines, self._separator, strict=True)  # An open quote would swallow rows.
        try:
            for record in reader:
                cells = [cell.strip() for cell in record]
                if any(cell.strip(_RULES) for cell in cells):
                    yield start + reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"line {start + reader.line_num}: broken CSV ({error})") from None

    def _parse_header(self, cell: str) -> tuple[str | None, str | None, bool]:
        """A header's key, its unit, and whether its subscript is i-1."""
        text, unit = fold(cell[:100]).replace("$", "").replace("\\", ""), None
        if match := _HEADER_UNIT.search(text):
            text, unit = text[: match.start()], unit_named(match[1])
        for letter, name in _GREEK.items():
            text = text.replace(letter, name)
        subscript = _SUBSCRIPT.search(text)
        for name in (text, text[: subscript.start()] if subscript else text):
            if key := self._headers.get(re.sub(r"[\W_]", "", name) or name):
                return key, unit, name != text and bool(subscript and subscript[1])
        if self._headers.get(re.sub(r"[(\[].*|[\W_]", "", text)) == NOTES:  # Whatever its unit.
            return NOTES, None, False
        return None, None, False

    def _add_column(self, cell: str) -> str | None:
        if not cell or re.fullmatch(r"Unnamed: \d+", cell):
            return None
        key, unit, previous = self._parse_header(cell)
        if key is None:
            name = (
                re.split(r"(?<=\w) ?[(\[]", cell)[0]
                if _HEADER_UNIT.search(fold(cell[:100]))
                else cell
            )
            raise InputError(unknown("column", name, dict.fromkeys(self._headers.values())))
        if key in self.column_units and key != NOTES:
            raise InputError(f"two columns give {key}; the second is {quoted(cell)}")
        self.column_units[key] = unit
        if previous:
            self.previous_index.add(key)
        return key

    def _read_units_row(self, cells: list[str]) -> bool:
        matches = [_HEADER_UNIT.fullmatch(f" {fold(cell[:100])}") for cell in cells]
        if sum(map(bool, matches)) < 2 or any(re.search(r"\d$", cell[:2]) for cell in cells):
            return False
        for key, match in zip(self._keys, matches, strict=False):
            if key and match:
                self.column_units[key] = self.column_units[key] or unit_named(match[1])
        return True

    def _is_comment(self, line: int, cells: list[str], words: tuple[str, ...]) -> bool:
        """Whether a row is commented out, and is not one named #1 or a formula's #REF!."""
        if not re.match(r"#(?![A-Z/0]+[!?]|N/A)", cells[0]):
            return False
        if self._keys[0] in (*words, NOTES) and sum(map(bool, cells)) > 3:
            raise InputError(
                f"line {line}: {quoted(cells[0])} may be a name or a comment; "
                "put a space after the # of a comment, and no # before a name"
            )
        return True

    def _by_key(self, cells: list[str]) -> dict[str, str]:
        if self._separator == " " and len(cells) < len(self._keys):
            raise InputError(f"{len(cells)} cells under {len(self._keys)} headers")
        if _SUMMARY.fullmatch(cells[0]):
            raise InputError(f"{quoted(cells[0])} looks like a summary row; delete or rename it")
        row = {}
        for index, cell in enumerate(cells):
            key = self._keys[index] if index < len(self._keys) else None
            # A first column without a header numbers the rows, as pandas writes it.
            if cell and key is None and not (index == 0 and cell.isdigit()):
                hint = "; with decimal commas, separate by semicolons" * (self._separator == ",")
                raise InputError(f"the cell {quoted(cell)} is under no header{hint}")
            if cell and key and key != NOTES:
                row[key] = cell
        return row


def _split(lines: list[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":  # Keep a unit with its header, and a run of spaces as one separator.
        lines = [re.sub(r" (?=[(\[])", "", " ".join(line.split())) for line in lines]
    return csv.reader(
        (f"{line.rstrip(' ')}\n" for line in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
    )
