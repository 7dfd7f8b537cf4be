"""The phrases that error messages are built from."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ik_solvers.errors import IKSolversError, InputError

_CHOICES_SHOWN = 30
_NOISE = 1e-9
"""Beside the other part of a miss, one that is this much smaller is rounding."""


@contextmanager
def located(place: str, kind: type[IKSolversError] = InputError) -> Iterator[None]:
    """Put a file's name, a line or a joint in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise kind(f"{place}: {error}") from None


def unknown(what: str, word: object, choices: Iterable[str]) -> str:
    """A sentence that refuses a word, and gives the nearest valid one and the others."""
    names = list(choices)
    folded = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(word)[:100].lower(), folded, n=1)
    guess = f" (did you mean {folded[close[0]]!r}?)" if close else ""
    return f"unknown {what} {quoted(word)}{guess}; choose from {listed(names)}"


def listed(names: Iterable[str]) -> str:
    """Names for a message, cut short where there are very many."""
    names = list(names)
    more = len(names) - _CHOICES_SHOWN
    return ", ".join(names[:_CHOICES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def missed_by(metres: float, radians: float) -> str:
    """The size of a miss, for a message."""
    metres, radians = (x * (x > _NOISE * max(metres, radians)) for x in (metres, radians))
    return f"misses by {metres:.3g} m and {radians:.3g} rad"


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:76]}...'"
