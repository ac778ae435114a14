"""zeballos-pricing against the paper's printed plan, against its equations in plain arithmetic, and against SCIP."""

import shutil
from functools import cache

import pandas as pd
import pytest

import clsc
from tests.models.generated import generate, texts
from tests.models.reference import MODELS, table

pytestmark = pytest.mark.slow

FOLDER = MODELS / "zeballos-pricing"
REFINED, GRID = "zeballos-pricing.clsc", "paper-grid.clsc"
MATERIALS, RECOVERY, DESIGNS = (table(FOLDER / f"{name}.csv") for name in ("materials", "recovery", "designs"))


@cache
def solved(file, *changes, **options):
    problem = clsc.load(FOLDER / file).compile(changes=list(changes), **options)
    solution = problem.solve(gap=1e-3)
    assert solution.status == "optimal"
    assert not problem.warnings
    return solution


@cache
def by_scip(folder, discount):
    pytest.importorskip("pyscipopt")
    from benchmarks.peers import with_scip

    return with_scip.solved(with_scip.zeballos(folder, discount), gap=1e-6)


def assert_brackets_scips_optimum(solution, folder=FOLDER, discount=1 / 1.03):
    found, bound = by_scip(folder, discount)
    assert solution.objective <= bound * (1 + 1e-6)
    assert found * (1 - 1e-6) <= solution.bound <= solution.objective * 1.001


def test_the_tables_are_what_the_generator_writes(tmp_path):
    assert texts(generate(FOLDER, tmp_path)) == texts(FOLDER)


def test_the_papers_plan_has_the_totals_that_the_data_was_scaled_to():
    """No evidence for the data, which was made so. It shows that the equations and the generator agree."""
    plan = "βT = 590990, βM = 590990, α = 1, mr[PVC] = 2.7%, mr[mineral] = 1.3%"
    solution = solved(REFINED, plan, "pT = 45.67575, pM = 45.67575")
    assert solution["DT"] == pytest.approx(590_990)
    assert solution["pM"] * solution["βM"] == pytest.approx(26.99e6, abs=5e3)
    assert solution["CTP"] == pytest.approx(478_613, abs=1)
    assert solution["CMP"] == pytest.approx(264_969, abs=1)
    assert solution.objective == pytest.approx(49.46e6, abs=10)


@pytest.mark.parametrize(("options", "discount"), [({}, 1 / 1.03), ({"scenario": "as_printed"}, 1 / 0.97)])
def test_objective_and_bound_bracket_the_optimum(options, discount):
    assert_brackets_scips_optimum(solved(REFINED, **options), discount=discount)


def test_so_they_do_where_one_material_is_in_surplus_and_another_is_sold(tmp_path):
    generate(FOLDER, tmp_path, seed=7)
    materials, recovery = table(tmp_path / "materials.csv"), table(tmp_path / "recovery.csv")
    materials["modular"] = [0.1, 0.3, 0.4, 0.2]
    recovery.loc["PVC", "Vm"] = 5
    materials.to_csv(tmp_path / "materials.csv")
    recovery.to_csv(tmp_path / "recovery.csv")
    solution = clsc.load(shutil.copy(FOLDER / REFINED, tmp_path)).solve(gap=1e-3)
    assert_brackets_scips_optimum(solution, tmp_path)
    assert solution["MRe"]["nylon"] == pytest.approx(
        recovery["Vm"]["nylon"] * (0.15 * solution["SR"] - 0.1 * solution["βM"])
    )
    assert solution["CRRa"]["nylon"] == pytest.approx(recovery["cr"]["nylon"] * 0.1 * solution["βM"])
    assert solution["MRug"]["PVC"] == pytest.approx(5 * solution["mr"]["PVC"] * solution["SR"])


@pytest.mark.parametrize("file", [REFINED, GRID])
def test_the_profit_is_that_of_the_nonlinear_equations(file):
    solution = solved(file)
    old_price, new_price, old, new, share, rates = (solution[name] for name in ("pT", "pM", "βT", "βM", "α", "mr"))
    recovered = rates * share * old
    assert solution["Rm"].to_dict() == pytest.approx(recovered.to_dict())
    utility = 0.375 * (2 - rates["PVC"] / 0.12 - rates["mineral"] / 0.06) + 0.25 * (1 - new_price / 65)
    assert old <= 1.2e6 * (1 - old_price / 90) + 1e-3
    assert new <= min(9e5 * utility, share * old) + 1e-3

    used = recovered[["nylon", "PVC", "mineral"]] * solution["y"]
    bought = (MATERIALS["modular"] * new).sub(used, fill_value=0)
    assert (bought > 0).all()
    sales = RECOVERY["Vm"] @ recovered.sub(used, fill_value=0)
    costs = MATERIALS["Vn"] @ bought + RECOVERY["cr"][used.index] @ used + DESIGNS["cm"]["CEMD"] * new
    costs += pd.read_csv(FOLDER / "market.csv")["ct"][0] * share * old
    traditional = (old_price - 478_613 / 590_990 - DESIGNS["cm"]["CTD"]) * old
    assert solution.objective == pytest.approx(traditional + (new_price * new + sales - costs) / 1.03)


def test_the_optimum_has_the_shape_of_the_plan_that_the_weights_were_worked_back_from():
    solution = solved(REFINED)
    assert solution["α"] == pytest.approx(1)
    assert solution["βM"] == pytest.approx(solution["βT"])
    assert solution["pM"] == pytest.approx(solution["pT"])
    assert solution["mr"]["PVC"] < 0.12 / 2
    assert solution["mr"]["mineral"] < 0.06 / 2


@pytest.mark.parametrize(("changes", "step"), [((), 1), (("lowest = 3, highest = 6",), 1000)])
def test_the_papers_grid_gives_volumes_on_it_and_a_true_bound(changes, step):
    solution = solved(GRID, *changes)
    for name in ("βT", "βM", "SR"):
        assert solution[name] == pytest.approx(step * round(solution[name] / step), abs=1e-6)
    assert_brackets_scips_optimum(solution)
