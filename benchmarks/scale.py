"""`python -m benchmarks.scale [SECTION[:ROW,…]…]`: the methods at national scale. See scale.md."""

from __future__ import annotations

import argparse
import itertools
import statistics
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import scale_variants
from benchmarks.measuring import CLSC, ROOT, watch

SECTIONS = ("headline", "variants", "regions", "tables", "hala15", "hala")
LAYERS = ROOT / "benchmarks" / "models" / "layers.clsc"
COVERAGES = (36.39, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95)
# Sas (2013), Tables 3.11 and 3.10: the IRGAS column, and where CPLEX did better.
IRGAS = {
    "new": (45, 55, 71, 90, 115, 147, 188, 244, 318, 419, 561, 780, 1151),
    "care": (102, 107, 118, 136, 161, 194, 236, 292, 367, 465, 607, 820, 1188),
}
CPLEX = {"new70": 243, "care75": 366}
MODELS = {"new": "collection.clsc", "care": "collection-care.clsc"}
# Table 4.10: the sizes, the inflow, and the costs of a plant and of a regional centre.
LEVELS = list(itertools.product([(100, 60), (200, 40)], [200e3, 400e3], [10e6, 15e6, 20e6], [0.5e6, 1e6, 2e6]))


class Benchmark:
    """Each section is a method that gives a header, and then the rows."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch

    def solve(self, arguments: list[Any], method: str, limit: float) -> dict[str, Any]:
        if method in self.options.skip:
            return {}
        limit *= self.options.pace
        run = watch([*CLSC, "solve", *arguments, "--method", method, "--time-limit", limit, "--json"])
        result = run.result if run.output.strip() else {"status": f"exit {run.code}"}
        return result | {"wall": run.wall, "megabytes": run.megabytes}

    def national(self, name: str) -> Path:
        """The model's file, as `clsc new --full` writes it."""
        if not (folder := self.scratch / name).exists():
            _run(*CLSC, "new", folder, "--from", name, "--full")
        return folder / f"{name}.clsc"

    def largest(self) -> Path:
        """The tables of sas-recycling for the centres that reach 95%."""
        collection, recycling = (self.national(name).parent for name in ("sas-collection", "sas-recycling"))
        output = self.scratch / "largest"
        _run(sys.executable, recycling / "chain.py", collection, recycling, "--tables", "95%", "-o", output)
        return output

    def headline(self, rows: list[str]) -> Iterator[list[Any]]:
        cases = {
            "new95": ("sas-collection", lambda: ["--set", "c=95%"], 60),
            "care95": ("sas-collection", lambda: ["--set", "c=95%", "--scenario", "care_extended"], 60),
            "recycling": ("sas-recycling", list, 25),
            "recycling95": ("sas-recycling", lambda: ["--data", self.largest()], 105),
        }
        yield ["case", "limit s", "method", "answer", "bound", "gap", "wall s", "peak MB"]
        for name in rows or cases:
            model, options, limit = cases[name]
            arguments = [self.national(model), *options()]
            for method in ("auto", "exact"):
                if result := self.solve(arguments, method, limit):
                    gap = "-" if result.get("gap") is None else f"{result['gap']:.2%}"
                    used = f"{result['wall']:.1f}", f"{result['megabytes']:,.0f}"
                    yield [name, limit, method, _answer(result), _number(result.get("bound")), gap, *used]

    def variants(self, rows: list[str]) -> Iterator[list[Any]]:
        return scale_variants.on_test_problems(self.national("sas-collection").parent, rows)

    def regions(self, rows: list[str]) -> Iterator[list[Any]]:
        return scale_variants.on_the_nation(self.national("sas-collection").parent, rows)

    def tables(self, rows: list[str]) -> Iterator[list[Any]]:
        yield ["row", "dissertation's best", "its IRGAS", "limit s", "auto", "bound", "irgas", "exact"]
        examples, us = self.options.reference / "examples", self.options.reference / "data" / "us"
        for network, counts in IRGAS.items():
            for coverage, count in zip(COVERAGES, counts, strict=True):
                name = f"{network}{coverage}"
                if rows and name not in rows:
                    continue
                limit = self.options.row_limit or _row_limit(name)
                arguments = [examples / MODELS[network], "--data", us, "--set", f"c={coverage}%"]
                auto, irgas, exact = (self.solve(arguments, each, limit) for each in ("auto", "irgas", "exact"))
                figures = _answer(auto), _number(auto.get("bound")), _answer(irgas), _answer(exact)
                yield [name, f"{CPLEX.get(name, count):,}", f"{count:,}", limit, *figures]

    def hala(self, rows: list[str]) -> Iterator[list[Any]]:
        return self._against_auto(rows or range(0, 36, 7), None, self.options.proof_limit or 8)

    def hala15(self, rows: list[str]) -> Iterator[list[Any]]:
        return self._against_auto(rows or range(1, 36, 5), 15, self.options.proof_limit or 30)

    def _against_auto(self, numbers: Iterable[Any], candidates: int | None, limit: float) -> Iterator[list[Any]]:
        yield ["instance", "hala", "search s", "exact in that time", "auto", "its bound", "hala above auto"]
        excesses = []
        for number in map(int, numbers):
            with tempfile.TemporaryDirectory() as folder:
                arguments = [LAYERS, *_instance(number, Path(folder), candidates)]
                hala = self.solve(arguments, "hala", 60)
                seconds = hala["seconds"]["solve"]
                exact = self.solve(arguments, "exact", seconds / self.options.pace)
                best = self.solve([*arguments, "--gap", "1e-6"], "auto", limit)
            excesses.append(hala["objective"] / best["objective"] - 1)
            figures = _answer(hala), f"{seconds:.1f}", _answer(exact), _answer(best), _number(best["bound"])
            yield [number, *figures, f"{excesses[-1]:.3%}"]
        yield ["mean", *[""] * 5, f"{statistics.mean(excesses):.3%}"]


