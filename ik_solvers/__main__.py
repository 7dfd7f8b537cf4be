"""`python -m ik_solvers` is the `ik-solvers` command."""

import sys

from ik_solvers.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
