"""Cost follows the keys that exist, and what is too large is refused before it is built."""

import pytest

from tests.compiler.compiled import refusal, value

HINT = "Index it by a sparse set, or raise the limit with --max-keys (`max_keys=` in Python)."
LARGE = "set k in K = 1..100_000\nset Next = {k, k' : k' = k + 1}\n"


def test_the_limit_on_keys():
    text = "set K = 1..10\nvar x[K, K]"
    assert refusal(text, max_keys=99) == ("this has 100 keys, past the limit of 99", HINT)
    assert value("1", text, max_keys=100) == 1


@pytest.mark.parametrize(
    "text",
    [
        "set Vast = 1..1e12",
        "var x[K, K]",
        "var x[K, K, K, K, K]",
        "param p[K, K] = 1",
        "let l[K, K] = 1",
        "check k > 0 forall k, k'",
        "var x\nc: x <= 1 forall k, k'",
        "set S = {k, k' : mod(k * k', 7) = 1}",
        "set S = K * K \\ Next",
        "var x[K]\nminimize sum{k, k'} k * x[k']",
        "var x[K]\nc: sum{k'} x[k'] <= k forall k",
        "var x[K]\nlet all = sum{k} x[k]\nc: all <= k forall k",
        "param p = sum{k, k', k''} k * k' * k''",
        "param p = sum{k, m in 1..k} m",
    ],
)
def test_a_vast_domain_is_refused(text):
    message, hint = refusal(LARGE + text)
    assert "past the limit" in message or message == "this domain has 1e+25 keys"
    assert hint.startswith("Index it by a sparse set")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("sum{k, k' : (k, k') in Next} 1", 99_999),
        ("sum{k, k' : (k, k') in Next or (k', k) in Next} 1", 199_998),
        ("sum{k, k' : k - 2 <= k' < k} 1", 99_999 + 99_998),
        ("sum{k, k'} step[k, k']", 99_999),
        ("sum{k, k' : has(step[k', k])} 1", 99_999),
        ("sum{k : exists{k' : (k, k') in Next}} 1", 99_999),
        ("sum{k} k / (sum{k'} k')", 1),
        ("card(K * K)", 1e10),
    ],
)
def test_ten_billion_pairs_are_not_visited(expression, expected):
    assert value(expression, LARGE + "let step[Next] = 1") == pytest.approx(expected)


def test_neighbours_are_found_without_measuring_every_pair():
    # Places 0.001 degrees apart on the equator are 111 m apart, so 250 m reaches two on each side.
    declarations = LARGE + "param lat[K] = 0\nparam lon[k] = k / 1000\nlocate K at lat, lon"
    assert value("sum{k, k' : 2 * km(k, k') <= 0.5} 1", declarations) == 100_000 + 2 * 99_999 + 2 * 99_998


def test_keys_too_wide_for_one_integer():
    declarations = LARGE + "set Wide within K * K * K * K = {(1, 2, 3, 4), (99_999, 5, 6, 7)}\nparam p[Wide] = 2"
    assert value("sum{(a, b, c, d) in Wide} d * p[a, b, c, d] + (p[1, 2, 3, 5] ?? 100)", declarations) == 122


def test_an_index_inside_a_binder_is_not_the_later_one_of_that_name():
    declarations = "set t in T = 1..3\nset k in K = {1}"
    assert value("sum{t, m in {k in T : k <= t}, k} k * m", declarations) == 1 + 3 + 6
    assert value("sum{t, m in 1..(sum{k in T : k <= t} 1), k} k * m", declarations) == 1 + 3 + 6
