"""Compiled parts of the seven-joint solvers. A block here has a row for each of seven joints."""
