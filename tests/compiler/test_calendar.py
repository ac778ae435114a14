"""Sets of dates: their order, and lags over their gaps."""

import datetime

import pandas as pd
import pytest

from tests.compiler.compiled import members, rows, warnings

STOCK = "set t in T\nread weeks[week] into T\nvar s[T]\nc: s[t] = (s[{lag}] ?? 0) + 1 forall t\n"


def table(labels, name="weeks"):
    return f"table {name}\n  | week |\n" + "".join(f"  | {each} |\n" for each in labels)


def spelt(*ranges):
    return [str(each).removesuffix(" 00:00:00") for part in ranges for each in part]


def test_a_lag_over_dates_given_newest_first_steps_back_in_time():
    text = STOCK.format(lag="t-1") + table(["2026-01-05", "2025-12-29"])
    assert rows(text) == {"c[2025-12-29]": "s[2025-12-29] = 1", "c[2026-01-05]": "- s[2025-12-29] + s[2026-01-05] = 1"}
    assert warnings(text) == []


@pytest.mark.parametrize(
    "ordered",
    [
        ["2025-11", "2025-12", "2026-01"],
        ["13/01/2026 12:00 AM", "13/01/2026 8:00 AM", "13/01/2026 1:00 PM"],
        ["Nov-25", "Dec-25", "Jan-26"],
        ["November 2025", "December 2025", "January 2026"],
        ["2025-12-31 08:00:00", "2025-12-31 20:00:00", "2026-01-01 08:00:00"],
        ["2025-10-26T02:30+02:00", "2025-10-26T02:00+01:00", "2025-10-26T02:30+01:00"],
        ["2025-12-22/2025-12-28", "2025-12-29/2026-01-04", "2026-01-05/2026-01-11"],
    ],
)
def test_months_and_times_are_in_the_calendars_order(ordered):
    assert members("T", "set T\nread weeks[week] into T\n" + table(ordered[::-1])) == ordered


@pytest.mark.parametrize(
    "given",
    [
        ["Dec 29", "Jan 05", "Jan 12"],
        ["Nov 01", "Dec 01", "Jan 01"],
        ["2025-02-01", "b"],
        ["1002-03", "1001-12"],
        ["Feb 15", "Feb 01", "Jan 15", "Jan 01"],
    ],
)
def test_members_that_may_be_no_dates_keep_their_order(given):
    assert members("T", "set T\nread weeks[week] into T\n" + table(given)) == given


def test_dates_from_two_tables_a_union_or_params_are_in_order():
    tables = table(["2025-03-01"], "late") + table(["2025-01-01", "2025-02-01"], "early")
    ordered = ["2025-01-01", "2025-02-01", "2025-03-01"]
    assert members("T", "set T\nread late[week] into T\nread early[week] into T\n" + tables) == ordered
    assert members("A union B", "set A\nset B\nread late[week] into A\nread early[week] into B\n" + tables) == ordered
    assert members("T", "set T", params={"T": [datetime.date(2025, month, 1) for month in (3, 1, 2)]}) == ordered


def test_a_list_in_the_model_keeps_its_order_and_a_lag_over_it_is_warned_of():
    text = 'set t in T = {"2026-01-05", "2025-12-29"}\nvar s[T]\nc: s[t] = (s[t-1] ?? 0) forall t'
    assert warnings(text) == [(3, '`t-1` follows the order of `T`, which is "2026-01-05", "2025-12-29"')]


@pytest.mark.parametrize(
    "dates",
    [
        spelt(pd.date_range("2024-01-01", periods=14, freq="MS")),
        spelt(pd.date_range("2024-01-01", periods=14, freq="ME")),
        spelt(pd.date_range("2024-01-01", periods=14, freq="BME")),
        spelt(pd.date_range("2024-01-01", periods=9, freq="SMS")),
        spelt(pd.date_range("2024-01-01", periods=6, freq="QS")),
        spelt(pd.date_range("2024-01-01", periods=6, freq="W")),
        spelt(pd.bdate_range("2025-01-02", periods=4)),
        spelt(pd.bdate_range("2025-01-02", periods=30)),
        spelt(pd.bdate_range("2025-01-02", periods=30, freq="C", weekmask="Sun Mon Tue Wed Thu")),
        spelt(pd.bdate_range("2025-01-02", periods=9, freq="C", weekmask="Mon Wed Fri")),
        spelt(pd.date_range("2025-01-02 11:00", periods=30, freq="bh")),
        spelt(pd.date_range("2025-01-02 11:00", periods=30, freq="5h")),
        ["2025-01-01", "2025-01-06", "2025-01-13", "2025-01-21", "2025-01-27", "2025-01-31"],
    ],
)
def test_a_regular_calendar_has_no_gap(dates):
    assert warnings(STOCK.format(lag="t-1") + table(dates)) == []


@pytest.mark.parametrize(
    ("frequency", "count"), [("D", 4), ("D", 30), ("B", 30), ("W", 4), ("MS", 8), ("h", 9), ("h", 60)]
)
def test_a_lag_over_a_missing_date_is_warned_of_unless_it_is_prev(frequency, count):
    dates = spelt(pd.date_range("2025-01-06", periods=count, freq=frequency))
    del dates[2]
    message = f'`t-1` takes the gap in `T` from "{dates[1]}" to "{dates[2]}" as one step'
    assert warnings(STOCK.format(lag="t-1") + table(dates)) == [(4, message)]
    assert warnings(STOCK.format(lag="prev(t)") + table(dates)) == []
