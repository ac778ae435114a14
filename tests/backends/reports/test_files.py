import csv
import json
import os

import pandas as pd
import pytest

import clsc
from clsc.backends.reports import files
from clsc.cli import main
from tests.backends.reports import samples
from tests.support import solve

MODEL = """
    set i in value = {"01702", "Lyon, Est", Bonn}
    var x[i] >= ord(i) - 1
    var X >= 0.25
    let x_2 = 1 / (X - 0.25)
    let con = 4
    minimize cost: sum{i} x[i] + X
"""


@pytest.fixture(scope="module")
def solution():
    return solve(MODEL)


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.suffix == ".csv"}


def test_a_folder_has_the_result_and_a_table_for_each_name(solution, tmp_path):
    solution.write(tmp_path / "new" / "out")
    assert json.loads((tmp_path / "new/out/result.json").read_text()) == solution.to_dict()
    assert contents(tmp_path / "new/out") == {
        "x.csv": 'value_,value\n"Lyon, Est",1\nBonn,2\n',
        "X_3.csv": "value\n0.25\n",
        "x_2.csv": 'value\n""\n',
        "con_2.csv": "value\n4\n",
    }


def test_a_folder_that_clsc_wrote_is_replaced_whole(solution, tmp_path):
    solution.write(tmp_path / "out")
    solve("var y >= 1\nminimize cost: y").write(tmp_path / "out")
    assert contents(tmp_path / "out") == {"y.csv": "value\n1\n"}
    assert [each.name for each in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("written_before", [False, True])
@pytest.mark.parametrize("name", ["notes.csv", "result.json"])
def test_a_folder_with_anything_else_in_it_is_left_alone(solution, tmp_path, name, written_before):
    (out := tmp_path / "out").mkdir()
    if written_before:
        solution.write(out)
    (out / name).write_text("{}")
    with pytest.raises(clsc.ClscError, match="which clsc did not write"):
        solution.write(out)
    assert (out / name).read_text() == "{}"


@pytest.mark.parametrize("name", ["out", "out.json"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_one(solution, tmp_path, monkeypatch, name, failure):
    solution.write(tmp_path / name)
    before = {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")}

    def fail(result):
        raise failure

    monkeypatch.setattr(files, "to_json", fail)
    with pytest.raises((clsc.ClscError, KeyboardInterrupt)):
        solution.write(tmp_path / name)
    assert {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")} == before


def test_other_extensions_are_refused(solution, tmp_path):
    with pytest.raises(clsc.ClscError, match=r"can't be written as \.csv"):
        solution.write(tmp_path / "a.csv")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["out.html", "out.xlsx"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    "step", ["xlsxwriter.workbook.ZipFile.write pathlib.Path.write_text", "os.fsync", "os.replace"]
)
def test_a_failed_report_leaves_the_earlier_one(solution, tmp_path, monkeypatch, name, failure, step):
    def fail(*arguments, **options):
        raise failure

    (path := tmp_path / name).write_bytes(b"earlier")
    for target in step.split():
        monkeypatch.setattr(target, fail)
    for write in (solution.write, lambda path: files.write_study(samples.sweep(), path)):
        with pytest.raises(clsc.ClscError if isinstance(failure, OSError) else KeyboardInterrupt):
            write(path)
        assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {name: b"earlier"}


@pytest.mark.skipif(os.name != "posix", reason="permissions are POSIX's")
def test_a_private_report_stays_private(solution, tmp_path):
    (path := tmp_path / "out.html").touch(0o600)
    solution.write(path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_csv_guards_what_a_spreadsheet_would_run_and_nothing_else(tmp_path):
    run = ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "\t1", "'=1"]
    left = ["01702", "-5", "+1.5", "-", "a=b", "'s-Hertogenbosch", "</script>", "a\r=1", -3]
    entries = [{"key": [member], "value": -1} for member in run + left]
    files.write(samples.FIRST_RELEASE | {"values": {"open": entries}}, tmp_path / "out")
    with (tmp_path / "out/open.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [[cell, "-1"] for cell in [*(f"'{each}" for each in run), *map(str, left)]]


@pytest.mark.parametrize("name", ["out.html", "out.xlsx"])
@pytest.mark.parametrize("runs", [[], [{"status": "failed", "reason": "no memory"}]])
def test_a_study_with_nothing_to_show_is_still_written(tmp_path, name, runs):
    files.write_study({"format": 1, "runs": runs}, tmp_path / name)
    assert (tmp_path / name).read_bytes().strip().startswith((b"<!DOCTYPE html>", b"PK"))


def test_a_report_never_replaces_a_workbook_that_the_model_reads(tmp_path):
    book, model = tmp_path / "data.xlsx", tmp_path / "m.clsc"
    pd.DataFrame({"most": [3]}).to_excel(book, sheet_name="limits", index=False)
    model.write_text("param most\nread limits[]: most\nvar x <= most\nmaximize x")
    before = book.read_bytes()
    assert main(["solve", str(model), "--data", str(book), "-o", str(book)]) == 2
    with pytest.raises(clsc.ClscError, match="which the output would replace"):
        clsc.load(model).solve(book).write(book)
    assert book.read_bytes() == before
