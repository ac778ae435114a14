"""`problem.linopy`: how it is labelled, which edits hold, and which are refused."""

import pandas as pd
import pytest
import xarray

import clsc
from tests.support import parse

NETWORK = """
    set i in I = {Lyon, Bonn, Cork}
    set t in T = 1..2
    set A within I * I = {(Lyon, Bonn), (Bonn, Cork), (Lyon, Cork)}
    param cost[A] = {(Lyon, Bonn): 1, (Bonn, Cork): 2, (Lyon, Cork): 5}
    flow H[(i, i') in A, t] <= 10 * t
    var open[A] binary
    var x[I, T] >= 0 <= 3
    var z >= 0
    let sent[i] = sum{i', t} H[i, i', t]
    minimize total: sum{(i, i') in A, t} cost[i, i'] * H[i, i', t] + z + 100
    then maximize spare: sum{i, t} x[i, t]
    arrive: sum{i} H[i, Cork, t] >= 4                    forall t
    pass: H[Lyon, Bonn, t] = H[Bonn, Cork, t]            forall t
    link: H[i, i', t] <= 20 * open[i, i']                forall (i, i') in A, t
"""


@pytest.fixture
def problem():
    return parse(NETWORK).compile()


def test_plain_sets_are_labelled_dimensions(problem):
    x = problem.linopy.variables["x"]
    assert {name: index.tolist() for name, index in x.indexes.items()} == {"I": ["Lyon", "Bonn", "Cork"], "T": [1, 2]}
    assert list(problem.linopy.variables) == ["H", "open", "x", "z"]
    assert problem.linopy.constraints["arrive"].rhs.sel(T=2) == 4


def test_a_sparse_domain_is_one_flat_dimension_with_a_coordinate_for_each_index(problem):
    flow = problem.linopy.variables["H"]
    assert flow.shape == (6,)
    keys = zip(*(flow.coords[index].values.tolist() for index in ("i", "i'", "t")), strict=True)
    arcs = [("Lyon", "Bonn"), ("Lyon", "Cork"), ("Bonn", "Cork")]
    assert list(keys) == [(*arc, t) for arc in arcs for t in (1, 2)]
    assert flow.upper.values.tolist() == [10, 20] * 3
    assert problem.linopy.constraints["link"].labels.dims == flow.dims


@pytest.mark.filterwarnings("ignore")
def test_linopy_can_solve_it_by_itself(problem):
    problem.linopy.solve("highs", output_flag=False)
    assert problem.linopy.objective.value == 24
    assert problem.linopy.variables["H"].solution.sum() == 16
    assert problem.solve().objective == 124


def test_an_added_constraint_holds_in_every_stage(problem):
    model = problem.linopy
    assert problem.solve().stages == [124, 18]
    flow = model.variables["H"]
    model.add_constraints(flow.where(flow.coords["i"] == "Bonn", drop=True).sum() <= 5, name="mine")
    model.add_constraints(model.variables["x"].sum() <= 5)
    solution = problem.solve()
    assert solution.stages == [100 + 5 * 3 + 3 * 5, 5]
    assert solution.dual("mine") == pytest.approx(-2)


def test_an_added_variable_holds_and_is_reported(problem):
    model = problem.linopy
    days = pd.Index(["Mon", "Tue"], name="day")
    extra = model.add_variables(1.5, coords=[days], name="extra", integer=True, mask=pd.Series([True, False], days))
    model.add_constraints(model.variables["z"] - 3 * extra.sel(day="Mon") >= 0)
    solution = problem.solve()
    assert (solution.objective, solution["extra"]["Mon"]) == (130, 2)


def test_changed_bounds_hold(problem):
    problem.linopy.variables["z"].update(lower=7)
    problem.linopy.variables["open"].fix(xarray.DataArray([0, 1, 1], [problem.linopy.variables["open"].indexes["A"]]))
    assert problem.solve().objective == 100 + 7 + 8 * 5


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.add_objective(m.variables["z"], overwrite=True), "the objective was changed"),
        (lambda m: setattr(m.objective, "sense", "max"), "the objective was changed"),
        (lambda m: m.remove_constraints("pass"), "the constraint `pass` was removed"),
        (lambda m: m.remove_variables("x"), "the variable `x` was removed"),
        (lambda m: m.variables["open"].relax(), "the type of `open` was changed"),
        (lambda m: m.add_sos_constraints(m.variables["x"], 1, "T"), "part of an SOS"),
        (lambda m: m.add_variables(1, 5, name="s", semi_continuous=True), "semi-continuous"),
        (lambda m: m.add_variables(name="sent"), "the name of the `let` `sent`"),
        (
            lambda m: (m.remove_constraints("link"), m.add_constraints(m.variables["z"] >= 0, name="link")),
            "the constraint `link` was changed",
        ),
    ],
)
def test_any_other_edit_is_refused(problem, edit, words):
    edit(problem.linopy)
    with pytest.raises(clsc.ClscError, match=words):
        problem.solve()


def test_the_dataset_is_laid_out_like_the_linopy_variables(problem):
    dataset = problem.solve().to_xarray()
    for name, variable in problem.linopy.variables.items():
        assert (dataset[name].dims, dataset[name].shape) == (variable.dims, variable.shape)
    assert dataset["H"].groupby("i").sum().to_series().to_dict() == pytest.approx({"Bonn": 8, "Lyon": 8})
    assert dataset["sent"].sel(I="Lyon").item() == pytest.approx(8)
    assert dataset["A_i"].values.tolist() == ["Lyon", "Lyon", "Bonn"]


def test_an_empty_domain_is_an_empty_variable():
    problem = parse("""
        set i in I = 1..2
        set E = {i : i > 5}
        var x[E], y[i : i > 5], z >= 1
        minimize cost: sum{k in E} (x[k] + y[k]) + z
        row: x[k] >= 2   forall k in E
    """).compile()
    assert problem.linopy.variables["x"].shape == (0,)
    solution = problem.solve()
    assert (solution.objective, len(solution["x"]), solution.to_xarray()["y"].size) == (1, 0, 0)


def test_no_global_option_is_set(problem):
    import linopy

    before = repr(linopy.options), dict(xarray.get_options())
    assert problem.linopy is problem.linopy
    problem.solve()
    assert (repr(linopy.options), dict(xarray.get_options())) == before


@pytest.mark.parametrize("members", [[2, 1], [2025, 2030], [2]])
def test_an_added_variable_keeps_its_own_members_in_the_dataset(problem, members):
    values = xarray.DataArray(members, coords={"T": members})
    problem.linopy.add_variables(values, values, name="extra")
    problem.linopy.add_variables(3, 3, name="I")
    dataset = problem.solve().to_xarray()
    assert dataset["extra"].to_series().to_dict() == {member: member for member in members}
    assert (dataset["extra"].dims, dataset["x"].dims, dataset["I"]) == (("T_",), ("I_", "T"), 3)


@pytest.mark.slow
@pytest.mark.parametrize("count", [63, 64, 70])
def test_more_subscripts_than_an_array_has_dimensions(count):
    key = ", ".join("i" + "'" * primes for primes in range(count))
    text = f"set i in I = {{a}}\nvar x[{key}]\nc: x[{key}] >= 2 forall {key}\nminimize sum{{{key}}} x[{key}]"
    solution = parse(text).solve()
    assert solution.objective == 2
    assert solution.to_dict()["values"]["x"] == [{"key": ["a"] * count, "value": 2}]
    assert solution["x"].size == solution.dual("c").size == 1
