"""Each finished run is on disk at once, and is taken up again unless something that it depends on changed."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import clsc
from clsc import cli, pipeline
from clsc.backends.core.clock import Clock
from clsc.studies import folder
from tests.studies import depots

pytestmark = pytest.mark.slow


@pytest.fixture
def solves(monkeypatch):
    """A list that gets an entry for each solve in this process."""
    calls, solve = [], pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *given: calls.append(None) or solve(*given))
    return calls


def sweep(rates=(1, 2), **options):
    return clsc.sweep("depots.clsc", {"rate": rates}, **{"output": "cases", "jobs": 1, **options})


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def stamps():
    return {file.name: file.stat().st_mtime_ns for file in Path("cases/runs").glob("*.json")}


@pytest.mark.slow
def test_a_killed_study_leaves_no_process_and_resumes_without_solving_a_finished_run_again(solves):
    arguments = ["sweep", str(depots.write()), "--vary", "rate=1:24:1", "-o", "cases"]
    with depots.start(*arguments, "--jobs", 2) as study:
        try:
            depots.wait_for(lambda: stamps())
            # A worker that dies is replaced, and its run is tried again.
            psutil.Process(study.pid).children()[0].kill()
            depots.wait_for(lambda: len(stamps()) >= 8)
            children = psutil.Process(study.pid).children(recursive=True)
        finally:
            study.kill()
    depots.wait_for(lambda: not any(map(depots.is_alive, children)))
    before = stamps()
    assert cli.main([*arguments, "--jobs", "1"]) == 0
    assert 0 < len(solves) == 24 - len(before)
    assert before.items() <= stamps().items()
    assert pd.read_csv("cases/runs.csv")["objective"].tolist() == [depots.least_cost(rate) for rate in range(1, 25)]


@pytest.mark.parametrize("output", [[], ["-o", "cases"]])
def test_ctrl_c_keeps_the_finished_runs_and_not_the_one_under_way(output, solves, monkeypatch, capsys):
    arguments = ["sweep", str(depots.write()), "--vary", "rate=1:4:1", "--json", "--jobs", "1", *output]
    solve = pipeline.solve

    def interrupted_at_the_third(compiled, request):
        # What the handler of a search does.
        return solve(compiled, replace(request, on_clock=Clock.interrupt) if len(solves) == 2 else request)

    monkeypatch.setattr(pipeline, "solve", interrupted_at_the_third)
    assert cli.main(arguments) == 4
    assert "2 finished runs are kept" in capsys.readouterr().err
    assert not output or pd.read_csv("cases/runs.csv")["rate"].tolist() == [1, 2]
    assert cli.main(arguments) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [run["objective"] for run in runs] == [depots.least_cost(rate) for rate in (1, 2, 3, 4)]
    assert len(solves) == 5
    assert not list(Path(os.environ["XDG_CACHE_HOME"]).glob("clsc/studies/*"))


@pytest.mark.parametrize(
    ("name", "old", "new", "told"),
    [
        ("depots.clsc", "most = 3", "most = 2", "the model changed"),
        ("cases.clsc", "*= 2", "*= 3", "the model changed"),
        ("towns.csv", "ayr,4", "ayr,5", "the table `towns` changed"),
    ],
)
def test_a_change_to_a_file_is_noticed_and_undoing_it_brings_the_runs_back(name, old, new, told, solves, capsys):
    depots.write()
    first = sweep([1])
    edit(name, old, new)
    assert cli.main(["sweep", "depots.clsc", "--vary", "rate=1", "-o", "cases"]) == 0
    assert told in capsys.readouterr().err
    assert (len(solves), len(stamps())) == (2, 1)
    edit(name, new, old)
    pd.testing.assert_frame_equal(sweep([1]), first)
    assert len(solves) == 2


def test_a_change_to_what_the_caller_passes_is_noticed(solves):
    model = clsc.load(depots.write())
    towns = pd.DataFrame({"town": list(depots.NEED), "need": [1, 1, 1]})
    for rate in (0, 6):
        model.solve(params={"rate": rate}).write("network.json")
        sweep([1], fix={"open": "network.json"})
    for need in (1, 2):
        sweep([1], data={"towns": towns.assign(need=need)})
        sweep([1], params={"need": pd.Series({"ayr": need})})
        sweep([1], changes=f"need = {need}")
        sweep([1], gap=need / 100)
    assert len(solves) == 4 + 8


def test_a_change_past_the_digits_that_numpy_prints_is_noticed(solves):
    depots.write()
    for need in (1234567891.0, 1234567894.0):
        sweep([1], params={"need": np.array(need)})
    assert len(solves) == 2


def test_more_values_or_more_time_cost_only_the_new_runs_and_a_damaged_one(solves):
    depots.write()
    Path("cases", sweep([1, 2, 3])["file"][1]).write_text('{"format": 1, "sta', encoding="utf-8")
    Path("cases/runs/notes.json").write_text("mine", encoding="utf-8")
    table = sweep([4, 2, 1], time_limit=100)
    assert len(solves) == 5
    assert table["objective"].tolist() == [depots.least_cost(rate) for rate in (4, 2, 1)]
    assert {f"runs/{name}" for name in stamps()} == {*table["file"], "runs/notes.json"}


def test_a_folder_in_use_or_of_a_later_release_is_refused():
    depots.write()
    with folder.named(Path("cases"), {}), pytest.raises(clsc.ClscError, match="another study is running"):
        sweep()
    edit("cases/study.json", '"format": 1', '"format": 2')
    with pytest.raises(clsc.ClscError, match="later release"):
        sweep()


def test_a_study_runs_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(depots.write().absolute()))
    assert sweep([1], output=None)["objective"].tolist() == [depots.least_cost(1)]


def test_no_output_replaces_or_moves_what_the_study_reads():
    depots.write()
    pd.read_csv("towns.csv").to_excel("plan.xlsx", sheet_name="towns", index=False)
    result = str(Path("cases", sweep([1])["file"][0]))
    before = {name: Path(name).read_bytes() for name in ("plan.xlsx", result)}
    for options in (
        {"data": "plan.xlsx", "output": Path("plan.xlsx").absolute()},
        {"fix": {"open": result}},
        {"fix": {"open": result}, "output": result},
    ):
        with pytest.raises(clsc.ClscError, match="which its output would replace"):
            sweep([1], **options)
    assert before == {name: Path(name).read_bytes() for name in before}


def test_a_table_with_no_fingerprint_matches_no_earlier_run(monkeypatch):
    monkeypatch.setattr("clsc.compiler.tables.fingerprints.Fingerprint.digest", None)
    depots.write()
    first = sweep([0])["objective"][0]
    edit("depots.csv", "north,50", "north,40")
    assert (first, sweep([0])["objective"][0]) == (50, 40)


def test_a_thousands_mark_among_the_values_is_refused_before_the_folder_is_made():
    depots.write()
    with pytest.raises(clsc.ClscError, match="`1,000` among the values of `rate` looks like one number"):
        sweep("500,1,000")
    assert not Path("cases").exists()
