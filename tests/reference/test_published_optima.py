"""The optima are those that J. E. Beasley's OR-Library publishes with its instances."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import shortest_path

import clsc
from tests.support import glpsol, outside

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent


def numbers(name):
    return np.array(outside(f"data/orlib/{name}.txt").read_text().split(), float)


def warehouses(name):
    values = numbers(name)
    count, customers = int(values[0]), int(values[1])
    sites = pd.DataFrame(values[2 : 2 + 2 * count].reshape(count, 2), columns=["capacity", "fixed"])
    rows = values[2 + 2 * count :].reshape(customers, count + 1)
    tables = {
        "warehouses": sites.rename_axis("warehouse"),
        "customers": pd.DataFrame({"demand": rows[:, 0]}).rename_axis("customer"),
        "costs": pd.DataFrame(rows[:, 1:]).rename_axis("customer"),
    }
    return clsc.load(HERE / "warehouses.clsc").compile(tables)


def covering(name):
    values = iter(numbers(name).astype(int))
    rows, columns = next(values), next(values)
    costs = pd.DataFrame([(column + 1, next(values)) for column in range(columns)], columns=["column", "cost"])
    pairs = [(row, next(values)) for row in range(rows) for _ in range(next(values))]
    tables = {"columns": costs, "pairs": pd.DataFrame(pairs, columns=["row", "column"])}
    return clsc.load(HERE / "covering.clsc").compile(tables)


def median(name):
    (nodes, _, medians), *edges = numbers(name).astype(int).reshape(-1, 3)
    lengths = np.zeros((nodes, nodes))
    for first, second, length in edges:
        lengths[first - 1, second - 1] = lengths[second - 1, first - 1] = length
    distances = pd.DataFrame(shortest_path(lengths)).rename_axis("from")
    return clsc.load(HERE / "median.clsc").compile({"distances": distances}, {"p": medians})


INSTANCES = [
    (warehouses, "cap41", 1_040_444.375),
    (warehouses, "cap131", 793_439.562),
    (covering, "scp41", 429),
    (median, "pmed1", 5819),
]


@pytest.mark.parametrize(("build", "name", "optimum"), INSTANCES)
def test_clsc_reaches_the_published_optimum(build, name, optimum):
    solution = build(name).solve(gap=0)
    assert (solution.status, solution.gap) == ("optimal", 0)
    assert solution.objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(("build", "name", "optimum"), INSTANCES)
def test_glpsol_reaches_it_from_the_export(build, name, optimum, extension, tmp_path):
    build(name).export(file := tmp_path / f"{name}.{extension}")
    assert glpsol(file) == pytest.approx(optimum, abs=1e-3)


def test_the_conformance_suite_passes():
    script = [
        sys.executable,
        outside("bin/conformance"),
        "--needs",
        "core,logic,products,goals",
        "--clsc",
        f"'{sys.executable}' -m clsc",
    ]
    run = subprocess.run(script, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
