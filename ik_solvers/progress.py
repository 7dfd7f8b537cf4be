"""One line that tells how a long wait is going. Only a terminal gets it; a log would fill up."""

import contextlib
import shutil
import sys


def show_progress(text: str) -> None:
    """Put `text` in place of the last such line. An empty one clears it."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # There may be no stderr.
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            # The cursor is left at the start, so that any other output overwrites the line.
            print(f"\x1b[K{text[:width]}", end="\r", file=sys.stderr, flush=True)
