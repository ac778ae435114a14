"""sas-recycling against the dissertation's tables, and against its solutions recomputed with numpy."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc import models
from tests.models.reference import RECYCLING, opened, reporting, sphere_miles, table
from tests.support import outside

pytestmark = pytest.mark.slow

CENTRES = table(RECYCLING / "centres.csv")
CANDIDATES = table(RECYCLING / "candidates.csv")
MARKETS = table(RECYCLING / "markets.csv")
POPULATION = pd.read_csv(RECYCLING / "nation.csv")["population"][0]
TONS = 3e6 * 0.1543 * CENTRES["residents"].to_numpy() / POPULATION
AUGUSTA = "Augusta GA 30901"

# Tables 4.5-4.7: local yield, truck rate, and a plant's capacity, yield and annual cost.
DESIGNS = {
    "design1": (1, 0.10332, 138_889, 0.126, 16_846_833),
    "design2": (0.36, 0.09347, 50_000, 0.35, 14_275_321),
    "design3": (1, 0.10332, 50_000, 0.35, 14_275_321),
}
# The text prints 3.952 cents, but its own shares and rates give this.
INTERMODAL = 0.05 * 0.09347 + 0.95 * 0.03662


@cache
def solved(design):
    problem = clsc.load("sas-recycling").compile(scenario=design)
    solution = problem.solve()
    assert solution.status == "optimal"
    assert not problem.warnings
    return solution


def derived(design, formulas, tons=3500):
    """The value of each formula, in a network of one local centre that collects `tons`."""
    data = {"centres": CENTRES.head(1).reset_index(), "candidates": CANDIDATES.loc[[AUGUSTA]].reset_index()}
    lets = {f"figure{number}": formula for number, formula in enumerate(formulas)}
    solution = reporting(RECYCLING, lets).solve(data, scenario=design, changes=f"w[*] = {tons}")
    return {formula: solution[name] for name, formula in lets.items()}


def matrix(solution, name, rows, columns):
    return solution[name].unstack().loc[rows.index, columns.index].to_numpy()


PRINTED = [
    # Section 4.3 and Table 4.2
    ("design3", "bale_density", 20.6, 0.05),
    ("design3", "loose_density", 12.9, 0.05),
    ("design3", "bale_load", 25, 0),
    ("design3", "loose_load", 22.6, 0.05),
    ("design3", "truck_mile", 2.34, 0.005),
    ("design3", "truck_loose", 0.10332, 5e-6),
    ("design3", "truck_baled", 0.09347, 5e-6),
    ("design3", "rail", 0.03662, 1e-5),
    ("design3", "intermodal", INTERMODAL, 1e-5),
    # Table 4.3
    ("design3", "annualised[manual_sorter]", 15_736, 0.5),
    ("design3", "annualised[automated_sorter]", 29_504, 0.5),
    ("design3", "annualised[vertical_baler]", 1_967, 0.5),
    ("design3", "annualised[horizontal_baler]", 59_008, 0.5),
    ("design3", "annualised[recycling_line]", 11_370_913, 0.5),
    # Table 4.4
    ("design3", "wage", 23.27, 0.005),
    ("design3", "hours", 2080, 0),
    # Table 4.5
    ("design1", "cP", 138_889, 0.5),
    ("design1", "φP", 0.126, 1e-9),
    ("design1", "fP", 16_846_833, 1),
    ("design1", "local_cost", 0, 0),
    # Table 4.6
    ("design2", "local_cost", 147_486, 1),
    ("design2", "φL", 0.36, 0),
    ("design2", "cP", 50_000, 0),
    ("design2", "fP", 14_275_321, 1),
    # Table 4.7, which rounds 83,333.3 square feet up before it charges rent.
    ("design3", "cR", 41_667, 0.5),
    ("design3", "fR", 878_872 - 4.71 * 2 / 3, 1),
    ("design3", "fP", 14_275_321, 1),
    ("design3", "local_cost", 0, 0),
]


@cache
def printed_figures(design):
    return derived(design, [formula for own, formula, *_ in PRINTED if own == design])


@pytest.mark.parametrize(("design", "formula", "printed", "rounding"), PRINTED)
def test_derived_figures_equal_the_printed_ones(design, formula, printed, rounding):
    assert printed_figures(design)[formula] == pytest.approx(printed, abs=rounding)


def test_a_larger_local_centre_buys_whole_machines():
    # 7,001 tons need three sorters; their 2,520 tons of Nylon 6 carpet need two balers.
    by_hand = 3 * 15_736 + 2 * 1_967 + 5 * 2080 * 16.05 * 1.45 + 14_002 * 4.71
    assert derived("design2", ["local_cost"], tons=7001)["local_cost"] == pytest.approx(by_hand, abs=3)


def test_the_bundled_data_is_of_the_stated_size():
    assert (len(CENTRES), len(MARKETS)) == (102, 3)
    assert len(CANDIDATES) >= 40
    assert TONS.sum() == pytest.approx(169_017, rel=0.02)  # Table 4.12, on the 2010 population


@pytest.mark.parametrize("design", DESIGNS)
def test_a_solution_balances_fits_and_costs_what_it_says(design):
    solution = solved(design)
    local_yield, truck, plant_capacity, plant_yield, plant_cost = DESIGNS[design]
    plants = solution["yP"][CANDIDATES.index].to_numpy()
    resin = matrix(solution, "Qpm", CANDIDATES, MARKETS)
    carpet = matrix(solution, "Qlr" if design == "design3" else "Qlp", CENTRES, CANDIDATES)
    intake, fixed = carpet.sum(axis=0), plant_cost * plants.sum()
    rail_ton_miles = (resin * sphere_miles(CANDIDATES, MARKETS)).sum()
    if design == "design3":
        centres = solution["yR"][CANDIDATES.index].to_numpy()
        bales = matrix(solution, "Qrp", CANDIDATES, CANDIDATES)
        assert (intake <= 41_667 * centres + 1e-3).all()
        assert bales.sum(axis=1) == pytest.approx(0.36 * intake, abs=1e-3)
        intake = bales.sum(axis=0)
        fixed += 878_872 * centres.sum()
        rail_ton_miles += (bales * sphere_miles(CANDIDATES, CANDIDATES)).sum()
    if design == "design2":
        operator = 2080 * 16.05 * 1.45
        sorters, balers = np.ceil(TONS / 3500).sum(), np.ceil(0.36 * TONS / 1850).sum()
        fixed += sorters * (15_736 + operator) + balers * (1_967 + operator) + TONS.sum() * 2 * 4.71
    nylon = 0.126 * TONS.sum()
    transport = 1.21 * truck * (carpet * sphere_miles(CENTRES, CANDIDATES)).sum() + 1.25 * INTERMODAL * rail_ton_miles

    assert AUGUSTA in opened(solution, "yP")
    assert carpet.sum(axis=1) == pytest.approx(local_yield * TONS, abs=1e-3)
    assert (intake <= plant_capacity * plants + 1e-3).all()
    assert resin.sum(axis=1) == pytest.approx(plant_yield * intake, abs=1e-3)
    assert resin.sum(axis=0) == pytest.approx(nylon * np.array([86.2, 5.7, 3.8]) / 95.7, abs=1e-3)
    assert solution["transport_cost"] == pytest.approx(transport, rel=3e-4)
    assert solution.objective == pytest.approx(fixed + transport, rel=5e-5)
    assert solution["per_pound"] == pytest.approx((fixed + transport) / (2000 * nylon), rel=5e-5)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_plants_are_those_of_appendix_b(design):
    assert sorted(name.split()[-2] for name in opened(solved(design), "yP")) == ["CA", "GA"]


def test_the_third_design_has_the_findings_of_section_4_6():
    third = solved("design3")
    assert sorted(name.split()[-2] for name in opened(third, "yR")) == ["CA", "GA", "IL", "PA", "TX"]  # Table B.1.27
    assert third["per_pound"] == pytest.approx(0.92, abs=0.005)
    assert 0.08 <= 1 - third.objective / solved("design1").objective <= 0.19


def test_utilisation_is_that_of_section_4_6():
    third = solved("design3")
    assert third["plant_utilisation"] == pytest.approx(0.36 * TONS.sum() / (2 * 50_000))
    assert third["sorting_utilisation"] == pytest.approx(0.36 * TONS.sum() / (5 * 15_000))
    # "About 60%" and "about 80%".
    assert [third["plant_utilisation"], third["sorting_utilisation"]] == pytest.approx([0.6, 0.8], abs=0.02)
    # Table B.1.27, whose sites stand some miles from these.
    assert list(third["utilisationP"][opened(third, "yP")]) == pytest.approx([0.92, 0.30], abs=0.01)
    assert list(third["utilisationR"][opened(third, "yR")]) == pytest.approx([1, 0.64, 0.85, 0.56, 1], abs=0.035)
    assert solved("design1")["sorting_utilisation"] == pytest.approx(TONS.sum() / (2 * 138_889), rel=1e-5)


def test_local_utilisation_is_the_mean_over_the_machines():
    # Three sorters and two balers.
    by_hand = (7001 / 3500 + 0.36 * 7001 / 1850) / 5
    assert derived("design2", ["sorting_utilisation"], tons=7001)["sorting_utilisation"] == pytest.approx(by_hand)


def test_better_collection_gives_the_network_of_figure_4_14():
    solution = clsc.load("sas-recycling").solve(scenario="better_collection", method="hala", options={"iterations": 20})
    assert solution["per_pound"] == pytest.approx(0.64, abs=0.005)
    assert solution["plant_utilisation"] == pytest.approx(0.36 * TONS.sum() * 25 / 15.43 / 100_000)
    assert len(opened(solution, "yR")) == 5 + 2
    assert opened(solution, "yP") == [AUGUSTA, "Dallas TX 75220"]


SITE_COSTS = f"""place,wage,rent,regional_cost,plant_cost
{AUGUSTA},20,6,,
Dallas TX 75220,20,,500000,
Chicago IL 60632,,,,9000000
"""


@pytest.mark.parametrize(
    ("design", "changes", "formula", "by_hand"),
    [
        # Tables 4.3 and 4.7: the machines, 7 operators and 83,333 square feet; the plant and its 60 operators.
        ("design3", [], f'fr["{AUGUSTA}"]', 3 * 29_504 + 59_008 + 7 * 2080 * 20 + 83_333.3 * 6),
        ("design3", [], f'fp["{AUGUSTA}"]', 11_370_913 + 60 * 2080 * 20),
        ("design3", [], 'fr["Dallas TX 75220"]', 500_000),
        ("design3", [], 'fp["Chicago IL 60632"]', 9_000_000),
        ("design3", [], 'fr["Chicago IL 60632"]', 878_869),
        # Table 4.5: ten sorters, 20 more operators and 277,778 square feet.
        ("design1", [], f'fp["{AUGUSTA}"]', 11_370_913 + 10 * 29_504 + 80 * 2080 * 20 + 277_777.8 * 6),
        ("design3", ["wage = 99"], f'fp["{AUGUSTA}"]', 11_370_913 + 60 * 2080 * 20),
        ("design3", ["fR = 7"], 'fr["Chicago IL 60632"]', 7),
    ],
)
def test_a_site_has_its_own_cost(design, changes, formula, by_hand):
    costs = pd.read_csv(io.StringIO(SITE_COSTS))
    data = {"centres": CENTRES.head(1), "candidates": CANDIDATES.loc[costs["place"]]}
    data = {name: frame.reset_index() for name, frame in data.items()} | {"site_costs": costs}
    solution = reporting(RECYCLING, {"figure": formula}).solve(data, scenario=design, changes=changes)
    assert solution["figure"] == pytest.approx(by_hand, abs=5)


def test_site_costs_beside_a_copy_move_a_plant(tmp_path):
    file = models.copy("sas-recycling", tmp_path / "copy", full=False)
    (file.parent / "site_costs.csv").write_text(SITE_COSTS, encoding="utf-8")
    solution = clsc.load(file).solve(scenario="design2", changes="fP = 2e7")
    assert opened(solution, "yP") == [AUGUSTA, "Chicago IL 60632"]
    assert solution["plant_cost"] == pytest.approx(2e7 + 60 * 2080 * (20 - 16.05 * 1.45) + 9e6)
    assert not solution.warnings


def test_the_default_is_the_third_design():
    assert derived(None, ["regional_cost"])["regional_cost"] == pytest.approx(878_872, abs=5)


def test_the_added_rows_cut_off_no_network_when_the_plants_are_exactly_full():
    # Section 4.6 raises the efficiency until two plants are full; rounding must not call for a third.
    changes = "efficiency = 2 * 50_000 / sorting_yield / (generated * sum{l} residents[l] / population)"
    assert len(opened(clsc.load("sas-recycling").solve(scenario="design1", changes=changes), "yP")) == 2


@pytest.mark.parametrize("design", DESIGNS)
def test_the_published_sites_are_used_as_printed_on_the_2010_population(design):
    places = table(outside("data/us/recycling-102/places.csv"))
    networks = pd.read_csv(outside("data/us/published_networks.csv"))
    published = networks[(networks["scenario"] == int(design[-1])) & (networks["coverage"] == 36)]
    published = published.rename(columns={"zip": "place"})
    candidates = published.drop_duplicates("place").assign(existing=lambda sites: (sites["place"] == 30901) * 1)
    centres = places[places["tons"] > 0].assign(residents=0)
    data = {"centres": centres.reset_index(), "candidates": candidates}
    solution = clsc.load("sas-recycling").solve(data, {"w": centres["tons"]}, design)

    plants = published[published["type"] == "RP"]
    assert opened(solution, "yP") == list(plants["place"])
    used = 100 * solution["intake"][plants["place"]].to_numpy() / DESIGNS[design][2]
    assert used == pytest.approx(plants["utilization"].to_numpy(), abs=1)
    assert 100 * solution["utilisationP"][plants["place"]].to_numpy() == pytest.approx(used, rel=1e-5)
    if design == "design3":
        centres = published[published["type"] == "RCC"]
        assert opened(solution, "yR") == list(centres["place"])
        used = 100 * solution["utilisationR"][centres["place"]].to_numpy()
        assert used == pytest.approx(centres["utilization"].to_numpy(), abs=1)
        assert solution["per_pound"] == pytest.approx(0.92, abs=0.005)
