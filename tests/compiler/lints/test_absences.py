"""An absent variable that counts as 0 where another value was meant, and a `??` that never applies."""

import pytest

from tests.compiler.compiled import warnings
from tests.support import solve

LANES = """\
set p in P = {Ayr, Bath}
set c in C = {north, south}
set Lanes within P * C = {(Ayr, north), (Ayr, south), (Bath, south)}
param km[Lanes] = 3
var x[Lanes] >= 0 <= 10
var f[Lanes] >= -5 <= 10
let double[p, c] = 2 * x[p, c]
used: sum{p, c} (x[p, c] + f[p, c]) <= 100
"""
LATE = "set t in T = 1..4\nvar s[t : t >= 3] >= 0\n"


def test_an_absent_variable_in_a_min_and_the_condition_that_leaves_it_out():
    message = '`x[p, c]` is absent at p = "Bath", c = "north", and counts as 0 in this `min`'
    assert warnings(LANES + "maximize min{p, c} x[p, c]") == [(9, message)]
    guarded = solve(LANES + "maximize min{p, c : has(x[p, c])} x[p, c]")
    assert (guarded.objective, guarded.warnings) == (10, [])


@pytest.mark.parametrize(
    "statement",
    [
        "maximize min{p, c} km[p, c] * x[p, c]",
        "maximize min{p, c} (x[p, c] - 1)",
        "maximize min{p, c} double[p, c]",
        "minimize max{p, c} f[p, c]",
        "minimize max{p, c} -x[p, c]",
        "maximize sum{p} min(x[p, north], x[p, south])",
        "let least = min{p, c} x[p, c]",
    ],
)
def test_other_extrema_that_the_zero_can_change(statement):
    ((_, message),) = warnings(LANES + statement)
    assert "counts as 0" in message


@pytest.mark.parametrize(
    "statement",
    [
        "maximize min{(p, c) in Lanes} x[p, c]",
        "maximize min{p, c} (x[p, c] ?? 0)",
        "maximize min{c} sum{p} x[p, c]",
        "minimize max{p, c} km[p, c] * x[p, c]",
        "minimize max{p, c} abs(f[p, c])",
        "maximize sum{p, c} min(x[p, c], 5)",
        "minimize sum{p} max(x[p, north], x[p, south])",
        "minimize sum{p} max(f[p, north], f[p, south], 0)",
    ],
)
def test_a_zero_that_is_meant_or_harmless(statement):
    assert warnings(LANES + statement) == []


def test_the_hint_for_a_zero_that_is_meant_needs_no_data_off_the_lanes():
    (warning,) = solve(LANES + "maximize min{p, c} km[p, c] * x[p, c]").warnings
    meant = solve(LANES + "maximize min{p, c} " + warning.hint.split("`")[-2])
    assert (meant.objective, meant.warnings) == (0, [])


def test_an_opening_value_of_a_variable_that_starts_late():
    message = "`s[t-1]` is absent at t = 3, so it is 0 there and not `10`"
    assert warnings(LATE + "c: s[t] = (s[t-1] ?? 10) - 5 forall t : t >= 3") == [(3, message)]
    assert warnings(LATE + "c: s[t] = (s[t-1] ?? 0) + 5 forall t : t >= 3") == []
    mended = solve(LATE + "c: s[t] = (if has(s[t-1]) then s[t-1] else 10) - 5 forall t : t >= 3\nmaximize s[3]")
    assert (mended.objective, mended.warnings) == (5, [])


@pytest.mark.parametrize(("opening", "count"), [(0, 0), (7, 1)])
def test_a_site_that_starts_late_is_warned_of_only_if_it_has_an_opening_value(opening, count):
    text = f"""
        set i in I = {{a, b, never}}
        set t in T = 1..3
        param start[I] = {{a: 1, b: 2, never: 9}}
        param s0[I] = {{a: 5, b: {opening}, never: 5}}
        var s[i, t : t >= start[i]]
        c: s[i, t] >= (s[i, t-1] ?? s0[i]) - 9 forall i, t
    """
    assert len(warnings(text)) == count


def test_an_opening_value_that_the_condition_passes_over():
    text = "set t in T = 1..4\nparam lead = 0\nvar s[T]\n"
    message = "`?? 10` never applies, because `s[t-1]` never steps past the end of its set"
    assert warnings(text + "c: s[t] = (s[t-1] ?? 10) - 5 forall t : t >= 3") == [(4, message)]
    assert warnings(text + "c: 2 * s[t] = (s[t-lead] ?? 10) forall t") == []


def test_a_balance_in_two_parts_takes_its_opening_value_in_the_earlier():
    late, early = "l: s[t] = (s[t-1] ?? 10) - 4 forall t : t > 2", "e: s[t] = (s[t-1] ?? 10) - 2 forall t : t <= 2"
    assert warnings(f"set t in T = 1..4\nvar s[T]\n{late}\n{early}") == []


@pytest.mark.parametrize(("index", "other", "count"), [("i", "9", 1), ("i", "0", 0), ("n", "9", 0)])
def test_a_default_leaves_nothing_to_the_right_side(index, other, count):
    text = f"""
        set i in I = {{a, b}}
        set J = {{c}}
        set n in N = I union J
        param d[I] = {{a: 1}} default 0
        var x >= sum{{{index}}} (d[{index}] ?? {other})
        minimize x
    """
    assert len(warnings(text)) == count


def test_a_lag_of_a_let_whose_variable_starts_late():
    text = LATE + "let held[{}] = s[t]\nc: (held[t-1] ?? 10) = 5 + s[t] forall t : t >= 3"
    assert (4, "`held[t-1]` is absent at t = 3, so it is 0 there and not `10`") in warnings(text.format("t"))
    assert not any("is absent" in message for _, message in warnings(text.format("t").replace("= s[t]", "= s[t] + 5")))
