"""joshi-artodto against the paper's tables, and its solutions recomputed with plain arithmetic."""

import runpy
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest

import clsc
from tests.models.reference import MODELS, opened

pytestmark = pytest.mark.slow

FOLDER = MODELS / "joshi-artodto"
DESIGN = pd.read_csv(FOLDER / "products.csv", index_col=0)["design"].to_dict()
CONDITIONS = pd.read_csv(FOLDER / "conditions.csv", index_col=[0, 1])
STATE = CONDITIONS["state"].to_dict()
BIN = CONDITIONS["life"].fillna(0).clip(upper=3).astype(int).to_dict()
COMPONENTS = ["cabinet", "compressor", "condenser", "valve", "evaporator"]


def by_component(*values):
    return dict(zip(COMPONENTS, values, strict=True))


# Tables 2-7, typed from the paper, and the invented weights.
LABOUR = {1: by_component(0, 1.8, 0.9, 0.5, 2), 2: by_component(0, 1.5, 1, 0.6, 3)}
PRICE = {
    1: by_component(25, 102.52, 50, 18.28, 94.23),
    2: by_component(38.47, 155.63, 80.26, 26.35, 141.48),
    3: by_component(50, 210.5, 102.58, 35, 186.56),
}
HOLDING = by_component(5, 10.5, 16, 2.5, 10.5)
RECYCLING = by_component(10, 10, 16, 4, 15)
DEMAND = {1: by_component(15, 10, 14, 9, 13), 2: by_component(12, 11, 0, 4, 15), 3: by_component(15, 13, 10, 3, 7)}
POUNDS = by_component(40, 18, 8, 1, 15)
LIMITS = {
    "cost": (7000, 7450, 8300, 10000, 12000),
    "disposal": (0, 65, 95, 140, 200),
    "value": (6900, 5420, 4200, 2700, 2150),
    "quality": (1970, 1500, 1000, 500, 0),
}
# By hand: rises of 0.1, 0.33, 1.089 and 3.5937 over each range's length, less the slope before.
WEIGHTS = {
    "cost": {"below": [2.22222e-4, 1.66013e-4, 2.52353e-4, 1.15626e-3]},
    "disposal": {"below": [1.53846e-3, 9.46154e-3, 1.32000e-2, 3.56950e-2]},
    "value": {"above": [6.75676e-5, 2.02924e-4, 4.55508e-4, 5.80800e-3]},
    "quality": {"above": [2.12766e-4, 4.47234e-4, 1.51800e-3, 5.00940e-3]},
}
MEASURES = {"cost": "TC", "disposal": "QDIS", "value": "MV", "quality": "Q"}

# Products are seldom recycled or disposed of whole, so the second case orders it.
CASES = [(None, ()), ("precedence", "z[3] = 1, w[4] = 1")]
every_case = pytest.mark.parametrize("case", CASES, ids=["default", "precedence"])
SMALL = "I = 1..25, dp = 1, dc[j, b] = floor(dc[j, b] / 8), dm /= 8, t /= 8"
"""An eighth of the products, orders and limits."""


@cache
def solved(scenario=None, changes=()):
    solution = clsc.load("joshi-artodto").solve(scenario=scenario, changes=changes, gap=0.02)
    assert solution.status == "optimal"
    assert not solution.warnings
    return solution


def goals(solution):
    return {goal["name"]: goal for goal in solution.to_dict()["goals"]}


def fates(solution):
    return [(product, fate) for fate in "xyzws" for product in opened(solution, fate)]


def present(product):
    return [component for component in COMPONENTS if STATE[product, component] != "missing"]


def whole(solution, fate):
    """The components inside the products of a fate."""
    return Counter(component for product in opened(solution, fate) for component in present(product))


def recycled(solution):
    return {j: solution["r"][j].sum() + solution["fr"][j] + whole(solution, "w")[j] for j in COMPONENTS}


def test_the_generator_writes_the_bundled_tables(tmp_path):
    write = runpy.run_path(str(FOLDER / "generate.py"))["write"]
    write(tmp_path / "same")
    write(tmp_path / "other", seed=2)
    for name in ("products.csv", "conditions.csv"):
        same, other, bundled = (
            (folder / name).read_text(encoding="utf-8") for folder in (tmp_path / "same", tmp_path / "other", FOLDER)
        )
        assert same == bundled != other


