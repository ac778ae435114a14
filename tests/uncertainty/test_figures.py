"""The figure that outcomes are compared by, wherever its measure stands, and changes that reach only some outcomes."""

import pytest

from tests.support import error, parse, solve

SHORT = """
    set k in K = 1..3
    set J within K = {1, 2}
    param weight[J] = {1: 1, 2: 10}
    param need[K] = {1: 1, 2: 2, 3: 4}
    param λ = -2
    var lost[K] >= 0 <= 99
    lack: lost[k] >= need[k]    forall k
    let total = sum{k} lost[k]
    let profit = 100 - total
    let worst[k in J] = highest(lost[k])
    outcome o in 1..2: need *= o
"""


@pytest.mark.parametrize(
    ("objective", "sense", "values"),
    [
        ("maximize -0.5 * cvar(-profit, 50%)", "maximize", [93, 86]),
        ("maximize λ * highest(total)", "minimize", [7, 14]),
        ("minimize -1 * lowest(profit)", "maximize", [93, 86]),
        ("minimize sum{k} weight[k] * worst[k]", "minimize", [21, 42]),
        ("minimize sum{k} (worst[k] ?? 0)", "minimize", [3, 6]),
        ("minimize worst[2]", "minimize", [2, 4]),
        ("goal risk: highest(total) <= 50", "minimize", [7, 14]),
        ("goal risk: lowest(profit) >= 50", "maximize", [93, 86]),
    ],
)
def test_the_figure_is_the_measures_argument_at_its_best(objective, sense, values):
    outcomes = solve(f"{SHORT}    {objective}").to_dict()["outcomes"]
    assert (outcomes["sense"], outcomes["worst"]) == (sense, 1)
    assert outcomes["values"] == pytest.approx(values)


def test_a_measure_with_no_better_side_gets_a_warning():
    (warning,) = solve(f"{SHORT}    goal level: highest(total) = 50").warnings
    assert "flows may be wasteful" in warning.message


@pytest.mark.parametrize("jobs", [None, 1])
def test_an_outcome_may_select_no_key_or_one_that_only_it_has(jobs, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    text = """
        set k in K = 1..3
        set J within K = {1, 2}
        param cap[J] = 10
        param more[K]
        param sales[K]
        param back[k in J] = 0.5 * sales[k]
        var x >= 0
        minimize x
        r: x >= sum{k in J} cap[k] + sum{k} (more[k] ?? 0) + sum{k : has(back[k])} back[k]
        outcome o in 2..3: cap[o] *= 0.5, more[o] = 5, more[o] *= 2, sales[k] = o
    """
    assert solve(text, jobs=jobs)["x"].tolist() == pytest.approx([15 + 10 + 2, 20 + 10 + 3])


def test_each_keeps_the_part_of_its_condition_that_is_certain():
    text = SHORT.replace("lack: lost[k] >= need[k]    forall k", "minimize total")
    row = "lack: lost[k] >= need[k] forall k : k in J and need[k] > 0 with probability weight[k] / 10 each"
    assert solve(f"{text}    {row}").objective == pytest.approx(0.5 * 1 + 0.5 * (2 + 4))


def test_an_uncertain_value_cannot_choose_the_keys_of_a_let():
    found = error("""
        set k in K = 1..2
        param tons[K] = 5
        var take[K] binary
        let heavy[k : tons[k] > 4] = take[k]
        few: sum{k} heavy[k] <= 1
        uncertain tons[k] by 2
    """)
    assert (found.line, found.message) == (4, "`tons` is uncertain, so it can't stand in a set")


def test_a_draw_cannot_be_the_key_of_a_map():
    found = error("set K = 1..2\nparam d[K] = 1\noutcome o in 1..2: d = {ceil(uniform(0, 2)): 3}")
    assert "a draw can't stand here" in found.message


def test_a_cvar_leaves_sites_in_the_objective_and_no_column_without_a_floor():
    # The network method looks for a site's cost in the objective, and a free column would cost it its bound.
    problem = parse("""
        param need = 10
        var open binary
        var ship, hire >= 0
        minimize cvar(100 * open + ship + 9 * hire, 50%)
        cover: ship + hire >= need
        shut: ship <= 40 * open
        decide open first
        outcome o in 1..4: need *= o
    """).compile()
    columns, coefficients = problem.linopy.objective.linear_terms()
    assert dict(zip(columns, coefficients, strict=True))[0] == 100
    floors = {name: each for name, each in problem.linopy.constraints.items() if "implied" in name}
    assert [each.rhs.values.tolist() for each in floors.values()] == [[0]]
    assert problem.solve().objective == pytest.approx(100 + 35)


@pytest.mark.parametrize(("measure", "cost"), [("highest(total)", 24 + 10), ("cvar(total, 50%)", 21 + 10)])
def test_a_first_decision_whose_price_differs_stays_inside_the_measure(measure, cost):
    text = f"""
        param price = 3
        var bought, rented >= 2
        let total = price * bought + 5 * rented
        minimize {measure}
        decide bought, rented first
        outcome o in 1..4: price *= o
    """
    assert solve(text).objective == pytest.approx(cost)


@pytest.mark.parametrize(
    "objective",
    [
        "if λ > 0 then highest(profit) else highest(total)",
        "if λ > 0 then unset * highest(profit) else highest(total)",
        "(λ + 2) * highest(profit) + highest(total)",
    ],
)
def test_a_measure_that_the_data_switch_off_gives_no_figure(objective):
    outcomes = solve(f"{SHORT}    param unset\n    minimize {objective}").to_dict()["outcomes"]
    assert (outcomes["figure"], outcomes["sense"], outcomes["values"]) == ("total", "minimize", pytest.approx([7, 14]))


def test_an_update_of_a_key_that_has_no_value_is_an_error_in_any_outcome():
    found = error("""
        set k in K = 1..2
        param extra[K] = {1: 3}
        var x >= sum{k} (extra[k] ?? 0)
        outcome o in 1..2: extra[o] += 5
    """)
    assert (found.line, found.message) == (4, "`extra` has no value here to update")


def test_each_needs_no_level_for_a_row_that_no_outcome_has():
    text = SHORT.replace("lack: lost[k] >= need[k]    forall k", "minimize total")
    row = "lack: lost[k] >= need[k] forall k : need[k] < 4 with probability weight[k] / 10 each"
    assert solve(f"{text}    {row}").objective == pytest.approx(0.5 * 1 + 0.5 * 2)
