"""Measures over the outcomes, against enumeration of the designs and against extensive forms written by hand."""

import pytest
from pytest import approx  # noqa: PT013

from tests.support import seeds, solve
from tests.uncertainty.recyclers import MARKETS, Recycler, cases, design_of

# Each as it is minimised, and its value from a model, a design, the design's totals and a level.
OBJECTIVES = {
    "total": lambda m, d, t, a: m.mean(t),
    "highest(total)": lambda m, d, t, a: max(t),
    "cvar(total, α)": lambda m, d, t, a: m.cvar(t, a),
    "0.3 * mean(total) + 0.7 * cvar(total, α)": lambda m, d, t, a: 0.3 * m.mean(t) + 0.7 * m.cvar(t, a),
    "total + highest(total) / 2": lambda m, d, t, a: m.mean(t) + max(t) / 2,
    "-lowest(profit)": lambda m, d, t, a: max(t) - 700,
    "cvar(-profit, α)": lambda m, d, t, a: m.cvar(t, a) - 700,
    "cvar(cost, α)": lambda m, d, t, a: m.cvar(t, a),
    "sum{k} highest(spent[k])": lambda m, d, t, a: sum(max(m.spent(d, k)) for k in MARKETS),
    "sum{k} tails[k]": lambda m, d, t, a: sum(m.cvar(m.spent(d, k), a) for k in MARKETS),
    "mean(max(total, 600)) + 0.01 * total": lambda m, d, t, a: m.mean([max(x, 600) + 0.01 * x for x in t]),
    "lowest(total)": lambda m, d, t, a: min(t),
}

REPORTED = """
let average = mean(total)
let top = highest(total)
let bottom = lowest(total)
let tail = cvar(total, α)
let thin = -cvar(-total, α)
let tails[k] = cvar(spent[k], α)
let variance = mean((total - mean(total)) ^ 2)
"""


def assert_true_and_thrifty(model, solution, level):
    """No outcome's flows waste anything, and each reported measure is that of the design."""
    design = design_of(solution)
    totals = model.totals(design)
    assert solution["total"].tolist() == approx(totals, abs=1e-4)
    expected = {
        "average": model.mean(totals),
        "top": max(totals),
        "bottom": min(totals),
        "tail": model.cvar(totals, level),
        "thin": -model.cvar([-each for each in totals], level),
        "variance": model.mean([(each - model.mean(totals)) ** 2 for each in totals]),
    }
    assert {name: solution[name] for name in expected} == approx(expected, rel=1e-5, abs=1e-4)
    assert solution["tails"].tolist() == approx([model.cvar(model.spent(design, k), level) for k in MARKETS], abs=1e-4)


@pytest.mark.parametrize(("objective", "seed"), cases(OBJECTIVES, 1))
def test_an_objective_reaches_the_best_of_all_designs(objective, seed):
    model = Recycler(seed)
    level, sign = model.random.choice([0, 0.25, 0.5, 0.8, 0.9, 0.99]), (-1) ** seed
    aim = f"minimize aim: {objective}" if sign > 0 else f"maximize aim: -({objective})"
    solution = solve(model.text(f"param α = {level}\n{aim}\nminimize cost: total\n{REPORTED}"), gap=0)
    values = {each: OBJECTIVES[objective](model, each, model.totals(each), level) for each in model.designs}
    assert solution.status == "optimal"
    assert sign * solution.objective == approx(min(values.values()), abs=1e-4)
    assert values[design_of(solution)] == approx(min(values.values()), abs=1e-4)
    assert len(solution.stages) == 1
    assert_true_and_thrifty(model, solution, level)


LIMITS = {
    "highest(total) <= limit": lambda m, d: max(m.totals(d)),
    "total <= limit": lambda m, d: max(m.totals(d)),
    "-cvar(-profit, 70%) >= 700 - limit": lambda m, d: m.cvar(m.totals(d), 0.7),
    "mean(dumped[k]) <= limit forall k": lambda m, d: max(m.mean(m.dumped(d, k)) for k in MARKETS),
    "cvar(dumped[k], 60%) <= limit forall k": lambda m, d: max(m.cvar(m.dumped(d, k), 0.6) for k in MARKETS),
}


