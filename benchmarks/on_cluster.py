"""`python -m benchmarks.on_cluster WORKERS ARGUMENT…`: one clsc command on a Dask cluster of this machine.

The scheduler, the workers and the command are one process tree, so `measuring.watch` counts the memory of all. The last
line is the command's JSON result with `wall`, its seconds, which leave out the cluster's start.
"""

from __future__ import annotations

import json
import subprocess
import sys
import time

from distributed import LocalCluster

from benchmarks.measuring import CLSC


def main() -> None:
    workers, *arguments = sys.argv[1:]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=int(workers), threads_per_worker=1, **local) as cluster:
        started = time.perf_counter()
        command = [*CLSC, *arguments, "--scheduler", cluster.scheduler_address]
        done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
        wall = time.perf_counter() - started
    if done.returncode:
        sys.exit(done.returncode)
    print(json.dumps(json.loads(done.stdout) | {"wall": wall}))


if __name__ == "__main__":
    main()
