"""Turn the crank of a four-bar linkage, and solve for its passive joints. Needs no ROS."""

from pathlib import Path

import numpy as np

import ik_solvers

linkage = ik_solvers.load(
    Path(__file__).with_suffix(".urdf"), base="ground", tip=["coupler_end", "rocker_end"]
)
closed = ik_solvers.Position([0, 0, 0], link="coupler_end", relative_to="rocker_end")

# Each answer seeds the next, which keeps the linkage assembled the same way.
q = np.radians([0.0, 55.0, 110.0])
print("degrees:", *linkage.joint_names)
for angle in np.radians(np.arange(0, 361, 30)):
    found = linkage.ik(closed, seed=q, locked={"motor": angle})
    if not found:
        raise SystemExit(found.message)
    q = found.q[0]
    print(*(f"{value:10.4f}" for value in np.degrees(q)))
