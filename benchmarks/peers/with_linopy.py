"""linopy at its quickest: `sparse=True`, tables read by polars, integer coordinates, no names for the solver."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import linopy
import pandas as pd
from xarray import DataArray

from benchmarks.peers.common import codes, demand_grid, main, miles, read

linopy.options["semantics"] = "v1"


def _axis(table: Any, name: str) -> pd.Index:
    return pd.RangeIndex(len(table), name=name)


def covering(folder: Path) -> Any:
    points, sites, pairs = read(folder, "points", "sites", "pairs")
    model = linopy.Model(sparse=True)
    point, site, pair = _axis(points, "point"), _axis(sites, "site"), _axis(pairs, "pair")
    x = model.add_variables(coords=[site], name="x", binary=True)
    y = model.add_variables(coords=[point], name="y", binary=True)
    near = x.isel(site=DataArray(codes(pairs["site"], sites["site"]), [pair])).to_linexpr().drop_vars("site")
    covered = near.groupby(DataArray(codes(pairs["point"], points["point"]), [pair], name="point")).sum()
    model.add_constraints(covered - y >= 0, name="cover")
    model.add_constraints((DataArray(points["weight"].to_numpy(), [point]) * y).sum() >= 0.95, name="target")
    model.add_objective(x.sum())
    return model.to_highspy(set_names=False)


def location(folder: Path) -> Any:
    sources, centres, plants, markets = layers = read(folder, "sources", "centres", "plants", "markets")
    s, c, p, m = (_axis(table, name) for table, name in zip(layers, "scpm", strict=True))
    model = linopy.Model(sparse=True)
    open_centre = model.add_variables(coords=[c], name="open_centre", binary=True)
    open_plant = model.add_variables(coords=[p], name="open_plant", binary=True)
    carpet = model.add_variables(0, coords=[s, c], name="carpet")
    bales = model.add_variables(0, coords=[c, p], name="bales")
    resin = model.add_variables(0, coords=[p, m], name="resin")
    tons = DataArray(sources["tons"].to_numpy(), [s])
    sorted_, recycled = carpet.sum("s"), bales.sum("c")
    model.add_constraints(carpet.sum("c") == tons, name="supply")
    model.add_constraints(0.36 * sorted_ - bales.sum("p") == 0, name="sorting")
    model.add_constraints(0.35 * recycled - resin.sum("m") == 0, name="recycling")
    wanted = 0.12 * float(tons.sum()) * DataArray(markets["share"].to_numpy(), [m])
    model.add_constraints(resin.sum("p") >= wanted, name="market")
    model.add_constraints(sorted_ - 42e3 * open_centre <= 0, name="centre")
    model.add_constraints(recycled - 50e3 * open_plant <= 0, name="plant")
    costs = [
        *(9e5 * open_centre, 14e6 * open_plant, DataArray(0.125 * miles(sources, centres), [s, c]) * carpet),
        DataArray(0.05 * miles(centres, plants), [c, p]) * bales,
        DataArray(0.05 * miles(plants, markets), [p, m]) * resin,
    ]
    model.add_objective(linopy.merge([cost.sum() for cost in costs]))
    return model.to_highspy(set_names=False)


def stock(folder: Path) -> Any:
    *tables, demand = read(folder, "nodes", "arcs", "products", "periods", "demand")
    nodes, arcs, products, periods = tables
    node, arc, product, period = map(_axis, tables, ("node", "arc", "product", "period"))
    grid = [node, product, period]
    model = linopy.Model(sparse=True)
    flow = model.add_variables(0, coords=[arc, product, period], name="flow")
    held = model.add_variables(0, coords=grid, name="held")
    made = model.add_variables(0, DataArray(nodes["supply"].to_numpy(), [node]), coords=grid, name="made")
    moved = flow.to_linexpr()
    arriving, leaving = (
        moved.groupby(DataArray(codes(arcs[end], nodes["node"]), [arc], name="node")).sum() for end in ("head", "tail")
    )
    earlier = held.to_linexpr().shift(period=1).fillna(0)
    wanted = DataArray(demand_grid(demand, nodes, products, periods), grid)
    model.add_constraints(arriving - leaving + (earlier + made - held) == wanted, name="stock")
    model.add_constraints(flow.sum("product") <= DataArray(arcs["capacity"].to_numpy(), [arc]), name="lane")
    freight = DataArray(arcs["cost"].to_numpy(), [arc]) * flow
    model.add_objective(freight.sum() + (DataArray(nodes["holding"].to_numpy(), [node]) * held).sum())
    return model.to_highspy(set_names=False)


if __name__ == "__main__":
    main(covering, location, stock)
