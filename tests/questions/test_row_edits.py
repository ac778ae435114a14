"""`--add`, `--drop`, a scenario's `drop`, and `--start`."""

import json
from pathlib import Path

import pytest

import clsc
from clsc.backends.methods.auto import Auto
from clsc.backends.solvers.highs import Highs
from clsc.dsl.formatting import format_text
from tests.questions.depots import BY_HAND
from tests.support import error, parse

SMALL = """
    var x >= 0 <= 10
    var y >= 0 <= 10
    maximize total: 2 * x + y
    chain (1): 1 <= x <= 4
    (2): y <= 3
    either: x <= 2 or y <= 1
"""


@pytest.mark.parametrize(
    ("edits", "optimum"),
    [
        ({}, 9),
        ({"drop": "either"}, 11),
        ({"drop": ["chain", "(2)"]}, 21),
        ({"drop": ["1", "2", "either"]}, 30),
        ({"add": "x <= 3"}, 7),
        ({"add": ["x <= 3", "y <= 2"]}, 7),
        ({"add": "x <= 1 or y >= 2"}, 7),
        ({"add": "share: y / (x + y) >= 50%", "drop": "either"}, 9),
        ({"add": "chain: x <= 6", "drop": "chain"}, 13),
    ],
)
def test_rows_are_added_and_left_out(edits, optimum):
    assert parse(SMALL).solve(**edits).objective == pytest.approx(optimum)


def test_an_or_that_is_left_out_leaves_no_binary():
    assert parse(SMALL).solve(drop="either").to_dict()["size"]["integers"] == 0


def test_edits_hold_for_one_solve_alone():
    model = parse(SMALL)
    edited = model.solve(add="cap: x <= 3", drop="either")
    assert (edited.objective, edited.dual("cap")) == (9, 2)
    assert edited.to_dict()["run"]["changes"] == ["drop either", "add cap: x <= 3"]
    assert model.solve().objective == 9
    assert edited.to_dict()["run"]["files"] == model.solve().to_dict()["run"]["files"]


def test_an_added_row_may_use_a_let_that_was_only_reported():
    text = SMALL + "    let top = max(x, y)\n    let root = sqrt(x)\n"
    assert parse(text).solve(add="top <= 2.5").objective == 6.5
    assert "not linear" in error(text, add="root <= 1").message


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"add": "chain: x <= 1"}, "the label `chain` is already used"),
        ({"add": "total: x <= 1"}, "the label `total` is already used"),
        ({"add": "param a = 1"}, "this must be a constraint"),
        ({"add": "cap: x <= <= 1"}, "unexpected `<=`"),
        ({"add": "x < 1"}, "`<` is for data only"),
        ({"add": "x <= limit"}, "unknown name `limit`"),
        ({"drop": "chian"}, "the model has no constraint `chian`"),
        ({"drop": "chain.1"}, "the model has no constraint `chain.1`"),
        ({"drop": 5}, "`drop` takes a text, or a list of them"),
    ],
)
def test_slips(edits, message):
    assert error(SMALL, **edits).message == message


def test_a_scenario_leaves_rows_out_and_passes_that_on():
    model = parse(SMALL + "    scenario loose: drop either\n    scenario looser extends loose: drop (2), x = 1\n")
    frame = clsc.sweep(model, scenarios=["none", "all"], jobs=1)
    assert frame["objective"].tolist() == [9, 11, 12]
    run = model.solve(scenario="loose").to_dict()["run"]
    assert (run["scenario"], run["scenarios"]["looser"]["changes"]) == ("loose", ["x = 1", "drop either", "drop (2)"])
    assert "without either" in model._repr_markdown_()


def test_drop_is_still_a_free_word():
    model = parse(
        "param drop = 1\nvar x >= 0\ndrop: x >= drop\nminimize x\nscenario a: drop = 2\nscenario b: drop drop"
    )
    assert [model.solve(scenario=each).objective for each in (None, "a", "b")] == [1, 2, 0]


def test_a_scenario_that_drops_what_is_not_there():
    found = error(SMALL + "    scenario loose: drop eihter\n")
    assert (found.line, found.column, found.hint) == (7, 22, "Did you mean `either`?")


def test_a_drop_is_formatted():
    assert format_text("m", "scenario a:drop  b,drop(1.2)\n") == "scenario a: drop b, drop (1.2)\n"


def test_under_outcomes_and_budgets():
    text = "param d = 4\nvar make >= 0\nvar buy >= 0\nminimize make + 3 * buy\nneed: make + buy >= d\n"
    hedged = parse(text + "set o in O = 1..2\ndecide make first\noutcome o: d *= o")
    assert hedged.solve(add="make <= 4").objective == 4 + 3 * 2
    assert hedged.solve(add="mean(buy) >= 3").objective == 3 + 3 * 3
    assert hedged.solve(changes="make = 4", add="buy >= 1", jobs=1).objective == 4 + 3 * 2.5
    assert clsc.vss(hedged, drop="need").rp == 0
    assert parse(text + "uncertain d by 1").solve(add="make >= 2 * d").objective == 10


def test_a_study_is_not_resumed_under_other_edits(run):
    Path("m.clsc").write_text(BY_HAND)
    lines = ("", "--add 'open[Graz] = 0'", "--drop cap")
    found = [run(f"sweep m.clsc --scenario none --jobs 1 -o cases --json {each}")[1] for each in lines]
    assert [json.loads(each)["runs"][0]["objective"] for each in found] == [220, 265, 90]


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({}, 310),
        ({"changes": "tons *= 1.2"}, 190 + 148),
        ({"add": "open[Graz] = 0"}, 220 + 60 + 60),
        ({"add": "ship[Wien, Wels] >= 5 or haul >= 200"}, 315),
    ],
)
def test_a_start_is_the_first_answer(monkeypatch, options, value):
    """The start has Graz and Wels open. With the search taken away, the answer is what is made of that."""
    model = parse(BY_HAND)
    start = model.solve(changes=["open = 1", "open[Linz] = 0"])
    monkeypatch.setattr(Auto, "run", lambda self, task, best, context: best.raise_bound(best.value) or ())
    assert model.solve(start=start, **options).objective == pytest.approx(value)


def test_a_site_that_must_open_may_take_the_place_of_an_open_one(monkeypatch):
    model = parse(BY_HAND)
    start = model.solve()
    monkeypatch.setattr(Auto, "run", lambda *_: ())
    assert model.solve(start=start, add="open[Linz] = 1").objective == 265


@pytest.mark.slow
def test_a_proof_from_a_nearly_optimal_start_agrees_with_a_cold_solve(monkeypatch):
    model, asked, original = clsc.load("sas-recycling"), [], Highs.without_heuristics
    row, base = 'yP["Dallas TX 75220"] = 1', model.solve(method="exact")
    monkeypatch.setattr(Highs, "without_heuristics", lambda self: asked.append(1) or original(self))
    forced = clsc.why(model, row, base=base).to_dict()["forced"]
    assert len(asked) == 2, "once for the start, and once for the proof"
    assert forced["objective"] == pytest.approx(model.solve(add=row, method="exact").objective, rel=1e-4)


def test_a_start_that_does_not_fit_changes_nothing(run):
    Path("m.clsc").write_text(BY_HAND)
    run("solve m.clsc -o start.json")
    _, out, _ = run("solve m.clsc --set 'tons *= 1.5' --start start.json --json")
    assert json.loads(out)["objective"] == 365
