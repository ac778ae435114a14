"""Small models solved again and again in one process, as a script or a study does, beside another checkout.

As a script, it solves each model that is named on standard input, and prints the seconds that took.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_TRANSPORT = """
set p in P = 1..{plants}
set c in C = 1..{customers}
var x[P, C] >= 0
minimize cost: sum{{p in P, c in C}} (3 + mod(7 * p * p + 13 * c * p + c * c, 29)) * x[p, c]
supply: sum{{c in C}} x[p, c] <= {supply} forall p
demand: sum{{p in P}} x[p, c] >= {demand} forall c
"""
_SITES = """
set p in P = 1..4
set c in C = 1..8
var y[P] binary
var x[P, C] >= 0 <= 60
let freight = sum{p in P, c in C} (3 + mod(7 * p * p + 13 * c * p + c * c, 29)) * x[p, c]
let rent = sum{p in P} (400 + 30 * p) * y[p]
demand: sum{p in P} x[p, c] >= 20 + 3 * c forall c
"""
_PRODUCTS = """
set p in P = 1..4
set c in C = 1..6
set k in K = 1..3
var x[P, C, K] >= 0
minimize cost: sum{p, c, k} (3 + mod(7 * p * p + 13 * c * p + c * c + 5 * k * c, 29)) * x[p, c, k]
supply: sum{c} x[p, c, k] <= 40 forall p, k
demand: sum{p} x[p, c, k] >= 20 forall c, k
lane: sum{k} x[p, c, k] <= 40 forall p, c
"""
_THREE_WAYS = """
set i, j, k in I = 1..7
var x[I, I, I] >= 0
minimize cost: sum{i, j, k} (3 + mod(7 * i * i + 13 * j * i + k * k * j + 5 * k, 29)) * x[i, j, k]
first: sum{j, k} x[i, j, k] = 1 forall i
second: sum{i, k} x[i, j, k] = 1 forall j
third: sum{i, j} x[i, j, k] = 1 forall k
"""
_CAPACITY = "capacity: sum{c in C} 12 * x[p, c] <= 2000 * y[p] forall p\n"
MODELS = {
    "transport": _TRANSPORT.format(plants=3, customers=5, supply="70.5 + p", demand="20 + 3 * c"),
    "transport, supply equal to demand": _TRANSPORT.format(plants=4, customers=8, supply=40, demand=20),
    "assignment": _TRANSPORT.format(plants=12, customers=12, supply=1, demand=1),
    "three products on shared lanes": _PRODUCTS,
    "three-index assignment": _THREE_WAYS,
    "sites": _SITES + _CAPACITY + "minimize cost: freight + rent",
    "sites with `when`": _SITES + "shut: x[p, c] <= 0 when y[p] = 0 forall p, c\nminimize cost: freight + rent",
    "sites with a `max`": _SITES + _CAPACITY + "minimize cost: rent + 9 * max{p in P, c in C} x[p, c] + freight",
    "sites in two stages": _SITES + _CAPACITY + "minimize first: rent\nthen minimize second: freight",
}
"""Their numbers are invented. Round ones make the second to the fifth degenerate."""


def ratios(own: Path, other: Path, turns: int = 150) -> Iterator[tuple[str, float, float, float]]:
    """Each model's name, its median seconds in both checkouts, and the median of the turns' ratios."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen([sys.executable, __file__], env=os.environ | {"PYTHONPATH": str(own)}, **pipes) as one,
        subprocess.Popen([sys.executable, __file__], env=os.environ | {"PYTHONPATH": str(other)}, **pipes) as two,
    ):
        for name in MODELS:
            # The first turns load the libraries and start the solver's process.
            pairs = [(_ask(one, name), _ask(two, name)) for _ in range(turns + 5)][5:]
            yield name, *map(statistics.median, (*zip(*pairs, strict=True), [a / b for a, b in pairs]))


def _ask(worker: subprocess.Popen[str], name: str) -> float:
    print(name, file=worker.stdin)
    return float(worker.stdout.readline())


def serve() -> None:
    import clsc

    models = {name: clsc.parse(text) for name, text in MODELS.items()}
    for name in sys.stdin:
        started = time.perf_counter()
        result = models[name.strip()].solve().to_dict()
        print(time.perf_counter() - started, flush=True)
        assert result["status"] == "optimal"


if __name__ == "__main__":
    serve()
