"""Uses of a set's order, where that is plainly not the natural one."""

import pandas as pd
import pytest

from tests.compiler.compiled import warnings
from tests.support import parse

LAG = "c: x[t] >= (x[t-1] ?? 0) forall t"
AS_TEXT = "W1 W10 W11 W2 W3"


def found(labels, use=LAG):
    return warnings(f"set t in T\nvar x[T]\n{use}", params={"T": labels.split()})


def test_the_warning_shows_the_order_once():
    message = '`t-1` follows the order of `T`, which is "W1", "W10", "W11", "W2", …'
    assert found(AS_TEXT, LAG + "\nminimize sum{t} ord(t) * x[t]") == [(3, message)]


@pytest.mark.parametrize(
    "labels",
    [
        "1 10 2 end",
        "0.5 10.5 2.5",
        "P1 P10 P2",
        "W10 W11 W12 W8 W9",
        "W3 W2 W1",
        "W13 W12",
        "W1 W3 W2",
        "start W1 W10 W2",
        "2025-W1 2025-W10 2025-W2",
        "Q1/2025 Q1/2026 Q2/2025 Q2/2026",
        "Q1-25 Q1-26 Q2-25",
        "2026Q1 2025Q4",
        "Apr Feb Jan Mar",
        "April August December February",
        "Feb Jan",
        "Dezember Januar November",
        "Fri Mon Thu Tue Wed",
        "Autumn Spring Summer Winter",
        "10:00 8:00 9:00",
        "1st 10th 2nd 3rd",
        "1-Feb 1-Jan 15-Feb 15-Jan",
        "2025-Apr 2025-Feb 2025-Jan",
        "Feb-15 Feb-01 Jan-15 Jan-01",
    ],
)
def test_a_lag_over_members_out_of_order(labels):
    assert len(found(labels)) == 1


@pytest.mark.parametrize(
    "labels",
    [
        "W1 W2 W10",
        "W51 W52 W1 W2",
        "Q3 Q4 Q1 Q2",
        "Q4/2025 Q1/2026 Q2/2026",
        "FY25-P12 FY26-P1",
        "Oct Nov Dec Jan",
        "Dec Jan",
        "Jan Apr Dec",
        "Sun Mon Tue",
        "Winter Spring Summer Autumn",
        "22:00 23:00 0:00 1:00",
        "1.9 1.10 1.11",
        "Dec-22 Dec-29 Jan-05",
        "Jan-W1 Jan-W2 Feb-W1",
        "2025-3 2025-4 2026-1",
        "collect sort shred",
        "Lyon Bonn Mar Jan Graz",
    ],
)
def test_a_natural_order_or_none_gets_no_warning(labels):
    assert found(labels) == []


@pytest.mark.parametrize(
    "use",
    [
        "c: x[t] >= (x[next(t)] ?? 0) forall t",
        "c: x[t] >= ord(t) forall t",
        "c: x[t] >= ord(t, T) forall t",
        "c: x[last(T)] >= 1",
        "c: sum{t' : t' < t} x[t'] <= 5 forall t",
    ],
)
def test_every_use_of_the_order_is_warned_of(use):
    assert len(found(AS_TEXT, use)) == 1


@pytest.mark.parametrize("test", ["t < t'", "ord(t) > ord(t')", "t != t'"])
def test_taking_each_pair_once_needs_no_order(test):
    text = f"set t in Warehouses\nvar x[t]\nc: x[t] + x[t'] <= 1 forall t, t' : {test}"
    assert warnings(text, params={"Warehouses": AS_TEXT.split()}) == []


@pytest.mark.parametrize(("name", "labels"), [("T", AS_TEXT), ("Weeks", AS_TEXT), ("K", "week1 week10 week2")])
def test_a_pair_of_periods_needs_their_order(name, labels):
    text = f"set t in {name}\nvar x[t]\nc: x[t] <= x[t'] forall t, t' : t < t'"
    ((_, message),) = warnings(text, params={name: labels.split()})
    assert "follows the order" in message


def test_an_order_that_may_be_a_ranking_or_was_chosen_gets_no_warning():
    assert found("S3 S1 S2", "c: x[t] >= ord(t) forall t") == []
    assert warnings(f"set t in T = {{S3, S1, S2}}\nvar x[T]\n{LAG}") == []
    chosen = pd.Series(pd.Categorical(["S1", "S2", "S3"], ["S3", "S1", "S2"], ordered=True))
    assert warnings(f"set t in T\nvar x[T]\n{LAG}", params={"T": chosen}) == []


def test_the_hint_says_how_to_keep_an_order_that_may_be_meant():
    (warning,) = parse(f"set t in T\nvar x[T]\n{LAG}").compile(params={"T": ["G3", "G2", "G1"]}).warnings
    assert "list them in the model" in warning.hint
    assert warnings(f"set t in T = {{G3, G2, G1}}\nvar x[T]\n{LAG}") == []


def test_a_list_that_was_sorted_as_text_is_warned_of():
    assert len(warnings(f"set t in T = {{P1, P10, P2}}\nvar x[T]\n{LAG}")) == 1


@pytest.mark.parametrize(
    ("labels", "gap"),
    [
        ("2025-W01 2025-W02 2025-W05", '"2025-W02" to "2025-W05"'),
        ("2025Q1 2025Q2 2025Q4 2026Q1", '"2025Q2" to "2025Q4"'),
        ("W1 W2 W3 W5", '"W3" to "W5"'),
        ("Nov Dec Jan Mar", '"Jan" to "Mar"'),
        ("2025-W51 2025-W52 2026-W01 2026-W02", None),
        ("Q3-2025 Q4-2025 Q1-2026", None),
        ("Y2025 Y2030 Y2035 Y2040", None),
        ("Jan Apr Jul Oct", None),
        ("W51 W52 W1 W2", None),
        ("M202410 M202411 M202412 M202501", None),
        ("t0800 t0830 t0900 t0930", None),
        ("D3 D4 D5 D8 D9", None),
    ],
)
def test_a_gap_in_named_periods(labels, gap):
    assert found(labels) == ([(3, f"`t-1` takes the gap in `T` from {gap} as one step")] if gap else [])
    assert found(labels, LAG.replace("t-1", "prev(t)")) == []
