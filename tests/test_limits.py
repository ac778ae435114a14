"""Past a limit, a model is refused at its statement, with its size, and before the work is done."""

import os
import re

import openpyxl
import polars as pl
import pytest

import clsc
from clsc.compiler.evaluation import joins
from clsc.compiler.tables.readers import parquet, sources, workbooks
from clsc.dsl.parsing import loader
from tests.compiler.compiled import value
from tests.support import ROOT, error, errors, parse

READ = "set I\nread t[i] into I"
PAIRS = "set i in I = 1..30000\n"
PLACES = "param lat[i] = 40 + mod(i, 200) / 1e4\nparam lon[i] = i / 1e6\nlocate I at lat, lon\n"


@pytest.fixture
def joined_rows(monkeypatch):
    """The size of every chunk that a join makes."""
    sizes, frames = [], joins.Join.frames

    def counted(*arguments):
        for chunk in frames(*arguments):
            sizes.append(chunk.size)
            yield chunk

    monkeypatch.setattr(joins.Join, "frames", counted)
    return sizes


@pytest.mark.parametrize(
    ("text", "size"),
    [
        (PAIRS + "set A = {i, i' : mod(i + i', 6) = 0}", 30000**2 / 6),
        (PAIRS + "var x[I]\nminimize sum{i, i' : mod(i - i', 5) = 1} x[i']", 30000**2 / 5),
        (PAIRS + PLACES + "set A = {i, i' : km(i, i') <= 100}", 30000**2),
        ("set i in I = 1..1000\nvar x[i, i', i'' : mod(i + i' + i'', 2) = 0]", 1000**3 / 2),
    ],
)
def test_a_filtered_domain_is_refused_from_a_sample(text, size, joined_rows):
    found = error(text)
    estimate = re.fullmatch(r"this has ([\d,]+) \w+ or so, past the limit of 50,000,000", found.message)[1]
    assert int(estimate.replace(",", "")) == pytest.approx(size, rel=0.05)
    assert (found.line, "--max-keys" in found.hint) == (text.count("\n") + 1, True)
    assert sum(joined_rows) < 2_000_000


def test_a_sample_never_refuses_a_domain_at_the_limit():
    pairs = "set i in I = 1..1000\nset A = {i, i' : mod(i + i', 4) = 0}"
    assert value("card(A)", pairs, max_keys=250_000) == 250_000
    assert "past the limit of 249,999" in error(pairs, max_keys=249_999).message


def test_a_sum_is_judged_by_its_terms_not_its_rows():
    text = "set i in I = 1..1000\nvar x[I]\nminimize sum{i, i' : i != i'} (if mod(i + i', 50) = 0 then x[i] else 0)"
    assert parse(text).compile(max_keys=100_000).warnings == []


@pytest.mark.parametrize(
    "nested", ["(" * 20_000 + "1" + ")" * 20_000, "-" * 20_000 + "1", "1^" * 20_000 + "1"], ids=len
)
def test_nesting(nested):
    assert error(f"\nparam p = {nested}").message == "this is nested more than 100 levels deep"


def test_a_long_statement_gets_the_errors_of_a_short_one():
    terms = "param p = " + "1 + " * 3000
    assert [error(terms + end).message for end in ("", "1;", "(1")] == [
        "this statement ends too soon",
        "unexpected `;`",
        "this `(` is never closed",
    ]


def test_include_depth(tmp_path):
    for depth in range(1, 34):
        (tmp_path / f"{depth}.clsc").write_text(f'include "{depth + 1}.clsc"' * (depth < 33))
    clsc.parse('include "2.clsc"', folder=tmp_path)
    with pytest.raises(clsc.ClscError, match=r"32\.clsc:1:9: error: includes are nested more than 32 deep"):
        clsc.parse('include "1.clsc"', folder=tmp_path)


def test_a_model_s_size(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "MOST_MODEL_BYTES", 2**20)
    (tmp_path / "m.clsc").write_bytes(b"#" * 2**21)
    with pytest.raises(clsc.ClscError, match=r"m\.clsc:1:1: error: .* has 2\.0 MiB, past the limit of 1 MiB"):
        clsc.load(tmp_path / "m.clsc")


@pytest.mark.parametrize(
    ("module", "limit", "name", "words"),
    [
        (sources, "MOST_FILE_BYTES", "t.csv", "GiB for a table's file"),
        (parquet, "MOST_PARQUET_CELLS", "t.parquet", "it has 2 rows, past the limit of 1 cells"),
        (workbooks, "MOST_UNPACKED_BYTES", "t.xlsx", "it unpacks to"),
    ],
)
def test_a_table_s_size(tmp_path, monkeypatch, module, limit, name, words):
    frame = pl.DataFrame({"i": [1, 2]})
    {"t.csv": frame.write_csv, "t.parquet": frame.write_parquet, "t.xlsx": frame.write_excel}[name](tmp_path / name)
    parse(READ).compile({"t": tmp_path / name})
    monkeypatch.setattr(module, limit, 1)
    found = error(READ, data={"t": tmp_path / name})
    assert (found.line, words in found.message) == (2, True)


def test_a_small_file_that_implies_a_vast_table(tmp_path):
    (tmp_path / "t.csv").write_text("i" + "," * 20_000 + "\n" + "1\n" * 20_000)
    assert "it spans 20,001 rows and 20,001 columns" in error(READ, data={"t": tmp_path / "t.csv"}).message
    book = openpyxl.Workbook()
    book.active.append(["i", *range(500)])
    book.active["A400000"] = 1
    book.save(tmp_path / "t.xlsx")
    assert "it spans 399,999 rows and 501 columns" in error(READ, data={"t": tmp_path / "t.xlsx"}).message


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    for name, text in (("p.clsc", 'include "p.clsc"'), ("t.csv", READ)):
        os.mkfifo(tmp_path / name)
        with pytest.raises(clsc.ClscError, match="is not a plain file"):
            clsc.parse(text, folder=tmp_path).compile()


def test_a_model_has_no_way_to_python():
    found = errors('param p = eval("1")\nparam q = __import__("os")')
    assert [each.message for each in found] == ["unknown function `eval`", "unknown function `__import__`"]


def test_text_that_once_took_exponential_time():
    assert value("card(I)", READ + "\ntable t\n  | i |\n  |" + "-" * 200 + "x|") == 1


def test_the_manual_states_the_limits_that_hold():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    assert f"| {loader.MOST_MODEL_BYTES // 2**20} MiB" in page
    assert f"| {sources.MOST_FILE_BYTES // 2**30} GiB" in page
    assert f"| {workbooks.MOST_UNPACKED_BYTES // 2**30} GiB" in page
    assert f"| {parquet.MOST_PARQUET_CELLS:,}" in page
