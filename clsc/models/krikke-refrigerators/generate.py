"""Writes the tables of krikke-refrigerators. The paper prints none, so all but the coordinates are invented.

Run `python generate.py [FOLDER] [--full] [--seed N]`. Only `Random.random` is drawn from, because Python keeps its
sequence the same from one version to the next. Money is in euros, mass in kg and energy in MJ.
"""

from __future__ import annotations

import argparse
import csv
import math
from collections.abc import Iterable
from pathlib import Path
from random import Random

SEED = 1
Row = dict[str, object]
Tables = dict[str, list[Row]]

# fmt: off
# Latitude and longitude, from GeoNames (geonames.org, CC BY 4.0).
SITES = {
    "Dublin": (53.33, -6.25), "Lyon": (45.75, 4.85), "Dresden": (51.05, 13.74), "Birmingham": (52.48, -1.90),
    "Rotterdam": (51.92, 4.48), "Lille": (50.63, 3.06), "Hamburg": (53.55, 9.99), "Frankfurt": (50.12, 8.68),
    "Munich": (48.14, 11.58), "Zaragoza": (41.66, -0.88), "Porto": (41.15, -8.61), "Valladolid": (41.66, -4.72),
    "Toulouse": (43.60, 1.44), "Bologna": (44.49, 11.34), "Turin": (45.07, 7.69), "Brno": (49.20, 16.61),
    "Poznań": (52.41, 16.93), "Budapest": (47.50, 19.04), "Gothenburg": (57.71, 11.97), "Malmö": (55.61, 13.00),
}
MARKETS = {
    "London": (51.51, -0.13), "Paris": (48.85, 2.35), "Madrid": (40.42, -3.70), "Lisbon": (38.73, -9.15),
    "Rome": (41.89, 12.51), "Berlin": (52.52, 13.41), "Warsaw": (52.23, 21.01), "Stockholm": (59.33, 18.07),
    "Vienna": (48.21, 16.37), "Amsterdam": (52.37, 4.89),
}
EUROPEAN_SUPPLIERS = {
    "Duisburg": (51.43, 6.77), "Linz": (48.31, 14.29), "Bilbao": (43.26, -2.93), "Sheffield": (53.38, -1.47),
    "Katowice": (50.26, 19.02), "Brescia": (45.54, 10.21), "Antwerp": (51.22, 4.40),
}
JAPANESE_SUPPLIERS = {"Osaka": (34.69, 135.50), "Nagoya": (35.18, 136.91), "Yokohama": (35.43, 139.65)}
INCINERATORS = {
    "Copenhagen": (55.68, 12.57), "Zürich": (47.37, 8.55), "Mannheim": (49.49, 8.47), "Marseille": (43.30, 5.38),
    "Utrecht": (52.09, 5.12),
}
LANDFILLS = {
    "Leipzig": (51.34, 12.37), "Leeds": (53.80, -1.55), "Valencia": (39.47, -0.38), "Łódź": (51.77, 19.47),
    "Verona": (45.44, 10.99),
}

# Each component's material and mass. They add up to 60 kg.
COMPONENTS = {
    "shell": ("steel", 14), "liner": ("plastic", 5), "insulation": ("plastic", 5.5), "base": ("steel", 2.5),
    "door": ("steel", 5), "door_liner": ("plastic", 2), "gasket": ("plastic", 0.6), "hinges": ("steel", 0.5),
    "handle": ("aluminium", 0.3), "compressor": ("steel", 7), "motor": ("copper", 2), "condenser": ("steel", 2.5),
    "evaporator": ("aluminium", 1.8), "piping": ("copper", 0.8), "dryer": ("copper", 0.2), "fan": ("plastic", 0.5),
    "duct": ("plastic", 0.9), "heater": ("aluminium", 0.4), "thermostat": ("copper", 0.2), "board": ("plastic", 0.3),
    "wiring": ("copper", 0.6), "lamp": ("plastic", 0.2), "shelves": ("plastic", 3.5), "drawers": ("plastic", 3),
    "tray": ("plastic", 0.7),
}
# fmt: on

MODULES = {
    ("reuse", "body"): "shell liner insulation base duct",
    ("reuse", "front"): "door door_liner hinges handle",
    ("reuse", "cooling_unit"): "compressor motor condenser evaporator piping dryer",
    ("reuse", "interior"): "shelves drawers tray",
    ("maintenance", "carcass"): "shell liner insulation base evaporator condenser piping",
    ("maintenance", "drive"): "compressor motor dryer",
    ("maintenance", "defroster"): "fan duct heater",
    ("maintenance", "controls"): "thermostat board wiring lamp",
    ("PMPP", "cabinet"): "shell liner insulation base",
    ("PMPP", "door_set"): "door door_liner gasket hinges handle",
    ("PMPP", "compressor_set"): "compressor motor condenser dryer",
    ("PMPP", "cooler"): "evaporator piping fan duct heater",
    ("PMPP", "electrics"): "thermostat board wiring lamp",
}
"""The components in each design's modules. The others go straight into the product."""
WEARING = "liner gasket hinges handle motor dryer fan heater thermostat board lamp tray door_liner drawers"
"""The components that a rebuild may have to replace."""

