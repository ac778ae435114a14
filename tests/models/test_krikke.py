"""krikke-refrigerators: its solutions, recomputed from the flows and the tables with plain arithmetic."""

import runpy
from collections import Counter
from functools import cache

import pandas as pd
import pytest

import clsc
from tests.models.reference import MODELS, opened, sphere_miles, table
from tests.support import ROOT

pytestmark = pytest.mark.slow

FOLDER = MODELS / "krikke-refrigerators"
COMPONENTS, MODULES, SITES, SUPPLIERS, MARKETS, DISPOSAL = (
    table(FOLDER / f"{name}.csv") for name in ("components", "modules", "sites", "suppliers", "markets", "disposal")
)
PARTS, OFFERS, FACILITIES = (
    pd.read_csv(FOLDER / f"{name}.csv", index_col=[0, 1]) for name in ("parts", "offers", "facilities")
)
KG = COMPONENTS["kg"]
SOLD = 10_000 * KG.sum()
GRAM = 1e-3

# Between them, these use every process and every kind of arc: the scenario, its changes, and its rate of return.
CASES = {
    "default": (None, (), 1),
    "efficient": ("efficient", (), 1),
    "scarce returns": ("robust_feasibility", "σ = 60%", 0.6),
    "from Japan": ("robust_target", 'price["Osaka", *] = 0', 0.5),
}
every_case = pytest.mark.parametrize("case", CASES)


@cache
def model():
    return clsc.load("krikke-refrigerators")


@cache
def solved(scenario, changes=()):
    problem = model().compile(scenario=scenario, changes=changes)
    solution = problem.solve(gap=1e-7 if scenario else 0.2)
    assert solution.status == "optimal"
    assert not solution.warnings
    return solution


def used(solution, name):
    values = solution[name]
    return values[values != 0].items()


def contents(kind, item):
    """The share of each component in a kg of a product, a module or a component."""
    kg = KG if kind == "product" else KG[PARTS.loc[item].index if kind == "module" else [item]]
    return kg / kg.sum()


@cache
def shipments(case):
    """Every flow as one table. A supplier, a market or a disposal site stands in the column of the process."""
    solution = solved(*CASES[case][:2])
    rows = [("supplier", s, p, f, "material", m, kg) for (s, p, f, m), kg in used(solution, "Xs")]
    for name, kind in {"Xm": "material", "Xa": "component", "Xt": "module", "Xo": "product"}.items():
        rows += [(*key[:4], kind, key[4], kg) for key, kg in used(solution, name)]
    rows += [(p, f, "market", c, "product", o, kg) for (p, f, c, o), kg in used(solution, "Xc")]
    rows += [("market", c, p, f, "product", o, kg) for (c, p, f, o), kg in used(solution, "Xr")]
    rows += [(p, f, "disposal", d, "component", a, kg) for (p, f, d, a), kg in used(solution, "Xd")]
    return pd.DataFrame(rows, columns=["sender", "start", "receiver", "end", "kind", "item", "kg"])


def components_in(flows):
    return sum(
        (row.kg * contents(row.kind, row.item).reindex(KG.index, fill_value=0) for row in flows.itertuples()), 0 * KG
    )


def road_km(row):
    places = {"supplier": SUPPLIERS, "market": MARKETS, "disposal": DISPOSAL}
    start = places.get(row.sender, SITES).loc[[row.start]]
    if row.sender == "supplier" and start["sea_km"].item():
        start = SITES.loc[["Rotterdam"]]
    return 1.25 * 1.609344 * sphere_miles(start, places.get(row.receiver, SITES).loc[[row.end]]).item()


def test_the_generator_writes_the_bundled_tables(tmp_path):
    write = runpy.run_path(str(FOLDER / "generate.py"))["write"]
    write(tmp_path / "same")
    write(tmp_path / "other", seed=2)
    same, other, bundled = (
        {file.name: file.read_text(encoding="utf-8") for file in folder.glob("*.csv")}
        for folder in (tmp_path / "same", tmp_path / "other", FOLDER)
    )
    assert same == bundled != other