def test_the_200_products_include_table_1():
    assert Counter(DESIGN.values()) == {1: 104, 2: 96}
    printed = {
        1: "1 - - - 2.03 1.54",
        2: "2 - 4.67 - 3.68 2.79",
        3: "1 3.03 - - 5.17 4.49",
        4: "1 1.29 5.84 1.68 2.59 4.72",
        197: "2 5.20 1.43 - - -",
        198: "1 6.76 - 5.16 2.98 4.25",
        199: "2 6.42 5.87 2.96 2.30 4.92",
        200: "2 - - - 2.51 3.56",
    }
    for product, row in printed.items():
        lives = " ".join(f"{life:.2f}" for life in CONDITIONS["life"][product]).replace("nan", "-")
        assert f"{DESIGN[product]} {lives}" == row


def test_the_weights_of_table_7():
    for name, goal in goals(solved(*CASES[0])).items():
        assert goal["weights"] == {side: pytest.approx(weights, rel=1e-5) for side, weights in WEIGHTS[name].items()}
    assert list(goals(solved(*CASES[0]))) == list(WEIGHTS)


def test_table_8s_point_gets_the_papers_ranges():
    text = (FOLDER / "joshi-artodto.clsc").read_text(encoding="utf-8")
    preferences = text[text.index("# ---- The ranges") : text.index("# ---- The measures")]
    solution = clsc.parse(f"var TC, QDIS, MV, Q\n{preferences}").solve(
        params={"TC": 7239.03, "QDIS": 134, "MV": 4642.58, "Q": 482}
    )
    assert solution.objective == pytest.approx(3.385577, abs=1e-6)
    ranges = [goal["range"] for goal in goals(solution).values()]
    assert ranges == ["desirable", "undesirable", "tolerable", "highly undesirable"]


@every_case
def test_every_product_meets_exactly_one_fate(case):
    solution = solved(*case)
    assert sorted(product for product, _ in fates(solution)) == list(range(1, 201))
    names = dict(zip("xyzws", ["disassemble", "repair", "dispose", "recycle", "store"], strict=True))
    counted = Counter((names[fate], DESIGN[product]) for product, fate in fates(solution))
    assert counted == Counter(solution["fates"].to_dict())
    assert sorted(product for product, _ in opened(solution, "ym")) == opened(solution, "y")
    assert Counter(life for _, life in opened(solution, "ym")) == {1: 10, 2: 12, 3: 10}


def test_the_cases_use_every_fate():
    assert {fate for case in CASES for _, fate in fates(solved(*case))} == set("xyzws")


@every_case
def test_components_and_materials_are_conserved(case):
    solution = solved(*case)
    for j in COMPONENTS:
        received = sum(STATE[product, j] != "missing" for product in DESIGN) + solution["l"][j].sum()
        sold = 32 + sum(DEMAND[b][j] for b in DEMAND)
        stored = solution["sc"][j].sum() + whole(solution, "s")[j]
        disposed = solution["cdis"][j].sum() + solution["fd"][j] + whole(solution, "z")[j]
        assert received == sold + stored + recycled(solution)[j] + disposed

    taken = [*opened(solution, "xb"), *opened(solution, "def")]
    assert all(b <= BIN[product, j] for product, j, b in taken)
    binned = Counter((j, b) for _, j, b in taken)
    fitted = Counter((j, b) for *_, j, b in opened(solution, "rep"))
    for (j, b), bought in solution["l"].items():
        left = sum(solution[name][j, b] for name in ("r", "sc", "cdis"))
        assert binned[j, b] + bought == DEMAND[b][j] + fitted[j, b] + left

    count = recycled(solution)
    yields = {"plastic": 5 * count["compressor"] + 12 * count["evaporator"] - 240, "steel": 10 * count["cabinet"] - 400}
    assert solution["sm"].to_dict() == pytest.approx(yields)


