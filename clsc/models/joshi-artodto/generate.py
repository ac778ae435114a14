"""Writes the 200 refrigerators of joshi-artodto: the 8 of the paper's Table 1, and 192 invented ones like them.

Run `python generate.py [FOLDER] [--seed N]`. Only `Random.random` is drawn from, because Python keeps its
sequence the same from one version to the next.
"""

from __future__ import annotations

import argparse
import csv
from pathlib import Path
from random import Random

SEED = 1
COMPONENTS = ("cabinet", "compressor", "condenser", "valve", "evaporator")
RECEIVED = {1: 104, 2: 96}
"""Products of each design: the totals of the counts in the paper's results."""
PRINTED: dict[int, tuple[int, tuple[float | None, ...]]] = {
    1: (1, (None, None, None, 2.03, 1.54)),
    2: (2, (None, 4.67, None, 3.68, 2.79)),
    3: (1, (3.03, None, None, 5.17, 4.49)),
    4: (1, (1.29, 5.84, 1.68, 2.59, 4.72)),
    197: (2, (5.20, 1.43, None, None, None)),
    198: (1, (6.76, None, 5.16, 2.98, 4.25)),
    199: (2, (6.42, 5.87, 2.96, 2.30, 4.92)),
    200: (2, (None, None, None, 2.51, 3.56)),
}
"""Table 1: the design, and each component's remaining life in years. None stands for its dash."""
DASHES = 14 / 40
"""The share of Table 1's cells that hold a dash."""
SHORTEST, LONGEST = 1, 7
"""Table 1's lives run from 1.29 to 6.76 years."""
MISSING = 1 / 3
"""The share of dashes that mean missing, not broken. The paper does not say. A cabinet is never missing."""


def write(folder: Path, seed: int = SEED) -> None:
    draw = Random(seed).random
    designs = [design for design, count in RECEIVED.items() for _ in range(count)]
    for design, _ in PRINTED.values():
        designs.remove(design)
    designs.sort(key=lambda _: draw())

    products: list[tuple[object, ...]] = [("product", "design")]
    conditions: list[tuple[object, ...]] = [("product", "component", "state", "life")]
    for product in range(1, sum(RECEIVED.values()) + 1):
        design, lives = PRINTED.get(product) or (
            designs.pop(),
            tuple(None if draw() < DASHES else SHORTEST + (LONGEST - SHORTEST) * draw() for _ in COMPONENTS),
        )
        products.append((product, design))
        for component, life in zip(COMPONENTS, lives, strict=True):
            if life is None:
                state = "missing" if component != "cabinet" and draw() < MISSING else "broken"
                conditions.append((product, component, state, ""))
            else:
                conditions.append((product, component, "working", f"{life:.2f}"))

    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in {"products": products, "conditions": conditions}.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the tables of joshi-artodto.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    parser.add_argument("--seed", type=int, default=SEED)
    write(**vars(parser.parse_args()))
