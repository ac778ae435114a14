"""`python -m benchmarks.pooling REFERENCE`: twelve pooling problems beside SCIP, and a network with cost curves.

Run it on an idle machine. It prints a Markdown table for each. REFERENCE holds data/benchmarks/pooling/.
"""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import CLSC, ROOT, Watched, watch

GAP = 1e-4
# From cog-imperial/pooling-network, but for foulds3, which is SCIP's.
OPTIMA = {
    "adhya1": -549.80305,
    "adhya2": -549.80305,
    "adhya3": -561.044687,
    "adhya4": -877.64574,
    "rt2": -4391.8259,
    "foulds3": -8.0,
}
SCIP = [sys.executable, "-m", "benchmarks.peers.pooling_in_scip"]
APPLIANCES = ROOT / "clsc" / "models" / "appliances"


def _run(*command: Any) -> Watched:
    run = watch(list(command))
    if run.code:
        raise SystemExit(f"{' '.join(map(str, command))} failed with exit code {run.code}\n{run.errors}")
    return run


def pooling(folder: Path, limit: float) -> Iterator[str]:
    yield "| instance | form | optimum | clsc s | gap | optimum in hand, s | SCIP s | gap |\n|---|---|" + "--:|" * 6
    totals = [0.0, 0.0]
    for name, optimum in OPTIMA.items():
        for form in ("p", "pq"):
            options = "--data", folder / name, "--gap", GAP, "--time-limit", limit, "--json"
            runs = _run(*CLSC, "solve", folder / f"{form}.clsc", *options), _run(*SCIP, form, folder / name, GAP, limit)
            for run in runs:
                if not math.isclose(run.result["objective"], optimum, rel_tol=GAP):
                    raise SystemExit(f"{name}, {form}: {run.result['objective']} is not the optimum, {optimum}")
            own, result = runs[0], runs[0].result
            found = (each for each in result["history"] if (each["incumbent"] or 0) <= optimum * (1 - GAP))
            in_hand = own.wall - result["seconds"]["solve"] + next(found)["seconds"]
            cells = [f"{run.wall:.1f} | {run.result['gap']:.3%}" for run in runs]
            totals = [total + run.wall for total, run in zip(totals, runs, strict=True)]
            yield f"| {name} | {form} | {optimum:,.2f} | {cells[0]} | {in_hand:.1f} | {cells[1]} |"
    yield f"| all | | | {totals[0]:.1f} | | | {totals[1]:.1f} | |\n"


def curves(limit: float) -> Iterator[str]:
    yield "| concave costs at | curve | default | gap | exact | gap |\n|---|---|" + "--:|" * 4
    model, options = ROOT / "benchmarks" / "models" / "concave.clsc", ("--data", APPLIANCES, "--seed", 1, "--json")
    with tempfile.TemporaryDirectory() as scratch:
        # This compiles the kernels, which is done once for an installation, and is not what is measured.
        _run(*CLSC, "solve", "appliances", "--gap", 0.05, "-o", Path(scratch, "result.json"))
    for sites, warehouses in (("plants", 0), ("plants and warehouses", 1)):
        for curve, power in (("through the sizes", 0), ("power of 0.6", 1)):
            given = *options, "--time-limit", limit, "--set", f"warehouses = {warehouses}, power = {power}"
            results = [_run(*CLSC, "solve", model, *given, "--method", each).result for each in ("auto", "exact")]
            cells = (f"{each['objective']:,.0f} | {each['gap']:.2%}" for each in results)
            yield f"| {sites} | {curve} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, nargs="?", help="without it, only the network is run")
    parser.add_argument("--only", choices=("pooling", "curves"))
    options = parser.parse_args()
    parts = [] if options.only == "pooling" else [curves(60)]
    if options.reference and options.only != "curves":
        parts.insert(0, pooling(options.reference.resolve() / "data" / "benchmarks" / "pooling", 600))
    if not parts:
        parser.error("pooling needs REFERENCE")
    for part in parts:
        for line in part:
            print(line, flush=True)


if __name__ == "__main__":
    main()
