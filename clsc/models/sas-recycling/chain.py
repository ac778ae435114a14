"""Section 4.6 of Sas (2013): each collection network feeds each of the three recycling designs.

    clsc new collection --from sas-collection --full
    clsc new recycling --from sas-recycling --full
    python recycling/chain.py collection recycling

It prints each row as it is found, and ends with chain/chain.csv. If it is stopped, the same command resumes.

With `--tables 95%` it solves no design, and writes the tables of sas-recycling for that coverage, to pass as --data.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import clsc

Result = dict[str, Any]
DESIGNS = ["design1", "design2", "design3"]

# A search that is cut short may leave y[g] at 0 for a place that a centre does reach.
COLLECTION = """
include "sas-collection.clsc"
let reached[g] = min(1, sum{p in A[g]} x[p])
"""


def nonzero(result: Result, name: str) -> list[str]:
    """A result spells a ZIP code as a number if no code in its table starts with 0."""
    return [str(entry["key"][0]) for entry in result["values"].get(name, [])]


def results(table: pd.DataFrame, folder: Path) -> list[Result]:
    return [json.loads((folder / file).read_text(encoding="utf-8")) for file in table["file"]]


def on_sphere(places: pd.DataFrame) -> Any:
    """Points between which the shortest chord is also the shortest way round."""
    lat, lon = np.radians(places[["lat", "lon"]].to_numpy()).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def centres_of(network: Result, zips: pd.DataFrame) -> pd.DataFrame:
    """The table `centres` of sas-recycling: each ZIP code within reach sends its carpet to the nearest centre."""
    centres, reached = zips.loc[nonzero(network, "x")], zips.loc[nonzero(network, "reached")]
    _, nearest = KDTree(on_sphere(centres)).query(on_sphere(reached))
    residents = np.bincount(nearest, reached["pop"], len(centres))
    return centres[["lat", "lon"]].assign(place="ZIP " + centres.index, residents=residents)


def read_zips(collection_folder: Path) -> pd.DataFrame:
    return pd.read_csv(collection_folder / "zips.csv", dtype={"zip": str}, index_col="zip")


def write_tables(collection_folder: Path, recycling_folder: Path, target: str, output: Path) -> None:
    """The centres that extend CARE's to a coverage. As in section 4.3, each is also a candidate site."""
    collection = clsc.parse(COLLECTION, folder=collection_folder)
    # A count of iterations, and no time limit, gives the same tables on every run.
    network = collection.solve(
        scenario="care_extended", changes=f"c = {target}", method="irgas", options={"iterations": 1000}
    )
    if network.objective is None:
        raise SystemExit(f"no network was found for a coverage of {target}: the status is {network.status}")
    centres = centres_of(dict(network.to_dict()), read_zips(collection_folder))
    candidates = pd.read_csv(recycling_folder / "candidates.csv", dtype={"place": str})
    known = centres.set_index(["lat", "lon"]).index.isin(candidates.set_index(["lat", "lon"]).index)
    candidates = pd.concat([candidates, centres.loc[~known, ["place", "lat", "lon"]].assign(existing=0)])
    output.mkdir(parents=True, exist_ok=True)
    centres.to_csv(output / "centres.csv", index=False)
    candidates.to_csv(output / "candidates.csv", index=False)
    print(f"Wrote {len(centres):,} centres and {len(candidates):,} candidates to {output}.")


def chain(
    collection_folder: Path, recycling_folder: Path, targets: str, output: Path, **solving: Any
) -> Iterator[Result]:
    """A row for each network and design. The first network is CARE's own, and the others extend it."""
    collection = clsc.parse(COLLECTION, folder=collection_folder)
    recycling = clsc.load(recycling_folder / "sas-recycling.clsc")
    zips = read_zips(collection_folder)
    networks = []
    for scenario, vary in (("care_today", {}), ("care_extended", {"c": targets})):
        table = clsc.sweep(collection, vary, scenario, output=output / scenario, **solving)
        networks += results(table, output / scenario)
    for network in networks:
        target = network["settings"].get("c", "today")
        if network["objective"] is None:
            yield {"target": target, "status": network["status"], "reason": network["reason"]}
            continue
        centres, folder = centres_of(network, zips), output / f"designs-{target}".replace(".", "_")
        table = clsc.sweep(recycling, scenarios=DESIGNS, data={"centres": centres}, output=folder, **solving)
        for design in results(table, folder):
            yield {
                "target": target,
                "coverage": centres["residents"].sum() / zips["pop"].sum(),
                "centres": len(centres),
                "centres_bound": network["bound"],
                "design": design["scenario"],
                "status": design["status"],
                "cost": design["objective"],
                "gap": design["gap"],
                "per_pound": design["values"].get("per_pound"),
                "regional_centres": len(nonzero(design, "yR")),
                "plants": len(nonzero(design, "yP")),
                "reason": design["reason"],
            }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("collection", type=Path, help="a folder from `clsc new --from sas-collection`")
    parser.add_argument("recycling", type=Path, help="a folder from `clsc new --from sas-recycling`")
    parser.add_argument("--targets", default="40%:95%:5%", help="coverages beyond CARE's own, as for --vary")
    parser.add_argument("--tables", metavar="COVERAGE", help="only write the centres and candidates for this one")
    parser.add_argument("-o", "--output", type=Path, default=Path("chain"))
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--gap", type=float, default=0.02)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--scheduler")
    options = vars(parser.parse_args(arguments))
    folders = options.pop("collection"), options.pop("recycling")
    if target := options.pop("tables"):
        if any((options["output"] / name).exists() for name in ("centres.csv", "candidates.csv")):
            parser.error(f"{options['output']} already has such tables: name another folder with -o")
        write_tables(*folders, target, options["output"])
        return
    rows = []
    for row in chain(*folders, **options):
        rows.append(row)
        print(*(f"{name}={value}" for name, value in row.items() if value is not None), flush=True)
    pd.DataFrame(rows).to_csv(options["output"] / "chain.csv", index=False)


if __name__ == "__main__":
    try:
        main()
    except clsc.ClscError as error:
        raise SystemExit(str(error)) from None
