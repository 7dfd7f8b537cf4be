"""Forward and inverse kinematics, and Cartesian paths, for robot arms."""
