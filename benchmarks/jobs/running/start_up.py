"""From `import` to the first answer in a new process, with an empty and with a warm cache."""

import json
import os
import subprocess
import sys
import tempfile

from helpers.robots import INDEX, robot_path

from benchmarks.harness.report import duration, table, verdict

ARMS = ("abb_irb120", "ur5e", "agilex_piper", "fanuc_crx10ia_l", "franka_panda")
COLD_BAR, WARM_BAR, LOAD_BAR = 30, 2, 1


def in_fresh_process(name, calls=1, **environment):
    """The seconds that fresh_process.py measures, and whether it said that it was compiling."""
    chain = robot_path(name), INDEX[name]["base"], INDEX[name]["tip"]
    command = [sys.executable, "-m", "benchmarks.harness.fresh_process", *chain, str(calls)]
    environment |= {"PYTHONDONTWRITEBYTECODE": ""}  # An installed package has its bytecode.
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout), "compiling" in done.stderr


def measure(size):
    rows = []
    for name in ARMS[: size(len(ARMS))]:
        with tempfile.TemporaryDirectory() as cache:
            runs = [in_fresh_process(name, NUMBA_CACHE_DIR=cache) for _ in range(3)]
        (cold, *warm), said_compiling = zip(*runs, strict=True)
        assert said_compiling == (True, False, False), "only the first run must say it compiles"
        seconds = (
            cold["first answer"],
            min(run["first answer"] for run in warm),
            min(run["load"] for run in warm),
        )
        bars = zip(seconds, (COLD_BAR, WARM_BAR, LOAD_BAR), strict=True)
        rows.append((name, *map(duration, seconds), verdict(all(s < bar for s, bar in bars))))
    columns = (
        f"empty cache (under {COLD_BAR} s)",
        f"warm cache (under {WARM_BAR} s)",
        f"a further `load` (under {LOAD_BAR} s)",
    )
    return table(("arm", *columns, "result"), rows)