MATERIALS = {"steel": (0.8, 25, 0), "plastic": (1.8, 80, 15), "copper": (5, 60, 0), "aluminium": (2.5, 180, 0)}
"""The price of a kg, the energy to make it, and the energy that burning it recovers."""
FIXED = {
    "manufacture": 600_000,
    "warehouse": 200_000,
    "subassembly": 300_000,
    "assembly": 400_000,
    "repair": 150_000,
    "disassembly": 200_000,
    "inspection": 150_000,
    "rebuild": 150_000,
    "recycling": 250_000,
}
# The cost and the energy of processing a kg.
PRODUCT_RATES = {"warehouse": (0.1, 0.2), "assembly": (1, 2), "repair": (6, 3), "disassembly": (0.6, 1)}
MODULE_RATES = {
    "warehouse": (0.05, 0.1),
    "subassembly": (1, 2),
    "disassembly": (0.6, 1),
    "inspection": (0.3, 0.5),
    "rebuild": (1.2, 3),
}
COMPONENT_RATES = {"manufacture": (6, 20), "warehouse": (0.05, 0.1), "inspection": (0.4, 0.5), "recycling": (0.7, 12)}

WAREHOUSES, CANDIDATES = 8, 4
"""How many sites the decentralised network offers for warehouses, and for each other process."""
REACH = 750 / 1.25
"""The 750 km rule as a great-circle distance, at the model's circuity."""

# The full tables. These figures were calibrated to the paper's results, so those results are no test of the model.
FIXED_FACTOR, RATE_FACTOR = 3.3, 3.6
"""They bring solution E near the paper's 1,200 euros a product."""
NOT_REUSABLE = "shell liner insulation door door_liner gasket dryer lamp"
"""What the foam bonds together, and what is always replaced."""
RECYCLING, FOAMED_REBUILD = 1.75, 7.0
"""Further factors on the cost of recycling, and on that of rebuilding a module with the shell or the door.

Recovery otherwise pays wherever it is feasible, so a recovery target would have nothing to force.
"""


class Draw(Random):
    """A seeded generator of the invented figures. It draws only on `random()`, which is the same in every Python."""

    def between(self, low: float, high: float, digits: int = 2) -> float:
        return round(low + (high - low) * self.random(), digits)

    def near(self, value: float, spread: float, digits: int = 3) -> float:
        return self.between(value * (1 - spread), value * (1 + spread), digits)

    def feasibility(self) -> float:
        """A feasibility rate, in the paper's range."""
        return self.between(0.2, 1)

    def some(self, names: Iterable[str], count: int) -> list[str]:
        return sorted(names, key=lambda _: self.random())[:count]


def km(start: tuple[float, float], end: tuple[float, float]) -> float:
    north, east, north2, east2 = map(math.radians, (*start, *end))
    cosine = math.sin(north) * math.sin(north2) + math.cos(north) * math.cos(north2) * math.cos(east - east2)
    return 6371.0088 * math.acos(cosine)


def located(key: str, places: dict[str, tuple[float, float]]) -> list[Row]:
    return [{key: name, "lat": lat, "lon": lon} for name, (lat, lon) in places.items()]


def candidates(draw: Draw) -> dict[str, list[str]]:
    """Random sites for each process, drawn again until all are used and each market has a warehouse in reach."""
    while True:
        sites = {process: draw.some(SITES, WAREHOUSES if process == "warehouse" else CANDIDATES) for process in FIXED}
        served = all(any(km(SITES[site], market) < REACH for site in sites["warehouse"]) for market in MARKETS.values())
        if served and set().union(*sites.values()) == set(SITES):
            return sites


def facilities(draw: Draw) -> Tables:
    level = {site: draw.near(1, 0.15, 2) for site in SITES}
    sites = [
        row | {"cost_level": level[site], "energy_level": draw.near(1, 0.1, 2)}
        for site, row in zip(SITES, located("site", SITES), strict=True)
    ]
    fixed = {
        (process, site): draw.near(cost * level[site], 0.1, -3) for process, cost in FIXED.items() for site in SITES
    }
    offered = candidates(draw)
    rows: list[Row] = [
        {"process": process, "site": site, "fixed": int(cost), "candidate": int(site in offered[process])}
        for (process, site), cost in fixed.items()
    ]
    return {"sites": sites, "facilities": rows}


