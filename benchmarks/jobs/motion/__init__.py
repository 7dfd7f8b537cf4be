"""Paths, moves, collisions and the servo."""
