"""`python -m benchmarks.uncertainty [REFERENCE] [--only PART,…]`: models with `outcome`, beside those indexed by hand.

Run it on an idle machine. It prints a Markdown table for each part. `servers` and `stochastic-arcs` need REFERENCE, as
for `benchmarks.networks`. `compile` and `copiers` need clsc[us], and `cluster` needs clsc[cluster].
"""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import CLSC, ROOT, Watched, watch
from benchmarks.networks import LIMITS, MODELS
from benchmarks.run import measure, result

COPIERS = ROOT / "clsc" / "models" / "copiers"
VERSIONS = COPIERS / "stochastic.clsc", MODELS / "copiers.clsc"
"""With `outcome`, and indexed by hand."""
ON_CLUSTER = [sys.executable, "-m", "benchmarks.on_cluster"]
PUBLIC_LIMIT = 120
# Each instance's best known answer, and its best known bound if that is not proved optimal. The servers' are SIPLIB's
# optima, at second hand. The arcs' are from `solutions.dat` in the examples of Pyomo/mpi-sppy.
PUBLIC: dict[str, dict[str, tuple[float, float | None]]] = {
    "servers": {"sslp_5_25_50": (-121.6, None), "sslp_15_45_5": (-262.4, None), "sslp_15_45_10": (-260.5, None)},
    "stochastic-arcs": {
        "network-30-10-L-01": (86_584.8, None),
        "network-30-20-L-01": (190_178.1, None),
        "network-30-30-H-01": (173_463.0, 150_852.4),
        "network-50-10-L-01": (246_146.6, 205_923.7),
    },
}
PARTS = [*PUBLIC, "compile", "copiers", "sample", "cluster"]
_SOLVES = [cell for version in ("`outcome`", "by hand") for cell in (version, "gap", "wall s", "peak MB")]


def public(family: str, reference: Path, limit: float) -> Iterator[list[str]]:
    folder = reference / "data" / "benchmarks" / family
    yield [family, "columns", "best known", "its bound", *_SOLVES, "`outcome` above best", "by hand above best"]
    for name, (best, bound) in PUBLIC[family].items():
        runs = [_solve(model, folder / name, limit) for model in (MODELS / f"{family}.clsc", folder / "model.clsc")]
        answers = [run.result["objective"] for run in runs]
        above = [_percent(None if answer is None else (answer - best) / abs(best)) for answer in answers]
        known = [_number(best), "optimal" if bound is None else _number(bound)]
        yield [name, _columns(run.result for run in runs), *known, *_solves(runs), *above]


def compiling(sizes: list[str], scratch: Path, repeats: int) -> Iterator[list[str]]:
    """`clsc check` as a whole process, in turns. Noise only adds, so each figure is the least."""
    figures = [cell for figure in ("wall s", "CPU s", "peak MB") for cell in (figure, "by hand", "ratio")]
    yield ["compiling copiers", "columns", *figures]
    for size in sizes:
        commands = [[*CLSC, "check", model, "--data", _tables(size, scratch), "--json"] for model in VERSIONS]
        own, other = zip(*([measure(command) for command in commands] for _ in range(repeats)), strict=True)
        cells = [size, _columns([result(own[0]), result(other[0])])]
        for figure, form in (("wall", ".2f"), ("cpu", ".2f"), ("megabytes", ",.0f")):
            least, by_hand = (min(getattr(run, figure) for run in runs) for runs in (own, other))
            cells += [format(least, form), format(by_hand, form), f"{least / by_hand:.2f}"]
        yield cells


def solving(sizes: list[str], scratch: Path, limit: float | None) -> Iterator[list[str]]:
    yield ["copiers", "columns", "limit s", *_SOLVES]
    for size in sizes:
        seconds = limit or LIMITS[size]
        runs = [_solve(model, _tables(size, scratch), seconds) for model in VERSIONS]
        yield [size, _columns(run.result for run in runs), f"{seconds:g}", *_solves(runs)]


def out_of_sample(plan: Path, counts: list[int], places: list[str], jobs: int, scratch: Path) -> Iterator[list[str]]:
    """Each run has a new folder, so that nothing is resumed. A cluster's memory counts all of its processes."""
    yield ["a fixed design", "outcomes", "mean", "95% interval", "wall s", "ms an outcome", "peak MB"]
    fixed = [word for name in ("openF", "openW", "openC") for word in ("--fix", f"{name}={plan}")]
    for count in counts:
        means = []
        for place in places:
            given = ["solve", COPIERS / "sampled.clsc", *fixed, "--set", f"n={count}", "--set", "s=2", "--json"]
            given += ["-o", scratch / f"{place}-{count}"]
            if place == "cluster":
                label, run = f"Dask, {jobs} workers", _run([*ON_CLUSTER, jobs, *given])
            else:
                label, run = f"`--jobs {jobs}`", _run([*CLSC, *given, "--jobs", jobs])
            found = run.result
            wall, interval = found.get("wall", run.wall), " to ".join(map(_number, found["interval"]))
            means.append(found["objective"])
            figures = [f"{wall:.1f}", f"{1000 * wall / count:.1f}", f"{run.megabytes:,.0f}"]
            yield [label, f"{count:,}", _number(found["objective"]), interval, *figures]
        if not math.isclose(min(means), max(means), rel_tol=1e-7):
            raise SystemExit(f"the means differ: {means}")


