"""Conflicts, relaxations and runaways. Expected values are hand arithmetic."""

import pytest

from clsc.backends.core.result import Result, Status
from clsc.backends.diagnosis import feasibility_relaxation, iis
from clsc.backends.diagnosis.system import System
from tests.support import parse, solve

TRANSPORT = """
    set p in P = {Dresden, Lyon, Oslo}
    set c in C = {north, south}
    set A within P * C = {(Dresden, north), (Lyon, north), (Oslo, south)}
    param cap[P] = {Dresden: 30, Lyon: 20, Oslo: 90}
    param need[C] = {north: 65, south: 10}
    flow ship[A]
    supply: sum{c} ship[p, c] <= cap[p] forall p
    demand: sum{p} ship[p, c] >= need[c] forall c
"""


def explained(text, **options):
    result = solve(text, **options).to_dict()
    assert (result["status"], result["conflict_minimal"], result["relaxation_minimal"]) == ("infeasible", True, True)
    return result


def texts(result):
    return [each["text"] for each in result["conflict"]]


def least_change(result):
    return sum(abs(each["change"]) for each in result["relaxation"])


def test_a_conflict_has_names_keys_lines_and_numbers():
    result = explained(TRANSPORT)
    assert [(each["name"], each["key"], each["line"], each["text"]) for each in result["conflict"]] == [
        ("supply", ["Dresden"], 7, 'ship["Dresden", "north"] <= 30'),
        ("supply", ["Lyon"], 7, 'ship["Lyon", "north"] <= 20'),
        ("demand", ["north"], 8, 'ship["Dresden", "north"] + ship["Lyon", "north"] >= 65'),
    ]
    assert result["conflict"][2]["source"] == "demand: sum{p} ship[p, c] >= need[c] forall c"
    assert (least_change(result), result["conflict_needs_integrality"]) == (15, False)


def test_the_summary_shows_it_unasked():
    shown = str(solve(TRANSPORT))
    assert 'ship["Lyon", "north"] <= 20' in shown
    assert "by 15" in shown


def test_a_bound_is_a_member_and_can_give_way():
    result = explained("var x >= 0 <= 4\nvar z >= 1\nneed: 2 * x - z >= 9")
    assert texts(result) == ["2 x >= z + 9", "z >= 1", "x <= 4"]
    assert result["relaxation"] == [{"name": "x", "key": [], "file": "<text>", "line": 1, "kind": "bound", "change": 1}]


def test_a_fixed_binary_is_a_member():
    result = explained("var x >= 0\nvar y binary\nopen: x <= 50 * y\nneed: x >= 5", changes="y = 0")
    assert texts(result) == ["x <= 50 y", "x >= 5", "y <= 0, as it is fixed"]
    assert [(each["name"], each["change"]) for each in result["relaxation"]] == [("y", 1)]


def test_integrality_alone_can_be_at_fault():
    result = explained("var m, n, k integer >= 0 <= 9\nodd: 2 * m + 4 * n = 7\nother: m + k <= 12")
    assert (texts(result), result["conflict_needs_integrality"], least_change(result)) == (["2 m + 4 n = 7"], True, 1)


def test_what_only_fractions_need_is_no_member():
    result = explained("var n integer\nvar x\na: x + 2 * n = 1\nb: x = 0\nc: 5 * n >= 3")
    assert texts(result) == ["2 n + x = 1", "x = 0"]


def test_a_when_is_told_as_written():
    text = """
        set i in I = 1..3
        var x[I] >= 0 <= 10
        var y[I] binary
        shut: x[i] <= 0 when y[i] = 0 forall i
        one: sum{i} y[i] <= 1
        need: x[i] >= 4 forall i : i <= 2
    """
    result = explained(text)
    assert texts(result) == [
        *("x[1] <= 0 when y[1] = 0", "x[2] <= 0 when y[2] = 0"),
        *("y[1] + y[2] + y[3] <= 1", "x[1] >= 4", "x[2] >= 4"),
    ]
    assert [(each["name"], each["change"]) for each in result["relaxation"]] == [("one", 1)]


def test_a_maximum_and_a_product_are_told_as_written():
    result = explained("var x >= -2 <= 2\nvar z >= 0\nfar: abs(x) >= 3\nother: z + x <= 8")
    assert (texts(result), least_change(result)) == (["max(x, -x) >= 3", "x >= -2", "x <= 2"], 1)
    result = explained("var x, y >= 1 <= 10\ndisaggregate x\nc: x <= 2\nd: y <= 3\narea: x * y >= 8\ne: x + y <= 30")
    assert {"x * y >= 8", "x <= 2", "y <= 3"} <= set(texts(result))
    assert least_change(result) == pytest.approx(2 / 3, rel=1e-3)


def test_a_preference_is_told_by_its_name():
    result = explained("var x >= 41\nprefer hours: x below (0, 10, 20, 30, 40)")
    assert [(each["name"], each["text"]) for each in result["conflict"]] == [("hours", "x <= 40"), ("x", "x >= 41")]


def test_false_rows_are_mended_together_with_the_rest():
    result = explained(TRANSPORT, changes="A = {(Dresden, north)}")
    assert [(each["name"], each["key"], each["text"]) for each in result["conflict"]] == [
        ("demand", ["south"], "0 >= 10")
    ]
    assert least_change(result) == 10 + 35


