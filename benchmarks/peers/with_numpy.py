"""The floor: each matrix written out by hand in numpy, and passed to highspy. No names and no checks."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import highspy
import numpy as np
import scipy.sparse

from benchmarks.peers.common import codes, demand_grid, main, miles, read


def _load(terms: list[tuple[Any, Any, Any]], cost: Any, upper: Any, least: Any, most: Any, integers: int) -> Any:
    """`terms` are rows, columns and coefficients that broadcast together. The first columns are integer."""
    parts = zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
    rows, columns, values = (
        np.concatenate(part, axis=None, dtype=kind)
        for part, kind in zip(parts, (np.int32, np.int32, float), strict=True)
    )
    matrix = scipy.sparse.coo_array((values, (rows, columns)), shape=(len(least), len(cost))).tocsc()
    del rows, columns, values
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    integrality = (np.arange(len(cost)) < integers).astype(np.int32)
    arrays = cost, np.zeros(len(cost)), upper, least, most, matrix.indptr, matrix.indices, matrix.data, integrality
    highs.passModel(len(cost), len(least), matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0, *arrays)
    return highs


def _numbered(*shapes: tuple[int, ...]) -> list[Any]:
    sizes = [int(np.prod(shape)) for shape in shapes]
    blocks = np.split(np.arange(sum(sizes), dtype=np.int32), np.cumsum(sizes)[:-1])
    return [block.reshape(shape) for block, shape in zip(blocks, shapes, strict=True)]


def covering(folder: Path) -> Any:
    points, sites, pairs = read(folder, "points", "sites", "pairs")
    (x, y), (cover, target) = _numbered((len(sites),), (len(points),)), _numbered((len(points),), (1,))
    terms = [
        (codes(pairs["point"], points["point"]), codes(pairs["site"], sites["site"]), 1.0),
        (cover, y, -1.0),
        (target, y, points["weight"].to_numpy()),
    ]
    cost, least = np.append(np.ones(x.size), np.zeros(y.size)), np.append(np.zeros(y.size), 0.95)
    return _load(terms, cost, np.ones(len(cost)), least, np.full(len(least), np.inf), len(cost))


def location(folder: Path) -> Any:
    sources, centres, plants, markets = layers = read(folder, "sources", "centres", "plants", "markets")
    s, c, p, m = map(len, layers)
    open_centre, open_plant, carpet, bales, resin = _numbered((c,), (p,), (s, c), (c, p), (p, m))
    supply, sorting, recycling, market, centre, plant = _numbered((s,), (c,), (p,), (m,), (c,), (p,))
    terms = [
        *((supply[:, None], carpet, 1.0), (sorting, carpet, 0.36), (sorting[:, None], bales, -1.0)),
        *((recycling, bales, 0.35), (recycling[:, None], resin, -1.0), (market, resin, 1.0)),
        *((centre, carpet, 1.0), (centre, open_centre, -42e3), (plant, bales, 1.0), (plant, open_plant, -50e3)),
    ]
    freight = 0.125 * miles(sources, centres), 0.05 * miles(centres, plants), 0.05 * miles(plants, markets)
    cost = np.concatenate([np.full(c, 9e5), np.full(p, 14e6), *freight], axis=None)
    tons = sources["tons"].to_numpy()
    least = np.concatenate([tons, np.zeros(c + p), 0.12 * tons.sum() * markets["share"], np.full(c + p, -np.inf)])
    most = np.concatenate([tons, np.zeros(c + p), np.full(m, np.inf), np.zeros(c + p)])
    return _load(terms, cost, np.where(np.arange(len(cost)) < c + p, 1, np.inf), least, most, c + p)


def stock(folder: Path) -> Any:
    nodes, arcs, products, periods, demand = read(folder, "nodes", "arcs", "products", "periods", "demand")
    demand = demand_grid(demand, nodes, products, periods)
    each = len(products) * len(periods)
    flow, held, made = _numbered((len(arcs), *demand.shape[1:]), demand.shape, demand.shape)
    balance, lane = _numbered(demand.shape, (len(arcs), 1, len(periods)))
    terms = [
        (balance[codes(arcs["head"], nodes["node"])], flow, 1.0),
        (balance[codes(arcs["tail"], nodes["node"])], flow, -1.0),
        *((balance[..., 1:], held[..., :-1], 1.0), (balance, held, -1.0), (balance, made, 1.0), (lane, flow, 1.0)),
    ]
    cost = np.repeat(np.concatenate([arcs["cost"], nodes["holding"], np.zeros(len(nodes))]), each)
    upper = np.append(np.full(flow.size + held.size, np.inf), np.repeat(nodes["supply"].to_numpy(), each))
    least = np.append(demand, np.full(lane.size, -np.inf))
    return _load(terms, cost, upper, least, np.append(demand, np.repeat(arcs["capacity"].to_numpy(), len(periods))), 0)


if __name__ == "__main__":
    main(covering, location, stock)
