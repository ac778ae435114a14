"""The tables of `appliances` and `copiers`, and the means to invent others. The places are real; all else is invented.

    python -m clsc.models.us_networks [FOLDER] [--model MODEL] [--size SIZE] [--seed N]

With no folder it rewrites the bundled tables. It needs the extra `clsc[us]`: `us_places` names the sources.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

import pandas as pd

from clsc.dsl.diagnostics import ClscError
from clsc.models.us_places import inhabited_areas, write_table

SEED = 1


class Area(NamedTuple):
    """A place where a market or a site may stand."""

    code: str
    lat: float
    lon: float
    residents: float


class Network:
    """An invented network in the making: its places, its markets and the tables so far."""

    def __init__(self, areas: Sequence[Area], markets: int, seed: int) -> None:
        # Of Random's methods, only this one is promised to give the same numbers in every version of Python.
        self.random = Random(seed).random
        self._areas = areas
        self._tables: dict[str, pd.DataFrame] = {}
        self.places: dict[str, Area] = {}
        self.residents = dict.fromkeys(self.sites("k", markets), 0.0)
        """For each market, the people who have no nearer one."""
        for area in areas:
            self.residents[self._nearest_market(area)] += area.residents
        self.add("markets", "market", ([market] for market in self.residents))

    def sites(self, prefix: str, count: int) -> list[str]:
        """The names of new sites in distinct areas, of which the populous are more likely."""
        drawn = sorted(self._areas, key=lambda area: -math.log(1 - self.random()) / area.residents**0.7)[:count]
        self.places |= {prefix + area.code: area for area in drawn}
        return sorted(prefix + area.code for area in drawn)

    def about(self, typical: float, spread: float = 0.2) -> float:
        """A number of four digits, within the share `spread` of the typical one."""
        return float(f"{typical * (1 + spread * (2 * self.random() - 1)):.4g}")

    def add(self, name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
        self._tables[name] = pd.DataFrame(list(rows), columns=header.split())

    def tables(self) -> dict[str, pd.DataFrame]:
        places = [(name, area.lat, area.lon) for name, area in self.places.items()]
        return self._tables | {"places": pd.DataFrame(places, columns=["place", "lat", "lon"])}

    def _nearest_market(self, area: Area) -> str:
        squeeze = math.cos(math.radians(area.lat))

        def degrees(market: str) -> float:
            return math.hypot(self.places[market].lat - area.lat, (self.places[market].lon - area.lon) * squeeze)

        return min(self.residents, key=degrees)


class Family(NamedTuple):
    """The invented instances of one model."""

    fill: Callable[..., None]
    """Adds the model's tables to a `Network`."""
    sizes: dict[str, tuple[int, ...]]
    """The number of markets, then the other arguments of `fill`."""

    def tables(self, areas: Sequence[Area], counts: Sequence[int], seed: int) -> dict[str, pd.DataFrame]:
        network = Network(areas, counts[0], seed)
        self.fill(network, *counts[1:])
        return network.tables()

    def write(self, size: str, folder: Path, seed: int = SEED) -> None:
        """Write the tables of an instance on the three-digit ZIP areas."""
        areas = [Area(*row) for row in inhabited_areas()[["lat", "lon", "pop"]].itertuples()]
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables(areas, self.sizes[size], seed).items():
            write_table(table, folder / f"{name}.csv")


_TONS = {"fridge": 0.09, "washer": 0.07, "dryer": 0.05, "oven": 0.04}
_TONS_A_RESIDENT = 0.0022
_SCALES = {"small": 1, "medium": 2, "large": 3.5}


