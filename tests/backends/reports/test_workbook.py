import openpyxl
import pytest

from clsc.backends.reports import files, workbook
from tests.backends.reports import samples
from tests.support import parse, solve


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.xlsx"


def sheets(path):
    """Each sheet's rows without their empty cells. No cell may be a formula or a link."""
    book = openpyxl.load_workbook(path)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    return {sheet.title: [[cell for cell in row if cell is not None] for row in sheet.values] for sheet in book}


def test_a_summary_and_a_sheet_for_each_variable(path):
    solve(samples.GOALS).write(path)
    book = sheets(path)
    assert list(book) == ["Summary", "washer", "bought", "full", "empty", "freight", "Constraints"]
    assert book["bought"] == [["B", "T", "value"], ["Auckland", 1, 140], ["Auckland", 2, 55], ["Auckland", 3, 60]]
    for row in (["objective", 3965, "cost"], ["per_keg", 3915 / 480], ["back", 6, 225, 225]):
        assert row in book["Summary"]
    assert ["budget", "over by 415", 3915, "<=", 3500, 415, 0, 1, 1, 1] in book["Summary"]
    assert ["wash", "Auckland", 2, 105, 120, 15, 0] in book["Constraints"]


def test_the_user_s_text_stays_text(path):
    samples.awkward().write(path)
    book = sheets(path)
    assert [row[0] for row in book["y"][1:]] == samples.AWKWARD
    assert ["y", "y", len(samples.AWKWARD), "=1+1"] in book["Summary"]


def test_a_member_too_long_for_a_number_keeps_its_digits(path):
    result = samples.FIRST_RELEASE | {"values": {"open": [{"key": [123456789012345678], "value": 1}]}}
    files.write(result, path)
    assert sheets(path)["open"][1] == ["123456789012345678", 1]


def test_sheets_get_names_that_excel_takes(path):
    long = "tons_of_carpet_sent_to_the_regional_centre"
    names = [f"{long}_a", f"{long}_b", "x", "X", "x'", "summary", "History", "𝑥" * 20]
    problem = parse("\n".join(f"var {name} >= {value} <= {value}" for value, name in enumerate(names))).compile()
    problem.linopy.add_variables(8, 8, name="a/b:[c]?")
    problem.solve().write(path)
    book = sheets(path)
    expected = [long[:31], f"{long[:27]} (2)", "x", "X (2)", "x′", "summary (2)", "History (2)", "𝑥" * 15, "a_b__c__"]
    assert list(book)[1:] == expected
    assert [book[name][1] for name in expected] == [[value] for value in range(9)]
    assert [f"{long[:27]} (2)", f"{long}_b", 1] in book["Summary"]


def test_a_table_past_the_row_limit_goes_on_in_more_sheets(path, monkeypatch):
    assert workbook.MOST_ROWS == 2**20
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    solve("set i in I = 1..7\nvar x[i] >= i\nminimize cost: sum{i} x[i]").write(path)
    book = sheets(path)
    assert [[row[0] for row in book[name]] for name in list(book)[1:]] == [["I", 1, 2, 3], ["I", 4, 5, 6], ["I", 7]]
    assert list(book)[1:] == ["x", "x (2)", "x (3)"]


def test_a_conflict_and_a_result_of_the_first_release(path):
    files.write(samples.INFEASIBLE, path)
    assert ["serve", "make[<b>] >= 15", "serve: sum{p} make[p] >= need", "=m.clsc:9"] in sheets(path)["Summary"]
    files.write(samples.FIRST_RELEASE, path)
    assert sheets(path)["Constraints"][1:] == [["room", "010", -1], ["serve", 3]]


def test_a_study_has_a_row_for_each_run(path):
    files.write_study(samples.sweep(), path)
    book = sheets(path)
    assert book["Runs"][0] == ["run", "scenario", "price", "status", "gap", "objective", "made", "seconds", "reason"]
    assert book["Runs"][1] == [1, "(base)", 3, "optimal", 0, 300, 15, pytest.approx(1.3)]
    assert book["Runs"][6] == [6, "</script>", 2, "failed", "=no memory"]
    assert book["open"][1:] == [[run, "010", 1] for run in range(1, 6)]


def test_a_study_tells_which_runs_open_each_site(path):
    model = parse("set i in I = 1..3\nparam n = 1\nvar y[I] binary\nminimize c: sum{i} i * y[i]\nr: sum{i} y[i] >= n")
    runs = [model.solve(params={"n": n}).to_dict() | {"settings": {"n": n}} for n in (2, 3, 1, 2)]
    files.write_study({"format": 1, "runs": runs}, path)
    assert sheets(path)["What is open"][1:] == [
        ["y[1]", 4, 1, "1–4"],
        ["y[2]", 3, 0.75, "1–2, 4"],
        ["y[3]", 1, 0.25, "2"],
    ]
