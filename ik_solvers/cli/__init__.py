"""The `ik-solvers` command."""
