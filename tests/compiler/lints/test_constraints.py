"""A constraint that comes to no row."""

import pytest

from tests.compiler.compiled import warnings

DATA = """\
set t in T = 1..5
set Shut within T = {}
set Late = {t : t > 30}
param cycle = 30
param on = 0
param least[T] default 0
var run[T] >= 0 <= 10
maximize sum{t} run[t]
"""


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("run[t] <= 1 forall t : mod(t, cycle) = 0", "no key is in `t : mod(t, cycle) = 0`"),
        ("run[t] <= 1 forall t in cycle..5", "no key is in `t in cycle..5`"),
        ("0 <= run[t] <= 1 forall t in Late", "no key is in `t in Late`"),
        ("run[t] <= 1 forall t in T \\ {1} : t > cycle", "no key is in `t in T \\ {1} : t > cycle`"),
        ("run[t] <= (if on = 1 then 1 else 2) forall t in Late", "no key is in `t in Late`"),
        ("run[t] <= 1 + on * cycle + card(Shut) forall t in Late", "no key is in `t in Late`"),
        ("sum{t : t > cycle} run[t] <= 1", "no variable is left in it"),
        ("run[t] - run[t] <= 1 forall t", "no variable is left in it at any key"),
    ],
)
def test_no_rows(constraint, cause):
    assert warnings(f"{DATA}limit: {constraint}") == [(9, f"`limit` has no rows, because {cause}")]


@pytest.mark.parametrize(
    "constraint",
    [
        "run[t] <= 0 forall t in Shut",
        "sum{t in Shut} run[t] <= 0",
        "run[t] <= 1 forall t : on = 1",
        "on * run[t] <= 1 forall t",
        "run[t] >= least[t] forall t : least[t] > 0",
        "run[t] <= 0 forall t in T \\ (1..cycle)",
        "run[t] <= inf forall t",
        "run[t] <= 1 forall t : t = 2",
    ],
)
def test_a_rule_that_is_not_in_use_gets_no_warning(constraint):
    assert warnings(f"{DATA}limit: {constraint}") == []


def test_a_goal_with_no_keys():
    text = "set t in T = 1..3\nvar x[T] >= 0\ngoal late: x[t] >= 3 forall t : t > 7\ngoal all: x[t] >= 1 forall t"
    assert warnings(text) == [(3, "`late` has no rows, because no key is in `t : t > 7`")]
