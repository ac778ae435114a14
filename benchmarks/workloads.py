"""Seeded, invented tables for the three models in `models/`. `scale` multiplies the number of nonzeros."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl


def _names(prefix: str, size: int) -> pl.Series:
    return pl.Series([f"{prefix}{number:06d}" for number in range(size)])


def _write(folder: Path, table: str, **columns: Any) -> None:
    pl.DataFrame(columns).write_csv(folder / f"{table}.csv")


def covering(folder: Path, scale: float) -> None:
    """A point has 49 sites near it on average and 1,000 at most, as towns and cities do."""
    random = np.random.default_rng(1)
    points, sites = _names("G", round(32_515 * scale)), _names("P", round(41_237 * scale))
    counts = np.clip(np.round(random.lognormal(3.3, 1.1, len(points))), 1, min(1000, len(sites))).astype(int)
    point = np.repeat(np.arange(len(points)), counts)
    steps = np.arange(len(point)) - np.repeat(np.cumsum(counts) - counts, counts)
    site = (random.integers(len(sites), size=len(points))[point] + steps) % len(sites)
    people = np.ceil(random.lognormal(8, 1.8, len(points)))
    order = random.permutation(len(point))
    _write(folder, "points", point=points, weight=people / people.sum())
    _write(folder, "sites", site=sites)
    _write(folder, "pairs", point=points.gather(point[order]), site=sites.gather(site[order]))


def location(folder: Path, scale: float) -> None:
    random = np.random.default_rng(2)
    side = scale**0.5
    for table, size in (("sources", 1188 * side), ("centres", 1000 * side), ("plants", 1000 * side), ("markets", 3)):
        places = _names(table[0].upper(), round(size))
        columns = {"lat": random.uniform(26, 48, len(places)), "lon": random.uniform(-123, -70, len(places))}
        if table == "sources":
            columns["tons"] = np.ceil(random.lognormal(5.4, 1, len(places)))
        if table == "markets":
            columns["share"] = np.array([0.9, 0.06, 0.04])
        _write(folder, table, place=places, **{name: values.round(5) for name, values in columns.items()})


def stock(folder: Path, scale: float) -> None:
    random = np.random.default_rng(3)
    nodes, products, periods = _names("N", round(5000 * scale)), _names("K", 5), np.arange(1, 9)
    size = len(nodes)
    # Ten lanes out of each node; the first goes round a ring, so that every node can be reached.
    steps = np.cumsum(random.integers(1, size // 10, (size, 10)), axis=1)
    steps[:, 0] = 1
    tail = np.repeat(np.arange(size), 10)
    supply = np.where(np.arange(size) % 10, 0, 200)
    _write(folder, "nodes", node=nodes, holding=random.uniform(0.1, 1, size).round(2), supply=supply)
    _write(
        folder,
        "arcs",
        tail=nodes.gather(tail),
        head=nodes.gather((tail + steps.ravel()) % size),
        cost=random.uniform(1, 20, len(tail)).round(2),
        capacity=random.integers(500, 1000, len(tail)),
    )
    _write(folder, "products", product=products)
    _write(folder, "periods", period=periods)
    node, product, period = np.indices((size, len(products), len(periods))).reshape(3, -1)
    demand = random.integers(1, 10, len(node))
    _write(
        folder,
        "demand",
        node=nodes.gather(node),
        product=products.gather(product),
        period=periods[period],
        demand=demand,
    )


if __name__ == "__main__":
    {each.__name__: each for each in (covering, location, stock)}[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3]))
