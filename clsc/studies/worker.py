"""The process that carries out a study's runs on this machine.

It reads the pickled inputs and then one run after another from standard input, writes each answer to
standard output, and exits as soon as its input closes, so that a study that is killed leaves nothing running.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading
from typing import Any


def _forward(requests: queue.SimpleQueue[bytes]) -> None:
    try:
        # As bytes: unpickling would import modules here while the main thread imports the same.
        while request := pickle.load(sys.stdin.buffer):
            requests.put(request)
    finally:
        os._exit(0)


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_forward, args=(requests,), daemon=True).start()
    # As in the command: see `cli.run`.
    absent: Any = None
    sys.modules.setdefault("dask.array", absent)
    gc.set_threshold(1_000_000)
    import clsc.compiler.linopy_bridge  # noqa: F401
    from clsc.studies.solving import solve

    gc.freeze()
    inputs = pickle.loads(requests.get())
    while True:
        answer = solve(inputs, *pickle.loads(requests.get()))
        try:
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
        except OSError:
            os._exit(0)


if __name__ == "__main__":
    main()
