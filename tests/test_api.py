import pickle
import re
import subprocess
import sys
import traceback

import numpy as np
import pandas as pd
import pytest
import xarray

import clsc
from tests.support import error, parse, solve

MODEL = """
    set i in I = {Lyon, Bonn}
    set t in T = 1..2
    param need[I, T] = {(Lyon, 1): 1, (Lyon, 2): 2, (Bonn, 1): 30} default 0
    param price = 1
    var x[I, T] >= 0
    let total = sum{i, t} x[i, t]
    let share[i, t] = x[i, t] / need[i, t]
    minimize cost: price * total
    serve: x[i, t] >= need[i, t]   forall i, t
    scenario dear: price = 10
"""
NEEDS = pd.Series({("Lyon", 1): 4, ("Lyon", 2): 0, ("Bonn", 1): 0, ("Bonn", 2): 5}).rename_axis(["I", "T"])


def test_a_solution_gives_series_over_all_keys_and_floats():
    solution = solve(MODEL)
    assert (solution.status, solution.objective, solution.bound, solution.gap) == ("optimal", 33, 33, 0)
    assert solution["x"].to_dict() == {("Lyon", 1): 1, ("Lyon", 2): 2, ("Bonn", 1): 30, ("Bonn", 2): 0}
    assert (solution["x"].index.names, solution["x"].name) == (["I", "T"], "x")
    assert type(solution["total"]) is float
    assert np.isnan(solution["share"]["Bonn", 2])
    assert list(solution) == ["x", "total", "share"]


def test_an_unknown_name_gets_the_nearest_and_a_missing_answer_its_status():
    with pytest.raises(KeyError, match="Did you mean `total`"):
        solve(MODEL)["totl"]
    with pytest.raises(clsc.ClscError, match="its status is infeasible"):
        solve(MODEL, changes="x = 0")["x"]


@pytest.mark.parametrize(
    "needs",
    [
        NEEDS,
        NEEDS.to_dict(),
        NEEDS.swaplevel(),
        NEEDS.rename_axis(["i", "t"]).swaplevel(),
        NEEDS.rename_axis([None, None]),
        NEEDS.to_xarray(),
        NEEDS.to_xarray().T,
    ],
)
def test_params_take_mappings_series_and_arrays(needs):
    assert solve(MODEL, params={"need": needs})["x"].to_dict() == NEEDS.to_dict()


def test_params_change_only_the_keys_that_they_name():
    assert solve(MODEL, params={"need": {("Bonn", 1): 7}}).objective == 10
    assert solve(MODEL, params={"need": np.float32(2)}).objective == 8


def test_params_may_stand_in_for_a_table_and_give_a_set():
    text = "set i in I\nparam a[I]\nread nowhere[i] into I: a\nlet total = sum{i} ord(i) * a[i]"
    assert solve(text, params={"I": ["y", "x"], "a": {"x": 10, "y": 1}})["total"] == 21


def test_a_solution_s_own_arrays_go_back_in_as_params():
    text = """
        set i in I = 1..3
        param a[i, i' : i < i'] default 1
        let b[i, i' : i < i'] = a[i, i'] * i'
    """
    first = solve(text)
    for values in (first["b"], first.to_xarray()["b"]):
        assert solve(text, params={"a": values})["b"].to_dict() == {(1, 2): 4, (1, 3): 9, (2, 3): 9}


def test_the_scenario_comes_first_then_params_then_changes():
    assert solve(MODEL, scenario="dear", changes="price *= 2").objective == 660
    assert solve(MODEL, scenario="dear", params={"price": 3}, changes=["price += 1", "price *= 2"]).objective == 264


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"prise": 1}, "the model has no parameter `prise`"),
        ({"price": float("nan")}, "the value is NaN"),
        ({"price": 10**400}, "beyond the range of numbers"),
        ({"I": np.array(3)}, "a set takes a list"),
        ({"price": "1"}, "every value must be a number"),
        ({"price": {"Lyon": 1}}, "a key has 1 member, where 0 are needed"),
        ({"need": [1, 2, 3, 4]}, "a value of type list can't be used"),
        ({"need": {"Lyon": 1}}, "a key has 1 member, where 2 are needed"),
        ({"need": {("Lyno", 1): 1}}, '"Lyno" is not a member of `I`'),
        ({"need": {("Lyon", 1): 1, ("Lyon", "1"): 2}}, '`need` is given twice for "Lyon", 1'),
        ({"need": xarray.DataArray(np.ones((2, 2)))}, "has no coordinate"),
        ({"I": "Lyon"}, "a set takes a list"),
    ],
)
def test_faulty_params_are_refused(params, words):
    assert words in error(MODEL, params=params).message


