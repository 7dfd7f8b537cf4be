"""Steps placo along the poses of a file, once for each line of input. Arguments: URDF TIP FILE.

It runs in an environment of its own, and prints the seconds of each step and the joints as JSON.
"""

import json
import sys
import time

import numpy as np
import placo


def main(urdf, tip, file):
    case = np.load(file)
    names, poses = case["names"].tolist(), list(case["poses"])
    robot = placo.RobotWrapper(urdf, placo.Flags.ignore_collisions)
    solver = placo.KinematicsSolver(robot)
    solver.mask_fbase(True)
    solver.dt = float(case["period"])
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    solver.add_regularization_task(1e-6)
    task = solver.add_frame_task(tip, poses[0])
    for _ in sys.stdin:
        for name, value in zip(names, case["start"], strict=True):
            robot.set_joint(name, value)
        robot.update_kinematics()
        seconds, rows = [], []
        for pose in poses:
            began = time.perf_counter()
            task.T_world_frame = pose
            solver.solve(True)
            robot.update_kinematics()
            seconds.append(time.perf_counter() - began)
            rows.append([robot.get_joint(name) for name in names])
        print(json.dumps([seconds, rows]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