def test_the_data_is_of_the_papers_size():
    assert (MODULES["design"].nunique(), len(COMPONENTS), len(MODULES), COMPONENTS["material"].nunique()) == (
        3,
        25,
        13,
        4,
    )
    assert (len(SITES), len(SUPPLIERS), len(MARKETS), len(DISPOSAL)) == (20, 10, 10, 10)
    assert (SUPPLIERS["lon"] > 130).sum() == 3
    assert (DISPOSAL["kind"] == "thermal").sum() == 5
    assert set(MARKETS["demand"]) == {1000}
    assert solved(None, ())["y"].index.to_frame().nunique().tolist() == [9, 20]


def test_the_cases_use_every_arc():
    arcs = {(row.sender, row.receiver, row.kind) for case in CASES for row in shipments(case).itertuples()}
    # Errata's list, and the two ways out for the parts that a rebuild replaces.
    assert Counter(kind for *_, kind in arcs) == {"material": 2, "component": 8 + 2, "module": 7, "product": 5}


@every_case
def test_mass_is_conserved_at_every_site(case):
    """Component by component, but by material where components are made or recycled."""
    surplus = Counter()
    for row in shipments(case).itertuples():
        for process, site, sign in ((row.sender, row.start, -1), (row.receiver, row.end, 1)):
            if process in ("supplier", "market", "disposal"):
                continue
            shares = pd.Series({row.item: 1}) if row.kind == "material" else contents(row.kind, row.item)
            if row.kind != "material" and process in ("manufacture", "recycling"):
                shares = shares.rename(COMPONENTS["material"])
            for name, share in shares.items():
                surplus[process, site, name] += sign * share * row.kg
    assert max(map(abs, surplus.values())) < GRAM
    assert {key[:2] for key in surplus} <= set(opened(solved(*CASES[case][:2]), "y"))


@every_case
def test_every_product_meets_exactly_one_fate(case):
    flows, rate = shipments(case), CASES[case][2]
    sales = flows.query("receiver == 'market'").groupby(["end", "item"])["kg"].sum()
    returns = flows.query("sender == 'market'").groupby(["start", "item"])["kg"].sum()
    assert sales.groupby("end").sum().to_dict() == pytest.approx(dict.fromkeys(MARKETS.index, SOLD / 10))
    assert returns.rename_axis(sales.index.names).sub(rate * sales, fill_value=0).abs().max() < GRAM

    # So does each of its components. A rebuilt module holds its old components and the new ones that it was sent.
    def passing(condition):
        return components_in(flows.query(condition))

    fates = {
        "repaired": passing("sender == 'repair'"),
        "module_reuse": passing("sender == 'inspection' and receiver == 'warehouse' and kind == 'module'"),
        "rebuilt": passing("sender == 'rebuild' and kind == 'module'")
        - passing("receiver == 'rebuild' and kind == 'component'"),
        "component_reuse": passing("sender == 'inspection' and receiver == 'warehouse' and kind == 'component'"),
        "recycled": passing("receiver == 'recycling'"),
        "waste": passing("receiver == 'disposal'"),
    }
    assert sum(fates.values()).to_dict() == pytest.approx((rate * 10_000 * KG).to_dict())
    solution = solved(*CASES[case][:2])
    for name, kg in fates.items():
        assert solution[f"{name}_percent"] == pytest.approx(100 * kg.sum() / SOLD, abs=1e-6)


