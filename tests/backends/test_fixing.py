"""`fix` matches the keys of an earlier result by their sets, and says so when it has to make some up."""

import json

import pytest

import clsc

SETS = "set p in P = 1..2\nset t in T = 1..2\n"
COST = "minimize z: sum{p, t} (10 * p + t) * "


@pytest.fixture(scope="module")
def plan():
    """Only plant 1 is open, and only in period 2, which costs 12."""
    return clsc.parse(f"{SETS}var y[P, T] binary\n{COST}y[p, t]\nk: y[1, 2] = 1").solve()


def stored(plan, tmp_path, without=()):
    result = {name: value for name, value in plan.to_dict().items() if name not in without}
    (path := tmp_path / "plan.json").write_text(json.dumps(result))
    return path


def messages(solution):
    return [each.message for each in solution.warnings]


@pytest.mark.parametrize("without", [(), ("names", "members")], ids=["now", "0.1.0"])
@pytest.mark.parametrize("variable", ["y[T, P]", "y[t in T, p in P: t + p < 9]"])
def test_positions_are_matched_by_their_sets(plan, tmp_path, variable, without):
    model = clsc.parse(f"{SETS}var {variable} binary\n{COST}y[t, p]")
    solution = model.solve(fix={"y": stored(plan, tmp_path, without)})
    assert (solution.objective, messages(solution)) == (12, [])


def test_a_subset_is_matched_by_the_set_that_it_lies_in(plan):
    model = clsc.parse(f"{SETS}set Q within P = {{1, 2}}\nvar y[T, Q] binary\n{COST}y[t, p]")
    assert model.solve(fix={"y": plan}).objective == 12


@pytest.mark.parametrize(("sites", "weeks"), [("facilities", "weeks"), ("Facility", "Week")])
def test_sets_match_in_any_letter_case_and_in_the_singular(sites, weeks):
    text = "set {} = 1..2\nset {} = 1..2\nvar y[{}] binary\nmaximize y[1, 2] - y[2, 1]"
    plan = clsc.parse(text.format("Facilities", "Weeks", "Facilities, Weeks")).solve()
    assert clsc.parse(text.format(sites, weeks, f"{weeks}, {sites}")).solve(fix={"y": plan}).objective == -1


def test_sets_that_differ_only_by_a_plural_stay_apart():
    text = "set Site = 1..2\nset Sites = 1..2\nset {} = 1..2\nvar y[{}] binary\nminimize y[1, 2, 1]"
    plan = clsc.parse(text.format("Week", "Site, Sites, Week")).solve(changes="y[1, 2, 1] = 1")
    solution = clsc.parse(text.format("Weeks", "Weeks, Sites, Site")).solve(fix={"y": plan})
    assert (solution.objective, len(solution.warnings)) == (1, 1)


def test_other_names_for_the_indices_of_one_set_change_nothing():
    text = (
        "set N = 1..2\nset A within N * N = {{(1, 2), (2, 1)}}\nvar y[{} in A] binary\nminimize y[1, 2] + 5 * y[2, 1]"
    )
    plan = clsc.parse(text.format("(i, j)")).solve(changes="y[1, 2] = 1")
    assert clsc.parse(text.format("(j, i)")).solve(fix={"y": plan}).objective == 1


@pytest.mark.parametrize(("domain", "warned"), [("T, S", True), ("S, T", False)])
def test_sets_that_match_in_part_go_by_position_with_a_warning_if_they_cross(plan, domain, warned):
    solution = clsc.parse(f"{SETS}set S = 1..2\nvar y[{domain}] binary\nminimize y[1, 2]").solve(fix={"y": plan})
    assert solution.objective == 1
    assert messages(solution) == [f"`y[{domain}]` is fixed from `y[P, T]` in the solution"] * warned


@pytest.mark.parametrize(
    ("periods", "without", "words"),
    [
        ("1..4", (), "3 and 4 of `T`"),
        ("2..3", (), "3 of `T`"),
        ("1..4", ("members",), "4 keys or more"),
        ("2..2", (), ""),
    ],
)
def test_keys_that_the_result_never_had_get_a_warning(plan, tmp_path, periods, without, words):
    model = clsc.parse(f"set p in P = 1..2\nset t in T = {periods}\nvar y[T, P] binary\n{COST}y[t, p]")
    solution = model.solve(fix={"y": (path := stored(plan, tmp_path, without))})
    assert solution.objective == 12
    assert messages(solution) == [f"`y` is fixed at 0 for {words}, which {path} never had"] * bool(words)


def test_a_study_takes_a_solution(plan):
    model = clsc.parse(f"{SETS}param r = 1\nvar y[T, P] binary\n{COST}r * y[t, p]")
    assert clsc.sweep(model, {"r": [1, 2]}, fix={"y": plan}, jobs=1)["objective"].tolist() == [12, 24]


def test_anything_else_is_refused(plan):
    model = clsc.parse(f"{SETS}var y[P, T] binary")
    for fix in ("plan.json", {"y": plan["y"]}, {"y": 1}):
        with pytest.raises(clsc.ClscError, match="Values of your own go in `params`"):
            model.compile(fix=fix)
    with pytest.raises(clsc.ClscError, match="the solution has no values for `y`"):
        model.compile(fix={"y": model.solve(changes="y = 2")})
