"""Requests that hold some joints, at values that may be new each time."""