@every_case
def test_the_criteria_and_the_objective_follow_from_the_tables(case):
    solution, flows = solved(*CASES[case][:2]), shipments(case)
    cost, energy = FACILITIES["fixed"][opened(solution, "y")].sum(), 0
    rates = {
        kind: pd.read_csv(FOLDER / f"{kind}_rates.csv", index_col=[0, 1]) for kind in ("product", "module", "component")
    }
    for row in flows.itertuples():
        truck = road_km(row)
        cost, energy = cost + row.kg * truck * 0.25e-3, energy + row.kg * truck * 2e-3
        if row.sender == "supplier":
            offer, sea = OFFERS.loc[row.start, row.item], SUPPLIERS["sea_km"][row.start]
            price = 0 if case == "from Japan" and row.start == "Osaka" else offer["price"]
            cost, energy = cost + row.kg * (price + sea * 0.015e-3), energy + row.kg * (offer["energy"] + sea * 0.2e-3)
        if row.receiver == "disposal":
            cost += row.kg * DISPOSAL["fee"][row.end]
            energy -= row.kg * COMPONENTS["heat"][row.item] * (DISPOSAL["kind"][row.end] == "thermal")
        # A process that builds is paid for what it sends out, and any other for what it takes in.
        builders = ("manufacture", "subassembly", "assembly")
        steps = [(row.sender, row.start)] if row.sender in builders else []
        if row.receiver not in (*builders, "market", "disposal") and (row.receiver, row.kind) != (
            "rebuild",
            "component",
        ):
            steps.append((row.receiver, row.end))
        for process, site in steps:
            rate = rates[row.kind].loc[row.item, process]
            cost += row.kg * rate["cost"] * SITES["cost_level"][site]
            energy += row.kg * rate["energy"] * SITES["energy_level"][site]
    waste = flows.query("receiver == 'disposal'")["kg"].sum()
    goals = {goal["name"]: goal["value"] for goal in solution.to_dict()["goals"]}
    assert goals == pytest.approx({"cost": cost, "energy": energy, "waste": waste})
    weight = 10 if case == "default" else 1000
    assert solution.objective == pytest.approx(weight * cost / 1e6 + 10 * energy / 1e7 + 10 * waste / (SOLD / 100))


@pytest.mark.parametrize("case", ["default", "efficient"])
def test_no_option_takes_more_than_is_fit_for_it(case):
    flows = shipments(case)
    repaired = flows.query("receiver == 'repair'").groupby("start")["kg"].sum()
    assert (repaired <= MARKETS["repair"][repaired.index] * SOLD / 10 + GRAM).all()
    dumped = flows.query("receiver == 'disposal'").groupby("end")["kg"].sum()
    assert (dumped <= DISPOSAL["capacity"][dumped.index] + GRAM).all()

    options = {"warehouse": "reuse", "rebuild": "rebuild", "disassembly": "disassemble", "recycling": "recycle"}
    sorted_out = flows.query("sender == 'inspection' or (sender == 'rebuild' and kind == 'component')")
    assert len(sorted_out)
    for (*_, kind, item), sent in sorted_out.groupby(["sender", "start", "kind", "item"]):
        fit = (MODULES if kind == "module" else COMPONENTS).loc[item]
        burnt = sent["end"].map(DISPOSAL["kind"]).eq("thermal") & sent["receiver"].eq("disposal")
        for option, kg in sent.groupby(sent["receiver"].map(options).mask(burnt, "burn"))["kg"].sum().items():
            assert kg <= fit[option] * sent["kg"].sum() + GRAM


def test_a_decentralised_market_is_served_from_within_750_km():
    assert max(map(road_km, shipments("default").query("receiver == 'market'").itertuples())) <= 750
    assert max(map(road_km, shipments("efficient").query("receiver == 'market'").itertuples())) > 750


def test_at_full_return_and_feasibility_nothing_is_wasted_and_two_facilities_idle():
    efficient, robust = (solved(f"{name}_returns", "σ = 1") for name in ("efficient", "robust"))
    for solution in (efficient, robust):
        assert solution["Xd"].sum() < GRAM
        assert solution["Xs"].sum() < GRAM
    assert (efficient["facilities"], robust["facilities"]) == (7, 9)
    idle = FACILITIES["fixed"]["repair", "Dresden"] + FACILITIES["fixed"]["recycling", "Dresden"]
    assert robust["total_cost"] - efficient["total_cost"] == pytest.approx(idle)


