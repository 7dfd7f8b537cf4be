"""Time and memory of reading waypoint files."""

import csv
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from benchmarks.harness.report import duration, figure, table
from benchmarks.harness.timing import fastest, peak_bytes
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


def measure(size):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, parse in PARSERS.items():
            for count in size(10_000), size(100_000):
                path, text = Path(folder, f"poses.{kind}"), file_text(kind, count)
                path.write_text(text)
                read = partial(read_waypoints, path)
                (ours, _), (bare, _) = fastest(read, partial(parse, text), repeats=1)
                ratios = figure(ours / bare), figure(peak_bytes(read) / count / 1e3)
                rows.append((kind.upper(), f"{count:,}", duration(ours / count), *ratios))
    return table(("format", "waypoints", "time each", "times a bare parse", "peak kB each"), rows)
