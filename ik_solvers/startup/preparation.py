"""Gets parts of the kernels ready, from the cache or by compiling them.

Compiling holds on to some 300 MB for good, and slows every other thread. So child processes compile
what the cache lacks, and this one only loads it.
"""

from __future__ import annotations

import contextlib
import gc
import logging
import os
import pickle
import queue
import select
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NoReturn

from ik_solvers.jit import COMPILED
from ik_solvers.progress import show_progress
from ik_solvers.startup.children import HeldSignals, child_process
from ik_solvers.startup.parts import Part

_CHILD = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from ik_solvers.startup.preparation import run_parts; run_parts()"
)
_CHILDREN = 2
"""Each takes about 450 MB."""
_LOW_PRIORITY = 19
_POLL = 0.1


class Preparation:
    """A context within which the parts are compiled, in their order. Leaving it breaks that off."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = list(parts) if COMPILED else []
        self._lacking = list(self._parts)
        self._niceness = 0
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Preparation:
        self._lacking = lacking(self._parts)
        if self._lacking:
            from ik_solvers.jit.cache import announce_compiling, writable_cache

            announce_compiling()
            with HeldSignals(), contextlib.ExitStack() as stack:
                environment = stack.enter_context(writable_cache())
                stack.callback(self._join)
                waiting = deque(self._lacking)
                for _ in range(min(_CHILDREN, len(waiting))):
                    thread = threading.Thread(target=self._feed, args=(waiting, environment))
                    thread.daemon = True
                    thread.start()
                    self._threads.append(thread)
                self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def wait(self, urgent_only: bool = False) -> list[str]:
        """Wait for all parts, or for the urgent ones; the rest then go on at a low priority.

        Gives the names of those. What a child fails at is compiled here.
        """
        began = time.monotonic()
        wanted = [part for part in self._parts if part.is_urgent or not urgent_only]
        try:
            while left := [part for part in wanted if part in self._lacking]:
                seconds, done = time.monotonic() - began, len(wanted) - len(left)
                show_progress(f"Compiling: {left[0].name} ({done}/{len(wanted)}, {seconds:.0f} s)")
                if any(thread.is_alive() for thread in self._threads):
                    time.sleep(_POLL)
                elif left[0] in self._lacking:
                    left[0].run()
                    self._lacking.remove(left[0])
        finally:
            show_progress("")
        self._niceness = _LOW_PRIORITY
        return [part.name for part in self._lacking]

    def _join(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _feed(self, waiting: deque[Part], environment: Mapping[str, str]) -> None:
        """Give a child one part after another, and load each as it is done."""
        command = [sys.executable, "-c", _CHILD, *sys.path]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        try:
            with child_process(command, env=environment, **pipes) as child:
                while self._compile(child, part := waiting.popleft()) and _loads(part):
                    self._lacking.remove(part)
        except IndexError:  # All are taken.
            pass
        except Exception as error:  # Such as a plugin's solver that does not pickle.
            logging.getLogger("ik_solvers").info("a compiling child has failed: %r", error)

    def _compile(self, child: subprocess.Popen[bytes], part: Part) -> bool:
        assert child.stdin is not None and child.stdout is not None
        pickle.dump(part.run, child.stdin)
        child.stdin.flush()
        while not self._closing.is_set():
            with contextlib.suppress(OSError):
                if self._niceness:
                    os.setpriority(os.PRIO_PROCESS, child.pid, self._niceness)
            if select.select([child.stdout], [], [], _POLL)[0]:
                return bool(child.stdout.read(1))
        return False


def lacking(parts: Sequence[Part]) -> list[Part]:
    """Load the parts that the cache has whole, and give the others."""
    return [part for part in parts if not _loads(part)]


def _loads(part: Part) -> bool:
    from ik_solvers.jit.cache import NotCached, refusing_to_compile

    try:
        # LLVM's callbacks and finalisers would swallow the exception of a signal's handler.
        with HeldSignals(), refusing_to_compile():
            part.run()
    except NotCached:
        return False
    return True


def run_parts() -> NoReturn:
    """A child's work: run each function that comes on standard input, and answer with a byte."""
    answers = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A plugin may print.
    work: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                work.put(pickle.load(sys.stdin.buffer))
        finally:  # The pipe closes even when the parent is killed outright.
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)  # At the default, collecting takes a twelfth of the time.
    try:
        while True:
            work.get()()
            os.write(answers, b".")
    finally:
        os._exit(1)
