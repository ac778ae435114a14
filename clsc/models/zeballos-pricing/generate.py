"""The tables of `zeballos-pricing`: the figures that the paper does not print.

    python generate.py [FOLDER] [--seed N]

Each figure is drawn near a plausible value. Prices and costs are then scaled so that the paper's printed plan has
its printed purchases and profit. That fixes three totals and no single figure, and it reproduces nothing.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd

SEED = 2018

# The paper's case study and results, sections 4 and 5.
TRADITIONAL = pd.Series({"nylon": 0.172, "PVC": 0.294, "mineral": 0.394, "other": 0.14})
RATES = pd.Series({"nylon": 0.15, "PVC": 0.027, "mineral": 0.013})
VOLUME = 590_990
PRICE = 90 * (1 - VOLUME / 1_200_000)
PURCHASES = np.array([478_613, 264_969]) / VOLUME
PROFIT = 49.46e6 / VOLUME
DISCOUNT = 1 / 1.03


def _tables(seed: int) -> dict[str, pd.DataFrame]:
    dice = Random(seed)

    def about(**typical: float) -> pd.Series:
        # Only `random()` is the same in every Python.
        return pd.Series({name: figure * (0.9 + 0.2 * dice.random()) for name, figure in typical.items()})

    modular = about(nylon=0.18, PVC=0.27, mineral=0.39).round(3)
    modular["other"] = round(1 - modular.sum(), 3)

    # Two printed totals fix nylon's price and the level of the others.
    others = about(PVC=0.9, mineral=0.12, other=0.8)
    bought = pd.DataFrame([TRADITIONAL, modular.sub(RATES, fill_value=0)])
    nylon, level = np.linalg.solve(np.c_[bought["nylon"], bought[others.index] @ others], PURCHASES)
    new = pd.concat([pd.Series({"nylon": nylon}), level * others])

    resale = pd.concat([about(nylon=0.5, PVC=0.5, mineral=0.5) * new[RATES.index], about(shoddy=0.1, soil=0.02)])
    recovering = about(nylon=0.3, PVC=0.3, mineral=0.3) * new[RATES.index]
    together = about(PVC=0.25, mineral=0.33).round(3)
    recovery = pd.DataFrame({"Vm": resale, "cr": recovering, "rMax": together}, index=resale.index).fillna({"cr": 0})
    recovery["fmrMin"] = pd.Series({"PVC": 0.01, "mineral": 0.005})

    # The printed profit fixes the level of assembly and take-back costs.
    by_products = (together - RATES[together.index]).to_numpy() @ resale[["shoddy", "soil"]]
    margin = PRICE - PURCHASES[0] + DISCOUNT * (PRICE - PURCHASES[1] + by_products - recovering @ RATES)
    costs = about(CTD=2.1, CEMD=2.4, ct=0.6)
    costs *= (margin - PROFIT) / (costs @ [1, DISCOUNT, DISCOUNT])

    return {
        "materials": pd.DataFrame({"modular": modular, "Vn": new}).reset_index(names="material"),
        "recovery": recovery.reset_index(names="material"),
        "designs": pd.DataFrame({"cm": costs[["CTD", "CEMD"]]}).reset_index(names="design"),
        "market": pd.DataFrame([{"ct": costs["ct"], "pTMin": 10, "pMMin": 10, "alphaMin": 0, "alphaMax": 1}]),
    }


def write(folder: Path, seed: int = SEED) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in _tables(seed).items():
        table.round(6).to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the tables of zeballos-pricing.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    parser.add_argument("--seed", type=int, default=SEED)
    write(**vars(parser.parse_args()))
