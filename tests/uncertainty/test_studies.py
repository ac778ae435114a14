"""Outcomes that are solved one by one, and models with uncertainty in sweeps and fronts."""

import csv
import json
import statistics

import pandas as pd
import pytest

import clsc
from clsc import cli
from clsc.studies.stochastic import solving
from tests.support import parse

DEPOT = """
    set k in K = {near, far}
    param need[K] >= 0 = {near: 10, far: 10}
    param price[K] = {near: 1, far: 3}
    param outside = inf
    var size >= 0 <= 100
    var sent[K] >= 0
    var hired[K] >= 0 <= outside
    let running = sum{k} (price[k] * sent[k] + 10 * hired[k])
    let building = 2 * size
    let total = building + running
    minimize cost: building + running
    serve: sent[k] + hired[k] = need[k]    forall k
    room: sum{k} sent[k] <= size
    decide size first
"""
TABLE = (
    DEPOT
    + """
    set o in O = {a, b, c}
    param level[O] = {a: 0.5, b: 1, c: 2}
    param chance[O] = {a: 0.5, b: 0.3, c: 0.2}
    outcome o probability chance[o]: need *= level[o]
    let tail = cvar(running + building, 60%)
    let short[k] = mean(hired[k])
    let swing = mean(abs(total - mean(total)))
    minimize averse: 0.5 * mean(total) + 0.5 * cvar(cost, 60%)
    maximize gloomy: lowest(-total)
    minimize fair: highest(regret(cost))
    minimize uneven: highest(total) - 2 * lowest(total)
"""
)
# With a size of 20, the outcomes cost 40 + 20, 40 + 40 and 40 + 20 + 200. With foresight they cost 40, 80 and 160.
TOTALS = [60, 80, 260]
SAMPLED = DEPOT + "    param n = 12\n    outcome o in 1..n: need[k] *= uniform(0.5, 1.5)\n"


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("small", [0, solving.SMALL])
@pytest.mark.parametrize(("objective", "value"), [("cost", 106), ("averse", 138), ("gloomy", -260), ("fair", 100)])
def test_outcomes_apart_give_the_figures_of_hand_arithmetic(objective, value, small, monkeypatch):
    monkeypatch.setattr(solving, "SMALL", small)
    solution = parse(TABLE).solve(changes="size = 20", objective=objective, jobs=1)
    result = solution.to_dict()
    assert (result["status"], result["method"]) == ("optimal", "outcomes")
    assert [solution.objective, solution.bound, solution["tail"]] == pytest.approx([value, value, 170])
    assert solution["total"].tolist() == pytest.approx(TOTALS)
    assert solution["short"].tolist() == pytest.approx([0, 4])
    assert solution["swing"] == pytest.approx(0.5 * 46 + 0.3 * 26 + 0.2 * 154)
    assert result["outcomes"]["omitted"] == ([] if small else ["sent"])
    assert not [name for name in solution if "#" in name]
    if small:
        assert solution["sent"]["far"].tolist() == pytest.approx([5, 10, 0])


def test_a_result_that_omits_its_flows_keeps_their_means_and_the_worst_for_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "SMALL", 0)
    model = parse(TABLE + "    set d in D = {hub}\n    flow lane[D, K]\n    by_lane: lane[hub, k] = sent[k] forall k")
    solution = model.solve(changes="size = 20")
    extract = solution.to_dict()["outcomes"]["extract"]
    means = {each["key"][1]: each["value"] for each in extract["mean"]["lane"]}
    assert means == pytest.approx({"near": 0.5 * 5 + 0.3 * 10 + 0.2 * 20, "far": 0.5 * 5 + 0.3 * 10})
    assert extract["each"][0]["position"] == 2
    assert extract["each"][0]["values"]["lane"] == [{"key": ["hub", "near"], "value": 20}]
    solution.write(tmp_path / "page.html")
    assert "This page draws 2 of 3 outcomes" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_sweep_tabulates_means_and_the_worst():
    table = clsc.sweep(parse(TABLE), {"size": [20]}, jobs=1)
    assert table.loc[0, ["mean cost", "worst cost", "mean running"]].tolist() == pytest.approx([106, 260, 66])


def test_the_parts_of_a_mean_are_means():
    for jobs in (None, 1):
        parts = parse(TABLE).solve(changes="size = 20", jobs=jobs).to_dict()["parts"]
        assert {each["name"]: each["value"] for each in parts} == pytest.approx({"building": 40, "running": 66})


