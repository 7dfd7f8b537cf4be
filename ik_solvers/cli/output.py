"""What commands print and write: tables, JSON, messages, progress and files."""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError

Item = TypeVar("Item")
Cell = str | float

_BAR: dict[str, Any] = {"delay": 1.0, "leave": False, "disable": None}
_INPUT_FILES = ("robot", "joint_limits", "waypoints", "poses")


class ExitCode(IntEnum):
    """What a command returns to the shell."""

    OK = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    NOT_INSTALLED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def tell(message: str) -> None:
    """One line on stderr, which keeps stdout for the result alone."""
    print(f"ik-solvers: {printable(' '.join(message.splitlines()))}", file=sys.stderr)


def printable(text: str) -> str:
    """Text with control characters spelt out, so that a name cannot steer the terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )


def print_line(text: str) -> None:
    """One line of a result, which may hold names from a file."""
    print(printable(text))


def print_table(rows: Sequence[Sequence[Cell]], decimals: int = 4) -> None:
    """Aligned columns: those with numbers to the right, the others to the left."""
    cells = [[_cell(value, decimals) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [not all(isinstance(x, str) for x in column) for column in zip(*rows, strict=True)]
    for row in cells:
        columns = zip(row, widths, numeric, strict=True)
        padded = (cell.rjust(size) if right else cell.ljust(size) for cell, size, right in columns)
        print("  ".join(padded).rstrip())


def to_json(result: Any) -> str:
    """Strict JSON, in which a missing limit is null."""
    return json.dumps(_plain(result), allow_nan=False)


def write_csv(file: IO[str], header: Sequence[str], rows: Floats) -> None:
    """A table of numbers with every digit. No name in the header can run as a formula."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(re.sub(r"^(?=\s*[=+@-])", "'", printable(name)) for name in header)
    writer.writerows((row + 0.0).tolist() for row in progress(rows, " rows"))


@contextmanager
def heartbeat(activity: str) -> Iterator[Callable[[], bool]]:
    """For work of unknown length: a `canceled` callback that shows the time, and never cancels."""
    from tqdm import tqdm

    with tqdm(desc=activity, bar_format="{desc} {elapsed}", **_BAR) as bar:

        def beat() -> bool:
            bar.update()
            return False

        yield beat


def progress(items: Iterable[Item], unit: str) -> Iterable[Item]:
    """The items, with a bar on a terminal once they have taken a second."""
    from tqdm import tqdm

    bar: Iterable[Item] = tqdm(items, unit=unit, **_BAR)
    return bar


def check_destinations(arguments: argparse.Namespace) -> None:
    """Before any work: each file to be written has a folder, and is not one that is read."""
    inputs = (getattr(arguments, option, None) for option in _INPUT_FILES)
    taken = {os.path.realpath(name) for name in inputs if name and os.path.isfile(name)}
    for option in ("output", "plot"):
        if (name := getattr(arguments, option, None)) is None:
            continue
        path = os.path.realpath(name)
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path)):
            raise InputError(f"--{option} {name}: give a file in a folder that exists")
        if path in taken:
            raise InputError(f"--{option} {name} would overwrite another file of this command")
        taken.add(path)


@contextmanager
def open_output(name: str | None, binary: bool = False) -> Iterator[IO[Any]]:
    """Stdout, or a file that replaces `name` only once it is whole."""
    if name is None:
        yield sys.stdout
        return
    path = Path(os.path.realpath(name))
    is_device = os.path.exists(name) and not os.path.isfile(name)
    draft = Path(name) if is_device else path.with_name(f".ik-solvers-{os.getpid()}.part")
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8") as file:
            yield file
        if path.is_file():
            shutil.copymode(path, draft)
        if not is_device:
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}") from None
    finally:
        if not is_device and os.path.exists(draft):
            draft.unlink()


def _cell(value: Cell, decimals: int) -> str:
    if isinstance(value, str):
        return printable(value)
    return str(value) if isinstance(value, int) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
