"""Narrow floats, and the order of categories."""

import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import clsc
from clsc.compiler.indexing.typed_values import as_numbers
from tests.support import parse

MONTHS = ["jan", "feb", "mar", "apr"]
MODEL = "set t in T\nread first[t] into T\n"


@pytest.mark.parametrize(("bits", "kind"), [(np.uint32, np.float32), (np.uint16, np.float16)])
def test_narrow_floats_are_the_decimals_that_numpy_prints(bits, kind):
    values = np.random.default_rng(1).integers(0, np.iinfo(bits).max, 20_000, bits).view(kind)
    values = np.concatenate([values, (np.arange(20_000) / 100).astype(kind)])
    np.testing.assert_array_equal(as_numbers(values), values.astype(str).astype(float))


def ordered(members, categories=MONTHS):
    return pd.Categorical(members, categories, ordered=True)


def order(text=MODEL, params=None, **tables):
    problem = parse(text).compile(tables, params)
    return problem._compiled.data.set("T").columns()[0].labels.tolist(), [each.message for each in problem.warnings]


def test_ordered_categories_give_a_set_its_order(tmp_path):
    rows, expected = ["mar", "jan", "feb"], (MONTHS[:3], [])
    enum = pl.DataFrame({"t": rows}, {"t": pl.Enum(MONTHS)})
    enum.write_parquet(tmp_path / "t.parquet")
    frame = pd.DataFrame({"t": ordered(rows)})
    for table in (frame, frame.set_index("t"), enum, tmp_path / "t.parquet"):
        assert order(first=table) == expected
    for members in (frame.t, frame.t.values, pd.Index(frame.t), enum["t"]):
        assert order("set T", {"T": members}) == expected
    wide = pd.DataFrame([[1, 2, 3]], pd.Index(["a"], name="s"), pd.Index(frame.t))
    assert order("set S\nset T\nparam d[S, T]\nread first[s, *] into S, T: d", first=wide) == expected
    assert order(first=pd.DataFrame({"t": pd.Categorical(rows)})) == (rows, [])


def test_the_order_is_kept_in_a_parquet_file_from_pandas(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"t": ordered(["mar", "jan", "feb"])})
    for saved in (frame, frame.set_index("t")):
        saved.to_parquet(tmp_path / "t.parquet")
        assert order(first=tmp_path / "t.parquet") == (MONTHS[:3], [])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "the order of the categories of `t` can't be read" in order(first=tmp_path / "t.parquet")[1][0]


def test_the_order_holds_over_several_tables_and_columns():
    first, second = pd.DataFrame({"t": ["apr", "feb"]}), pd.DataFrame({"t": ordered(["mar", "jan"])})
    assert order(MODEL + "read second[t] into T", first=first, second=second) == (MONTHS, [])
    pairs = pd.DataFrame({"a": ordered(["apr", "feb"]), "b": ordered(["jan", "mar"])})
    assert order("set T\nread first[a, b] into T, T", first=pairs) == (MONTHS, [])


def test_integers_stay_in_numeric_order_with_a_warning():
    members, (warning,) = order(first=pd.DataFrame({"t": ordered([11, 12, 1], [11, 12, 1])}))
    assert (members, "are in numeric order" in warning) == ([1, 11, 12], True)


@pytest.mark.slow
def test_a_study_is_solved_again_when_only_the_order_changes(tmp_path):
    model = parse(MODEL + 'param k\nvar x >= k * sum{t : t = "jan"} ord(t)\nminimize x')
    for categories, expected in ((["jan", "feb"], 1), (["feb", "jan"], 2)):
        data = {"first": pd.DataFrame({"t": ordered(["jan", "feb"], categories)})}
        assert clsc.sweep(model, {"k": [1]}, data=data, jobs=1, output=tmp_path / "s").objective[0] == expected
