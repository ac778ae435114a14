"""A stored run is reused only if it is whole, and not in silence if an earlier release made it."""

import json
from pathlib import Path

import pytest

import clsc
from clsc import cli, pipeline
from clsc.studies import release

MODEL = """param need = 1
var x[1..2] >= need <= 9
let both = x[1] + x[2]
goal g: both <= 3
minimize both
then minimize deviation
"""


@pytest.fixture
def solves(monkeypatch):
    Path("m.clsc").write_text(MODEL)
    calls, solve = [], pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *given: calls.append(None) or solve(*given))
    return calls


def sweep(needs=(1, 2), **options):
    return clsc.sweep("m.clsc", {"need": needs}, output="cases", jobs=1, **options)


def texts(folder):
    return {file.name: file.read_text() for file in Path("cases", folder).glob("*.json")}


def test_results_of_an_earlier_release_get_a_warning_until_they_are_solved_afresh(solves, monkeypatch):
    sweep()
    assert sweep().attrs["warnings"] == []
    old = texts("runs")
    monkeypatch.setattr(release, "digest", lambda: "the next release")
    for _ in range(2):
        (warning,) = sweep().attrs["warnings"]
        assert "an earlier release" in warning
        assert "--fresh" in warning
    assert (len(solves), texts("runs")) == (2, old)
    assert sweep(fresh=True).attrs["warnings"] == sweep().attrs["warnings"] == []
    assert (len(solves), texts("runs").keys()) == (4, old.keys())
    assert sorted(texts("cache").values()) == sorted(old.values())


def test_no_result_from_before_a_fresh_start_comes_back_or_is_lost(solves):
    sweep()
    sweep([1])
    for _ in range(2):
        assert cli.main(["sweep", "m.clsc", "--vary", "need=1", "--jobs", "1", "-o", "cases", "--fresh"]) == 0
    assert (len(solves), len(texts("cache"))) == (4, 3)
    assert sweep()["objective"].tolist() == [2, 4]
    assert len(solves) == 5


def test_a_front_is_solved_afresh(solves):
    front = {"model": "m.clsc", "objectives": ["max:both", "g"], "points": 2, "output": "front", "jobs": 1}
    clsc.pareto(**front)
    first = len(solves)
    clsc.pareto(**front, fresh=True)
    assert len(solves) == 2 * first


def test_a_release_is_told_by_its_code_and_grammar_and_not_by_its_line_ends(monkeypatch):
    monkeypatch.setattr(release, "__file__", "package/studies/release.py")
    Path("package").mkdir()
    found = []
    for name, text in [("a.py", b"a\n"), ("a.py", b"a\r\n"), ("a.pyc", b"c"), ("a.py", b"b\n"), ("g.lark", b"g")]:
        Path("package", name).write_bytes(text)
        found.append(release.digest.__wrapped__())
    assert [found.index(each) for each in found] == [0, 0, 0, 3, 4]


def damaged(result):
    optional = {"title", "history", "names", "parts", "constraints", "balances", "places", "run", "members"}
    for name in result.keys() - optional - {"time_limit", "stages_at_answer"}:
        yield {field: value for field, value in result.items() if field != name}
    yield from ([], "size", result | {"status": "great"}, result | {"objective": None}, result | {"gap": float("nan")})
    for name in ("size", "seconds", "values", "key_names", "warnings", "goals", "names", "run", "settings"):
        yield from (result | {name: value} for value in (None, [1], {"a": "b"}))
    yield result | {"values": result["values"] | {"x": [{"key": [], "value": 1}]}}


@pytest.mark.slow
def test_a_run_with_a_field_missing_or_damaged_is_solved_again(solves, capsys):
    file = Path("cases", sweep([2])["file"][0])
    for count, result in enumerate(list(damaged(json.loads(file.read_text()))), 2):
        file.write_text(json.dumps(result))
        assert cli.main(["sweep", "m.clsc", "--vary", "need=2", "--jobs", "1", "-o", "cases", "--json"]) == 0
        output, messages = capsys.readouterr()
        assert (json.loads(output)["runs"][0]["objective"], len(solves)) == (4, count), result
        assert "1 stored run was damaged" in messages
