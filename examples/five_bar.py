"""A five-bar linkage both ways: motors for a pen position, then the pen for those motors."""

from pathlib import Path

import numpy as np

import ik_solvers

linkage = ik_solvers.load(
    Path(__file__).with_suffix(".urdf"), base="ground", tip=["pen", "right_end"]
)
closed = ik_solvers.Position([0, 0, 0], link="pen", relative_to="right_end")
elbows_out = np.radians([120.0, -70.0, 60.0, 70.0])

found = linkage.ik([closed, ik_solvers.Position([0.05, 0.35, 0.0])], seed=elbows_out)
if not found:
    raise SystemExit(found.message)
joints = dict(zip(linkage.joint_names, found.q[0], strict=True))
print("degrees:", ", ".join(f"{name} {np.degrees(value):.2f}" for name, value in joints.items()))

# With the motors held, the passive elbows can close the loop in two ways.
motors = {name: joints[name] for name in ("left_motor", "right_motor")}
for q in linkage.ik(closed, seed=elbows_out, locked=motors, max_solutions=2).q:
    x, y, _ = linkage.fk(q)[:3, 3]
    print(f"pen: {x:.5f} {y:.5f}")