def _row_limit(name: str) -> int:
    """Seconds for a row of `tables`. Three of the harder rows get more."""
    return 25 if name in ("new70", "new85", "care75") else 12


def _instance(number: int, folder: Path, fewer: int | None = None) -> list[Any]:
    """Writes the tables of an instance made as in Table 4.10. Its number is its seed, and picks its levels."""
    (local, candidates), inflow, plant, centre = LEVELS[number % len(LEVELS)]
    random, candidates = np.random.default_rng(number), fewer or candidates
    for name, size in (("local", local), ("regional", candidates), ("plants", candidates), ("markets", 5)):
        places = np.column_stack([np.arange(size), random.integers(0, 1000, (size, 2)), random.integers(1, 1000, size)])
        np.savetxt(folder / f"{name}.csv", places, "%d", ",", header="place,x,y,share", comments="")
    values = {"inflow": inflow, "fP": plant, "fR": centre}
    values |= {"truck": random.uniform(0.08, 0.12), "rail": random.uniform(0.03, 0.05)}
    return ["--data", folder, *(f"--set={name}={value}" for name, value in values.items())]


def _run(*command: Any) -> None:
    if (run := watch(list(command))).code:
        sys.exit(run.errors)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def _answer(result: dict[str, Any]) -> str:
    if result and result.get("objective") is None:
        return "none" if result["status"] == "no_solution" else str(result["status"])
    return _number(result.get("objective")) + " (proved)" * (result.get("status") == "optimal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", help="such as headline or headline:new95,recycling")
    add("--reference", type=lambda path: Path(path).resolve(), help="for tables: the folder of examples/ and data/us/")
    add("--row-limit", type=float, help="seconds for each run of the section tables")
    add("--proof-limit", type=float, help="seconds for auto in the sections hala and hala15")
    add("--pace", type=float, default=1.0, help="multiplies every limit")
    add("--skip", action="append", default=[], choices=["exact", "irgas"], help="leave out this method")
    options = parser.parse_args()
    sections = options.sections or [name for name in SECTIONS if options.reference or name != "tables"]
    for name in (section.partition(":")[0] for section in sections):
        if name not in SECTIONS:
            parser.error(f"there is no section {name}")
        if name == "tables" and not options.reference:
            parser.error("the section tables needs --reference")
    # Kernels are compiled once for an installation, and that is not what is measured.
    for model, method in (("sas-collection", "irgas"), ("sas-collection", "auto"), ("sas-recycling", "hala")):
        watch([*CLSC, "solve", model, "--method", method, "--option", "iterations=1", "--gap", "0.02"])
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for section in sections:
            name, _, rows = section.partition(":")
            print(f"\n### {name}\n")
            for number, cells in enumerate(getattr(benchmark, name)(rows.split(",") if rows else [])):
                rule = "" if number else "\n" + "|---" * len(cells) + "|"
                print("| " + " | ".join(map(str, cells)) + " |" + rule, flush=True)


if __name__ == "__main__":
    main()
