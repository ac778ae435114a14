"""`python -m benchmarks.networks [REFERENCE] [--only NAME,…]`: closed-loop networks, beside HiGHS alone and SCIP.

Run it on an idle machine. It prints a Markdown row for each instance. An answer is `none` if the search ended without
one, and `failed` if the run ended in any other way; standard error then says how, and has any warnings.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import CLSC, ROOT, Watched, watch
from benchmarks.network_tables import GENERATED, SEED

MODELS = ROOT / "benchmarks" / "models"
TOOLS = {"default": [], "exact": ["--method", "exact"], "scip": ["--solver", "scip"]}
LIMITS = {"tiny": 10, "small": 60, "medium": 120, "large": 600}
_MP_TSCFLP = "pehgonzalez/mp-tscflp-exact"
_OR_DATASETS = "Oscar-Oliveira/OR-Datasets"
_UNCHECKED = "not checked against a published table"
# Each instance's best known answer, and its source.
PUBLIC: dict[str, dict[str, tuple[float | None, str]]] = {
    "multi-product": {
        "PSC1-C1-50-5": (1_923_801, f"{_MP_TSCFLP}; optimal"),
        "PSC1-C2-50-5": (1_637_849, _MP_TSCFLP),
        "PSC1-C3-50-5": (13_062_979, _MP_TSCFLP),
        "PSC1-C4-50-5": (1_879_299, _MP_TSCFLP),
        "PSC1-C5-50-5": (13_134_021, _MP_TSCFLP),
    },
    "two-stage": {
        "PSC1-C1-50": (722_178, _OR_DATASETS),
        "PSC1-C2-50": (492_747, _OR_DATASETS),
        "PSC1-C1-100": (1_477_398, _OR_DATASETS),
    },
    "single-source": {"holmberg-p58": (37_239, _UNCHECKED)},
    "arcs": {"c33": (423_848, "proved by HiGHS"), "c37": (94_213, _UNCHECKED), "c49": (None, "-")},
}


class Instance(NamedTuple):
    name: str
    model: Path | str
    limit: float
    data: Path | None
    """The folder of its tables. With none, they are generated."""
    best: float | None = None
    source: str = "-"
    scenario: str | None = None


def generated(ready: Path | None) -> Iterator[Instance]:
    for size, limit in LIMITS.items():
        for family in GENERATED:
            name, model = f"{family}-{size}", family if family == "appliances" else MODELS / f"{family}.clsc"
            yield Instance(name, model, limit, ready and ready / name)


def outside(reference: Path) -> Iterator[Instance]:
    folder = reference / "networks" / "refrigerators"
    yield Instance("refrigerators", folder / "refrigerators.clsc", 300, folder, 161.5585, "optimal")
    for family, instances in PUBLIC.items():
        for name, known in instances.items():
            folder = reference / "data" / "benchmarks" / family / name
            instance = Instance(f"{family}-{name}", MODELS / f"{family}.clsc", 120, folder, *known)
            yield instance
            if family == "arcs":
                yield instance._replace(name=f"{instance.name}-weak", scenario="weak")


def arguments(instance: Instance, scratch: Path, seed: int) -> list[Any]:
    """The model and its data on the command line. Tables that are to be generated are written under `scratch`."""
    data = instance.data or scratch / instance.name
    if not instance.data and not data.exists():
        family, size = instance.name.split("-")
        GENERATED[family].write(size, data, seed)
    return [instance.model, "--data", data, *(["--scenario", instance.scenario] if instance.scenario else [])]


def solve(given: list[Any], tool: str, limit: float) -> Watched:
    return watch([*CLSC, "solve", *given, *TOOLS[tool], "--seed", 1, "--time-limit", limit, "--json"])


def header(tools: list[str], known: bool) -> str:
    each_tool = ["gap", *["above best"] * known, "peak MB"]
    cells = ["instance", "columns", "limit s", *["best known", "from"] * known]
    cells += [cell for tool in tools for cell in (tool, *each_tool)]
    return _line(cells) + "\n|" + "".join("---|" if cell in ("instance", "from") else "--:|" for cell in cells)


def row(instance: Instance, given: list[Any], tools: list[str], known: bool) -> str:
    cells, columns = [], None
    for tool in tools:
        run = solve(given, tool, instance.limit)
        result = _result(run)
        answer, columns = result.get("objective"), columns or _columns(result)
        above = answer / instance.best - 1 if answer is not None and instance.best else None
        if answer is None or run.errors:
            print(f"{instance.name}, {tool}: exit code {run.code} after {run.wall:.0f} s", run.errors, file=sys.stderr)
        ended = result.get("status") == "no_solution" and "the solver failed" not in run.errors
        missing = "none" if ended else "failed"
        cells += [missing if answer is None else _number(answer), _percent(result.get("gap"))]
        cells += [*[_percent(above)] * known, f"{run.megabytes:,.0f}"]
    columns = columns or _columns(_result(watch([*CLSC, "check", *given, "--json"])))
    best = [_number(instance.best), instance.source] * known
    return _line([instance.name, _number(columns), f"{instance.limit:g}", *best, *cells])


def _result(run: Watched) -> dict[str, Any]:
    """What a process printed: nothing, if it died before or while it did so."""
    try:
        return dict(run.result)
    except (IndexError, ValueError):
        return {}


def _columns(result: dict[str, Any]) -> Any:
    return result.get("size", {}).get("columns")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.7g}" if abs(value) < 1e4 else f"{value:,.0f}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:z.2%}"


def _line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def _chosen(parser: argparse.ArgumentParser, options: argparse.Namespace) -> list[Instance]:
    """The instances that were asked for. A fault in the options stops the run now, not an hour into it."""
    instances = list(generated(options.tables and options.tables.resolve()))
    instances += outside(options.reference.resolve()) if options.reference else []
    names = [each.name for each in instances]
    wanted = set() if options.only else {name for name in names if not name.endswith("-tiny")}
    for pattern in options.only.split(",") if options.only else []:
        if not (matches := [name for name in names if fnmatchcase(name, pattern)]):
            others = "" if options.reference else " The others need REFERENCE."
            parser.error(f"there is no instance {pattern}. There are {', '.join(names)}.{others}")
        wanted.update(matches)
    instances = [each._replace(limit=options.limit or each.limit) for each in instances if each.name in wanted]
    if missing := [str(each.data) for each in instances if each.data and not each.data.is_dir()]:
        parser.error(f"there is no folder {', '.join(missing)}")
    return instances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("reference", type=Path, nargs="?", help="the folder that holds networks/refrigerators/ and data/benchmarks/")
    add("--only", metavar="NAME,…", help="such as copiers-medium,'*-small'. By default, all but the tiny instances")
    add("--tool", action="append", choices=TOOLS, help="run this one; repeatable. By default, all")
    add("--limit", type=float, help="seconds for every run, in place of each instance's own")
    source = parser.add_mutually_exclusive_group().add_argument
    source("--seed", type=int, default=SEED, help="of the generated tables")
    source("--tables", type=Path, help="a folder of FAMILY-SIZE folders, to read in place of generated tables")
    options = parser.parse_args()
    instances, tools = _chosen(parser, options), options.tool or list(TOOLS)
    known = any(each.best for each in instances)
    with tempfile.TemporaryDirectory() as scratch:
        if "default" in tools:
            # Kernels are compiled once for an installation, and that is not what is measured.
            first = instances[0]
            solve([*arguments(first, Path(scratch), options.seed), "--gap", 0.1], "default", min(first.limit, 60))
        print(header(tools, known), flush=True)
        for instance in instances:
            print(row(instance, arguments(instance, Path(scratch), options.seed), tools, known), flush=True)


if __name__ == "__main__":
    main()
