"""Loads every kernel that a request can need, before the node offers its services.

Compiling holds on to some 300 MB for good. So what the cache lacks is compiled by child processes.
"""

import contextlib
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator

from ik_solvers import paths
from ik_solvers.arm import Arm
from ik_solvers.kernels.jit import COMPILED
from ik_solvers.solvers.warming import warm_up, warm_up_every_solver

_PARTS = warm_up, paths.warm_up, warm_up_every_solver
_CHILD = (
    "import sys; sys.path[:] = sys.argv[1:]; import pickle; "
    "part, arm = pickle.load(sys.stdin.buffer); part(arm)"
)


def prepare(arm: Arm) -> None:
    """If a child fails, or cannot write the cache, this process compiles what is left."""
    if not COMPILED:
        return
    from ik_solvers.kernels.cache import NotCached, refusing_to_compile

    try:
        with refusing_to_compile():
            _run_parts(arm)
    except NotCached:
        longest, *others = _PARTS
        with contextlib.suppress(OSError, pickle.PicklingError), _in_child(longest, arm):
            for part in others:
                with _in_child(part, arm):
                    pass
        _run_parts(arm)


def _run_parts(arm: Arm) -> None:
    for part in _PARTS:
        part(arm)


@contextlib.contextmanager
def _in_child(part: Callable[[Arm], None], arm: Arm) -> Iterator[None]:
    """Runs beside the block, and is waited for after it. An exception or a signal ends it."""
    job, command = pickle.dumps((part, arm)), [sys.executable, "-c", _CHILD, *sys.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        try:
            assert child.stdin is not None
            with child.stdin:
                child.stdin.write(job)
            yield
            child.wait()
        finally:
            child.kill()
