"""Tiny seeded instances of every family of network model. `FAMILIES[name](seed)` is a `Problem`."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import clsc
from benchmarks.network_tables import GENERATED
from clsc.models.us_networks import Area
from tests.backends.methods.network.styles import STYLES, distances, loop, refrigerators
from tests.support import ROOT

# The arguments of each family's generator, and a population that needs some of its sites but not all.
_GENERATED = {
    "appliances": ((6, 4, 4, 4, 4, 2, 2), 7e7),
    "batteries": ((8, 5, 4, 3), 2e8),
    "copiers": ((8, 4, 6, 5, 3), 1e8),
}


def _model(family):
    return clsc.load(family if family == "appliances" else ROOT / "benchmarks" / "models" / f"{family}.clsc")


def generated(family, seed):
    """The benchmark's own model and generator, on random points in a square of 20 degrees."""
    counts, residents = _GENERATED[family]
    random = np.random.default_rng(seed)
    points, people = 20 * random.random((40, 2)) + (28, -105), residents * random.dirichlet(np.full(40, 3))
    areas = [Area(str(n), *points[n], people[n]) for n in range(40)]
    return _model(family).compile(data=GENERATED[family].tables(areas, counts, seed))


def _table(key, **columns):
    table = pd.DataFrame(columns)
    return table.set_index(pd.Index(table.index + 1, name=key))


def _wide(values, *keys):
    """A table with the array's last axis across, and the others down."""
    rows = pd.MultiIndex.from_product([range(1, size + 1) for size in values.shape[:-1]], names=keys)
    across = [str(n + 1) for n in range(values.shape[-1])]
    return pd.DataFrame(values.reshape(len(rows), -1), rows, across).reset_index()


def _two_stages(seed, products):
    """Fixed costs, then capacities, demands and unit costs with the product as their first axis."""
    random = np.random.default_rng(seed)
    plants, depots, customers = (random.random((count, 2)) for count in (5, 7, 12))
    demand = random.integers(5, 21, (products, 12))
    total, rate = demand.sum(axis=1, keepdims=True), random.uniform(0.7, 1.3, (products, 1, 1))
    fixed = (products * cost * random.uniform(0.7, 1.3, count) for cost, count in ((25, 5), (12, 7)))
    room = (
        (share * total * random.uniform(0.6, 1.4, (products, count))).round() for share, count in ((0.5, 5), (0.35, 7))
    )
    return *fixed, *room, demand, 0.6 * rate * distances(plants, depots), rate * distances(depots, customers)


def multi_product(seed):
    pfixed, dfixed, pcap, dcap, demand, first, second = _two_stages(seed, 3)
    data = {
        "plants": _table("plant", pfixed=pfixed),
        "depots": _table("depot", dfixed=dfixed),
        "demand": _wide(demand.T, "customer"),
        "plant_capacity": _wide(pcap.T, "plant"),
        "depot_capacity": _wide(dcap.T, "depot"),
        "first_leg": _wide(first, "product", "plant"),
        "second_leg": _wide(second, "product", "depot"),
    }
    return _model("multi-product").compile(data=data)


def two_stage(seed):
    pfixed, dfixed, (pcap,), (dcap,), (demand,), (first,), (second,) = _two_stages(seed, 1)
    data = {
        "plants": _table("plant", pcap=pcap, pfixed=pfixed),
        "depots": _table("depot", dcap=dcap, dfixed=dfixed),
        "customers": _table("customer", demand=demand),
        "first_leg": _wide(first, "plant"),
        "second_leg": _wide(second, "depot"),
    }
    return _model("two-stage").compile(data=data)


def single_source(seed):
    random = np.random.default_rng(seed)
    sites, customers, demand = random.random((6, 2)), random.random((12, 2)), random.integers(5, 21, 12)
    room = (0.33 * demand.sum() * random.uniform(0.7, 1.3, 6)).round()
    data = {
        "sites": _table("site", cap=room, fixed=random.uniform(10, 20, 6)),
        "customers": _table("customer", demand=demand),
        "costs": _wide(demand[:, None] * distances(customers, sites), "customer"),
    }
    return _model("single-source").compile(data=data)


def arcs(seed, scenario=None):
    random = np.random.default_rng(seed)
    nodes, commodities = 7, 6
    points, demand = random.random((nodes, 2)), random.integers(5, 16, commodities)
    # Steps of one and two both ways round a ring join every pair of nodes by four paths that share no arc.
    tail = np.repeat(np.arange(nodes), 4)
    head = (tail + np.tile([1, 2, -1, -2], nodes)) % nodes
    length = distances(points, points)[tail, head]
    room, fixed = random.integers(14, 30, len(tail)), (2 + 15 * length) * random.uniform(0.7, 1.3, len(tail))
    origin, destination = np.array([random.choice(nodes, 2, replace=False) + 1 for _ in demand]).T
    data = {
        "nodes": pd.DataFrame({"node": np.arange(nodes) + 1}),
        "arcs": pd.DataFrame({"tail": tail + 1, "head": head + 1, "unit": length, "cap": room, "fixed": fixed}),
        "commodities": _table("commodity", origin=origin, destination=destination, demand=demand),
    }
    return _model("arcs").compile(data=data, scenario=scenario)


FAMILIES: dict[str, Callable[[int], clsc.Problem]] = {
    **{family: partial(generated, family) for family in _GENERATED},
    "multi-product": multi_product,
    "two-stage": two_stage,
    "single-source": single_source,
    "arcs": arcs,
    "arcs-weak": partial(arcs, scenario="weak"),
    "refrigerators": refrigerators,
    **{style: partial(loop, style) for style in STYLES},
}
