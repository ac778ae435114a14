"""Times sweeps against separate solves and against one job, watches their memory, and prints Markdown tables.

Run `python -m benchmarks.studies` on an idle machine with two cores or more. The data is invented.
"""

from __future__ import annotations

import argparse
import math
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measuring import CLSC, Watched, watch

SMALL = """
set d in D = 1..6
set c in C = 1..20
param rate = 1
param km[d, c] = 10 + mod(37 * d * c + 11 * c, 90)
var open[D] binary
flow ship[D, C]
let depots = sum{d} open[d]
minimize cost: sum{d} (300 + 20 * d) * open[d] + sum{d, c} rate / 100 * km[d, c] * ship[d, c]
serve: sum{d} ship[d, c] = 1 + mod(c, 4)   forall c
shut: ship[d, c] <= 4 * open[d]            forall d, c
"""
# A market split: tiny to compile, and all branching to solve.
HARD = """
set i in I = 1..3
set j in J = 1..21
param case = 1
param a[i, j] = floor(100 * mod(abs(43758.5453 * sin(12.9898 * i + 78.233 * j + case)), 1))
var x[J] binary
var over[I], under[I] >= 0
minimize miss: sum{i} (over[i] + under[i])
split: sum{j} a[i, j] * x[j] - over[i] + under[i] = floor(sum{j} a[i, j] / 2)   forall i
"""


def run(*arguments: Any) -> Watched:
    watched = watch([*CLSC, *arguments, "--json"])
    if watched.code:
        raise SystemExit(f"clsc {' '.join(map(str, arguments))} failed")
    return watched


def sweep(model: Path, name: str, runs: int, *options: Any) -> Watched:
    """Into a new folder, so that nothing is resumed."""
    with tempfile.TemporaryDirectory() as scratch:
        return run("sweep", model, "--vary", f"{name}=1:{runs}:1", "-o", Path(scratch, "cases"), *options)


def require_equal(first: list[Any], second: list[Any]) -> None:
    for one, other in zip(first, second, strict=True):
        if not math.isclose(one["objective"], other["objective"], rel_tol=1e-4, abs_tol=1e-5):
            raise SystemExit(f"the objectives {one['objective']} and {other['objective']} differ")


def against_solves(model: Path, runs: int, every: int) -> None:
    separate = [run("solve", model, "--set", f"rate={rate}") for rate in range(1, runs + 1, every)]
    seconds = sum(each.wall for each in separate) * runs / len(separate)
    print(f"| {runs} runs of the small model | wall s | share of the separate calls |\n|---|--:|--:|")
    print(f"| `clsc solve` for each ({len(separate)} of them timed) | {seconds:.1f} | 1 |")
    for label, options in (("`clsc sweep`", []), ("`clsc sweep --jobs 1`", ["--jobs", 1])):
        swept = sweep(model, "rate", runs, *options)
        require_equal(swept.result["runs"][::every], [each.result for each in separate])
        print(f"| {label} | {swept.wall:.1f} | {swept.wall / seconds:.3f} |", flush=True)


def against_one_job(model: Path, runs: int) -> None:
    """A lone job is given every core unless told otherwise, and HiGHS searches this model's tree in parallel."""
    choices = ("--jobs 1 --threads 1", "--jobs 1", "--jobs 2")
    swept = [sweep(model, "case", runs, *choice.split(), "--method", "exact") for choice in choices]
    print(
        f"\n| {runs} solver-bound runs | wall s | s in the solver | two jobs' speed-up over this |\n|---|--:|--:|--:|"
    )
    for choice, each in zip(choices, swept, strict=True):
        require_equal(each.result["runs"], swept[-1].result["runs"])
        solving = sum(result["seconds"]["solve"] for result in each.result["runs"])
        print(f"| `{choice}` | {each.wall:.1f} | {solving:.1f} | {each.wall / swept[-1].wall:.2f} |", flush=True)


def bundled_study() -> None:
    print("\n| 30 runs of franco-carpet | wall s | s in the solver | speed-up |\n|---|--:|--:|--:|")
    walls = []
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as scratch:
            options = "--gap", 0.005, "--jobs", jobs, "-o", Path(scratch, "cases")
            swept = run("sweep", "franco-carpet", "--scenario", "all", "--vary", "collecting=0.02:0.04:0.01", *options)
        walls.append(swept.wall)
        solving = sum(result["seconds"]["solve"] for result in swept.result["runs"])
        print(f"| `--jobs {jobs}` | {swept.wall:.1f} | {solving:.1f} | {walls[0] / swept.wall:.2f} |", flush=True)


def memory(model: Path, runs: int) -> None:
    print("\n| runs of the small model, 2 jobs | wall s | peak MB, all processes |\n|--:|--:|--:|")
    for size in (runs, 10 * runs):
        swept = sweep(model, "rate", size, "--jobs", 2)
        print(f"| {size:,} | {swept.wall:.1f} | {swept.megabytes:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--every", type=int, default=4, help="time one separate solve in this many; 1 times them all")
    parser.add_argument("--hard-runs", type=int, default=24)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        small, hard = Path(scratch, "small.clsc"), Path(scratch, "hard.clsc")
        small.write_text(SMALL, encoding="utf-8")
        hard.write_text(HARD, encoding="utf-8")
        against_solves(small, options.runs, options.every)
        against_one_job(hard, options.hard_runs)
        bundled_study()
        memory(small, options.runs)


if __name__ == "__main__":
    main()
