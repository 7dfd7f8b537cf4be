"""Compiled maths that solvers share. Kernels check no bounds: callers validate."""
