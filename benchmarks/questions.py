"""`clsc why` from a base beside the solve, and `clsc diff` of national results. questions.md has the method."""

from __future__ import annotations

import argparse
import json
import random
import statistics
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measuring import CLSC, watch


def _seconds(*arguments: Any, repeats: int = 3) -> float:
    runs = [watch([*CLSC, *arguments]) for _ in range(repeats)]
    if failed := [each for each in runs if each.code]:
        raise SystemExit(failed[0].errors)
    return statistics.median(each.wall for each in runs)


def why(folder: Path, sites: int) -> None:
    base = folder / "base.json"
    solve = _seconds("solve", "sas-recycling", "-o", base, repeats=5)
    result = json.loads(base.read_text())
    rows = []
    for name, members in (("yP", result["members"]["P"]), ("yR", result["members"]["R"])):
        opened = [each["key"][0] for each in result["values"][name]]
        shut = random.Random(0).sample([each for each in members if each not in opened], sites)
        rows += [f'{name}["{each}"] = {int(each in shut)}' for each in (*shut, *opened)]
    print(f"The solve takes {solve:.1f} s.\n\n| row | seconds | ÷ the solve |\n|---|--:|--:|")
    for row in (*rows, "sum{p} yP[p] >= 3"):
        seconds = _seconds("why", "sas-recycling", row, "--base", base)
        print(f"| `{row}` | {seconds:.1f} | {seconds / solve:.2f} |", flush=True)


def diff(folder: Path, time_limit: float) -> None:
    print("\n| model | MB of a result | words | `--json` | page |\n|---|--:|--:|--:|--:|")
    for name, change in (("sas-recycling", "efficiency *= 1.2"), ("appliances", "demand *= 1.1")):
        _seconds("new", folder / name, "--from", name, "--full", repeats=1)
        (model,), a, b = (folder / name).glob("*.clsc"), folder / "a.json", folder / "b.json"
        _seconds("solve", model, "--time-limit", time_limit, "-o", a, repeats=1)
        _seconds("solve", model, "--time-limit", time_limit, "-o", b, "--set", change, repeats=1)
        times = [_seconds("diff", a, b, *more) for more in ([], ["--json"], ["-o", folder / "diff.html"])]
        print(
            f"| `{name}` | {a.stat().st_size / 1e6:.1f} | {' | '.join(f'{each:.1f}' for each in times)} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=5, help="how many shut sites of each kind are forced open")
    parser.add_argument("--time-limit", type=float, default=90, help="for each national solve")
    parser.add_argument("--only", choices=("why", "diff"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "diff":
            why(Path(folder), options.sites)
        if options.only != "why":
            diff(Path(folder), options.time_limit)


if __name__ == "__main__":
    main()
