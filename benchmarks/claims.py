"""Holds the claims made of small models with extreme numbers to exact enumeration. It exits with 1 if any is false.

`python -m benchmarks.claims [FIRST:LAST]` takes a range of seeds.
"""

import multiprocessing
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.backends.extreme_models import judge


def main() -> int:
    seeds = range(*map(int, (sys.argv[1] if sys.argv[1:] else "10000:20000").split(":")))
    statuses: Counter[str] = Counter()
    false: Counter[str] = Counter()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for seed, (status, fault) in zip(seeds, pool.map(judge, seeds, chunksize=20), strict=True):
            statuses[status] += 1
            false[status] += fault is not None
            if fault or status not in ("optimal", "infeasible", "unbounded"):
                print(f"seed {seed} is {status}" + f": {fault}" * bool(fault), flush=True)
    print("| status | models | false claims |\n|---|--:|--:|")
    for status, count in statuses.most_common():
        print(f"| {status} | {count:,} | {false[status]} |")
    return int(false.total() > 0)


if __name__ == "__main__":
    sys.exit(main())
