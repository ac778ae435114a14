"""Draws follow their distributions, and depend only on the seed, the outcome, the key and the place."""

import hashlib
from functools import cache
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from tests.support import parse, solve

COUNT = 2000


def drawn(changes, outcomes="o in 1..5", members="a, b, c", **options):
    text = f"""
        set k in K = {{{members}}}
        set t in T = 1..2
        param s = 0
        param u = 0
        param v = 0
        param p[K] = 1
        param q[K, T] = 1
        var x >= 0
        minimize x
        let seen_u = u
        let seen_v = v
        let seen_p[k] = p[k]
        let seen_q[k, t] = q[k, t]
        outcome {outcomes}: {changes}
    """
    solution = solve(text, **options)
    return {name: solution[f"seen_{name}"] for name in "uvpq"}


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("uniform(-2, 5)", stats.uniform(-2, 7)),
        ("normal(10, 3)", stats.norm(10, 3)),
        ("lognormal(4, 2)", stats.lognorm(np.sqrt(np.log(1.25)), scale=4 / np.sqrt(1.25))),
        ("triangular(1, 2, 6)", stats.triang(0.2, 1, 5)),
        ("triangular(1, 1, 6)", stats.triang(0, 1, 5)),
        ("triangular(1, 6, 6)", stats.triang(1, 1, 5)),
    ],
)
def test_draws_have_the_moments_and_the_quantiles_of_their_law(written, law):
    values = drawn(f"p[k] = {written}", f"o in 1..{COUNT}")["p"].to_numpy()
    assert values.mean() == approx(law.mean(), abs=4 * law.std() / np.sqrt(len(values)))
    assert values.std() == approx(law.std(), rel=0.06)
    assert stats.kstest(values, law.cdf).pvalue > 1e-3


def test_a_law_with_no_spread_gives_its_one_value():
    seen = drawn("u = uniform(2, 2) + normal(3, 0), v = lognormal(4, 0) + triangular(5, 5, 5)")
    assert (seen["u"].tolist(), seen["v"].tolist()) == (approx([5] * 5), approx([9] * 5))


def test_the_arguments_may_differ_by_key_and_by_outcome():
    values = drawn("p[k] = uniform(10 * ord(k) + o, 10 * ord(k) + o + 1)")["p"]
    assert np.floor(values).tolist() == [10 * k + o for k in (1, 2, 3) for o in range(1, 6)]


def test_draws_are_independent_across_places_keys_outcomes_and_seeds():
    changes, columns = "u = uniform(0, 1), v = uniform(0, 1), p[k] = uniform(0, 1), q[k, t] = uniform(0, 1)", []
    for seed in (0, 1):
        seen = drawn(changes, f"o in 1..{COUNT} seed {seed}", "1, 2")
        columns += [row for values in seen.values() for row in values.to_numpy().reshape(-1, COUNT)]
    columns += [np.roll(each, 1) for each in columns]
    assert np.abs(np.corrcoef(columns) - np.eye(len(columns))).max() < 4.5 / np.sqrt(COUNT)


def test_keys_that_are_the_same_members_in_another_order_have_their_own_draws():
    assert drawn("q[k, t] = uniform(0, 1)", "o in 1..2", "1, 2")["q"].nunique() == 8


@pytest.mark.parametrize(
    ("left", "distinct"), [("q", 1), ("q[*, *]", 1), ("q[k, *]", 3), ("q[*, t]", 2), ("q[k, t]", 6)]
)
def test_there_is_one_draw_for_each_key_that_is_written(left, distinct):
    values = drawn(f"{left} *= uniform(0, 1)")["q"]
    assert values.groupby(level=-1).nunique().tolist() == [distinct] * 5
    assert values.nunique() == 5 * distinct


@cache
def usual():
    return drawn("p[k] = normal(0, 1)")["p"].to_dict()


@pytest.mark.parametrize(
    "options",
    [
        {"outcomes": "o in 1..9"},
        {"outcomes": "o in {5, 3, 1, 2, 4, 0}"},
        {"outcomes": "o in 1..5 seed 0"},
        {"outcomes": "o in 1..5 probability o / 15"},
        {"members": "z, c, a, b"},
        {"seed": 7},
    ],
)
def test_a_draw_depends_on_nothing_else(options):
    assert usual().items() <= drawn("p[k] = normal(0, 1)", **options)["p"].to_dict().items()


def share(seed, place, *members):
    """The hash as it was released: BLAKE2b of each spelling, folded in by SplitMix64's finaliser."""

    def word(text):
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")

    state = word(f"{seed} {place}")
    for member in members:
        state = (state + word(str(member))) % 2**64
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        state ^= state >> 31
    return ((state >> 12) + 0.5) / 2**52


def test_draws_never_change_because_stored_results_rest_on_them():
    changes = "u = uniform(0, 1) + 10 * uniform(0, 1), q[k, t] = normal(0, 1)"
    seen = drawn(changes, "o in 1..2 seed s", 'a, "Köln"', params={"s": 42})
    assert seen["u"].tolist() == approx([share(42, 0, o) + 10 * share(42, 1, o) for o in (1, 2)], rel=1e-12)
    keys = [(k, t, o) for k in ("a", "Köln") for t in (1, 2) for o in (1, 2)]
    expected = {(k, t, o): NormalDist().inv_cdf(share(42, 2, o, k, t)) for k, t, o in keys}
    assert seen["q"].to_dict() == approx(expected, rel=1e-9)


def test_a_design_that_is_tried_out_of_sample_gets_its_mean_with_an_interval():
    model = parse("""
        param s = 1
        param demand = 0
        var stock, short >= 0
        serve: stock + short >= demand
        minimize cost: stock + 3 * short
        decide stock first
        outcome o in 1..12 seed s: demand = uniform(50, 150)
    """)
    designed = model.solve()
    tried = model.solve(fix={"stock": designed}, changes="s = 2")
    costs = [designed["stock"] + 3 * max(0, 50 + 100 * share(2, 0, o) - designed["stock"]) for o in range(1, 13)]
    assert "interval" not in designed.to_dict()
    assert tried.objective == approx(np.mean(costs))
    assert tried.to_dict()["interval"] == approx(list(stats.t.interval(0.95, 11, np.mean(costs), stats.sem(costs))))