def partners(draw: Draw) -> Tables:
    """The suppliers, markets and disposal sites."""
    suppliers = [row | {"sea_km": 0} for row in located("supplier", EUROPEAN_SUPPLIERS)]
    suppliers += [row | {"sea_km": 20_500} for row in located("supplier", JAPANESE_SUPPLIERS)]
    offers: list[Row] = [
        {
            "supplier": row["supplier"],
            "material": name,
            "price": draw.near(price, 0.15),
            "energy": draw.near(mj, 0.1, 1),
        }
        for row in suppliers
        for name, (price, mj, _) in MATERIALS.items()
    ]
    # Every product can be disassembled, or a network without repair could not take all returns.
    markets = [
        row | {"demand": 1000, "repair": draw.feasibility(), "disassembly": 1} for row in located("market", MARKETS)
    ]
    disposal = [
        row | {"kind": kind, "fee": draw.near(fee, 0.3), "capacity": int(draw.near(capacity, 0.3, -3))}
        for kind, places, fee, capacity in [("thermal", INCINERATORS, 0.15, 30e3), ("landfill", LANDFILLS, 0.1, 150e3)]
        for row in located("site", places)
    ]
    return {"suppliers": suppliers, "offers": offers, "markets": markets, "disposal": disposal}


def rates(draw: Draw, key: str, items: Iterable[str], typical: dict[str, tuple[float, float]]) -> list[Row]:
    return [
        {key: item, "process": process, "cost": draw.near(cost, 0.3), "energy": draw.near(energy, 0.3)}
        for item in items
        for process, (cost, energy) in typical.items()
    ]


def product(draw: Draw) -> Tables:
    """The bills of materials, with the feasibility and the rates of each item. No design is favoured."""
    components: list[Row] = [
        {"component": name, "material": material, "kg": kg, "reuse": draw.feasibility(), "recycle": draw.feasibility()}
        | {"burn": draw.feasibility() if MATERIALS[material][2] else 0, "heat": MATERIALS[material][2]}
        for name, (material, kg) in COMPONENTS.items()
    ]
    modules: list[Row] = []
    parts: list[Row] = []
    for (design, module), names in MODULES.items():
        reuse, rebuild = draw.feasibility(), draw.feasibility()
        # A module can't be dumped, so its three options must cover all of it.
        disassemble = max(draw.feasibility(), round(1 - reuse - rebuild, 2))
        modules.append(
            {"module": module, "design": design, "reuse": reuse, "rebuild": rebuild, "disassemble": disassemble}
        )
        for name in names.split():
            replaced = draw.between(0.3, 0.9) if name in WEARING.split() else 0
            parts.append({"module": module, "component": name, "replaced": replaced})
    return {
        "components": components,
        "modules": modules,
        "parts": parts,
        "product_rates": rates(draw, "design", dict.fromkeys(design for design, _ in MODULES), PRODUCT_RATES),
        "module_rates": rates(draw, "module", (module for _, module in MODULES), MODULE_RATES),
        "component_rates": rates(draw, "component", COMPONENTS, COMPONENT_RATES),
    }


def enlarge(tables: Tables) -> None:
    """To the paper's size and level of cost, with every location a candidate for every process."""
    for row in tables["facilities"]:
        row["candidate"], row["fixed"] = 1, 1000 * round(FIXED_FACTOR * int(str(row["fixed"])) / 1000)
    for row in tables["components"]:
        if row["component"] in NOT_REUSABLE.split():
            row["reuse"] = 0
    foamed = {module for (_, module), names in MODULES.items() if {"shell", "door"} & set(names.split())}
    for row in (*tables["product_rates"], *tables["module_rates"], *tables["component_rates"]):
        further = RECYCLING if row["process"] == "recycling" else 1.0
        if row["process"] == "rebuild" and row["module"] in foamed:
            further = FOAMED_REBUILD
        row["cost"] = round(RATE_FACTOR * further * float(str(row["cost"])), 3)


def write(folder: Path, seed: int = SEED, *, full: bool = False) -> None:
    """The bundled tables, or the `full` ones."""
    draw = Draw(seed)
    tables = product(draw) | partners(draw) | facilities(draw)
    if full:
        enlarge(tables)
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the tables of krikke-refrigerators.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    parser.add_argument("--full", action="store_true", help="20 candidates for every process, at the paper's costs")
    parser.add_argument("--seed", type=int, default=SEED)
    write(**vars(parser.parse_args()))
