"""An edit to one of the model's own constraints, through `problem.linopy`, is never lost in silence."""

import pandas as pd
import pytest

import clsc
from tests.support import parse

pytestmark = pytest.mark.filterwarnings("ignore")
CHANGED = "the constraint `cap` was changed"


@pytest.fixture
def problem():
    return parse("set i in I = 1..2\nvar x[I] >= 0\nmaximize z: sum{i} x[i]\ncap: x[i] <= 10 * i  forall i").compile()


@pytest.mark.parametrize("part", ["rhs", "sign", "coeffs", "vars", "lhs", "scaling"])
def test_setting_a_part_is_refused_at_once(problem, part):
    constraint = problem.linopy.constraints["cap"]
    with pytest.raises(clsc.ClscError, match=f"(?s){CHANGED}.*pass `params`"):
        setattr(constraint, part, getattr(constraint, part))


def test_the_problem_stays_as_it_was_after_a_refusal(problem):
    constraint = problem.linopy.constraints["cap"]
    with pytest.raises(clsc.ClscError, match=CHANGED):
        constraint.rhs += 1
    with pytest.raises(clsc.ClscError, match=CHANGED):
        constraint.update(rhs=3)
    assert (constraint.rhs.values.tolist(), problem.solve().objective) == ([10, 20], 30)


@pytest.mark.parametrize(
    "edit",
    [
        lambda constraint: constraint.rhs.loc.__setitem__(1, 3),
        lambda constraint: constraint.coeffs.values.fill(2),
        lambda constraint: constraint.lhs.coeffs.values.fill(2),
        lambda constraint: constraint.mutable().update(rhs=3),
    ],
)
def test_an_edit_to_a_copy_is_refused_by_the_solve(problem, edit):
    edit(problem.linopy.constraints["cap"])
    with pytest.raises(clsc.ClscError, match=CHANGED):
        problem.solve()


def test_an_objective_that_is_changed_in_place_is_refused(problem):
    problem.linopy.objective.coeffs.values.fill(2)
    with pytest.raises(clsc.ClscError, match="the objective was changed"):
        problem.solve()


def test_its_parts_may_be_read_and_an_added_constraint_changed(problem):
    model = problem.linopy
    own = model.constraints["cap"]
    mine = model.add_constraints(own.lhs <= own.rhs / 2, name="mine")
    assert problem.solve().objective == 15
    mine.update(rhs=1)
    assert problem.solve().objective == 2


COSTS = "set p in P = {b, a}\nparam cost[P] = 1\nvar x[P] >= 1 <= 10\nminimize sum{p} cost[p] * x[p]"


def test_an_added_variable_may_have_a_parameter_s_name():
    problem = parse(COSTS).compile()
    added = problem.linopy.add_variables(0, name="cost")
    problem.linopy.add_constraints(added >= problem.linopy.variables["x"].sum(), name="above")
    assert problem.solve().to_dict()["names"]["cost"] == {"kind": "added", "description": "", "count": 1}


def test_bounds_in_another_order_are_refused_as_such():
    problem = parse(COSTS).compile()
    problem.linopy.variables["x"].update(upper=pd.Series({"a": 3, "b": 10}).rename_axis("P"))
    with pytest.raises(clsc.ClscError, match="were put in another order"):
        problem.solve()
