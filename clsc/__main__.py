"""`python -m clsc` is the `clsc` command."""

import sys

from clsc.cli import run

sys.exit(run())
