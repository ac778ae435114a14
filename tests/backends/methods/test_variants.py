"""The variants of `irgas`, against a plain version of each, hand-worked instances and HiGHS alone."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse

import clsc
from clsc.backends.methods.covering import regions
from clsc.backends.methods.covering.construction import Builder, Rule
from clsc.backends.methods.covering.problem import Cover
from clsc.backends.methods.covering.variants import Grasp, Iteg, MetaRaps, Substituting, inferior
from tests.backends.methods.instances import assert_brackets, covering, messages
from tests.backends.methods.plain_covering import Plain
from tests.backends.methods.test_covering import TRAP
from tests.support import parse, solve

pytestmark = pytest.mark.slow


def instance(reach, weight, target, seed=0):
    """The plain version, and the kernel on the same problem."""
    matrix = scipy.sparse.csr_array([[float(point in each) for each in reach] for point in range(len(weight))])
    weights, nothing = np.array(weight, float), np.zeros(len(weight), bool)
    cover = Cover(matrix, np.ones(len(reach)), weights, nothing, "cost", sum(weight) - target + 0.5, 0.0)
    return Plain(reach, weight, target), Builder(cover, np.random.default_rng(seed), np.zeros(1, np.int64))


def random_instance(seed):
    """Twelve sites round a ring of 24 points, each of which reaches its own two and some that follow."""
    random = np.random.default_rng(seed)
    reach = [{(2 * site + step) % 24 for step in range(random.integers(3, 8))} for site in range(12)]
    weight = random.integers(1000, 9000, 24).tolist()
    return instance(reach, weight, int(0.85 * sum(weight)), seed)


def sites_of(chosen):
    return frozenset(np.flatnonzero(chosen).tolist())


def flags(sites, size=12):
    return np.isin(np.arange(size), list(sites))


def answers(variant, builder, best=(), times=200):
    start = flags(best, len(builder.cover.cost))
    return Counter(sites_of(variant.iterate(builder, start).chosen) for _ in range(times))


def assert_drawn_from(found, chances):
    assert set(found) <= set(chances)
    assert {each: found[each] / found.total() for each in chances} == pytest.approx(dict(chances), abs=0.04)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("random_selection", "fitness"), [(1, None), (0.3, None), (0.3, 0), (0, 1)])
def test_a_construction_gives_each_answer_with_the_chance_that_the_text_implies(random_selection, fitness, seed):
    plain, builder = random_instance(seed)
    rule = Rule(0.7, random_selection, -1 if fitness is None else fitness)
    found = Counter(sites_of(builder.build(rule).chosen) for _ in range(2000))
    assert_drawn_from(found, plain.completed((), 0.7, random_selection, fitness))


@pytest.mark.parametrize("seed", range(3))
def test_grasp_swaps_what_it_has_built_from_nothing(seed):
    plain, builder = random_instance(seed)
    assert set(answers(Grasp(restriction=0.6), builder, best=range(6))) <= plain.grasp(0.6)


@pytest.mark.parametrize("seed", range(3))
def test_meta_raps_keeps_the_better_of_an_answer_and_its_rebuilding(seed):
    plain, builder = random_instance(seed)
    variant = MetaRaps(restriction=0.8, random_selection=0.8, improvements=1, search_magnitude=0.4)
    assert_drawn_from(answers(variant, builder, times=1500), plain.meta_raps(0.8, 0.8, 0.4))


@pytest.mark.parametrize("seed", range(3))
def test_iteg_rebuilds_without_the_inferior_sites(seed):
    plain, builder = random_instance(seed)
    best = frozenset(range(0, 12, 2))
    variant = Iteg(restriction=0.8, random_selection=0, random_removal=0, restore_low=0.7, restore_high=0.7)
    assert set(answers(variant, builder, best)) == plain.iteg(best, 0.8, 0.7)
    for sites in plain.completed((), 0.6, 1):
        assert sites_of(inferior(builder.cover, flags(sites))) == plain.inferior(sites)


def test_meta_raps_escapes_by_its_improvements_alone():
    # Greedy adding takes site 0 (12), 1 (4) and 3 (4), and needs all three. Sites 1 and 2 alone cover 19.
    _, builder = instance([{1, 2}, {0, 1}, {2, 3}, {4}], [4, 6, 6, 3, 4], 19)
    settings = {"restriction": 1, "random_selection": 0, "search_magnitude": 0.5}
    assert set(answers(MetaRaps(improvements=0, **settings), builder, times=5)) == {frozenset({0, 1, 3})}
    assert set(answers(MetaRaps(improvements=50, **settings), builder, times=5)) == {frozenset({1, 2})}


@pytest.mark.parametrize(("local_improvement", "expected"), [(True, {1, 2}), (False, {0, 1, 3})])
def test_irgas_moves_an_overlapping_site_only_with_local_improvement(local_improvement, expected):
    # Site 0 gains 12 and site 1 gains 5. If site 0 then moves to site 2, they cover 20. If it stays, site 3
    # gains 4, which makes 21. No swap then gains, and no site can close.
    _, builder = instance([{1, 2}, {0, 1}, {2, 3}, {3, 4}], [5, 6, 6, 3, 1], 20)
    variant = Substituting(restriction=1, random_selection=0, random_removal=0, local_improvement=local_improvement)
    assert set(answers(variant, builder, times=5)) == {frozenset(expected)}


def test_a_budget_goes_to_the_best_site_that_it_still_pays_for():
    # Site 0 gains most for its cost, but is too dear. Site 2 gains 3 for 1, and site 1 gains 1.
    matrix, required = scipy.sparse.csr_array(np.eye(3)), np.zeros(3, bool)
    cover = Cover(matrix, np.array([2.0, 1, 1]), np.array([9.0, 1, 3]), required, "reach", 1.0, 0.0)
    assert sites_of(Builder(cover, np.random.default_rng(0), np.zeros(1, np.int64)).build(Rule()).chosen) == {2}


def test_a_line_is_cut_where_no_site_reaches_across():
    # Site j reaches the points j and j + 1, but none joins 8 and 9.
    line = np.delete(np.eye(20, 19) + np.eye(20, 19, -1), 8, axis=1)
    order = np.random.default_rng(0).permutation(20)
    parts = regions.partition(scipy.sparse.csr_array(line[order]), 2)
    assert sorted(sorted(order[part]) for part in parts) == [list(range(9)), list(range(9, 20))]


@pytest.mark.parametrize("count", [1, 3, 7, 29, 30, 99])
def test_the_regions_of_a_line_are_stretches_that_share_out_its_points(count):
    order = np.random.default_rng(count).permutation(30)
    parts = regions.partition(scipy.sparse.csr_array((np.eye(30, 29) + np.eye(30, 29, -1))[order]), count)
    assert len(parts) == min(count, 30)
    assert [point for part in sorted(sorted(order[part]) for part in parts) for point in part] == list(range(30))


TOWNS = """
set i in I = 1..8
param w[I] = {1: 40, 2: 30, 3: 20, 4: 10, 5: 4, 6: 3, 7: 2, 8: 1}
var x[I], y[I] binary
cover: x[i] >= y[i]  forall i
"""


@pytest.mark.parametrize(
    ("rows", "opened"),
    [
        # Each half covers 60% of its own weight: 70 of 100, and 7 of 10.
        ("minimize z: sum{i} (1 + i / 100) * x[i]\ntarget: sum{i} w[i] * y[i] >= 66", [1, 2, 5, 6]),
        # The halves get 100 and 10 parts in 110 of the budget, so 3.6 and 0.4 sites.
        ("maximize z: sum{i} w[i] * y[i]\nbudget: sum{i} x[i] <= 4", [1, 2, 3]),
    ],
)
def test_each_region_has_its_share_of_the_limit(rows, opened, monkeypatch):
    found, solve_regions = [], regions.ByRegion.solve

    def by_weight(variant, cover, context):
        heaviest = np.argsort(-cover.weight)
        monkeypatch.setattr(regions, "partition", lambda *_: [heaviest[:4], heaviest[4:]])
        chosen, unfinished = solve_regions(variant, cover, context)
        found.append((list(np.flatnonzero(chosen) + 1), unfinished))
        return chosen, unfinished

    monkeypatch.setattr(regions.ByRegion, "solve", by_weight)
    monkeypatch.setattr("clsc.backends.methods.covering.searching.CoverSearch.relax", lambda *_: None)
    solve(TOWNS + rows, method="irgas", options={"variant": "by_region"})
    assert found == [(opened, 0)]


def test_the_regions_sites_are_then_swapped(monkeypatch):
    # `wide` and one other cover five points, as plain greedy adding does. `left` and `right` cover all six.
    monkeypatch.setattr(regions.ByRegion, "solve", lambda *_: (np.array([True, True, False]), 0))
    rows = "maximize z: sum{i} y[i]\ntwo: sum{j} x[j] <= 2"
    assert solve(TRAP + rows, method="irgas", options={"variant": "by_region"}).objective == 6


def test_one_region_is_solved_exactly():
    problem = covering("partial", seed=2, weighted=True, sites=30)
    alone = problem.solve(method="irgas", options={"variant": "by_region", "regions": 1}, gap=0)
    assert alone.objective == pytest.approx(problem.solve(method="exact", gap=0).objective)


def test_regions_that_the_time_leaves_out_still_get_an_answer(monkeypatch):
    monkeypatch.setattr(regions, "_SHARE_OF_TIME", 0)
    solution = covering("partial", 2, True).solve(method="irgas", options={"variant": "by_region"}, time_limit=60)
    assert solution.status == "feasible"
    assert "before the solver had finished 8 of its regions" in messages(solution)


@pytest.mark.parametrize("form", ["exact count", "prizes", "fixed"])
def test_every_variant_answers_each_aim(form):
    problem = covering(form, seed=1, weighted=True, sites=30)
    optimum = problem.solve(method="exact", gap=0).objective
    for options in (
        {"variant": "grasp", "iterations": 20},
        {"variant": "meta_raps", "iterations": 2, "improvements": 20},
        {"variant": "iteg", "iterations": 20},
        {"variant": "by_region", "regions": 2},
    ):
        assert_brackets(problem, optimum, 0.2, method="irgas", options=options)


def test_a_seed_gives_the_answer_that_it_gave_before_there_were_variants():
    solution = covering("partial", 3, points=300, sites=200, radius=0.1).solve(
        method="irgas", options={"iterations": 25}, seed=4
    )
    assert list(solution["x"].index[solution["x"] > 0.5]) == [
        10,
        19,
        22,
        29,
        37,
        45,
        51,
        53,
        69,
        87,
        96,
        105,
        119,
        121,
        124,
        126,
        131,
        140,
        141,
        159,
        160,
        174,
        197,
        198,
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "metaraps"}, "Did you mean `meta_raps`"),
        ({"variant": 3}, "Use `irgas`, `grasp`"),
        ({"variant": "grasp", "restore_low": 0.5}, "belongs to the variant `irgas` or `iteg`"),
        ({"regions": 4}, "belongs to the variant `by_region`"),
        ({"variant": "by_region", "regions": 0}, "whole number, 1 or more"),
        ({"variant": "meta_raps", "improvements": True}, "whole number, 0 or more"),
        ({"variant": "meta_raps", "search_magnitude": 30}, "fraction from 0 to 1"),
        ({"variant": "iteg", "restore_high": 0.5}, "above `restore_high`"),
        ({"local_improvement": "off"}, "true or false"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(clsc.ClscError, match=message):
        parse("var x binary\nminimize z: x").solve(method="irgas", options=options)