@pytest.mark.parametrize(("row", "seed"), cases(LIMITS, 2))
def test_a_limit_on_a_measure_admits_just_the_designs_within_it(row, seed):
    model = Recycler(seed)
    values = {design: LIMITS[row](model, design) for design in model.designs}
    limit = sorted(values.values())[model.random.randrange(3)] + 0.001
    solution = solve(model.text(f"param limit = {limit}\nrisk: {row}\nminimize cost: total"), gap=0)
    best = min(model.mean(model.totals(design)) for design, value in values.items() if value <= limit)
    assert solution.objective == approx(best)
    assert solution["total"].tolist() == approx(model.totals(design_of(solution)), abs=1e-4)


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("each", ["", "each"])
def test_rows_hold_with_their_probability(each, seed):
    model = Recycler(seed)
    level = model.random.choice([0.3, 0.5, 0.6, 0.75, 0.9, 1])

    def admitted(design):
        holds = [[dumped <= 5 for dumped in model.dumped(design, k)] for k in MARKETS]
        events = holds if each else [list(map(all, zip(*holds, strict=True)))]
        return all(model.mean(event) >= level - 1e-9 for event in events)

    rest = f"clean: dumped[k] <= 5 forall k with probability {level} {each}\nminimize cost: total + 400 * built"
    solution = solve(model.text(f"let built = sum{{k}} lines[k]\n{rest}"), gap=0)
    costs = [model.mean(model.totals(design)) + 400 * sum(design) for design in model.designs if admitted(design)]
    assert solution.objective == (approx(min(costs)) if costs else None)
    assert solution.status == ("optimal" if costs else "infeasible")
    if costs:
        assert admitted(design_of(solution))
        assert solution["total"].tolist() == approx(model.totals(design_of(solution)), abs=1e-4)


TAIL = "var edge\nvar beyond[O] >= 0\npast: beyond[o] >= total[o] - edge forall o\n"
TAIL += "let tail = edge + sum{o} chance[o] * beyond[o] / 0.35\n"
BY_HAND = {
    "minimize total": "minimize average",
    "minimize highest(total)": "var top\nunder: total[o] <= top forall o\nminimize top",
    "maximize lowest(profit)": "var low\nover: 700 - total[o] >= low forall o\nmaximize low",
    "minimize mean(total) + 2 * cvar(total, 65%)": TAIL + "minimize average + 2 * tail",
    "minimize sum{k} lines[k]\nrisk: cvar(total, 65%) <= 1100": TAIL + "minimize sum{k} lines[k]\nrisk: tail <= 1100",
    "minimize total + mean(max(total - mean(total), 0))": """
var above[O] >= 0
semi: above[o] >= total[o] - average forall o
minimize average + sum{o} chance[o] * above[o]""",
    "minimize total\nclean: dumped[k] <= 10 forall k with probability 70%": """
var off[O] binary
clean: dumped[k, o] <= 10 + 100 * off[o] forall k, o
seldom: sum{o} chance[o] * off[o] <= 0.3
minimize average""",
}


@pytest.mark.parametrize(("short", "seed"), cases(BY_HAND, 1))
def test_continuous_first_decisions_match_the_extensive_form(short, seed):
    model = Recycler(seed)
    ours, theirs = solve(model.text(short, ""), gap=0), solve(model.extensive(BY_HAND[short], ""), gap=0)
    assert ours.status == theirs.status
    assert ours.objective == approx(theirs.objective, abs=1e-5)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_measure_of_no_weight_is_still_reported_truly(seed):
    model = Recycler(seed)
    rest = f"param α = 0.8\nparam weight = 0\nminimize total + weight * (tail + top)\nloose: tail <= 1e6\n{REPORTED}"
    solution = solve(model.text(rest), gap=0)
    assert solution.objective == approx(min(model.mean(model.totals(each)) for each in model.designs))
    assert_true_and_thrifty(model, solution, 0.8)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_later_stage_chooses_among_the_designs_that_the_tolerance_allows(seed):
    model = Recycler(seed)
    rest = f"param α = 0.8\nminimize total tolerance 10%\nthen minimize highest(total)\n{REPORTED}"
    solution = solve(model.text(rest), gap=0)
    means = {design: model.mean(model.totals(design)) for design in model.designs}
    safest = min(max(model.totals(each)) for each, mean in means.items() if mean <= 1.1 * min(means.values()))
    assert solution.stages == approx([min(means.values()), safest])
    assert_true_and_thrifty(model, solution, 0.8)


def test_a_tolerance_is_not_spent_on_outcomes_that_the_later_stage_ignores():
    text = """
        param returns = 10
        var lines integer >= 0 <= 5
        var recycled, dumped >= 0
        fate: recycled + dumped = returns
        room: recycled <= 10 * lines
        let total = 60 * lines + 2 * recycled + 9 * dumped
        minimize total tolerance 50%
        then minimize highest(total)
        decide lines first
        outcome o in 1..3: returns *= o
    """
    solution = solve(text)
    assert solution["lines"] == approx(3)
    assert solution["total"].tolist() == approx([200, 220, 240])
