"""The process that carries out a study's runs on this machine.

It reads the pickled inputs and then one run after another from standard input, writes each answer to
standard output, and exits as soon as its input closes, so that a study that is killed leaves nothing running.
"""

import gc
import pickle
import sys

from clsc.common.shortages import guard_blas
from clsc.common.subprocess_worker import connect


def main() -> None:
    # Requests are pickled twice: unpickling one as it comes would import modules while this thread imports the same.
    receive, send = connect()
    # As in the command: see `cli.run`.
    sys.modules.setdefault("dask.array", None)  # type: ignore[arg-type]
    guard_blas()
    gc.set_threshold(1_000_000)
    import clsc.compiler.linopy_bridge  # noqa: F401
    from clsc.studies.solving import solve

    gc.freeze()
    inputs = pickle.loads(receive())
    while True:
        send(solve(inputs, *pickle.loads(receive())))


if __name__ == "__main__":
    main()
