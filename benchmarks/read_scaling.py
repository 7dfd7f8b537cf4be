"""Time and memory of reading waypoint files. Run: python benchmarks/read_scaling.py"""

import csv
import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml

from ik_solvers import read_waypoints

KEYS = ("x", "y", "z", "qx", "qy", "qz", "qw")
PARSERS: dict[str, Callable[[str], object]] = {
    "csv": lambda text: [list(map(float, row)) for row in csv.reader(text.splitlines()[1:])],
    "json": json.loads,
    "yaml": lambda text: yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)),
}


def file_text(kind: str, count: int) -> str:
    rows = np.random.default_rng(0).normal(size=(count, 7))
    rows[:, 3:] /= np.linalg.norm(rows[:, 3:], axis=1, keepdims=True)
    values = rows.round(9).tolist()
    if kind == "csv":
        return "\n".join(",".join(map(str, row)) for row in [KEYS, *values])
    if kind == "json":
        return json.dumps([{"xyz": row[:3], "quaternion": row[3:]} for row in values])
    return "".join(f"- {{xyz: {row[:3]}, quaternion: {row[3:]}}}\n" for row in values)


def seconds(work: Callable[..., object], argument: object) -> float:
    start = time.thread_time()
    work(argument)
    return time.thread_time() - start


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read_waypoints(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print("format  waypoints  us each  x bare parse  kB each")
    with tempfile.TemporaryDirectory() as folder:
        for kind, parse in PARSERS.items():
            for count in (10_000, 100_000):
                path, text = Path(folder, f"poses.{kind}"), file_text(kind, count)
                path.write_text(text)
                ours, bare = seconds(read_waypoints, path), seconds(parse, text)
                memory = peak_bytes(path) / count / 1e3
                print(
                    f"{kind:6}{count:11,}{ours / count * 1e6:9.0f}{ours / bare:14.1f}{memory:9.2f}"
                )


if __name__ == "__main__":
    main()
