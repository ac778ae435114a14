import json
from pathlib import Path

import pytest

from clsc import cli

MODEL = """model "Two plants"
set p in P
param cost[P]
param need = 15
read plants[plant] into P: cost
var open[P] binary
var make[P] >= 0
var idle
let made = sum{p} make[p]
minimize total: sum{p} (5 * open[p] + cost[p] * make[p])
maximize most: made
room: make[p] <= 10 * open[p]   forall p
serve: made >= need
scenario less: need = 5
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.clsc").write_text(MODEL)
    Path("plants.csv").write_text("plant,cost\n010,2\n7,3\n8,9\n")

    def call(line):
        try:
            code = cli.main(line.split())
        except SystemExit as exit:
            code = exit.code
        return (code, *capsys.readouterr())

    return call


def test_the_json_result(run):
    code, output, messages = run("solve m.clsc --json")
    result = json.loads(output)
    assert (code, set(result.pop("seconds"))) == (0, {"compile", "solve"})
    assert messages.startswith("m.clsc:8:5: warning: no constraint or objective uses the variable `idle`\n")
    assert messages.count("warning:") == 1
    assert result.pop("members") == {"P": ["010", "7", "8"]}
    for added in ("history", "names", "parts", "constraints", "balances", "places", "run"):
        del result[added]
    assert result == {
        "format": 1,
        "status": "optimal",
        "objective": 45,
        "bound": 45,
        "gap": 0,
        "stages": [45],
        "values": {
            "open": [{"key": ["010"], "value": 1}, {"key": ["7"], "value": 1}],
            "make": [{"key": ["010"], "value": 10}, {"key": ["7"], "value": 5}],
            "idle": 0,
            "made": 15,
        },
        "goals": [],
        "duals": {"room": [{"key": ["010"], "value": -1}], "serve": 3},
        "conflict": [],
        "warnings": [{"message": "no constraint or objective uses the variable `idle`", "file": "m.clsc", "line": 8}],
        "size": {"rows": 4, "columns": 7, "nonzeros": 9, "integers": 3},
        "method": "exact",
        "title": "Two plants",
        "stage_names": ["total"],
        "key_names": {"open": ["P"], "make": ["P"], "idle": [], "made": []},
    }


def test_the_summary(run):
    _, output, _ = run("solve m.clsc")
    assert output.startswith("Two plants\n\nstatus     optimal\nobjective  total = 45\n")
    assert output.endswith("made       15\nopen[010]  1\nopen[7]    1\nmake[010]  10\nmake[7]    5\n")


@pytest.mark.parametrize(
    ("options", "objective"),
    [
        ("--scenario less", 15),
        ("--scenario less --set need*=2 --set need+=1", 33),
        ("--objective most", 30),
        ("--data plants=cheap.csv", 25),
        ("--data plants=cheap.csv --data .", 45),
        ("--method exact --gap 0 --time-limit 60 --threads 1 --seed 4 --option presolve=off", 45),
    ],
)
def test_options(run, options, objective):
    Path("cheap.csv").write_text("plant,cost\na,1\nb,1\n")
    assert json.loads(run(f"solve m.clsc --json {options}")[1])["objective"] == objective


def test_fix_freezes_a_variable_at_an_earlier_result(run):
    assert run("solve m.clsc -o first.json -o folder")[0] == 0
    assert Path("folder/open.csv").read_text() == "P,value\n010,1\n7,1\n"
    assert json.loads(run("solve m.clsc --json --scenario less --fix open=first.json")[1])["objective"] == 20
    assert run("solve m.clsc --set need=25 --fix open=first.json")[0] == 3


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("solve m.clsc --set need=99", 3, ""),
        ("solve m.clsc --time-limit 0", 4, ""),
        ("solve m.clsc --set nede=1", 1, "--set:1:1: error: unknown name `nede`"),
        ("solve m.clsc --set need", 1, "--set:1:5: error: "),
        ("solve m.clsc --max-keys 2", 1, "past the limit of 2"),
        ("solve n.clsc", 2, "Did you mean `m.clsc`?"),
        ("solve m.clsc --scenario les", 2, "Did you mean `less`?"),
        ("check m.clsc --no-data --objective mots", 2, "Did you mean `most`?"),
        ("solve m.clsc --option presolv=off", 2, "HiGHS has no option `presolv`"),
        ("check m.clsc --option presolv=off", 2, "HiGHS has no option `presolv`"),
        ("solve m.clsc --method irgass", 2, "Did you mean `irgas`?"),
        ("solve m.clsc --time-limit soon", 2, "invalid float value"),
        ("solve m.clsc --time 5", 2, "unrecognized arguments"),
        ("solve m.clsc --data plants.csv", 2, "pass --data plants=plants.csv"),
        ("solve m.clsc --data m.clsc", 2, "is in a format that is not read"),
        ("solve m.clsc --fix open=m.clsc", 2, "is not a result that clsc wrote"),
        ("solve m.clsc -o out.txt", 2, "can't be written as .txt"),
        ("solve m.clsc --scenario less --scenario less", 2, "can be given only once"),
        ("solve m.clsc -o out/extra.json -o out", 2, "inside a folder that this command replaces"),
        ("solve m.clsc -o " + "x" * 300, 2, "its name is too long"),
        ("solve m.clsc -o .", 2, "the folder that you are in"),
        ("export m.clsc -o m.txt", 2, "End the path in .lp or .mps"),
        ("new here --from sas-colection", 2, "Did you mean `sas-collection`"),
        ("", 2, "usage: clsc"),
    ],
)
def test_exit_codes(run, line, code, words):
    found, _, messages = run(line)
    assert (found, words in messages) == (code, True), messages


def test_errors_leave_standard_output_empty(run):
    Path("plants.csv").write_text("plant,cost\na,cheap\n")
    code, output, messages = run("solve m.clsc --json")
    assert (code, output) == (1, "")
    assert messages.startswith("m.clsc:5:28: error: plants.csv, row 2, column `cost`: `cheap` is not a number\n")


def test_check_prints_the_size_and_no_data_reads_none(run):
    assert run("check m.clsc")[:2] == (0, "m.clsc: 4 rows, 7 columns (3 integer), 9 nonzeros\n")
    Path("plants.csv").unlink()
    assert run("check m.clsc --no-data")[:2] == (0, "m.clsc: no errors in the text\n")
    assert run("check m.clsc")[0] == 1


def test_check_refuses_what_the_solver_would(run):
    Path("m.clsc").write_text("var x, y binary\nrow: x <= 1e18 * y")
    assert run("check m.clsc")[0] == 1


def test_export_writes_each_file(run):
    assert run("export m.clsc -o m.lp -o m.mps")[:2] == (0, "")
    assert "room(010):" in Path("m.lp").read_text()
    assert " L room(010)\n" in Path("m.mps").read_text()


def test_models_and_new(run):
    assert {line.split()[0] for line in run("models")[1].splitlines()} >= {"sas-collection", "sas-recycling"}
    assert run("new mine --from sas-recycling")[0] == 0
    assert run("check mine/sas-recycling.clsc")[1].split(": ")[1] == run("check sas-recycling")[1].split(": ")[1]
    code, _, messages = run("new mine --from sas-collection")
    assert (code, "mine is not empty" in messages) == (2, True)


def test_a_fault_in_clsc_itself_shows_no_traceback(run, monkeypatch):
    monkeypatch.delenv("CLSC_DEBUG", raising=False)
    monkeypatch.setattr("clsc.commands.options.chosen", lambda options: 1 / 0)
    code, _, messages = run("solve m.clsc")
    assert (code, messages.splitlines()[0]) == (1, "clsc: error: ZeroDivisionError: division by zero")