def test_measures_that_pull_apart_keep_the_outcomes_together():
    # Waste in the cheap outcomes pays here: they can be brought up to 140 and 240.
    solution = parse(TABLE).solve(changes=["size = 20"], objective="uneven", jobs=1)
    assert solution.objective == pytest.approx(260 - 2 * 140)
    assert ["solved together" in each.message for each in solution.warnings] == [True]


def test_priorities_and_later_stages_are_kept_apart_too():
    model = parse(
        TABLE.replace("minimize cost:", "minimize deviation\n    then minimize cost:")
        + """
    goal local: sent[far] >= 8 priority 1
    goal lean: sum{k} sent[k] <= 15 priority 2
"""
    )
    # `a` is 3 short of the first goal. `b` sends 7 and 8, and so does `c`.
    wanted = [1.5, 0, 40 + 0.5 * 20 + 0.3 * (31 + 50) + 0.2 * (31 + 250)]
    for jobs in (None, 1):
        assert model.solve(changes="size = 20", jobs=jobs).stages == pytest.approx(wanted)


def test_every_outcome_that_a_design_cannot_serve_is_listed():
    result = parse(TABLE).solve(changes=["size = 12", "outside = 0"]).to_dict()
    assert (result["status"], result["outcomes"]["unserved"], result["values"]) == ("infeasible", [1, 2], {})
    assert {each["key"][-1] for each in result["conflict"] if each["key"]} == {"b"}


@pytest.mark.parametrize("jobs", [None, 1])
def test_the_interval_is_students(jobs):
    solution = parse(SAMPLED).solve(changes="size = 20", jobs=jobs)
    totals = solution["total"].tolist()
    half = 2.200985 * statistics.stdev(totals) / 12**0.5  # t for 11 degrees of freedom, from tables
    assert solution.interval == pytest.approx((statistics.mean(totals) - half, statistics.mean(totals) + half))


def test_a_design_has_no_interval_on_its_own_sample():
    assert parse(SAMPLED).solve().interval is None


def test_an_outcome_has_the_same_draws_alone_as_among_the_others():
    together, apart = (parse(SAMPLED).solve(changes="size = 20", jobs=jobs)["total"] for jobs in (None, 1))
    assert apart.to_dict() == pytest.approx(together.to_dict())
    assert together.nunique() == 12


def test_a_fault_in_one_outcomes_data_is_a_located_error():
    with pytest.raises(clsc.ClscError, match="`need` must be >= 0") as caught:
        parse(TABLE).solve(changes=["size = 20", "level[c] = -1"], jobs=1)
    assert caught.value.diagnostics[0].line == 19


