"""The values in `vary` are read as those in `params` are."""

from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray

import clsc
from clsc.dsl.diagnostics import Log
from clsc.studies import python_values
from tests.support import parse

MODEL = "set I = 1..2\nset J = 1..2\nset A within I * J = {(1, 1)}\nset Open within I = {1}\nparam c = 1"


def spelt(target, values, log=None):
    return python_values.axis(parse(MODEL)._checked.model, target, values, log or Log()).values


def test_python_values_are_spelt_as_the_language_would():
    assert spelt("c", np.array([0.1, 2.0])) == ["0.1", "2"]
    assert spelt("home", ["01702"]) == ['"01702"']
    assert spelt("A", [[(1, "a")], []]) == ['{(1, "a")}', "{}"]


@pytest.mark.parametrize("column", [np.array, list, pd.Series, pd.Index, pl.Series, xarray.DataArray])
def test_a_narrow_float_is_the_decimal_that_it_prints_as(column):
    assert spelt("c", column(np.float32([0.3, 0.6]))) == ["0.3", "0.6"]


@pytest.mark.parametrize(
    "values", [3, np.array(3), [float("nan")], [None], [{"a": 1}], {1, 2}, [], np.array([2], "timedelta64[ns]")]
)
def test_what_is_no_list_of_values_is_refused(values):
    with pytest.raises(clsc.ClscError, match="`c`"):
        spelt("c", values)


def test_the_levels_of_a_set_go_by_their_names():
    given = [pd.MultiIndex.from_tuples([(2, 1)], names=["J", "I"]), [namedtuple("Lane", "J I")(1, 2)]]
    assert spelt("A", given) == ["{(1, 2)}", "{(2, 1)}"]


def test_a_set_does_not_take_the_values_of_a_result_in_silence():
    opened, log = pd.Series([1.0], pd.Index([2], name="I")), Log()
    with pytest.raises(clsc.ClscError, match="not its index"):
        spelt("Open", [opened])
    assert spelt("Open", [opened.rename_axis(None), opened.index], log) == ["{1}", "{2}"]
    assert len(log.diagnostics) == 1
