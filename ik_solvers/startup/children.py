"""Child processes that end with the block that started them, whenever a signal comes."""

import signal
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GRACE = 10.0


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command beside the block; `options` are `Popen`'s. After it, the child is gone.

    A stop signal breaks the block off, and has its usual effect once the child has ended. `Popen`
    alone loses a child if a handler raises while it starts, or if a signal has no handler.
    """
    with HeldSignals() as signals, subprocess.Popen(command, **options) as child:
        try:
            with signals.interrupting():
                yield child
        finally:
            child.terminate()
            try:
                child.wait(_GRACE)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


class HeldSignals:
    """Keeps stop signals from their handlers until it is left. Only the main thread gets any."""

    def __init__(self) -> None:
        self._handlers: dict[int, Any] = {}
        self._held: list[int] = []
        self._interrupts = False

    def __enter__(self) -> "HeldSignals":
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._hold)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._held:
            signal.raise_signal(self._held[0])

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """Within this, a held signal raises `KeyboardInterrupt`, once."""
        try:
            self._interrupts = True
            if self._held:
                raise KeyboardInterrupt
            yield
        finally:
            self._interrupts = False

    def _hold(self, number: int, _: object) -> None:
        self._held.append(number)
        if self._interrupts:
            self._interrupts = False
            raise KeyboardInterrupt
