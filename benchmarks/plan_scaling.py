"""Time and memory of `plan` as waypoints multiply. Run: python benchmarks/plan_scaling.py"""

from __future__ import annotations

import tracemalloc
from functools import partial

from plan_inputs import UR_START, fastest, flower

import ik_solvers


def main() -> None:
    arm = ik_solvers.load("ur5e")
    print("path       waypoints   samples        ms   us each   peak MB   bytes each")
    for name, per_lap in (("one lap", None), ("many laps", 1000), ("corners", 100)):
        for count in (1000, 10_000, 100_000):
            waypoints = flower(arm.fk(UR_START), count, 5, count // (per_lap or count))
            job = partial(arm.plan, waypoints, UR_START, 0.1)
            [(seconds, motion)] = fastest(job, repeats=3)
            assert motion, motion.message
            tracemalloc.start()
            job()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{name:10}{count:10,}{len(motion.time):10,}{1e3 * seconds:10.1f}"
                f"{1e6 * seconds / count:10.2f}{peak / 1e6:10.1f}{peak / count:13,.0f}"
            )


if __name__ == "__main__":
    main()
