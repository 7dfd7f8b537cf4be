"""Inverse kinematics: the plugin interface, its registry, and the built-in solvers."""
