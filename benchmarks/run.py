"""Times CSV-to-loaded-in-HiGHS for clsc and its peers, as whole processes, and prints Markdown tables.

Run `make benchmark` on an idle machine. It needs Linux or macOS, and about 10 GB of memory.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
CLSC = [sys.executable, "-m", "clsc"]
WORKLOADS = ("covering", "location", "stock")
TOOLS = ("clsc", "linopy", "numpy", "pyomo")


class Measure(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    output: str


def measure(command: list[Any], checkout: Path = ROOT) -> Measure:
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=checkout) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measure(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, megabytes, output)


def median(measures: list[Measure]) -> Measure:
    cpu, wall, megabytes, outputs = zip(*measures, strict=True)
    return Measure(statistics.median(cpu), statistics.median(wall), statistics.median(megabytes), outputs[0])


def generate(scratch: Path, workload: str, scale: float) -> Path:
    """In a process of its own: a child's peak memory starts from its parent's."""
    folder = scratch / f"{workload}-{scale}"
    folder.mkdir()
    measure([sys.executable, "-m", "benchmarks.workloads", workload, folder, scale])
    return folder


def command(tool: str, workload: str, folder: Path, solve: bool = False) -> list[Any]:
    if tool == "clsc":
        model = ROOT / "benchmarks" / "models" / f"{workload}.clsc"
        return [*CLSC, "solve" if solve else "check", model, "--data", folder, "--json"]
    return [sys.executable, "-m", f"benchmarks.peers.with_{tool}", workload, folder, *["--solve"] * solve]


def result(run: Measure) -> Any:
    return json.loads(run.output.splitlines()[-1])


def check_agreement(scratch: Path, workload: str, tools: list[str]) -> None:
    """A ratio means something only if all build the same model, so each solves a small one first."""
    folder = generate(scratch, workload, {"covering": 0.005, "location": 0.0001, "stock": 0.01}[workload])
    optima = {tool: result(measure(command(tool, workload, folder, solve=True)))["objective"] for tool in tools}
    if not math.isclose(min(optima.values()), max(optima.values()), rel_tol=2e-4):
        raise SystemExit(f"the optima of {workload} differ: {optima}")


def compare(scratch: Path, workload: str, tools: list[str], repeats: int, growth: bool) -> list[str]:
    check_agreement(scratch, workload, tools)
    folder = generate(scratch, workload, 1)
    runs: dict[str, list[Measure]] = {tool: [] for tool in tools}
    # In turns, so that a slow spell of the machine hits all alike. Pyomo takes minutes, and runs once.
    for turn in range(repeats):
        for tool in tools:
            if tool != "pyomo" or not turn:
                runs[tool].append(measure(command(tool, workload, folder)))
    found = {tool: median(measures) for tool, measures in runs.items()}
    sizes = {tool: (result(run)["size"]["rows"], result(run)["size"]["columns"]) for tool, run in found.items()}
    if len(set(sizes.values())) > 1:
        raise SystemExit(f"the sizes of {workload} differ: {sizes}")
    own = found["clsc"]
    lines = [
        f"| {workload} | {tool} | {run.cpu:.2f} | {run.wall:.2f} | {run.megabytes:,.0f} "
        f"| {own.cpu / run.cpu:.2f} | {own.megabytes / run.megabytes:.2f} |"
        for tool, run in found.items()
    ]
    if growth:
        large = measure(command("clsc", workload, generate(scratch, workload, 10)))
        lines.append(
            f"| {workload} | clsc, 10 × the data | {large.cpu:.2f} | {large.wall:.2f} | {large.megabytes:,.0f} "
            f"| {large.cpu / own.cpu:.1f} × as long | |"
        )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workloads", nargs="*", choices=WORKLOADS, default=WORKLOADS)
    parser.add_argument("--peers", nargs="*", choices=TOOLS[1:], default=TOOLS[1:])
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--no-growth", action="store_true", help="leave out the runs on ten times the data")
    parser.add_argument("--check", nargs=2, type=Path, metavar=("MODEL", "DATA"), help="time `clsc check` on these too")
    options = parser.parse_args()
    # The peers' libraries were compiled when they were installed; a checkout may not have been.
    measure([sys.executable, "-m", "compileall", "-q", "clsc", "benchmarks"])
    print("| workload | tool | CPU s | wall s | peak MB | clsc's CPU ÷ this | clsc's memory ÷ this |")
    print("|---|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for workload in options.workloads:
            lines = compare(Path(scratch), workload, ["clsc", *options.peers], options.repeats, not options.no_growth)
            print(*lines, sep="\n", flush=True)
    commands: list[list[Any]] = [["--help"], ["check", "sas-recycling", "--no-data"]]
    if options.check:
        commands.append(["check", options.check[0].absolute(), "--data", options.check[1].absolute()])
    print("\n| command | wall s | peak MB |\n|---|--:|--:|")
    for arguments in commands:
        run = median([measure([*CLSC, *arguments]) for _ in range(options.repeats)])
        words = " ".join(each.name if isinstance(each, Path) else each for each in arguments)
        print(f"| `clsc {words}` | {run.wall:.2f} | {run.megabytes:,.0f} |")


if __name__ == "__main__":
    main()
