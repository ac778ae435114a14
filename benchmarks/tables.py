"""Reading a clean CSV against an earlier commit, and what it costs to refuse a model that is past a limit."""

from __future__ import annotations

import argparse
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import ROOT, watch

READ = """
import json, sys, time
sys.path.insert(0, sys.argv[1])
import clsc, clsc.compiler.build
assert clsc.__file__.startswith(sys.argv[1])
model = clsc.load(sys.argv[2])
started = time.perf_counter(), time.process_time()
model.compile()
print(json.dumps([time.perf_counter() - started[0], time.process_time() - started[1]]))
"""
LANES = """
set W
set C
set T
param cost[W, C, T], demand[W, C, T]
read lanes[warehouse, customer, week] into W, C, T: cost, demand
"""
CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import clsc
try:
    clsc.load(sys.argv[1]).compile()
    outcome = "compiled"
except clsc.ClscError as error:
    outcome = error.diagnostics[0].message
print(json.dumps([outcome, time.process_time()]))
"""
PLACES = """
set i in I = 1..40000
param lat[i] = 40 + mod(i, 200) / 100
param lon[i] = floor(i / 200) / 100
locate I at lat, lon
"""
PAIRS = "set i in I = 1..30000\n"
MODELS = {
    "a range": "set I = 1..1e10",
    "a product": PAIRS + "var x[I, I, I]",
    "a filtered product": PAIRS + "set A = {i, i' : mod(i + i', 7) = 0}",
    "a filtered sum": PAIRS + "var x[I]\nminimize sum{i, i' : mod(i * i', 5) = 1} x[i']",
    "pairs within a radius": PLACES + "set A = {i, i' : km(i, i') <= 100}",
    "nested brackets": "param p = " + "(" * 10**6 + "1" + ")" * 10**6,
    "nested includes": 'include "1.clsc"',
    "a model's file": 'include "large.clsc"',
    "a table's file": "set I\nread large[i] into I",
    "a workbook": "set I\nread packed[i] into I",
    "a sum of 10,000 terms": PAIRS + "var x[I]\nminimize " + " + ".join(f"{n} * x[{n}]" for n in range(1, 10_001)),
}


def reading(folder: Path, rows: int, base: str, repeats: int) -> None:
    archive = subprocess.run(["git", "archive", base, "clsc"], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "base", filter="data")
    random, number = np.random.default_rng(0), pl.int_range(rows)
    pl.select(
        warehouse="W" + (number // 50_000).cast(pl.String),
        customer="Customer " + (number // 50 % 1000).cast(pl.String),
        week=number % 50 + 1,
        cost=pl.Series(random.uniform(1, 500, rows).round(2)),
        demand=pl.Series(random.integers(0, 2000, rows)),
    ).write_csv(folder / "lanes.csv")
    (folder / "lanes.clsc").write_text(LANES)
    trees = {base: folder / "base", "this tree": ROOT}
    rounds = [
        [watch([sys.executable, "-c", READ, tree, folder / "lanes.clsc"]) for tree in trees.values()]
        for _ in range(repeats)
    ]
    print(f"| {rows:,} rows | wall s | CPU s | peak MB | wall, against {base} |\n|---|---|---|---|---|")
    walls = []
    for name, runs in zip(trees, zip(*rounds, strict=True), strict=True):
        wall, processor = map(statistics.median, zip(*(run.result for run in runs), strict=True))
        walls.append(wall)
        peak = max(run.megabytes for run in runs)
        print(f"| {name} | {wall:.2f} | {processor:.2f} | {peak:.0f} | {wall / walls[0] - 1:+.0%} |")


def refusals(folder: Path) -> None:
    for depth in range(1, 40):
        (folder / f"{depth}.clsc").write_text(f'include "{depth + 1}.clsc"')
    for name in ("large.clsc", "large.csv"):
        with (folder / name).open("wb") as file:
            file.truncate(5 * 2**30)
    with (
        zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
    ):
        for _ in range(129):
            sheet.write(bytes(2**24))
    print("\n| case | wall s | CPU s | peak MB | outcome |\n|---|---|---|---|---|")
    for name, text in MODELS.items():
        (folder / "model.clsc").write_text(text)
        run = watch([sys.executable, "-c", CAPPED, folder / "model.clsc"])
        outcome, processor = (f"exit code {run.code}", np.nan) if run.code else run.result
        shown = outcome.replace(f"{folder}/", "")
        print(f"| {name} | {run.wall:.2f} | {processor:.2f} | {run.megabytes:.0f} | {shown} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--base", default="20257bb")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=["reading", "refusals"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.only != "refusals":
            reading(Path(scratch), options.rows, options.base, options.repeats)
        if options.only != "reading":
            refusals(Path(scratch))
