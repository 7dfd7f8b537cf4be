"""A disk cache for compiled kernels that is never stale, and never fails a call.

Numba's own stamps a kernel with the time of its file alone, so it would keep old copies of helpers
from other files; and it writes an index apart from the code, so that a failed write leaves a new
stamp on old code. Here one file, replaced in one step, holds both the code and its stamp: a digest
of every source file that the kernel imports.
"""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import logging
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from ik_solvers.jit.settings import CHECKED
from ik_solvers.jit.sources import NotCached, imported_digest
from ik_solvers.progress import show_progress

_refusing = ContextVar("refusing", default=False)
_numbers = itertools.count(1)
_logger = logging.getLogger("ik_solvers")


@cache
def announce_compiling() -> None:
    _logger.warning("ik_solvers is compiling its kernels; later runs load them from a cache")


@contextlib.contextmanager
def refusing_to_compile() -> Iterator[None]:
    """Within this, in this thread, a kernel that is not in the cache raises `NotCached`."""
    token = _refusing.set(True)
    try:
        yield
    finally:
        _refusing.reset(token)


def is_writable() -> bool:
    """Whether kernels that are compiled now will be kept."""
    return _takes_files(_folders(Path(__file__).parent)[-1])


@contextlib.contextmanager
def writable_cache() -> Iterator[dict[str, str]]:
    """Within this, a temporary folder stands in for a cache that cannot be written.

    Gives the environment in which another process shares the cache.
    """
    with contextlib.ExitStack() as stack:
        environment = dict(os.environ)
        if not is_writable():
            with contextlib.suppress(OSError):
                folder = stack.enter_context(tempfile.TemporaryDirectory())
                settings = vars(config)
                stack.callback(settings.update, CACHE_DIR=settings["CACHE_DIR"])
                settings["CACHE_DIR"] = environment["NUMBA_CACHE_DIR"] = folder
        yield environment


def _folders(home: Path) -> list[Path]:
    """Where the kernels of the source folder `home` are looked for. The last is the one to write.

    Those before it can only be read, as when an image was built by another user than runs it.
    """
    inner = f"{home.name}_{hashlib.sha256(os.fsencode(home)).hexdigest()[:16]}"
    chosen = vars(config)["CACHE_DIR"]
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [Path(chosen, inner)] if chosen else []
    folders += [home / "__pycache__", Path(own, "ik_solvers", "kernels", inner)]
    return folders[: next((i + 1 for i, each in enumerate(folders) if _takes_files(each)), None)]


def _takes_files(folder: Path) -> bool:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


class KernelCache(NullCache):
    """The cache of one function. One that cannot be read or written only costs time."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def _locate(self, sig: Any, codegen: Any) -> tuple[list[Path], bytes]:
        """The files for this signature and processor, and their stamp."""
        source = Path(self._function.__code__.co_filename).resolve()
        if (digest := imported_digest(source)) is None:
            raise OSError("its source has changed since it was imported")
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        key = repr((list(map(str, sig)), codegen.magic_tuple(), versions, CHECKED))
        name = f"{source.stem}.{self._function.__qualname__}"
        name += f"-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"
        return [folder / name for folder in _folders(source.parent)], digest.encode()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(Exception):
            files, stamp = self._locate(sig, target_context.codegen())
            for file in files:
                with contextlib.suppress(OSError):
                    seal, _, code = file.read_bytes().partition(b"\n")
                    if seal == _seal(stamp, code):
                        return CompileResult._rebuild(target_context, *pickle.loads(code))
        if _refusing.get():
            raise NotCached(self._function.__qualname__)
        announce_compiling()
        show_progress(f"Compiling: {self._function.__name__} (kernel {next(_numbers)})")
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        show_progress("")
        try:
            files, stamp = self._locate(cres.signature.args, cres.codegen)
            if not cres.library.has_dynamic_globals:  # Addresses mean nothing to another process.
                code = serialize.dumps(cres._reduce())
                _replace(files[-1], _seal(stamp, code) + b"\n" + code)
        except Exception as error:
            _logger.info("%s is not cached: %s", self._function.__name__, error)


def _seal(stamp: bytes, code: bytes) -> bytes:
    """Ties the code to its source, and tells a damaged file from a whole one."""
    return hashlib.sha256(stamp + code).hexdigest().encode()


def _replace(file: Path, content: bytes) -> None:
    draft = file.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
