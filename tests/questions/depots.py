"""Small location models on invented data, and their every design, priced by scipy with no clsc."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import linprog

import clsc

SITES = ["Linz", "Graz", "Wels", "01702", "St. Veit"]
TOWNS = [1, 2, 3, 4]
BY_HAND = """\
model "Glass"
set d in D = {Linz, Graz, Wels}              "depots"
set k in K = {Wien, Villach}                 "towns"
param fixed[D] = {Linz: 130, Graz: 100, Wels: 90}    "rent of a depot"
param room[D] = {Linz: 60, Graz: 50, Wels: 30}
param tons[K] = {Wien: 30, Villach: 15}      "glass collected"
param far[K, D], latD[D], lonD[D], latK[K], lonK[K]
read far[town, *]: far
read depots[depot]: latD = lat, lonD = lon
read towns[town]: latK = lat, lonK = lon
locate D at latD, lonD
locate K at latK, lonK
var open[D] binary                           "the depot runs"
flow ship[K, D]                              "glass"
let rent = sum{d} fixed[d] * open[d]         "depots"
let haul = sum{k, d} far[k, d] * ship[k, d]  "trucks"
minimize cost: rent + haul
collect (1): sum{d} ship[k, d] = tons[k]             forall k
cap (2): sum{k} ship[k, d] <= room[d] * open[d]      forall d
scenario dear: fixed[Graz] = 200
table far
  | town    | Linz | Graz | Wels |
  | Wien    | 2    | 3    | 4    |
  | Villach | 5    | 2    | 4    |
table depots
  | depot | lat   | lon   |
  | Linz  | 48.3  | 14.29 |
  | Graz  | 47.07 | 15.44 |
  | Wels  | 48.16 | 14.03 |
table towns
  | town    | lat  | lon   |
  | Wien    | 48.2 | 16.37 |
  | Villach | 46.6 | 13.85 |
"""
"""Graz alone costs 100 + 90 + 30 = 220, Linz alone 130 + 60 + 75 = 265, Graz and Wels 310, and Linz and Graz 320."""


@dataclass(frozen=True)
class Depots:
    fixed: np.ndarray
    room: np.ndarray
    tons: np.ndarray
    far: np.ndarray
    profit: bool
    """Whether the model maximises 1,000 less the cost."""

    @staticmethod
    def drawn(seed):
        random = np.random.default_rng(seed)
        sizes = (40, 120, 5), (20, 50, 5), (8, 20, 4), (1, 9, (4, 5))
        return Depots(*(random.uniform(*each).round(3) for each in sizes), profit=seed % 2 == 1)

    def scaled(self, name, factor):
        return replace(self, **{name: getattr(self, name) * factor})

    def model(self):
        def pairs(keys, values):
            return "{" + ", ".join(f"{key}: {value}" for key, value in zip(keys, values.ravel(), strict=True)) + "}"

        sites = [f'"{each}"' for each in SITES]
        return clsc.parse(
            f"set d in D = {{{', '.join(sites)}}}\nset k in K = 1..4\n"
            f"param fixed[D] = {pairs(sites, self.fixed)}\nparam room[D] = {pairs(sites, self.room)}\n"
            f"param tons[K] = {pairs(TOWNS, self.tons)}\n"
            f"param far[K, D] = {pairs([f'({k}, {d})' for k in TOWNS for d in sites], self.far)}\n"
            "var open[D] binary\nflow ship[K, D]\n"
            "let rent = sum{d} fixed[d] * open[d]\nlet haul = sum{k, d} far[k, d] * ship[k, d]\n"
            + ("maximize profit: 1000 - rent - haul\n" if self.profit else "minimize cost: rent + haul\n")
            + "collect: sum{d} ship[k, d] = tons[k] forall k\n"
            "cap: sum{k} ship[k, d] <= room[d] * open[d] forall d\n"
        )

    def designs(self, most_to_first=None):
        """Each feasible set of open sites with its objective, the best first. The first site's load may be limited."""
        costs = {}
        for opened in map(np.array, product((0, 1), repeat=5)):
            room = self.room * opened
            room[0] = room[0] if most_to_first is None else min(room[0], most_to_first)
            if room.sum() >= self.tons.sum():
                loads, served = np.tile(np.eye(5), 4), np.kron(np.eye(4), np.ones(5))
                haul = linprog(self.far.ravel(), loads, room, served, self.tons).fun
                costs[frozenset(np.array(SITES)[opened == 1].tolist())] = self.fixed @ opened + haul
        ranked = sorted(costs.items(), key=lambda each: each[1])
        return {design: 1000 - cost if self.profit else cost for design, cost in ranked}


def opened(result):
    return frozenset(each["key"][0] for each in result["values"]["open"])