def test_the_folder_has_the_flows_and_the_command_resumes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(solving, "SMALL", 0)
    (tmp_path / "m.clsc").write_text(TABLE.replace("\n    ", "\n"), encoding="utf-8")
    line = ["solve", "m.clsc", "--set", "size=20", "-o", "trial", "--json"]
    assert cli.main(line) == 0
    result = json.loads(capsys.readouterr().out)
    assert json.loads((tmp_path / "trial/result.json").read_text(encoding="utf-8")) == result
    with (tmp_path / "trial/runs.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(each["O"], float(each["total"])) for each in rows] == list(zip("abc", TOTALS, strict=True))
    last = tmp_path / "trial" / rows[2]["file"]
    assert json.loads(last.read_text(encoding="utf-8"))["values"]["sent"] == [{"key": ["near"], "value": 20}]
    last.unlink()
    assert cli.main(line) == 0
    again = capsys.readouterr()
    assert "took 2 finished runs from before, and solved 1" in again.err
    assert json.loads(again.out)["values"] == result["values"]
    assert cli.main(["check", "m.clsc", "--set", "size=20"]) == 0
    assert "9 rows" in capsys.readouterr().out


def test_a_design_is_fixed_from_a_result_but_a_later_decision_is_not():
    model = parse(TABLE)
    plan = model.solve()
    assert model.solve(fix={"size": plan}, jobs=1).objective == pytest.approx(plan.objective)
    with pytest.raises(clsc.ClscError, match="a value for each outcome"):
        model.solve(fix={"sent": plan})


def test_regret_is_solved_for_wherever_a_model_is_solved(tmp_path):
    # From 20 up, a unit of size costs `a` 2 and saves `c` 5: 2 * (size - 10) = 5 * (40 - size) at 220 / 7.
    model, least = parse(TABLE), 300 / 7
    problem = model.compile(objective="fair")
    with pytest.raises(clsc.ClscError, match=r"can't hold `regret\(cost\)`"):
        problem.export(tmp_path / "m.lp")
    assert problem.solve().objective == pytest.approx(least)
    problem.linopy.add_constraints(problem.linopy.variables["size"] <= 20, name="small")
    assert problem.solve().objective == pytest.approx(100)
    table = clsc.sweep(model, {"price[near]": [1, 2]}, objective="fair", jobs=1)
    assert table["objective"].tolist() == pytest.approx([least, least])


def test_foresight_does_not_keep_to_the_limits_of_a_front():
    # With no size, `c` hires 40 at 10 each, where 160 would do.
    front = clsc.pareto(parse(TABLE), ["fair", "building"], 2, jobs=1)
    assert front[["fair", "building"]].to_numpy().ravel().tolist() == pytest.approx([300 / 7, 440 / 7, 240, 0])


def test_foresight_is_free_of_a_design_but_not_of_a_site_that_cannot_be_had():
    model = parse("""
        set d in D = {cheap, dear, dearest}
        param rent[D] = {cheap: 1, dear: 5, dearest: 7}
        var open[D] binary
        minimize cost: sum{d} rent[d] * open[d]
        one: sum{d} open[d] >= 1
        let missed = highest(regret(cost))
        decide open first
        outcome o in 1..2: rent *= o
    """)
    design = {"open": model.solve(changes="open[dearest] = 1")}
    assert model.solve(fix=design)["missed"] == pytest.approx(2 * (7 - 1))
    assert model.solve(fix=design, changes="open[cheap] = 0")["missed"] == pytest.approx(2 * (7 - 5))


def test_a_measured_formula_is_kept_and_its_terms_are_not(monkeypatch):
    monkeypatch.setattr(solving, "SMALL", 0)
    solution = parse(TABLE + "    let outlay[k] = mean(price[k] * sent[k])").solve(changes="size = 20")
    assert solution["outlay"].tolist() == pytest.approx([9.5, 3 * 5.5])
    with pytest.raises(KeyError, match="solved one by one"):
        solution["sent"]


def test_a_trial_replaces_none_of_its_inputs(tmp_path, capsys):
    text = TABLE.replace("= {a: 0.5, b: 1, c: 2}", "\n    read levels[o]: level").replace("\n    ", "\n")
    (tmp_path / "m.clsc").write_text(text, encoding="utf-8")
    pd.DataFrame({"o": list("abc"), "level": [0.5, 1, 2]}).to_excel("data.xlsx", sheet_name="levels", index=False)
    line = ["solve", "m.clsc", "--data", "data.xlsx", "--jobs", "1"]
    assert cli.main([*line, "--set", "size=20", "-o", "data.xlsx"]) == 2
    assert "the model reads data.xlsx" in capsys.readouterr().err
    with pytest.raises(clsc.ClscError, match="the model reads"):
        clsc.load("m.clsc").solve("data.xlsx", changes="size=20", jobs=1).write("data.xlsx")
    assert cli.main([*line, "--set", "size=20", "-o", "trial"]) == 0
    assert cli.main([*line, "--fix", "size=trial", "-o", "trial"]) == 2
    assert json.loads((tmp_path / "trial/result.json").read_text(encoding="utf-8"))["values"]["size"] == 20


def test_a_front_limits_the_mean_of_a_criterion():
    front = clsc.pareto(parse(TABLE), ["running", "building"], 3, jobs=1)
    assert front[["running", "building"]].to_numpy().ravel().tolist() == pytest.approx([38, 80, 66, 40, 190, 0])


def test_a_front_of_a_robust_model_is_of_worst_cases():
    model = parse("""
        param price = 2
        var made >= 0 <= 10
        let outlay = price * made
        maximize output: made
        uncertain price by 1
    """)
    front = clsc.pareto(model, ["output", "outlay"], 3, jobs=1).sort_values("output")
    assert front[["output", "outlay"]].to_numpy().ravel().tolist() == pytest.approx([0, 0, 5, 15, 10, 30])


def test_options_for_a_study_are_refused_where_there_can_be_none(tmp_path, capsys):
    (tmp_path / "m.clsc").write_text("var x >= 0\nminimize x\n", encoding="utf-8")
    assert cli.main(["solve", "m.clsc", "--jobs", "2"]) == 2
    assert "--jobs is for outcomes" in capsys.readouterr().err
