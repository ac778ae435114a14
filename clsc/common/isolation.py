"""Isolation of polars, which hangs in a process that was forked after its threads started.

A pool's worker often is one. There, and only there, a table is read by a fresh interpreter.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from clsc.common import subprocess_worker
from clsc.dsl.diagnostics import error_at

Value = TypeVar("Value")

_IMPORTED_IN = os.getpid()


def _may_be_forked() -> bool:
    if os.getpid() != _IMPORTED_IN:
        return True
    # The parent may have used polars without ever loading this module.
    pools = sys.modules.get("multiprocessing")
    return bool(pools and pools.parent_process() and pools.get_start_method(allow_none=True) != "spawn")


def safely(work: Callable[[Any], Value], argument: Any) -> Value:
    if not _may_be_forked():
        return work(argument)
    with subprocess_worker.start(__name__, stderr=subprocess.PIPE) as process:
        try:
            answer, errors = process.communicate(pickle.dumps((work, argument)))
        finally:
            subprocess_worker.stop(process)
    if process.returncode:
        raise error_at(None, "the process that reads tables failed", errors.decode(errors="replace").strip()[-300:])
    result: Value = pickle.loads(answer)
    return result


if __name__ == "__main__":
    function, given = pickle.load(sys.stdin.buffer)
    pickle.dump(function(given), sys.stdout.buffer)
