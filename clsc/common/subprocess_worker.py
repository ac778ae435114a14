"""How to start one of clsc's modules in a fresh interpreter.

Never by forking, which hangs once HiGHS or polars has run, nor by `multiprocessing`, which would run
an unguarded script again.
"""

from __future__ import annotations

import os
import sys


def module_command(module: str) -> tuple[list[str], dict[str, str]]:
    """The command and its environment. The child finds packages where this process does, and nowhere else."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path if isinstance(entry, str))
    return [sys.executable, "-P", "-m", module], {**os.environ, "PYTHONPATH": path}
