"""Keys that are dates: text as they always were, and with `dates=True` as they went in."""

import datetime
import pickle

import pandas as pd
import polars as pl
import pytest
import xarray

from tests.support import parse

MODEL = """
    set t in T
    set p in P = {a, b}
    param need[T]
    param due in T = last(T)
    var x[T], y[P, T] >= 0
    var z[p, t : p = a] >= 0
    goal g: x[t] <= 1 forall t
    minimize sum{t} x[t] + deviation
    serve: x[t] >= need[t] forall t
"""
READING = MODEL + "    read needs[day] into T: need"
DAYS = pd.date_range("2024-01-30", periods=2)
KINDS = {
    "timestamps": DAYS,
    "times": DAYS + pd.Timedelta(hours=8),
    "zoned": pd.date_range("2024-03-30 08:00", periods=2, tz="Europe/Vienna"),
    "dates": pd.Index([datetime.date(2024, 1, 30), datetime.date(2024, 1, 31)]),
    "months": pd.period_range("2024-01", periods=2, freq="M"),
    "quarters": pd.period_range("2024Q4", periods=2, freq="Q"),
}


def alike(found, given):
    return found.dtype == given.dtype and found.tolist() == given.tolist()


def test_dates_are_text_unless_they_are_asked_for():
    solution = parse(MODEL).solve(params={"T": DAYS, "need": pd.Series([3, 4], DAYS)})
    assert solution["x"].to_dict() == solution.param("need").to_dict() == {"2024-01-30": 3, "2024-01-31": 4}
    assert solution.set("T").tolist() == ["2024-01-30", "2024-01-31"]


@pytest.mark.parametrize("route", ["params", "data"])
@pytest.mark.parametrize("days", KINDS.values(), ids=KINDS)
def test_dates_come_back_as_they_went_in(days, route):
    need = pd.Series([3.0, 4.0], days)
    if route == "params":
        problem = parse(MODEL).compile(params={"T": days, "need": need}, dates=True)
    else:
        problem = parse(READING).compile({"needs": pd.DataFrame({"day": days, "need": [3, 4]})}, dates=True)
    solution = pickle.loads(pickle.dumps(problem.solve()))
    series = [solution["x"], solution.dual("serve"), solution.slack("serve"), solution.reduced_cost("x")]
    indexes = [problem.set("T"), problem.param("need").index, *(each.index for each in series)]
    indexes += [solution["y"]["b"].index, solution["z"]["a"].index, solution.to_xarray().indexes["T"]]
    assert all(alike(each, days) for each in indexes)
    assert (solution["x"] - need).tolist() == [0, 0]
    assert (solution.param("due"), solution.goals["key"].tolist()) == (days[1], [(each,) for each in days])


@pytest.mark.parametrize(
    "need",
    [
        dict(zip(KINDS["months"], [3, 4], strict=True)),
        xarray.DataArray([3, 4], {"T": KINDS["months"]}),
        pd.Series([3, 4], pd.CategoricalIndex(KINDS["months"])),
    ],
    ids=["mapping", "array", "categorical"],
)
def test_any_argument_may_hold_them(need):
    problem = parse(MODEL).compile(params={"T": ["2024-01", "2024-02"], "need": need}, dates=True)
    assert alike(problem.set("T"), KINDS["months"])


def test_a_generator_is_not_used_up_by_the_search_for_dates():
    problem = parse(MODEL).compile(params={"T": iter(KINDS["dates"]), "need": 1}, dates=True)
    assert alike(problem.set("T"), KINDS["dates"])


def test_those_of_a_file_or_a_polars_frame_are_timestamps(tmp_path):
    frame = pl.DataFrame({"day": KINDS["dates"].tolist(), "need": [3, 4]})
    frame.write_csv(tmp_path / "needs.csv")
    for data in (tmp_path, {"needs": frame}):
        assert parse(READING).solve(data, dates=True)["x"].to_dict() == dict(zip(DAYS, [3, 4], strict=True))


@pytest.mark.parametrize("members", [["start", "2024-01-31"], ["2024-01-31", "2024-13-01"], [20240130, 20240131]])
def test_a_set_that_is_not_all_dates_stays_as_it_is(members):
    assert parse(MODEL).compile(params={"T": members, "need": 1}, dates=True).set("T").tolist() == members


def test_the_result_keeps_the_text_and_goes_back_in():
    model, params = parse(MODEL), {"T": DAYS, "need": pd.Series([3, 4], DAYS)}
    solution = model.solve(params=params, dates=True)
    assert solution.to_dict()["values"]["x"][0] == {"key": ["2024-01-30"], "value": 3}
    assert model.solve(params=params | {"need": 0}, fix={"x": solution})["x"].tolist() == [3, 4]
    assert model.solve(params=params | {"need": 2 * solution["x"]})["x"].tolist() == [6, 8]