@pytest.mark.parametrize(
    "options",
    [{"time_limit": -1}, {"gap": float("nan")}, {"threads": 0}, {"seed": 1.5}, {"method": "halo"}, {"scenario": "x"}],
)
def test_faulty_settings_are_refused(options):
    with pytest.raises(clsc.ClscError):
        solve(MODEL, **options)


def test_a_model_is_not_changed_by_compiling_it():
    model = parse(MODEL)
    assert [model.solve(scenario=name).objective for name in (None, "dear", None)] == [33, 330, 33]


def test_models_solutions_and_errors_can_be_pickled():
    model = pickle.loads(pickle.dumps(parse(MODEL)))
    assert pickle.loads(pickle.dumps(model.solve(changes="price = 2")))["x"].sum() == 33
    with pytest.raises(clsc.ClscError) as caught:
        parse("var x\nrow: x <= y")
    (found,) = pickle.loads(pickle.dumps(caught.value)).diagnostics
    assert (found.severity, found.file, found.line, found.column) == ("error", "<text>", 2, 11)


def test_checking_a_text_loads_no_numerical_library():
    code = "import sys, clsc.cli; clsc.cli.main(['check', 'sas-recycling', '--no-data']); print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("False\n")


def test_levels_that_are_only_partly_named_are_never_swapped():
    text = "set j in J = {a, b}\nparam d[J, J] default 0\nlet seen = d[a, b]"
    values = pd.Series({("a", "b"): 5})
    assert solve(text, params={"d": values.rename_axis(["j", "to"])})["seen"] == 5
    assert "is unclear" in error(text, params={"d": values.rename_axis(["i", "j"])}).message


def test_a_set_of_pairs_takes_the_keys_of_a_result():
    text = "set I = 1..3\nset A within I * I\nlet size = card(A)"
    assert solve(text, params={"A": [[1, 2], [2, 3]]})["size"] == 2


def test_a_model_finds_its_tables_after_a_change_of_directory(tmp_path, monkeypatch):
    for place, need in (("here", 1), ("elsewhere", 2)):
        (tmp_path / place / "net" / "part").mkdir(parents=True)
        (tmp_path / place / "net" / "first.csv").write_text(f"a\n{need}\n")
        (tmp_path / place / "net" / "part" / "second.csv").write_text(f"b\n{10 * need}\n")
    (tmp_path / "here/net/m.clsc").write_text('param a >= 0\nread first[]: a\ninclude "part/b.clsc"\nlet c = a + b')
    (tmp_path / "here/net/part/b.clsc").write_text("param b\nread second[]: b")
    monkeypatch.chdir(tmp_path / "here")
    model = clsc.load("net/m.clsc")
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert model.solve()["c"] == 11
    with pytest.raises(clsc.ClscError, match=r"^net.m\.clsc:1:"):
        model.compile(params={"a": -1})


DEPOTS = """
    set d in D = {Linz, Graz}
    param rent[D] = {Linz: 100, Graz: 60}
    param need = 20
    var open[D] binary
    var ship[D] >= 0
    var hire >= 0
    minimize cost: sum{d} (rent[d] * open[d] + ship[d]) + 12 * hire
    serve: sum{d} ship[d] + hire >= need
    room: ship[d] <= 30 * open[d] forall d
"""
HEDGED = """
    set o in O = {low, high}
    param need = 0
    param level[O] = {low: 1, high: 3}
    param price = 4
    var made >= 0
    var bought integer >= 0
    minimize 3 * made + price * bought
    meet: made + bought >= need
    decide made first
    outcome o: need = level[o]
"""


