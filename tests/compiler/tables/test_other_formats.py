"""`.xls`, `.ods` and `.csv.gz`, and that they never displace a table that an earlier release read."""

import gzip
import shutil
import zipfile
from pathlib import Path

import pytest

import clsc
from clsc.compiler.tables.readers import sources
from tests.compiler.tables.saving import LIST, PAIRS, save
from tests.support import error, parse

BOOKS = Path(__file__).parent / "workbooks"
either = pytest.mark.parametrize("book", [BOOKS / "towns.xls", BOOKS / "towns.ods"], ids=["xls", "ods"])


def ods(path, rows):
    """`towns.ods` with these rows of XML as its one sheet."""
    with zipfile.ZipFile(BOOKS / "towns.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "content.xml":
                sheet = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
                body = f'<office:spreadsheet><table:table table:name="towns">{sheet}</table:table></office:spreadsheet>'
                content = content.split(b"<office:body>")[0]
                content += f"<office:body>{body}</office:body></office:document-content>".encode()
            new.writestr(name, content)
    return path


def texts(*words, more=""):
    cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    return "".join(cell.format(more, word) for word in words)


@either
def test_a_sheet_is_read_as_in_any_workbook(read, book):
    expected = {("Köln", "2025-01-31"): 1.234, ("Köln", "2025-02-28"): 5, ("01702", "2025-01-31"): 0.36}
    assert (read(book, PAIRS), read.notes) == (expected, [])


@either
def test_a_failed_formula_is_no_empty_cell(book):
    found = error(LIST.replace("towns", "failed"), data=book)
    assert found.message == f"{book}, sheet `failed`, row 3, column `need`: `#DIV/0!` is not a number"


def test_a_zero_that_is_only_shown_is_kept_from_ods_and_missed_in_xls():
    model = 'set I = {"01702"}\nparam need[I]\nread padded[zip]: need\ncheck need["01702"] = 7'
    assert parse(model).compile(BOOKS / "towns.ods").warnings == []
    assert "It has lost its leading zero" in error(model, data=BOOKS / "towns.xls").hint


def test_an_ods_formula_with_no_saved_value_is_refused(read, tmp_path):
    rows = [texts("town", "need"), texts("Lyon") + '<table:table-cell table:formula="of:=1+1"/>']
    assert "row 2, column `need`: a formula with no saved value" in read.refusal(ods(tmp_path / "t.ods", rows))


def test_a_small_ods_that_repeats_cells_without_end_is_refused(read, tmp_path):
    rows = [texts("town", "need"), texts("x", more='table:number-columns-repeated="2000000000"')]
    assert "past the limit of 100,000,000 cells" in read.refusal(ods(tmp_path / "t.ods", rows))


def test_an_xls_that_is_really_xlsx_is_read_and_one_that_is_a_web_page_is_named(read, tmp_path):
    disguised = save(tmp_path, [["town", "need"], ["Lyon", 3]]).rename(tmp_path / "export.xls")
    assert read(disguised) == {"Lyon": 3}
    disguised.write_text("<html><table><tr><td>town</td></tr></table></html>")
    assert "it is not an .xls workbook. Some systems give that ending" in read.refusal(disguised)


@either
def test_a_workbook_that_is_cut_short_is_refused(read, tmp_path, book):
    (path := tmp_path / book.name).write_bytes(book.read_bytes()[:3000])
    assert f"it is not a readable {book.suffix} workbook" in read.refusal(path)


@pytest.mark.parametrize(
    ("name", "text"), [("t.csv.gz", "town;need\r\nKöln;1,5\r\n"), ("T.TSV.GZ", "town\tneed\nKöln\t1.5\n")]
)
def test_compressed_text_follows_the_rules_of_text(read, tmp_path, name, text):
    (path := tmp_path / name).write_bytes(gzip.compress(f"Needs\n\n{text}".encode("utf-16")))
    assert read(path) == {"Köln": 1.5}


@pytest.mark.parametrize(
    "damage",
    [lambda whole: whole[:-12], lambda whole: whole[:-8] + bytes(8), lambda whole: b"town,need\nLyon,1\n"],
    ids=["cut short", "wrong checksum", "not compressed"],
)
def test_damaged_gzip_is_refused_and_not_read_in_part(read, tmp_path, damage):
    (path := tmp_path / "t.csv.gz").write_bytes(damage(gzip.compress(b"town,need\nLyon,1\nNice,2\n")))
    assert "it is not a readable gzip file" in read.refusal(path)


def test_the_limit_on_a_file_holds_for_what_it_unpacks_to(read, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MOST_FILE_BYTES", 1000)
    (path := tmp_path / "t.csv.gz").write_bytes(gzip.compress(b"town,need\n" + b"\n" * 5000))
    assert "it unpacks past the limit" in read.refusal(path)


@pytest.fixture
def folders(tmp_path):
    """Writes files that hold a value for `a` or `b`, and gives those two as read, with the warnings."""

    def read(files, *data, inline=""):
        for name, value in files.items():
            (path := tmp_path / name).parent.mkdir(exist_ok=True)
            text = f"{path.name[0]}\n{value}\n".encode()
            path.write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
        model = clsc.parse(f"param a, b\nread a[]: a\nread b[]: b\n{inline}", folder=tmp_path)
        problem = model.compile([tmp_path / each for each in data])
        values = [problem._compiled.data.parameter(name).at([0])[0] for name in "ab"]
        return (*values, *(each.message.replace(f"{tmp_path}/", "") for each in problem.warnings))

    return read


def test_they_are_found_beside_the_model_and_in_a_folder(folders):
    assert folders({"a.csv.gz": 1, "b.csv": 2}) == (1, 2)
    assert folders({"d/b.csv.gz": 4}, "d") == (1, 4)
    assert folders({"e/a.csv.gz": 5, "e/b.csv": 6}, "e") == (5, 6)


def test_a_workbook_in_a_folder_is_found_by_the_table_s_name(tmp_path):
    shutil.copy(BOOKS / "towns.ods", tmp_path)
    assert parse(PAIRS).compile(tmp_path)._compiled.data.set("I").size == 2


def test_a_folder_that_also_holds_them_is_read_as_before(folders):
    others = {f"{folder}{name}.{ending}": 9 for folder in ("", "d/") for name in "ab" for ending in ("xls", "db")}
    assert folders({"a.txt": 1, **others}, inline="table B\n  | b |\n  | 2 |") == (1, 2)
    assert folders({"d/a.csv": 3, "d/b.csv": 4}, "d") == (3, 4)


def test_one_that_loses_to_the_model_s_own_table_gets_a_note(folders):
    files = {"b.csv": 2, "d/a.csv": 3, "d/b.csv.gz": 4, "e/b.csv": 6}
    assert folders(files, "d") == (3, 2, "b.csv: it is read in place of d/b.csv.gz")
    assert folders({}, "e", "d") == (3, 6, "e/b.csv: it is read in place of d/b.csv.gz")
    assert folders({}, "d", "e") == (3, 6)


def test_two_of_them_for_one_table_are_refused(folders):
    with pytest.raises(clsc.ClscError, match=r"the table `b` could be .*b\.csv\.gz or .*b\.ods"):
        folders({"d/a.csv": 1, "d/b.csv.gz": 2, "d/b.ods": 3}, "d")
