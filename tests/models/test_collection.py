"""sas-collection against the dissertation's figures, and against coverage counted with numpy."""

from itertools import combinations

import pandas as pd
import pytest

import clsc
from tests.models.reference import COLLECTION, covered_share, flattened_miles, opened, reporting, table
from tests.support import outside

pytestmark = pytest.mark.slow

POINTS = table(COLLECTION / "zips.csv")
CARE = list(table(COLLECTION / "care.csv").index)
NATIONAL_SETTINGS = pd.DataFrame({"radius": [float("nan")], "circuity": [1.45], "target": [0.5]})


def solved(**options):
    model = clsc.load("sas-collection")
    problem = model.compile(**options)
    solution = problem.solve()
    assert solution.status == "optimal"
    assert not problem.warnings
    return solution


def test_the_bundled_data_is_of_the_stated_size():
    assert (POINTS["pop"] > 0).sum() >= 800
    assert len(set(CARE)) == 102


def test_a_new_network_meets_the_target_with_no_site_to_spare():
    solution = solved()
    sites = opened(solution, "x")
    share = covered_share(POINTS, sites, 100)
    assert solution.objective == len(sites)
    assert share >= 0.85
    assert solution["coverage"] == pytest.approx(share, rel=1e-4)
    assert all(covered_share(POINTS, [other for other in sites if other != site], 100) < 0.85 for site in sites)


def test_an_extended_network_keeps_every_care_centre():
    solution = solved(scenario="care_extended")
    sites = opened(solution, "x")
    assert set(sites) > set(CARE)
    assert solution["coverage"] == pytest.approx(covered_share(POINTS, sites, 100), rel=1e-4)
    assert solution["coverage"] >= 0.85


def test_todays_network_is_evaluated_as_it_stands():
    solution = solved(scenario="care_today")
    assert sorted(opened(solution, "x")) == CARE
    assert solution["coverage"] == pytest.approx(covered_share(POINTS, CARE, 100))


def test_both_stages_equal_enumeration_on_a_few_places():
    points = POINTS[POINTS["pop"] > 0].iloc[::4].head(20)
    weights = points["pop"].to_numpy() / points["pop"].sum()
    covers = flattened_miles(points, points) <= 100
    for count in range(1, len(points)):
        best = max(weights[covers[:, sites].any(axis=1)].sum() for sites in combinations(range(len(points)), count))
        if best >= 0.85:
            break
    solution = solved(data={"zips": points.reset_index(), "care": pd.DataFrame({"zip": points.index[:1]})})
    assert count > 1
    assert solution.objective == count
    assert solution["coverage"] == pytest.approx(best)


def test_costs_by_site_choose_the_cheapest_network():
    # A degree of latitude is 69 miles, so 02 reaches all three places, and each of the others reaches two.
    zips = pd.DataFrame({"zip": ["01", "02", "03"], "lat": [40, 41, 42], "lon": -80, "pop": 5})
    data = {"zips": zips, "care": zips[["zip"]].head(1), "site_costs": pd.DataFrame({"zip": ["02"], "cost": [5]})}
    for centre_cost, sites, cost in ((2, ["01", "03"], 4), (3, ["02"], 5)):
        solution = solved(data=data, changes=f"centre_cost = {centre_cost}")
        assert (opened(solution, "x"), solution.objective, solution["centres"]) == (sites, cost, len(sites))


@pytest.mark.parametrize(("changes", "miles"), [([], 25.9), (["CFee = 14.09"], 10 + 30 * 5 / 6)])
def test_an_empty_radius_is_that_of_equation_3_1(changes, miles):
    model = reporting(COLLECTION, {"used": "r"})
    solution = model.solve({"settings": NATIONAL_SETTINGS}, scenario="care_today", changes=changes)
    assert solution["used"] == pytest.approx(miles, abs=0.05)


def test_care_covers_the_printed_share_of_the_2010_population():
    solution = solved(data={"zips": outside("data/us/zips.csv"), "settings": NATIONAL_SETTINGS}, scenario="care_today")
    # Section 3.3. These ZIP codes are a later revision of the dissertation's.
    assert solution["coverage"] == pytest.approx(0.3639, abs=0.0005)
    assert solution["per_centre"] == pytest.approx(0.00357, abs=5e-6)  # section 3.5