def test_a_whole_solution_fixes_the_integers():
    # Graz alone takes 30 tons, and the other 20 are hired.
    assert solve(DEPOTS, params={"need": 50}, fix=solve(DEPOTS)).objective == 60 + 30 + 12 * 20


def test_under_outcomes_a_whole_solution_fixes_the_first_decisions():
    # It makes 1 ton. At the higher price it would rather make 3.
    assert solve(HEDGED, params={"price": 10}, fix=solve(HEDGED)).objective == 3 + 0.5 * 10 * 2


def test_a_whole_solution_is_refused_where_there_is_no_design_or_no_answer():
    assert "this model has none" in error(MODEL, fix=solve(MODEL)).message
    assert "has no values for `open`" in error(DEPOTS, fix=solve(DEPOTS, changes="hire = -1")).message


def test_rows_are_added_and_dropped():
    model = parse(DEPOTS)
    assert model.compile(add="open[Graz] = 0").solve().objective == 100 + 20
    assert model.solve(add=["open[Graz] = 0", "open[Linz] = 0"]).objective == 12 * 20
    assert model.solve(drop="room").objective == 20
    assert solve(HEDGED, add="made = 0").objective == 4 * 2


@pytest.mark.slow
def test_a_study_takes_added_rows_and_a_whole_solution():
    model, needs = parse(DEPOTS), {"need": [20, 50]}
    assert clsc.sweep(model, needs, fix=model.solve(), jobs=1)["objective"].tolist() == [80, 330]
    assert clsc.sweep(model, needs, add="ship[Linz] = 0", drop=["room"], jobs=1)["objective"].tolist() == [20, 50]
    assert clsc.vss(parse(HEDGED), add="made = 0", jobs=1)["rp"] == 4 * 2


def test_with_no_time_the_start_is_the_answer(tmp_path):
    model = parse(DEPOTS)
    start = model.solve(changes="open[Graz] = 0")
    start.write(tmp_path / "start.json")
    assert model.solve(time_limit=0, start=start).objective == 100 + 20
    assert model.compile().solve(0, start=tmp_path / "start.json").objective == 100 + 20
    assert model.solve(start=start).objective == 60 + 20


@pytest.mark.parametrize("keyword", ["jobs", "output", "timelimit"])
def test_a_keyword_that_the_model_has_no_use_for_is_a_type_error(keyword):
    with pytest.raises(TypeError, match=keyword):
        solve(MODEL, **{keyword: 1})


def test_a_notebook_completes_the_names():
    assert solve(MODEL)._ipython_key_completions_() == ["x", "total", "share"]


FAULTS = {
    "parse": lambda: clsc.parse("var"),
    "load": lambda: clsc.load("no-such-model.clsc"),
    "compile": lambda: clsc.parse("param p\nvar x >= p").compile(),
    "solve": lambda: clsc.parse("var x").solve(gap=-1),
    "problem": lambda: clsc.parse("var x").compile().param("p"),
    "name": lambda: clsc.parse("var x").solve()["y"],
    "write": lambda: clsc.parse("var x").solve().write("answer.doc"),
    "sweep": lambda: clsc.sweep(clsc.parse("var x"), {"p": [1]}),
}


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
@pytest.mark.parametrize("debug", ["", "1"])
def test_a_traceback_has_clsc_s_own_frames_only_for_debugging(fault, debug, monkeypatch):
    monkeypatch.setenv("CLSC_DEBUG", debug)
    with pytest.raises(clsc.ClscError) as caught:
        fault()
    shown = "".join(traceback.format_exception(caught.value))
    assert (set(re.findall('File "(.*)"', shown)) == {__file__}) == (not debug)
    assert str(caught.value.diagnostics[0]) in shown


def test_another_error_keeps_its_frames():
    def members():
        yield 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        parse("set I\nvar x[I]").compile(params={"I": members()})
    assert caught.traceback[-1].name == "members"
