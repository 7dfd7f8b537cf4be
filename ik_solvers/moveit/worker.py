"""The worker's end of its socket, which is standard input. The plugin's `wire.hpp` is the other."""

from __future__ import annotations

import gc
import json
import os
import select
import struct
import threading
from enum import IntEnum

import numpy as np

from ik_solvers.errors import IKSolversError, SetupError
from ik_solvers.moveit.group import Group
from ik_solvers.moveit.rounds import Query, Rounds
from ik_solvers.startup.preparation import Preparation

VERSION = 1
_SOCKET = 0
_LARGEST_REQUEST = 1 << 20
_LARGEST_REPLY = 1 << 16
_REQUEST = struct.Struct("=6i")  # tag, wanted, stage, round, approximate, has reach
_REPLY = struct.Struct("=4i")  # tag, next stage, is approximate, rows
_POSE_NUMBERS = 16


class Tag(IntEnum):
    """The first number of each packet."""

    DESCRIBE = 1
    SOLVE = 2
    COMPILING = 3
    READY = 4
    ROWS = 5
    REFUSED = 6


class Server:
    """Replies to each packet, about the group that was described last."""

    def __init__(self) -> None:
        self._packet = bytearray(_LARGEST_REQUEST)
        self._numbers = np.frombuffer(self._packet, offset=_REQUEST.size)
        self._warm: set[tuple[str, ...]] = set()

    def serve(self) -> None:
        """Until the plugin closes its end."""
        while size := os.readv(_SOCKET, [self._packet]):
            try:
                header = _REQUEST.unpack_from(self._packet)
                reply = self._solve(header) if header[0] == Tag.SOLVE else self._describe(size)
            except IKSolversError as error:
                reply = _signal(Tag.REFUSED) + str(error).encode(errors="replace")
            os.write(_SOCKET, reply[:_LARGEST_REPLY])

    def _describe(self, size: int) -> bytes:
        description = json.loads(self._packet[_REQUEST.size : size].decode(errors="replace"))
        if description["version"] != VERSION:
            raise SetupError(
                f"the plugin speaks version {description['version']} and the Python package "
                f"version {VERSION}; build and install both from one checkout"
            )
        os.write(_SOCKET, _signal(Tag.COMPILING))
        group = Group(description)
        self._rounds = Rounds(group, description["position_only"], description["tolerance"])
        pose, self._seed, self._reach, _ = np.split(
            self._numbers, np.cumsum([_POSE_NUMBERS, group.size, group.size])
        )
        self._pose = pose.reshape(4, 4)
        self._most_rows = (_LARGEST_REPLY - _REPLY.size) // self._seed.nbytes
        # New bounds need no new kernels, unless they stop or free a joint.
        if (joints := tuple(group.arm.joint_names)) not in self._warm:
            with Preparation(self._rounds.parts()) as preparation:
                preparation.wait()
            self._warm.add(joints)
            gc.freeze()  # Looking through the compiler's objects takes longer than a timeout.
        return _signal(Tag.READY) + group.arm.solver.name.encode()

    def _solve(self, header: tuple[int, ...]) -> bytes:
        _, wanted, stage, number, approximate, has_reach = header
        reach = self._reach if has_reach else None
        query = Query(self._pose, self._seed, reach, wanted, stage, number, bool(approximate))
        rows, next_stage, is_approximate = self._rounds.answer(query)
        rows = rows[: self._most_rows]
        return _REPLY.pack(Tag.ROWS, next_stage, is_approximate, len(rows)) + rows.tobytes()


def _signal(tag: Tag) -> bytes:
    return _REPLY.pack(tag, 0, 0, 0)


def _exit_with_host() -> None:
    """The socket hangs up even when the host is killed outright, and while this one compiles."""
    watch = select.poll()
    watch.register(_SOCKET, 0)
    watch.poll()
    os._exit(0)


def main() -> None:
    """The worker's whole life. A fault that is not the request's ends it, with a traceback."""
    threading.Thread(target=_exit_with_host, daemon=True).start()
    Server().serve()
