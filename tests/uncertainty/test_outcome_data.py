"""An outcome is a scenario with an index: its data, and its optimum, are those of the deterministic model."""

import random

import pytest
from pytest import approx  # noqa: PT013

from tests.support import parse, seeds, solve

OUTCOMES = (1, 2, 3)
DATA = """
set k in K = {a, b, c}
set j in J within K = {a, c}
set t in T = 1..3
set A within K * T = {(a, 1), (a, 3), (b, 2), (c, 2)}
set O = 1..3
param level[O] = {1: 0.5, 2: 2, 3: 3}
param failed[O] in K = {1: b, 2: a, 3: b}
param late[O] in T = {1: 3, 2: 1, 3: 2}
param s = 4
param p[K] = {a: 1, b: 2, c: 5}
param q[K, T] = {(a, 1): 7, (b, 2): 11} default 3
param arc[A] = {(a, 1): 2, (b, 2): 6} default 0
param twice[k] = 2 * p[k] + s
param share[k] = twice[k] / (1 + sum{k'} abs(twice[k']))
param fallback[K] = {a: 9} default s
param growth[k, t] = q[k, t] - (q[k, t-1] ?? p[k])
var x >= 0
minimize x
let seen_s = s
let seen_p[k] = p[k]
let seen_q[k, t] = q[k, t]
let seen_arc[k, t] = arc[k, t]
let seen_twice[k] = twice[k]
let seen_share[k] = share[k]
let seen_fallback[k] = fallback[k]
let seen_growth[k, t] = growth[k, t]
let seen_count = card({k : k in J}) + sum{k : p[k] > 2} 1
scenario high: p *= 3, s += 1
"""
# `@` stands for the outcome.
CHANGES = [
    "s = level[@]",
    "s *= 1 + @",
    "s = sum{k} p[k]",
    "p *= level[@]",
    "p[b] += @",
    "p[j] -= s",
    "p[k] = twice[k] + @",
    "p[failed[@]] = 0",
    "p = {a: @, b: 2 * @, c: s}",
    "p[k] /= (if p[k] > 2 then level[@] else 1)",
    "q *= level[@]",
    "q[*, late[@]] = 20",
    "q[failed[@], t] += t * p[a]",
    "q[k, t] = q[k, t-1] ?? s",
    "q = {(c, 3): level[@]}",
    "arc += @",
    "arc[k, t] = growth[k, t]",
    "arc[a, *] *= s",
    "twice[c] = 10 * @",
    "twice *= level[@]",
    "fallback[j] *= level[@]",
    "fallback += 1",
    "level[@] = 7",
]


def in_outcome(solution, name, outcome):
    """The values of a name there, as a list, whether or not it has gained the outcome."""
    values = solution[name]
    if name in solution.to_dict()["outcomes"]["indexed"]:
        return [value for key, value in values.items() if (key[-1] if isinstance(key, tuple) else key) == outcome]
    return listed(values)


def listed(values):
    return [values] if isinstance(values, float) else values.tolist()


@pytest.mark.parametrize("seed", seeds(8))
def test_changes_apply_in_order_after_the_scenario_and_the_settings(seed):
    draw = random.Random(seed)
    changes = [*(CHANGES * 2)[3 * seed % len(CHANGES) :][:3], *draw.sample(CHANGES, 2)]
    draw.shuffle(changes)
    before = draw.sample(["p[c] = 8", "s *= 2", "q[a, *] += 1", "twice[a] = 1", "J = {b}", "level *= 2"], seed % 3)
    options = {"scenario": draw.choice([None, "high"]), "params": draw.choice([None, {"p": {"a": 1.5}}])}
    solution = solve(DATA + "outcome o in O: " + ", ".join(changes).replace("@", "o"), changes=before, **options)
    plain = parse(DATA)
    for outcome in OUTCOMES:
        alone = plain.solve(changes=[*before, *(each.replace("@", str(outcome)) for each in changes)], **options)
        for name in alone:
            assert in_outcome(solution, name, outcome) == approx(listed(alone[name])), (name, outcome, changes)


PLANT = """
set t in T = 1..3
param demand[T] = {1: 10, 2: 30, 3: 20}
param price = 3
var made[T] >= 0 <= 60
let spent = price * sum{t} t * made[t]
"""
MODELS = {
    "lags": """
var stock[T] >= 0
balance held: (stock[t-1] ?? price) + made[t] = demand[t] + stock[t] forall t
minimize spent + 5 * sum{t} stock[t]""",
    "a domain that depends on the outcome": """
var hired[t : demand[t] > 25] >= 0
serve: made[t] + hired[t] >= demand[t] forall t
minimize spent + 4 * sum{t} hired[t]""",
    "rows and sums with conditions on changed data": """
serve: made[t] >= demand[t] forall t : demand[t] < 35
minimize spent + sum{t : demand[t] >= 35} 7 * demand[t]""",
    "the model's own index o": """
let due[o in T] = sum{o' in T : o' <= o} demand[o']
serve: sum{o' in T : o' <= o} made[o'] >= due[o] forall o in T
minimize spent + sum{o in T} price * o""",
    "goals with priorities": """
goal serve[t]: made[t] >= 2 * demand[t] weight price scale demand[t]
goal thrift: spent <= 200 priority 2""",
    "preferences": """
prefer thrift: spent below (100, 300, 600, 1000, 2000)
prefer served: sum{t} (made[t] - demand[t]) above (30, 10, 0, -30, -200)""",
    "when": """
var on[T] binary
shut: made[t] = 0 when on[t] = 0 forall t
serve: made[t] >= demand[t] when on[t] = 1 forall t
minimize spent + sum{t} 150 * (1 - on[t])""",
    "products and extrema": """
var shifts integer >= 0 <= 3
serve: shifts * made[t] >= demand[t] forall t
minimize spent + 90 * shifts - min(40, max{t} made[t])""",
    "bounds": """
var sold[t] >= 0 <= demand[t]
stock: sold[t] <= made[t] forall t
maximize 7 * sum{t} sold[t] - spent""",
}