def _appliances(
    network: Network, factories: int, warehouses: int, centres: int, plants: int, products: int, years: int
) -> None:
    about, add = network.about, network.add
    tons = dict(list(_TONS.items())[:products])
    F, W, C, R = map(network.sites, "fwcr", (factories, warehouses, centres, plants))
    T = range(1, years + 1)

    def demand() -> Iterable[Sequence[object]]:
        units_a_resident = _TONS_A_RESIDENT / sum(tons.values())
        for k, residents in network.residents.items():
            for p in tons:
                usual, trend = about(units_a_resident * residents, 0.3), about(1.02, 0.04)
                yield from ([k, p, t, about(usual * trend**t, 0.1)] for t in T)

    def factory(name: str) -> Sequence[object]:
        capacity = about(2e5, 0.3)
        return [name, about(9e6 * years * (capacity / 2e5) ** 0.8, 0.15), capacity]

    def sized(sites: list[str], yearly_cost: float, capacity: float) -> Iterable[Sequence[object]]:
        for site in sites:
            cost = about(yearly_cost) * years
            yield from ([site, size, about(cost * n**0.7, 0.05), capacity * n] for size, n in _SCALES.items())

    kinds = ([p, weight, about(0.75, 0.1), about(70 * weight)] for p, weight in tons.items())
    add("products", "product tons sound scrapping", kinds)
    add("years", "year rate", ([t, round(0.36 + 0.03 * t, 2)] for t in T))
    add("demand", "market product year demand", demand())
    add("factories", "factory fixed capacity", map(factory, F))
    add("making", "factory product cost", ([f, p, about(260 * tons[p], 0.08)] for f in F for p in tons))
    add("warehouses", "warehouse size fixed capacity", sized(W, 1.1e6, 2.5e4))
    add("centres", "centre fixed capacity", ([c, about(9e5 * years), about(3.5e4, 0.3)] for c in C))
    add("plants", "plant size fixed capacity", sized(R, 1.8e6, 2e4))
    recovering = ([r, p, about(0.82, 0.1), about(70 * tons[p])] for r in R for p in tons)
    add("recovering", "plant product yield cost", recovering)


APPLIANCES = Family(
    _appliances,
    {
        "tiny": (20, 6, 14, 14, 5, 2, 2),
        "small": (80, 8, 25, 25, 10, 3, 3),
        "medium": (300, 12, 60, 60, 20, 3, 4),
        "large": (880, 15, 100, 100, 30, 4, 5),
    },
)


def write_appliances(folder: Path, full: bool) -> None:
    """Write the tables of `appliances`: the medium size if `full`, else the small one."""
    APPLIANCES.write("medium" if full else "small", folder)


_COPIERS_A_RESIDENT = 0.01
_RETURN_RATE = 0.55


def _copiers(network: Network, factories: int, warehouses: int, centres: int, outcomes: int) -> None:
    about, add = network.about, network.add
    F, W, C = map(network.sites, "fwc", (factories, warehouses, centres))
    usual = {k: _COPIERS_A_RESIDENT * residents for k, residents in network.residents.items()}
    # The level of demand, the share that comes back, and how far demand leans to the east.
    futures = {f"o{n + 1}": (about(1, 0.3), about(_RETURN_RATE, 0.45), network.random() - 0.5) for n in range(outcomes)}

    def demand() -> Iterable[Sequence[object]]:
        for k, units in usual.items():
            for o, (level, back, tilt) in futures.items():
                sold = about(units * level * (1 + tilt * (network.places[k].lon + 92) / 33), 0.25)
                yield [k, o, sold, about(back * sold, 0.25)]

    add("markets", "market demand returns", ([k, round(n), round(_RETURN_RATE * n)] for k, n in usual.items()))
    add("outcomes", "outcome chance sound", ([o, 1 / outcomes, about(0.6, 0.35)] for o in futures))
    add("demand", "market outcome demand returns", demand())
    add("factories", "factory fixed capacity", ([f, about(4e6), about(1.1e6, 0.3)] for f in F))
    add("warehouses", "warehouse fixed capacity", ([w, about(1e6), about(3.5e5, 0.3)] for w in W))
    add("centres", "centre fixed capacity", ([c, about(6e5), about(2.2e5, 0.3)] for c in C))


COPIERS = Family(
    _copiers,
    {
        "tiny": (20, 6, 14, 14, 4),
        "small": (80, 8, 25, 25, 10),
        "medium": (150, 12, 50, 50, 30),
        "large": (300, 15, 60, 60, 100),
    },
)


def write_copiers(folder: Path, full: bool) -> None:
    """Write the tables of `copiers`: the medium size if `full`, else the small one."""
    COPIERS.write("medium" if full else "small", folder)


def main() -> None:
    families = {"appliances": APPLIANCES, "copiers": COPIERS}
    parser = argparse.ArgumentParser(description="Write the tables of appliances or copiers.")
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--model", choices=families, default="appliances")
    parser.add_argument("--size", choices=APPLIANCES.sizes, default="small")
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    folder = options.folder or Path(__file__).parent / options.model
    try:
        families[options.model].write(options.size, folder, options.seed)
    except ClscError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
