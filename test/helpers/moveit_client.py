"""The MoveIt plugin's C++ client, built with the plain compiler and called through ctypes."""

import ctypes as c
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
CLIENT = ROOT / "moveit_plugin" / "src" / "client"
OUTCOMES = "answered", "late", "refused", "fault"
RESULTS = "accepted", "exhausted", "timed out", "failed"

Numbers = c.POINTER(c.c_double)
Log = c.CFUNCTYPE(None, c.c_int, c.c_char_p)
Accept, Cost = c.CFUNCTYPE(c.c_bool, Numbers), c.CFUNCTYPE(c.c_double, Numbers)


def build_client(folder):
    """The library; skips the test where there is no compiler."""
    if (compiler := shutil.which(os.environ.get("CXX", "c++"))) is None:
        pytest.skip("there is no C++ compiler")
    # As one unit, the standard headers are read once.
    sources = [*sorted(CLIENT.glob("*.cpp")), ROOT / "test" / "moveit" / "bridge.cpp"]
    (folder / "all.cpp").write_text("".join(f'#include "{source}"\n' for source in sources))
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-pthread"]
    command = [compiler, *flags, f"-I{CLIENT}", "all.cpp", "-o", "client.so"]
    subprocess.run(command, cwd=folder, check=True, timeout=600)
    library = c.CDLL(str(folder / "client.so"))
    library.open_host.restype = c.c_void_p
    return library


def numbers(values):
    return None if values is None else (c.c_double * np.size(values))(*np.ravel(values))


class Host:
    """One worker's client. `log` has what it logged; the patience is in seconds."""

    def __init__(self, library, answering=60.0, starting=300.0):
        self.log, self._library = [], library
        self._log = Log(lambda _, text: self.log.append(text.decode(errors="replace")))
        patience = c.c_double(answering), c.c_double(starting)
        self._host = c.c_void_p(library.open_host(self._log, *patience))

    def close(self):
        self._library.close_host(self._host)
        self._host = None

    def load(self, description, seconds=900.0):
        for joint in description["joints"]:
            names = [joint[key].encode() for key in ("name", "parent", "child", "leader")]
            keys = "origin", "axis", "lower", "upper", "multiplier", "offset"
            self._library.add_joint(
                self._host,
                (c.c_char_p * 4)(*names),
                numbers(np.hstack([joint[key] for key in keys])),
                joint["kind"] == "prismatic",
                joint["name"] in description["variables"],
            )
        ends = description["base"].encode(), description["tip"].encode()
        return OUTCOMES[self._library.load(self._host, *ends, c.c_double(seconds))]

    def solve(self, pose, seed, timeout=300.0, accept=lambda q: True, reach=None, cost=None):
        """The result, and each solution that `accept` was offered."""
        offered, size = [], len(seed)

        def offer(values):
            offered.append(np.array(values[:size]))
            return bool(accept(offered[-1]))

        price = cost and Cost(lambda values: cost(np.array(values[:size])))
        given = numbers(pose), numbers(seed), numbers(reach), size, c.c_double(timeout)
        return RESULTS[self._library.solve(self._host, *given, Accept(offer), price)], offered
