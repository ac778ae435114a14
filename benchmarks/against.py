"""`python -m benchmarks.against CHECKOUT [REFERENCE] [--warm]`: this checkout beside another, such as the last release.

Both run on this interpreter, in turns. The national cases need REFERENCE, as for `benchmarks.scale`. They do a fixed
number of iterations, so that the two do the same work, and must give the same answer.
"""

from __future__ import annotations

import argparse
import compileall
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import warm
from benchmarks.run import CLSC, ROOT, WORKLOADS, Measure, command, generate, measure, result
from clsc.models import TIME_LIMITS, bundled


def cases(scratch: Path, reference: Path | None) -> Iterator[tuple[str, list[Any], int]]:
    """Each one's name, command line and number of turns."""
    yield "`--help`", [*CLSC, "--help"], 31
    yield "`check --no-data`", [*CLSC, "check", "sas-recycling", "--no-data"], 15
    for workload in WORKLOADS:
        yield f"compile {workload}", command("clsc", workload, generate(scratch, workload, 1)), 15
    for model in bundled():
        # A solve that runs to its time limit takes as long in any checkout.
        if model not in TIME_LIMITS:
            yield f"solve {model}", [*CLSC, "solve", model, "--json"], 7
    if reference:
        examples, us = reference.resolve() / "examples", reference.resolve() / "data" / "us"
        collection = [examples / "collection.clsc", "--data", us, "--set", "c=95%"]
        recycling = [examples / "recycling.clsc", "--data"]
        for name, model, method, iterations in (
            ("new95", collection, "auto", 4),
            ("new95", collection, "irgas", 200),
            ("recycling-102", [*recycling, us / "recycling-102"], "auto", 30),
            ("recycling-1188", [*recycling, us / "recycling-1188"], "auto", 3),
        ):
            options = ["--method", method, "--option", f"iterations={iterations}", "--seed", 1, "--json"]
            yield f"{name}, {method}, {iterations} iterations", [*CLSC, "solve", *model, *options], 12


def least(runs: tuple[Measure, ...]) -> Measure:
    """Noise only adds: on a virtual machine, page faults can double the time of one turn."""
    return Measure(*map(min, zip(*runs, strict=True)))


def answer(run: Measure) -> Any:
    found = result(run) if run.output.startswith("{") else {}
    return [found.get(field) for field in ("size", "status", "objective", "bound", "values")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("reference", type=Path, nargs="?")
    parser.add_argument("--warm", action="store_true", help="small models in one process, in place of whole commands")
    options = parser.parse_args()
    # Under PYTHONDONTWRITEBYTECODE no turn would do this, and a fresh checkout would look slower than it is.
    for checkout in (ROOT, options.checkout):
        compileall.compile_dir(checkout / "clsc", quiet=1)
    if options.warm:
        print("| model | ms | the other's | ratio |", "|---|--:|--:|--:|", sep="\n")
        for name, own, other, ratio in warm.ratios(ROOT, options.checkout):
            print(f"| {name} | {1000 * own:.1f} | {1000 * other:.1f} | {ratio:.2f} |", flush=True)
        return
    print("| case | wall s | the other's | ratio | ratio of CPU | ratio of memory | same answer |")
    print("|---|--:|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name, line, turns in cases(Path(scratch), options.reference):
            # The first turn fills the caches of the parser and of numba.
            pairs = [(measure(line, ROOT), measure(line, options.checkout)) for _ in range(turns + 1)][1:]
            own, other = (least(runs) for runs in zip(*pairs, strict=True))
            ratios = own.wall / other.wall, own.cpu / other.cpu, own.megabytes / other.megabytes
            cells = [name, *(f"{figure:.3f}" for figure in (own.wall, other.wall, *ratios))]
            print("|", " | ".join(cells), "|", "yes" if answer(own) == answer(other) else "no", "|", flush=True)


if __name__ == "__main__":
    main()
