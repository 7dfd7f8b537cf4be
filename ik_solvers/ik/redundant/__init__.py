"""Requests about the freedom that a pose leaves an arm with spare joints."""
