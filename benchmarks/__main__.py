"""Run the benchmarks and print their tables. A job is a module in `jobs` with a `measure(size)`.

It exits with 1 if a job cannot finish or a bar is missed.
"""

import argparse
import importlib
import math
import sys
import time
import traceback
from pathlib import Path

import pytest

from benchmarks.harness.page import machine, table_rows, write_block
from benchmarks.harness.report import MISSED

USUAL_JOBS = (
    *("closed_form", "batch", "refusals", "options", "threads", "general_6r", "calibration"),
    *("numerical", "forward"),
    *("plan_speed", "round_trip", "start_up", "batch_scaling", "uncompiled", "completeness"),
)
FURTHER_JOBS = (
    *("methods", "dls_survey", "near_ideal", "upright"),
    *("seven_joints", "held_joints", "arm_angle_survey"),
    *("plan_duration", "plan_look_ahead", "plan_scaling", "read_scaling"),
    *("collision_queries", "collision_moves", "collision_scaling"),
    *("plan_jerk", "move_duration", "move_survey"),
    *("servo_step", "servo_survey"),
)


def parse_arguments():
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description="Time ik_solvers beside its peers, and judge every answer.",
        epilog=f"Run by default: {', '.join(USUAL_JOBS)}. By name: {', '.join(FURTHER_JOBS)}.",
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help='the jobs to run, or "all"')
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a tenth of the cases")
    mode.add_argument("--write", action="store_true", help="update the docs' tables and chart")
    arguments, known = parser.parse_args(), (*USUAL_JOBS, *FURTHER_JOBS)
    arguments.jobs = known if arguments.jobs == ["all"] else arguments.jobs or USUAL_JOBS
    for job in arguments.jobs:
        if job not in known:
            parser.error(f"no job is called {job!r}; choose from {', '.join(known)}")
    return arguments


def run(job, share, write):
    """Print one job's results. Returns what went wrong, a line each."""
    began = time.monotonic()
    try:
        (file,) = (Path(__file__).parent / "jobs").glob(f"*/{job}.py")
        module = importlib.import_module(f"benchmarks.jobs.{file.parent.name}.{job}")
        text = module.measure(lambda count: math.ceil(share * count))
    except pytest.skip.Exception as reason:
        return [f"{job} did not run: {reason}"]
    except Exception as error:
        traceback.print_exc()
        return [f"{job} did not finish: {error!r}"]
    summary = module.__doc__.splitlines()[0]
    print(f"\n## {job} ({time.monotonic() - began:.0f} s)\n\n{summary}\n\n{text}", flush=True)
    if write:
        write_block(job, text)
    missed = [row for row in table_rows(text) if row.get("result") == MISSED]
    return [f"{job} missed its bar: {next(iter(row.values()))}" for row in missed]


def main():
    arguments = parse_arguments()
    print(machine())
    share = 0.1 if arguments.quick else 1
    faults = [fault for job in arguments.jobs for fault in run(job, share, arguments.write)]
    if arguments.write:
        from benchmarks.harness.chart import draw_chart

        write_block("machine", machine())
        draw_chart()
    print("", *faults or ["No bar was missed."], sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
