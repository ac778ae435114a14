import pytest

from tests.compiler.compiled import refusal, value
from tests.support import error

SETS = "set i in I = {a, b}\nset t in T = 1..2\n"


@pytest.mark.parametrize(
    ("declaration", "expected"),
    [
        ("param p[I, T] = 3", 12),
        ("param p[i, t] = ord(i) * t", 9),
        ("param p[I, T] = {(a, 1): 5, (b, 2): 3 + 4} default 0", 12),
        ("param p[I, T] default 1 = {(a, 1): 5}", 8),
        ("param p[i, t] = {(a, 1): 5} default 10 * t", 55),
        ("param p[i, t : t > 1] = 5 default 1", 12),
        ("param p[i, t] integer >= t <= 2 = t", 6),
        ("param q, p[I, T] = 2", 8),
    ],
)
def test_ways_to_give_values(declaration, expected):
    assert value("sum{i, t} p[i, t]", SETS + declaration) == expected


def test_text_is_compared_by_spelling():
    declarations = SETS + 'param state[I] text = {a: "TX", b: NY}'
    assert value('sum{i : state[i] = "NY"} ord(i) + sum{i : state[i] = "CA"} 10', declarations) == 2


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ("param p[I] >= 0 = {a: 1, b: -2}", '`p` must be >= 0, but it is -2 for "b"'),
        ("param p > 0 = 0", "`p` must be > 0, but it is 0"),
        ("param p[t] <= t = 2", "`p` must be <= 1, but it is 2 for 1"),
        ("param p[I] >= 1 = {a: 1} default 0", '`p` must be >= 1, but it is 0 for "b"'),
        ("param p integer = 1.5", "`p` must be a whole number, but it is 1.5"),
        ("param p binary = 2", "`p` must be 0 or 1, but it is 2"),
        ("param p[T] in I = {1: a, 2: c}", '`p` must be a member of `I`, but it is "c"'),
        ("param p[I] = {a: 1, a: 1}", '`p` is given twice for "a"'),
        ("param p[t : t > 1] = {1: 1}", "the key 1 is outside the domain of `p[t : t > 1]`"),
        ("param p[I, T] = {a: 1}", "this has 1 member, where 2 are needed"),
        ("param p[I] = {1, 2}", "this entry of the map has no value"),
        ('param p = "high"', "`p` holds numbers, not text"),
    ],
)
def test_values_are_validated(declaration, message):
    assert refusal(SETS + declaration)[0] == message


def test_a_fault_in_a_map_points_at_its_entry():
    only = error(SETS + "param p[I] >= 0 = {a: 1,\n  b: -2}")
    assert (only.line, only.column) == (4, 6)


def test_a_sparse_parameter_over_a_vast_domain_costs_only_its_entries():
    declarations = "set k in K = 1..100_000\nparam p[K, K, K] = {(1, 2, 3): 4, (99_999, 1, 1): 5} default 0"
    assert value("sum{k, k', k''} k'' * p[k, k', k'']", declarations) == 17


def test_a_default_counts_places_in_its_own_root_not_the_subscripts():
    declarations = SETS + "set u in U = {0} union T\nparam p[u] default ord(u)"
    assert value("sum{t} p[t]", declarations) == 2 + 3
