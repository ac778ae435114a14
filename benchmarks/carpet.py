"""Times the models with products beside SCIP, and each case of `franco-carpet`. Prints Markdown tables."""

from __future__ import annotations

import argparse
import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import clsc
from benchmarks.measuring import CLSC, ROOT, watch
from benchmarks.peers import with_scip

HAVERLY = ROOT / "benchmarks" / "models" / "haverly.clsc"
ZEBALLOS = ROOT / "clsc" / "models" / "zeballos-pricing"
CASES = [f"CS{number}" for number in range(10)]


def timed(solve: Callable[[], tuple[float, float]], repeats: int) -> tuple[float, float, float]:
    """The median seconds, the objective and the bound."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        objective, bound = solve()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), objective, bound


def by_clsc(file: Path, scenario: str | None, gap: float) -> tuple[float, float]:
    solution = clsc.load(file).solve(scenario=scenario, gap=gap, time_limit=60)
    if solution.status != "optimal" or solution.objective is None or solution.bound is None:
        raise SystemExit(f"{file.name} ended as {solution.status}")
    return solution.objective, solution.bound


def by_scip(build: Callable[[], Any], gap: float) -> tuple[float, float]:
    return with_scip.solved(build(), gap)


def products(repeats: int) -> None:
    problems = [
        (f"Haverly {number}", HAVERLY, scenario, partial(with_scip.haverly, scenario), 1e-4)
        for number, scenario in enumerate(with_scip.HAVERLY, start=1)
    ]
    problems += [
        (name, ZEBALLOS / f"{name}.clsc", None, partial(with_scip.zeballos, ZEBALLOS), 1e-3)
        for name in ("zeballos-pricing", "paper-grid")
    ]
    # Start-up: the imports, and the solver's process.
    clsc.parse("var x >= 0 <= 1\nmaximize most: x").solve()
    print("| model | gap asked | clsc s | objective | bound | SCIP s | objective | bound |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, file, scenario, build, gap in problems:
        own, peer = timed(partial(by_clsc, file, scenario, gap), repeats), timed(partial(by_scip, build, gap), repeats)
        if not math.isclose(own[1], peer[1], rel_tol=gap):
            raise SystemExit(f"the optima of {name} differ: {own[1]} and {peer[1]}")
        cells = [f"{seconds:.2f} | {objective:,.2f} | {bound:,.2f}" for seconds, objective, bound in (own, peer)]
        print(f"| {name} | {gap:.2%} | {' | '.join(cells)} |", flush=True)


def franco(cases: list[str], gap: float) -> None:
    print("\n| case | status | net profit, $ | gap | wall s | peak MB |\n|---|---|--:|--:|--:|--:|")
    for case in cases:
        run = watch([*CLSC, "solve", "franco-carpet", "--scenario", case, "--gap", gap, "--time-limit", 150, "--json"])
        if run.code:
            raise SystemExit(f"{case} ended with code {run.code}")
        found = run.result
        print(
            f"| {case} | {found['status']} | {found['objective']:,.0f} | {found['gap']:.2%} "
            f"| {run.wall:.1f} | {run.megabytes:,.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="*", choices=CASES, default=CASES)
    parser.add_argument("--gap", type=float, default=0.005, help="for franco-carpet")
    parser.add_argument("--repeats", type=int, default=3, help="for the models with products")
    options = parser.parse_args()
    products(options.repeats)
    franco(options.cases, options.gap)


if __name__ == "__main__":
    main()
