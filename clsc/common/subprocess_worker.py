"""One of clsc's modules in a fresh interpreter, which exchanges pickles with its parent.

Never by forking, which hangs once HiGHS or polars has run, nor by `multiprocessing`, which would run
an unguarded script again.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def start(module: str, stderr: int | None = None, **defaults: str) -> subprocess.Popen[bytes]:
    """The child finds packages where this process does, and nowhere else. `defaults` go into its environment."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path if isinstance(entry, str))
    # In a group of its own, so that Ctrl-C reaches only the parent, which decides what to keep.
    # Each system ignores the other's way of asking for that.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**defaults, **os.environ, "PYTHONPATH": path},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def stop(process: subprocess.Popen[bytes]) -> None:
    """Kill it, and close its input. Its output is left to whoever reads that."""
    process.kill()
    process.wait()
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()


def connect() -> tuple[Callable[[], Any], Callable[[Any], None]]:
    """In the child: functions to receive and to send. It exits once its input closes, whatever it is doing."""
    output = os.fdopen(os.dup(1), "wb")
    # Anything that is printed, such as a solver's log, must not mix with the messages.
    os.dup2(2, 1)
    # On Windows, loading a library such as numpy's hangs while a thread waits on standard input.
    incoming = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as null:
        os.dup2(null.fileno(), 0)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        except EOFError:
            os._exit(0)
        finally:
            os._exit(1)

    def send(message: Any) -> None:
        try:
            with sending:
                pickle.dump(message, output, pickle.HIGHEST_PROTOCOL)
                output.flush()
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return requests.get, send
