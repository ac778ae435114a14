"""A sweep's rows equal separate solves, and a run that goes wrong is a row too."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import clsc
from clsc import cli, pipeline
from clsc.backends import lexicographic
from clsc.backends.reports.comparison import RunComparison
from clsc.compiler.tables.catalogue import Tables
from clsc.studies import solving
from tests.backends.hard import MODEL as MARKET_SPLIT
from tests.studies import depots
from tests.support import parse


def test_rows_equal_separate_solves_and_every_network_tried_by_hand():
    model = clsc.load(depots.write())
    table = clsc.sweep(model, {"rate": [0.5, 2, 6]}, "all", output="cases", jobs=1)
    assert list(table) == [
        *("run", "scenario", "rate", "status", "objective", "bound", "gap"),
        *("depots", "haulage", "seconds", "reason", "file"),
    ]
    assert table["objective"].tolist() == [
        depots.least_cost(rate, **case) for case in ({"rents": 2}, {"most": 1}) for rate in (0.5, 2, 6)
    ]
    for row in table.itertuples():
        alone = model.solve(scenario=row.scenario, params={"rate": row.rate}).to_dict()
        stored = json.loads(Path("cases", row.file).read_text(encoding="utf-8"))
        assert (stored["scenario"], stored["settings"]) == (row.scenario, {"rate": row.rate})
        assert all(stored[name] == alone[name] for name in ("status", "objective", "values", "duals"))
        assert (row.depots, row.haulage) == (alone["values"]["depots"], alone["values"]["haulage"])
    written = pd.read_csv("cases/runs.csv")
    pd.testing.assert_frame_equal(written.drop(columns="reason"), table.drop(columns="reason"), check_dtype=False)


def test_a_network_is_chosen_then_frozen_while_a_rate_varies(capsys):
    file = str(depots.write())
    clsc.load(file).solve(params={"rate": 6}).write("network.json")
    assert cli.main(["sweep", file, "--fix", "open=network.json", "--vary", "rate=0:2:1", "--json", "--jobs", "1"]) == 0
    study = json.loads(capsys.readouterr().out)
    assert list(study) == ["format", "runs"]
    assert depots.least_cost(6) == depots.cost_of(depots.RENT, 6)
    assert [run["objective"] for run in study["runs"]] == [depots.cost_of(depots.RENT, rate) for rate in (0, 1, 2)]


def test_bad_runs_are_rows_with_reasons_and_the_rest_go_on(capsys):
    arguments = ["sweep", str(depots.write()), "--vary", "rate=-1,1", "--vary", "most=0,1", "--jobs", "1"]
    assert cli.main([*arguments, "-o", "cases.json"]) == 0
    runs = json.loads(Path("cases.json").read_text(encoding="utf-8"))["runs"]
    assert [run["status"] for run in runs] == ["failed", "failed", "infeasible", "optimal"]
    assert [run["objective"] for run in runs] == [None, None, None, depots.least_cost(1, most=1)]
    shown = capsys.readouterr().out
    assert "Runs 1 and 2: --vary:1:1: `rate` must be >= 0, but it is -1" in shown
    assert "Run 3: no point meets " in shown


@pytest.mark.parametrize(
    ("options", "code"), [(["--vary", "most=0,-1"], 3), (["--vary", "rate=-1,-2"], 1), (["--vary", "rate=1,"], 2)]
)
def test_exit_codes_when_no_run_has_a_solution(options, code):
    assert cli.main(["sweep", str(depots.write()), "--jobs", "1", *options]) == code


def test_a_run_that_times_out_says_so_and_is_solved_again_only_with_another_limit():
    def stored(limit):
        table = clsc.sweep(parse(MARKET_SPLIT + "\nparam k = 0"), {"k": [1]}, time_limit=limit, output="cases")
        assert table["status"][0] in ("feasible", "no_solution")
        assert table["reason"][0].startswith("the time limit came before")
        return Path("cases", table["file"][0]).stat().st_mtime_ns

    assert stored(0.1) == stored(0.1) != stored(0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": {"rent[nort]": [1, 2]}}, 'Did you mean "north"'),
        ({"data": {"towns": pd.DataFrame({"town": ["ayr"], "ned": [1]})}}, "no column `need`"),
        ({"options": {"presolv": "off"}}, "no option `presolv`"),
        ({"objective": "kost"}, "Did you mean `cost`"),
        ({"jobs": 0}, "number of jobs"),
        ({"output": "cases.txt"}, "can't be written as .txt"),
        ({"output": ["cases", "more"]}, "one folder"),
        ({"output": "."}, "is not a study's folder"),
    ],
)
def test_a_fault_that_every_run_would_have_is_raised_before_any_solve(options, words, monkeypatch):
    monkeypatch.setattr(pipeline, "solve", pytest.fail)
    with pytest.raises(clsc.ClscError, match=words):
        clsc.sweep(depots.write(), **{"vary": {"rate": [1, 2]}, "output": "cases", "jobs": 1, **options})
    assert not Path("cases").exists()


def test_the_files_are_read_once(monkeypatch):
    model, read, real = clsc.load(depots.write(Path("home"))), [], Tables.contents
    monkeypatch.setattr(Tables, "contents", lambda self, each: read.append(each.table.text) or real(self, each))
    solve = pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *given: shutil.rmtree("home", ignore_errors=True) or solve(*given))
    table = clsc.sweep(model, {"rate": "1:3:1"}, jobs=1)
    assert table["objective"].tolist() == [depots.least_cost(rate) for rate in (1, 2, 3)]
    assert read == ["depots", "towns", "lanes"]


def test_frames_params_sets_and_members_reach_every_run():
    model = parse("""
        set z in Z
        set Served within Z = Z
        param pop[Z], weight[Z] default 1
        param home in Z = "01702"
        read zips[zip] into Z: pop
        var x >= 0
        minimize x
        enough: x >= pop[home] + sum{z in Served} weight[z] * pop[z]
    """)
    zips = pd.DataFrame({"zip": ["01702", "30901", "90012"], "pop": [1, 10, 100]})
    vary = {"home": ["01702", "90012"], "Served": [["30901"], ["01702", "30901"]]}
    table = clsc.sweep(model, vary, data={"zips": zips}, params={"weight": pd.Series({"30901": 2})}, jobs=1)
    assert table["home"].tolist() == ["01702", "01702", "90012", "90012"]
    assert table["x"].tolist() == [21, 22, 120, 121]


def test_columns_keep_apart_when_the_model_uses_their_names():
    model = parse("""
        param gap = 1
        var x >= gap
        var y >= 0 <= 3
        let status = 2 * x
        minimize x
        then maximize later: y
    """)
    row = clsc.sweep(model, {"gap": [4], "y": [2]}).iloc[0].drop(["seconds", "reason"])
    assert row.to_dict() == {
        "run": 1,
        "scenario": None,
        "gap_": 4,
        "y": 2,
        "status": "optimal",
        "objective": 4,
        "bound": 4,
        "gap": 0,
        "later": 2,
        "x": 4,
        "status_": 8,
    }


@pytest.fixture
def starts(monkeypatch):
    """The point that each search starts from, with every answer kept as a start however quick it was."""
    found, solve = [], lexicographic.solve

    def recording(milp, program, context, start):
        found.append(start)
        return solve(milp, program, context, start)

    monkeypatch.setattr(solving, "WORTH_A_START", 0)
    monkeypatch.setattr(lexicographic, "solve", recording)
    return found


def test_a_slow_run_hands_its_sites_to_its_neighbour_whose_flows_are_solved_anew(starts):
    table = clsc.sweep(depots.write(), {"need *": [0.1, 6]}, jobs=1)
    assert table["objective"].tolist() == pytest.approx([depots.least_cost(0.1), depots.least_cost(6)])
    assert starts[0] is None
    # The north depot alone is best for the small needs, and then ships the large ones.
    assert starts[1].tolist() == pytest.approx([1, 0, 0, 24, 42, 30, 0, 0, 0, 0, 0, 0])


def test_progress_and_the_warnings_of_later_runs_are_shown(capsys):
    model = parse("param c = 1\nvar x >= 0\nlet odd = x / c\nvar unused\nminimize x")
    table = clsc.sweep(model, {"c": [1, 2]}, jobs=1, progress=True)
    assert "0/2" in capsys.readouterr().err
    assert ["`unused`" in warning for warning in table.attrs["warnings"]] == [True]


def test_goals_are_columns_and_a_goal_model_takes_a_start_too(starts):
    model = parse("""
        set k in K = 1..21
        param need = 1
        var open binary
        var x >= 0
        room: x <= 10 * open
        goal output: x >= need
        goal each[k]: open <= 0 scale 21
    """)
    table = clsc.sweep(model, {"need": [4, 12]}, jobs=1)
    assert table["objective"].tolist() == pytest.approx([1, 3])
    assert table.loc[1, ["output.value", "output.over", "output.under", "each.over"]].tolist() == [10, 0, 2, 21]
    assert starts[1][:2].tolist() == [1, 10]


def test_a_study_is_written_as_a_page_and_a_workbook_with_its_failed_runs():
    clsc.sweep(depots.write(), {"rate": [-1, 2]}, output=["cases.html", "cases.xlsx"], jobs=1)
    runs = pd.read_excel("cases.xlsx", "Runs", header=None, engine="openpyxl")
    assert runs.isin([depots.least_cost(2)]).any(axis=None)
    assert "but it is -1" in Path("cases.html").read_text(encoding="utf-8")


def test_the_printed_table_says_what_a_narrow_screen_leaves_out(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "52")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert cli.main(["sweep", str(depots.write()), "--vary", "rate=1"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "run  rate  status   objective    gap  depots",
        "  1     1  optimal        163  0.00%       1",
        "",
        "Not shown: haulage. -o FOLDER writes every column.",
    ]


def test_the_printed_table_hides_rounding_error_but_not_a_small_setting(capsys):
    text = "param k = 1\nvar x >= 1000\nlet dust = x * (0.1 + 0.2) - x * 0.3\nminimize x + k\n"
    Path("dust.clsc").write_text(text, encoding="utf-8")
    assert cli.main(["sweep", "dust.clsc", "--vary", "k=1e-14"]) == 0
    cells = dict(zip(*map(str.split, capsys.readouterr().out.splitlines()), strict=True))
    assert (cells["k"], cells["dust"]) == ("1e-14", "0")


def test_a_plan_that_a_tolerance_let_cost_more_shows_that_cost_too():
    """At a price of 2, ten of the hundred units can be green. At 0.5 all are, and the cost is the least."""
    model = parse("""
        param price = 2
        var cheap, green >= 0
        need: cheap + green = 100
        minimize cost: cheap + price * green tolerance 10%
        then maximize share: green
    """)
    table = clsc.sweep(model, {"price": [0.5, 2]}, output="cases.json", jobs=1)
    assert table["objective"].tolist() == pytest.approx([50, 100])
    assert table["objective.in_plan"].tolist() == pytest.approx([50, 110])
    assert "share.in_plan" not in table
    measures = RunComparison.of(json.loads(Path("cases.json").read_text(encoding="utf-8"))).measures
    assert measures["objective in this plan"] == pytest.approx([50, 110])
    assert "objective.in_plan" not in clsc.sweep(model, {"price": [0.5]}, jobs=1)


def test_a_study_that_is_fixed_at_a_solution_resumes_until_its_values_change():
    model = parse("param need, extra = 1\nvar x[1..2] >= need\nvar y >= extra\nminimize x[1] + x[2] + y")

    def first_run(need):
        fix = {"x": model.solve(params={"need": need})}
        return clsc.sweep(model, {"extra": [1]}, fix=fix, output="cases", jobs=1).loc[0, ["objective", "file"]].tolist()

    assert first_run(3) == first_run(3)
    assert (first_run(3)[0], first_run(4)[0]) == (7, 9)
