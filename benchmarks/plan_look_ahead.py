"""How many random lines finish, by the closest branch alone and with look-ahead.

Each line joins the poses of two random joint vectors within limits, so both ends are reachable;
much of what lies between is not. Run: python benchmarks/plan_look_ahead.py [LINES]
"""

from __future__ import annotations

import sys
import time

import numpy as np
from plan_inputs import real_arm

SPEED = 0.25


def main(lines: int) -> None:
    print("arm            way                          finished   median ms   most ms")
    for name in ("abb_irb120", "franka_panda"):
        arm = real_arm(name)
        arm.warm_up()
        ends = arm.chain.sample(2 * lines).reshape(lines, 2, -1)
        for way, is_fixed, look_ahead in (
            ("closest branch alone", True, False),
            ("look-ahead, given start", True, True),
            ("look-ahead, free start", False, True),
        ):
            finished, seconds = 0, []
            for q in ends:
                began = time.thread_time()
                motion = arm.plan(
                    arm.fk(q), q[0] if is_fixed else None, SPEED, look_ahead=look_ahead
                )
                seconds.append(time.thread_time() - began)
                finished += bool(motion)
            print(
                f"{name:15}{way:27}{finished:5}/{lines}"
                f"{1e3 * np.median(seconds):12.1f}{1e3 * max(seconds):10.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
