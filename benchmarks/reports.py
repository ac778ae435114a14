"""How long a solution's reports take to write and to draw, and how large they are. reports.md has the method."""

from __future__ import annotations

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

import clsc
from benchmarks.browsing import CHROMIUM_OPTIONS

LOADS = 3


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def _drawing(page: Path) -> float:
    """A new browser for each load, so that nothing is cached."""
    times = []
    with sync_playwright() as playwright:
        for _ in range(LOADS):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_OPTIONS)
            tab = browser.new_page(viewport={"width": 1280, "height": 900})
            tab.goto(page.as_uri())
            tab.wait_for_function("() => document.body.dataset.drawn")
            painted = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
            times.append(tab.evaluate(painted) / 1000)
            browser.close()
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="sas-recycling")
    parser.add_argument("--data")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    solution = clsc.load(options.model).solve(options.data, time_limit=options.time_limit, gap=0.1)
    if solution.objective is None:
        raise SystemExit(f"there is nothing to report: the status is {solution.status}")
    print("| output | seconds to write | MB | seconds to draw |\n|---|---|---|---|")
    print(f"| the summary | {_seconds(partial(str, solution)):.1f} | | |")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("report.html", "result.xlsx", "result.json"):
            path = Path(folder, name)
            writing = _seconds(partial(solution.write, path))
            drawing = f"{_drawing(path):.1f}" if path.suffix == ".html" else ""
            print(f"| `{name}` | {writing:.1f} | {path.stat().st_size / 1e6:.1f} | {drawing} |")
    print(f"\n{solution.to_dict()['size']['columns']:,} columns.")


if __name__ == "__main__":
    main()
