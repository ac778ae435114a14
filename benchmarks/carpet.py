"""Times the models with products beside SCIP, and `franco-carpet` with and without cuts and on its full tables."""

from __future__ import annotations

import argparse
import math
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import clsc
from benchmarks.measuring import CLSC, ROOT, Watched, watch
from benchmarks.peers import with_scip
from clsc import models

HAVERLY = ROOT / "benchmarks" / "models" / "haverly.clsc"
CUTS = ROOT / "benchmarks" / "models" / "carpet-with-cuts.clsc"
ZEBALLOS = ROOT / "clsc" / "models" / "zeballos-pricing"
CASES = [f"CS{number}" for number in range(10)]
PARTS = ["products", "cuts", "full"]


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


def solved(file: Path, case: str, gap: float, *options: object) -> Watched:
    run = watch([*CLSC, "solve", file, "--scenario", case, "--gap", gap, "--json", *options])
    if run.code:
        raise SystemExit(f"{case} of {file.name} ended with code {run.code}")
    return run


def without_cuts(scratch: Path, cases: list[str], gap: float, threads: int | None) -> None:
    plain = models.copy("franco-carpet", scratch / "bundled", full=False)
    with_cuts = Path(shutil.copy(CUTS, plain.parent))
    options = ["--threads", threads] if threads else []
    print("\n| case | net profit, $ | gap | wall s | peak MB | with cuts, s | ratio |\n|---|--:|--:|--:|--:|--:|--:|")
    own_seconds = peer_seconds = 0.0
    for case in cases:
        own, peer = (solved(file, case, gap, *options) for file in (plain, with_cuts))
        found = own.result
        if not math.isclose(found["objective"], peer.result["objective"], rel_tol=gap):
            raise SystemExit(f"the optima of {case} differ: {found['objective']} and {peer.result['objective']}")
        own_seconds, peer_seconds = own_seconds + own.wall, peer_seconds + peer.wall
        print(
            f"| {case} | {found['objective']:,.0f} | {found['gap']:.2%} | {own.wall:.1f} | {own.megabytes:,.0f} "
            f"| {peer.wall:.1f} | {own.wall / peer.wall:.2f} |",
            flush=True,
        )
    print(f"| all | | | {own_seconds:.1f} | | {peer_seconds:.1f} | {own_seconds / peer_seconds:.2f} |")


def full_tables(scratch: Path, cases: list[str], gap: float) -> None:
    file = models.copy("franco-carpet", scratch / "full", full=True)
    print("\n| case | status | net profit, $ | against the first | gap | wall s | peak MB |")
    print("|---|---|--:|--:|--:|--:|--:|")
    first = None
    for case in cases:
        run = solved(file, case, gap, "--time-limit", 120)
        found = run.result
        first = first or found["objective"]
        print(
            f"| {case} | {found['status']} | {found['objective']:,.0f} | {found['objective'] / first - 1:+.1%} "
            f"| {found['gap']:.2%} | {run.wall:.1f} | {run.megabytes:,.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cases", nargs="*", choices=CASES, default=CASES)
    parser.add_argument("--gap", type=float, default=0.005, help="for franco-carpet")
    parser.add_argument("--threads", type=int, help="for the part `cuts`")
    parser.add_argument("--repeats", type=int, default=3, help="for the models with products")
    options = parser.parse_args()
    if "products" in options.parts:
        products(options.repeats)
    with tempfile.TemporaryDirectory() as scratch:
        if "cuts" in options.parts and options.cases:
            without_cuts(Path(scratch), options.cases, options.gap, options.threads)
        if "full" in options.parts and options.cases:
            full_tables(Path(scratch), options.cases, options.gap)


if __name__ == "__main__":
    main()
