"""Polars hangs in a process that was forked after its threads started, as a pool's worker often is.

There, and only there, a table is read by a fresh interpreter.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from clsc.common.subprocess_worker import module_command
from clsc.dsl.diagnostics import error_at

Result = TypeVar("Result")

_IMPORTED_IN = os.getpid()


def _may_be_forked() -> bool:
    if os.getpid() != _IMPORTED_IN:
        return True
    # The parent may have used polars without ever loading this module.
    pools = sys.modules.get("multiprocessing")
    return bool(pools and pools.parent_process() and pools.get_start_method(allow_none=True) != "spawn")


def safely(work: Callable[[Any], Result], argument: Any) -> Result:
    if not _may_be_forked():
        return work(argument)
    command, environment = module_command(__name__)
    run = subprocess.run(command, input=pickle.dumps((work, argument)), capture_output=True, env=environment)
    if run.returncode:
        raise error_at(None, "the process that reads tables failed", run.stderr.decode(errors="replace").strip()[-300:])
    result: Result = pickle.loads(run.stdout)
    return result


if __name__ == "__main__":
    function, given = pickle.load(sys.stdin.buffer)
    pickle.dump(function(given), sys.stdout.buffer)