def test_a_recovery_target_caps_the_waste():
    def waste(target):
        dear_recycling = f"ca[*, recycling] = 20, target = {target}"
        return solved("robust_target", dear_recycling)["Xd"].sum() / (SOLD / 2)

    assert waste(0) > 0.1
    assert waste(0.9) == pytest.approx(0.1)


def test_a_design_scenario_sells_that_design_alone():
    assert solved("maintenance")["design_percent"].to_dict() == pytest.approx(
        {"reuse": 0, "maintenance": 100, "PMPP": 0}
    )


def test_cost_in_cents_changes_no_decision():
    money = ["FIX", "price", "fee", "co", "ct", "ca", "truck_cost", "ship_cost", "ε_cost"]
    euros, cents = solved("PMPP"), solved("PMPP", ", ".join(f"{name} *= 100" for name in money))
    assert cents["total_cost"] == pytest.approx(100 * euros["total_cost"])
    assert cents.objective == pytest.approx(euros.objective)
    for name in ("y", "Xs", "Xm", "Xa", "Xt", "Xo", "Xc", "Xr", "Xd"):
        assert (cents[name] - euros[name]).abs().max() < GRAM


@cache
def with_cuts():
    return clsc.load(ROOT / "benchmarks" / "models" / "refrigerators-with-cuts.clsc", allow_outside=True)


@pytest.mark.parametrize("changes", ["σ = 40%, g_cost = 1000", "u = 15%"])
def test_the_big_m_cuts_off_nothing_that_bounds_worked_out_by_hand_allow(changes):
    by_hand = with_cuts().solve(scenario="dresden", changes=changes, data=FOLDER, drop="(6)", gap=1e-7)
    solution = solved("dresden", changes)
    assert solution.objective == pytest.approx(by_hand.objective)
    assert solution["installed"].to_dict() == pytest.approx(by_hand["runs"].to_dict())


def test_the_default_case_is_solved_as_with_the_hand_written_cuts():
    """Those prove an optimum of 66.6078."""
    solution = solved(None, ())
    assert 0.9 * 66.6078 < solution.bound <= 66.6079 <= solution.objective + 1e-4


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    runpy.run_path(str(FOLDER / "generate.py"))["write"](folder, full=True)
    return folder


def test_the_full_tables_offer_every_location_for_every_process(full):
    offered = pd.read_csv(full / "facilities.csv").query("candidate == 1").groupby("process")["site"].nunique()
    assert offered.tolist() == 9 * [20]


@pytest.mark.parametrize("network", ["efficient", "robust"])
def test_on_the_full_tables_the_recovery_target_binds(full, network):
    solution = model().solve(scenario=f"{network}_target", data=full)
    assert solution["Xd"].sum() == pytest.approx((1 - 0.7) * SOLD / 2)
    # The scenario sets u to 50%, which must not make these fit for reuse.
    never = table(full / "components.csv").query("reuse == 0").index
    reused = {key[4] for key, _ in used(solution, "Xa") if (key[0], key[2]) == ("inspection", "warehouse")}
    assert len(never) == 8
    assert reused
    assert not reused & set(never)


def test_each_outcome_of_a_fixed_network_is_the_papers_case_solved_alone():
    """The cases are one with scarce returns, the ideal one, and one with scarce feasibility."""
    uncertain = clsc.load(FOLDER / "uncertain.clsc").solve(scenario="efficient", changes="Cases = {5, 10, 17}")
    alone = {5: solved("efficient_returns"), 10: solved("efficient_returns", "σ = 1")}
    alone[17] = solved("efficient_feasibility")
    assert not uncertain.warnings
    assert uncertain.objective == pytest.approx(sum(each.objective for each in alone.values()) / 3)
    assert uncertain["total_cost"].to_dict() == pytest.approx({n: each["total_cost"] for n, each in alone.items()})
