"""What the peers share: quick reading with polars, distances, and the line that they print."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl


def read(folder: Path, *tables: str) -> list[pl.DataFrame]:
    return [pl.read_csv(folder / f"{table}.csv") for table in tables]


def codes(column: pl.Series, members: pl.Series) -> Any:
    return column.cast(pl.Enum(members)).to_physical().cast(pl.Int32).to_numpy()


def miles(first: pl.DataFrame, second: pl.DataFrame) -> Any:
    (lat1, lon1), (lat2, lon2) = (np.radians(each.select("lat", "lon").to_numpy().T) for each in (first, second))
    across = np.cos(lat1)[:, None] * np.cos(lat2) * np.sin((lon1[:, None] - lon2) / 2) ** 2
    return 2 * 6371.0088 / 1.609344 * np.arcsin(np.sqrt(np.sin((lat1[:, None] - lat2) / 2) ** 2 + across))


def demand_grid(demand: pl.DataFrame, nodes: pl.DataFrame, products: pl.DataFrame, periods: pl.DataFrame) -> Any:
    grid = np.zeros((len(nodes), len(products), len(periods)))
    period = np.searchsorted(periods["period"].to_numpy(), demand["period"].to_numpy())
    grid[codes(demand["node"], nodes["node"]), codes(demand["product"], products["product"]), period] = demand["demand"]
    return grid


def main(*builders: Callable[[Path], Any]) -> None:
    """`PEER WORKLOAD FOLDER [--solve]` loads the model into HiGHS, and prints its size as `clsc check` does."""
    highs = {builder.__name__: builder for builder in builders}[sys.argv[1]](Path(sys.argv[2]))
    result = {"size": {"rows": highs.getNumRow(), "columns": highs.getNumCol(), "nonzeros": highs.getNumNz()}}
    if "--solve" in sys.argv:
        highs.setOptionValue("output_flag", False)
        highs.run()
        result["objective"] = highs.getObjectiveValue()
    print(json.dumps(result))