@pytest.mark.parametrize("name", MODELS)
def test_with_no_first_decision_each_stage_is_the_mean_of_the_scenarios(name):
    outcome = "outcome o in 1..3 probability o / 6: demand *= o / 2, price = 5 - o"
    solution, plain = solve(f"{PLANT}{MODELS[name]}\n{outcome}", gap=0), parse(PLANT + MODELS[name])
    alone = [plain.solve(changes=[f"demand *= {o / 2}", f"price = {5 - o}"], gap=0).stages for o in OUTCOMES]
    means = [sum(o / 6 * each for o, each in zip(OUTCOMES, stage, strict=True)) for stage in zip(*alone, strict=True)]
    assert solution.stages == approx(means, abs=1e-5)


SITES = """
set f in F = {a, b, c}
param cap[F] = {a: 10, b: 20, c: 30}
param cost[F] = {a: 1, b: 2, c: 4}
param need = 25
var open[F] binary
var made[F] >= 0
room: made[f] <= cap[f] * open[f] forall f
serve: sum{f} made[f] >= need
let running = sum{f} cost[f] * made[f]
minimize running + 5 * sum{f} open[f]
decide open first
"""


def test_the_outcomes_may_be_the_sites_that_fail():
    solution = solve(SITES + "outcome f: cap[f] = 0")
    assert solution["running"].to_dict() == approx({"a": 60, "b": 70, "c": 40})
    assert solution["made"]["b", "a"] == approx(20)
    assert solution.objective == approx(15 + 170 / 3)
    assert solution.warnings == []


def test_several_indices_make_every_combination():
    solution = solve(SITES + "outcome f, n in 1..2 probability n / 9: cap[f] = 0, need = 10 * n")
    costs = {("a", 1): 20, ("a", 2): 40, ("b", 1): 10, ("b", 2): 50, ("c", 1): 10, ("c", 2): 30}
    assert solution["running"].to_dict() == approx(costs)
    assert solution.objective == approx(15 + (40 + 2 * 120) / 9)


def test_a_set_of_pairs_makes_only_those_listed():
    pairs = "set Both within F * F = {(a, b), (c, a)}\noutcome (f, f') in Both: cap[f] = 0, cap[f'] /= 2"
    assert solve(SITES + pairs)["running"].to_dict() == approx({("a", "b"): 80, ("c", "a"): 45})


def test_fixing_a_later_decision_fixes_it_in_every_outcome():
    solution = solve(SITES + "outcome n in 1..2: need = 10 * n", changes="made[c] = 6")
    assert solution["made"]["c"].tolist() == approx([6, 6])
    assert solution["running"].tolist() == approx([24 + 4, 24 + 10 + 8])


def test_a_change_to_the_set_of_outcomes_is_followed():
    text = SITES + "set n in N = 1..4\noutcome n: need = 5 * n"
    assert solve(text, changes="N = {1, 2}").objective == approx(5 + 7.5)


def test_a_bound_on_a_first_decision_holds_in_every_outcome():
    text = "param cap = 10\nvar x <= cap\nmaximize x\ndecide x first\noutcome o in 2..4: cap *= o"
    assert solve(text).objective == approx(20)


def test_a_file_makes_the_model_that_it_includes_stochastic(tmp_path):
    (tmp_path / "sites.clsc").write_text(SITES.replace("decide open first", ""))
    (tmp_path / "outcomes.csv").write_text("outcome,chance,asked\nlow,0.75,8\nhigh,0.25,12\n")
    text = """
        include "sites.clsc"
        set o in O
        param chance[O], asked[O]
        read outcomes[outcome] into O: chance, asked
        decide open first
        outcome o probability chance[o]: need = asked[o]
    """
    assert parse(text, folder=tmp_path).solve().objective == approx(10 + 0.75 * 8 + 0.25 * 14)


@pytest.mark.parametrize(
    ("option", "stages"),
    [
        # The weights are 1, 2 and 3, so their mean is 2.
        ("weight w", [2 * (4 + 5)]),
        ("scale 1 / w", [2 * (4 + 5)]),
        ("priority w", [3, 3, 3]),
    ],
)
def test_only_the_option_of_a_goal_on_first_decisions_may_depend_on_the_outcome(option, stages):
    text = f"""
        set k in K = 1..2
        param w = 1
        var x[K] >= 0 <= 1
        goal enough[k]: x[k] >= 4 + k {option}
        decide x first
        outcome o in 1..3: w = o
    """
    assert solve(text).stages == approx(stages)