@every_case
def test_a_repaired_product_lasts_as_long_as_its_bin(case):
    solution = solved(*case)
    fitted = {(product, j): b for product, _, j, b in opened(solution, "rep")}
    out = set(opened(solution, "rp"))
    assert set(fitted) <= out
    for product, life in opened(solution, "ym"):
        assert min(fitted.get((product, j), BIN[product, j]) for j in COMPONENTS) >= life
    if case[0] == "precedence":
        before = {"compressor": "cabinet", "condenser": "compressor", "evaporator": "cabinet", "valve": "evaporator"}
        assert set() < {(product, before[j]) for product, j in out if j in before} <= out


@every_case
def test_the_measures_of_table_8_follow_from_the_decisions(case):
    solution = solved(*case)

    def removal(product, j, careful=True):
        share = {"working": 1 if careful else 0.5, "broken": 0.5, "missing": 0}[STATE[product, j]]
        return share * LABOUR[DESIGN[product]][j]

    disposed = {j: solution["cdis"][j].sum() + solution["fd"][j] + whole(solution, "z")[j] for j in COMPONENTS}
    plastic, steel = solution["sm"]["plastic"], solution["sm"]["steel"]
    costs = {
        "TDC": sum(removal(i, j, fate == "x") for i, fate in fates(solution) if fate in "xzw" for j in COMPONENTS),
        "TRPC": sum(removal(i, j) + LABOUR[DESIGN[i]][j] for i, j in opened(solution, "rp")),
        "TOPC": sum(PRICE[b][j] * count for (j, b), count in solution["l"].items()),
        "TRC": sum(RECYCLING[j] * count for j, count in recycled(solution).items()),
        "THC": 30 * solution["s"].sum()
        + sum(HOLDING[j] * count for (j, _), count in solution["sc"].items())
        + (2.4 * plastic + 0.5 * steel),
        "TDIC": sum(0.23 * POUNDS[j] * count for j, count in disposed.items()),
    }
    fitted = {(i, j): b for i, _, j, b in opened(solution, "rep")}
    criteria = {
        "TC": sum(costs.values()),
        "QDIS": sum(disposed.values()),
        "MV": 12 * (240 + plastic) + 2.5 * (400 + steel),
        "Q": sum(BIN[i, j] - b for i, j, b in opened(solution, "xb"))
        + sum(fitted.get((i, j), BIN[i, j]) - m for i, m in opened(solution, "ym") for j in COMPONENTS),
    }
    assert {name: solution[name] for name in costs | criteria} == pytest.approx(costs | criteria)

    heights = np.cumsum([0, 0.1, 0.33, 1.089, 3.5937])
    score = 0
    for name, limits in LIMITS.items():
        sign = np.sign(limits[1] - limits[0])
        score += np.interp(sign * criteria[MEASURES[name]], sign * np.array(limits), heights)
    assert solution.objective == pytest.approx(score)


def test_a_component_with_under_a_year_left_counts_as_broken():
    problem = clsc.load("joshi-artodto").compile(changes=[SMALL, "life[4, cabinet] = 0.9, x[4] = 1"])
    binned = [j for product, j, _ in opened(problem.solve(gap=0.5), "xb") if product == 4]
    assert binned == COMPONENTS[1:]


def test_cost_in_cents_changes_no_decision():
    """On few products, so that both optima are proved exactly."""
    money = ["cd", "ca", "c", "ch", "crc", "cds", "mh", "h", "prc", "t[cost, *]", "t[value, *]"]
    model = clsc.load("joshi-artodto")
    dollars = model.solve(changes=SMALL, gap=0)
    cents = model.solve(changes=[SMALL, *(f"{name} *= 100" for name in money)], gap=0)
    assert cents.objective == pytest.approx(dollars.objective)
    assert [goal["range"] for goal in goals(cents).values()] == [goal["range"] for goal in goals(dollars).values()]

    # Many products are alike, so optima tie. The plan found in cents must be one of those in dollars.
    decisions = ["x", "y", "z", "w", "s", "xb", "ym", "rp", "def", "rep", "l", "r", "sc", "cdis", "fr", "fd"]
    problem = model.compile(changes=SMALL, params={name: cents[name] for name in decisions})
    assert problem.solve().objective == pytest.approx(dollars.objective)