def test_crossed_bounds_are_mended():
    assert least_change(explained("var x >= 0 <= 4\nminimize x", changes="x = 7")) == 3


def test_a_false_row_of_zeros_added_through_linopy_is_a_conflict_by_itself():
    problem = parse("var n >= 0\nminimize n\nmost: n <= 5").compile()
    problem.linopy.add_constraints(0 * problem.linopy.variables["n"] >= 3, name="mine")
    result = problem.solve().to_dict()
    assert ([each["name"] for each in result["conflict"]], result["conflict_minimal"]) == (["mine"], True)


def test_a_row_added_through_linopy_is_a_member():
    problem = parse("var x >= 0\nneed: x >= 5").compile()
    problem.linopy.add_constraints(problem.linopy.variables["x"] <= 3, name="mine")
    assert [(each["name"], each["line"]) for each in problem.solve().to_dict()["conflict"]] == [
        ("need", 2),
        ("mine", None),
    ]


def test_a_long_chain_is_minimal_for_the_price_of_a_few_solves(monkeypatch):
    text = """
        set t in T = 1..400
        var stock[T] >= 0
        var made[T] >= 0 <= 1
        carry: stock[t] = (stock[t-1] ?? 0) + made[t] forall t
        need: stock[400] >= 400.5
    """
    tests, test = [], iis.System.test
    monkeypatch.setattr(iis.System, "test", lambda *given: tests.append(given) or test(*given))
    assert len(explained(text)["conflict"]) == 400 + 400 + 1
    assert len(tests) < 5


def test_a_set_that_time_cuts_short_is_not_called_minimal(monkeypatch):
    minimal = iis._minimal
    monkeypatch.setattr(iis, "_minimal", lambda system, members: system.clock.end_part() or minimal(system, members))
    solution = solve(TRANSPORT)
    assert solution.to_dict()["conflict_minimal"] is False
    assert "not minimal" in str(solution)


@pytest.mark.parametrize(
    ("text", "moving"),
    [
        ("var x, z >= 0\nvar w >= 0\nc: x - z <= 4\nd: w <= 9\nmaximize x + w", {"x": 1, "z": 1}),
        ("var n integer\nvar y binary\nminimize n + y", {"n": -1}),
        ("var x >= 0 <= 1\nvar z\nminimize a: x then minimize b: z", {"z": -1}),
        ("var x, z\nminimize abs(x) + max(z, 2 * z)", {"z": -1}),
    ],
)
def test_the_variables_that_run_away_are_named(text, moving):
    result = solve(text).to_dict()
    assert (result["status"], {each["name"]: each["direction"] for each in result["runaways"]}) == ("unbounded", moving)


@pytest.mark.parametrize(
    ("text", "line", "start"),
    [
        ("var x >= 0\nvar y binary\nopen: x <= 1e10 * y\nminimize y - x", 3, "`open` has coefficients from 1 to 1"),
        ("var x >= 0 <= 1e10\nvar y binary\nshut: x <= 0 when y = 0", 3, "`shut` has coefficients from 1 to 1"),
        ("var x, y >= 0\nminimize cost: 1e9 * x + 1e-4 * y", 2, "`cost` has coefficients from 0.0001 to 1"),
    ],
)
def test_coefficients_that_are_far_apart_get_a_warning_at_their_line(text, line, start):
    (warning,) = parse(text).compile().warnings
    assert (warning.line, warning.message.startswith(start)) == (line, True)


def test_a_large_product_is_not_cut_off_by_the_bounds_that_stand_in():
    result = explained(
        "var p, q >= 4000 <= 5000\nvar r, tax\ndisaggregate p\na: r = p * q\nb: tax = r / 1e4\nc: tax <= 1000"
    )
    assert texts(result) == ["r = p * q", "tax = 0.0001 r", "tax <= 1000", "p >= 4000", "q >= 4000"]
    assert least_change(result) == pytest.approx(600)


def test_a_search_of_an_open_range_is_given_little_time(monkeypatch):
    """The stand-in settles nothing once a bound is left out, as a solver may not. The bounds then stay."""
    given, test = {}, System.test

    def undecided(system, members, whole=True):
        if len(system.split(members)[0]) and len(members) < 3 and whole:
            given[tuple(members)] = system.clock.left() - system.clock.elapsed
            return Result(Status.UNKNOWN)
        return test(system, members, whole)

    monkeypatch.setattr(System, "test", undecided)
    result = solve("var n integer >= 0 <= 9\nodd: 2 * n = 7").to_dict()
    assert (texts(result), result["conflict_minimal"]) == (["2 n = 7", "n >= 0", "n <= 9"], False)
    assert max(given.values()) <= 0.5


def test_time_is_not_blamed_for_a_relaxation_that_failed_at_once(monkeypatch):
    monkeypatch.setattr(feasibility_relaxation, "smallest", lambda system: None)
    assert [each.message for each in solve(TRANSPORT).warnings] == ["no relaxation was found"]


@pytest.mark.slow
def test_rows_alone_are_moved_where_open_bounds_would_need_too_large_a_big_m():
    result = solve("""
        var a, b integer >= 0 <= 2
        need: max(3e8 * a, 2e8 * b) + b >= 3e8
        most: a + b >= 5
    """).to_dict()
    assert [(each["name"], each["change"]) for each in result["relaxation"]] == [("most", -1)]
    assert result["relaxation_minimal"] is False
