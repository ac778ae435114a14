"""Haverly's pooling cases and `zeballos-pricing` in SCIP, which branches on products itself. None of it uses clsc."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from pyscipopt import Model

HAVERLY = {None: (100, 16), "case2": (600, 16), "case3": (100, 13)}
"""The demand for product X and the cost of sweet crude, by scenario."""


def haverly(scenario: str | None) -> Model:
    demand, sweet_cost = HAVERLY[scenario]
    model = Model()
    sour, sweet, quality = model.addVar(), model.addVar(), model.addVar(lb=1, ub=3)
    profit, drawn = -6 * sour - sweet_cost * sweet, 0
    for price, limit, most in ((9, 2.5, demand), (15, 1.5, 200)):
        draw, direct = model.addVar(ub=most), model.addVar(ub=most)
        model.addCons(draw + direct <= most)
        model.addCons(quality * draw + 2 * direct <= limit * (draw + direct))
        profit += price * (draw + direct) - 10 * direct
        drawn += draw
    model.addCons(sour + sweet == drawn)
    model.addCons(3 * sour + sweet == quality * drawn)
    model.setObjective(profit, "maximize")
    return model


def zeballos(folder: Path, discount: float = 1 / 1.03) -> Model:
    """From the paper's prose, with no binaries, and volumes in millions of square metres.

    A recovered material is either all sold, or used as far as it is needed. Profit is linear in the amount used,
    so letting that amount lie anywhere between the two changes no optimum.
    """
    materials, recovery, designs = (
        pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("materials", "recovery", "designs")
    )
    market = pd.read_csv(folder / "market.csv").iloc[0]
    new, resale = materials["Vn"], recovery["Vm"]
    model = Model()
    old_price, new_price = model.addVar(lb=market["pTMin"], ub=90), model.addVar(lb=market["pMMin"], ub=65)
    old_volume, new_volume, returned = model.addVar(ub=1.2), model.addVar(ub=0.9), model.addVar(ub=1.2)
    model.addCons(returned == model.addVar(lb=market["alphaMin"], ub=market["alphaMax"]) * old_volume)

    old_cost = new @ pd.Series({"nylon": 0.172, "PVC": 0.294, "mineral": 0.394, "other": 0.14}) + designs["cm"]["CTD"]
    new_cost = new @ materials["modular"] + designs["cm"]["CEMD"]
    later = (new_price - new_cost) * new_volume - market["ct"] * returned
    utility, rates = 0.25 * (1 - new_price / 65), {"nylon": 0.15}
    for material, by_product, most in (("PVC", "shoddy", 0.12), ("mineral", "soil", 0.06)):
        rates[material] = rate = model.addVar(lb=recovery["fmrMin"][material], ub=most)
        utility += 0.375 * (1 - rate / most)
        later += resale[by_product] * (recovery["rMax"][material] - rate) * returned
    for material, rate in rates.items():
        used = model.addVar(ub=1)
        model.addCons(used <= rate * returned)
        model.addCons(used <= materials["modular"][material] * new_volume)
        later += resale[material] * (rate * returned - used) + (new[material] - recovery["cr"][material]) * used

    model.addCons(old_volume <= 1.2 * (1 - old_price / 90))
    model.addCons(new_volume <= 0.9 * utility)
    model.addCons(new_volume <= returned)
    model.addCons(new_price <= old_price)
    profit = model.addVar(lb=None)
    model.addCons(profit <= (old_price - old_cost) * old_volume + discount * later)
    model.setObjective(1e6 * profit, "maximize")
    return model


def solved(model: Model, gap: float) -> tuple[float, float]:
    """The objective and the bound."""
    model.hideOutput()
    model.setParam("limits/gap", gap)
    model.setParam("limits/time", 60)
    model.optimize()
    return model.getObjVal(), model.getDualbound()