def _run(command: list[Any], needs_answer: bool = True) -> Watched:
    run = watch(command)
    if (run.code and needs_answer) or not run.output.startswith("{") or "size" not in run.result:
        raise SystemExit(f"{' '.join(map(str, command))} failed with exit code {run.code}\n{run.errors}")
    sys.stderr.write(run.errors)
    return run


def _solve(model: Path, data: Path, limit: float) -> Watched:
    return _run([*CLSC, "solve", model, "--data", data, "--seed", 1, "--time-limit", limit, "--json"], False)


def _tables(size: str, scratch: Path) -> Path:
    """In a process of its own: a child's peak memory starts from its parent's."""
    if not (folder := scratch / size).exists():
        measure([sys.executable, "-m", "clsc.models.us_networks", folder, "--model", "copiers", "--size", size])
    return folder


def _columns(results: Iterable[dict[str, Any]]) -> str:
    """A comparison means something only if both versions are programs of one size."""
    own, other = (each["size"] for each in results)
    if own != other:
        raise SystemExit(f"the sizes differ: {own} with `outcome`, and {other} by hand")
    return f"{own['columns']:,}"


def _solves(runs: list[Watched]) -> Iterator[str]:
    for run in runs:
        found = run.result
        yield from (_number(found["objective"]), _percent(found["gap"]), f"{run.wall:.1f}", f"{run.megabytes:,.0f}")


def _number(value: float | None) -> str:
    return "none" if value is None else f"{value:,.1f}" if abs(value) < 1e6 else f"{value:,.0f}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:z.2%}"


def _print(rows: Iterator[list[str]]) -> None:
    header = next(rows)
    print("|", " | ".join(header), "|\n|---|" + "--:|" * (len(header) - 1), flush=True)
    for cells in rows:
        print("|", " | ".join(cells), "|", flush=True)
    print()


def _chosen(parser: argparse.ArgumentParser, options: argparse.Namespace) -> list[str]:
    """The parts that were asked for. A fault in the options stops the run now, not an hour into it."""
    parts = options.only.split(",") if options.only else [p for p in PARTS if options.reference or p not in PUBLIC]
    for part in parts:
        if part not in PARTS:
            parser.error(f"there is no part {part}. There are {', '.join(PARTS)}.")
        if part in PUBLIC and not (options.reference and (options.reference / "data/benchmarks" / part).is_dir()):
            parser.error(f"{part} needs REFERENCE, a folder that holds data/benchmarks/{part}/")
    return parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("reference", type=Path, nargs="?", help="the folder that holds data/benchmarks/")
    add("--only", metavar="PART,…", help=f"of {', '.join(PARTS)}. By default, all that can run")
    add("--limit", type=float, help="seconds for every search, in place of each one's own")
    add("--sizes", nargs="+", choices=LIMITS, default=["medium", "large"], help="of copiers, to compile and to solve")
    add("--repeats", type=int, default=5, help="turns of compiling")
    add("--outcomes", nargs="+", type=int, default=[1_000, 10_000], help="sizes of the samples")
    add("--jobs", type=int, default=2, help="worker processes, for the samples")
    options = parser.parse_args()
    parts, limit = _chosen(parser, options), options.limit
    with tempfile.TemporaryDirectory() as name:
        scratch, plan = Path(name), Path(name, "plan.json")
        if parts != ["compile"]:
            # This also compiles the kernels, which is done once for an installation, and is not what is measured.
            _run([*CLSC, "solve", VERSIONS[0], "--seed", 1, "--gap", 0.005, "--time-limit", 120, "-o", plan, "--json"])
        for family in PUBLIC:
            if family in parts:
                _print(public(family, options.reference.resolve(), limit or PUBLIC_LIMIT))
        if "compile" in parts:
            _print(compiling(options.sizes, scratch, options.repeats))
        if "copiers" in parts:
            _print(solving(options.sizes, scratch, limit))
        if places := [place for place in ("sample", "cluster") if place in parts]:
            _print(out_of_sample(plan, options.outcomes, places, options.jobs, scratch))


if __name__ == "__main__":
    main()
