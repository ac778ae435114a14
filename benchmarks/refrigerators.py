"""Solves the default case and every scenario of the two refrigerator models, and prints Markdown tables.

Run `python -m benchmarks.refrigerators` on an idle machine. Name scenarios to run only those.
Each case of Krikke's model is also solved with cuts written by hand, to show what it costs to leave them out.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from benchmarks.measuring import CLSC, ROOT, Watched, watch
from clsc.models import bundled

MODELS = ("krikke-refrigerators", "joshi-artodto")
WITH_CUTS = {
    "krikke-refrigerators": [
        ROOT / "benchmarks" / "models" / "refrigerators-with-cuts.clsc",
        *("--data", bundled()["krikke-refrigerators"].parent, "--drop", "(6)", "--allow-outside"),
    ]
}
SAME_AS_DEFAULT = ("decentralised", "case1")
GAP, SECONDS = 0.005, 300


def cases(model: str) -> list[str]:
    scenarios = re.findall(r"^scenario (\w+)", bundled()[model].read_text(encoding="utf-8"), re.MULTILINE)
    return ["default", *(name for name in scenarios if name not in SAME_AS_DEFAULT)]


def solve(model: Sequence[object], case: str) -> Watched:
    scenario = [] if case == "default" else ["--scenario", case]
    return watch([*CLSC, "solve", *model, *scenario, "--gap", GAP, "--time-limit", SECONDS, "--json"])


def row(model: str, case: str) -> str:
    run = solve([model], case)
    if run.code:
        return f"| {case} | exit code {run.code} | | | | {run.wall:.1f} | {run.megabytes:.0f} |"
    result = run.result
    gap = "unknown" if result["gap"] is None else f"{result['gap']:.2%}"
    line = (
        f"| {case} | {result['status']} | {result['size']['columns']:,} | {result['objective']:,.4f} | {gap} "
        f"| {run.wall:.1f} | {run.megabytes:.0f} |"
    )
    if model not in WITH_CUTS:
        return line
    cut = solve(WITH_CUTS[model], case)
    if cut.code or cut.result["status"] != "optimal":
        return f"{line} not solved | |"
    return f"{line} {cut.wall:.1f} | {run.wall / cut.wall:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    known = {model: cases(model) for model in MODELS}
    parser.add_argument("only", nargs="*", metavar="CASE", help="`default`, or a scenario")
    only = parser.parse_args().only
    if unknown := set(only).difference(*known.values()):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    for model, names in known.items():
        print(f"\n### {model}\n")
        columns = ["Case", "Status", "Columns", "Objective", "Gap", "Seconds", "MB"]
        columns += ["Seconds with cuts", "Ratio"] if model in WITH_CUTS else []
        print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
        for case in names:
            if case in only or not only:
                print(row(model, case), flush=True)


if __name__ == "__main__":
    main()
