"""A new method is one module and one line in the registry."""

import json

import numpy as np
import pytest

import clsc
from clsc import cli
from clsc.backends.methods import registry
from tests.backends.methods.instances import messages
from tests.backends.methods.toy import Enumerate
from tests.support import solve

# By hand: b and c fill the sack, for 9. So does a alone, for 8.
SACK = "var a, b, c binary\nmaximize worth: 8 * a + 5 * b + 4 * c\nfull: 5 * a + 3 * b + 2 * c <= 5\n"


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(registry.METHODS, "toy", "tests.backends.methods.toy:Enumerate")


def test_it_solves_from_the_command_line(tmp_path, capsys):
    (tmp_path / "sack.clsc").write_text(SACK)
    assert cli.main(["solve", str(tmp_path / "sack.clsc"), "--method", "toy", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [result[name] for name in ("status", "objective", "bound", "method")] == ["optimal", 9, 9, "toy"]


def test_it_gets_stages_indicator_constraints_and_proofs_of_infeasibility_for_nothing():
    staged = solve(SACK.replace("4 * c\n", "3 * c\n") + "then minimize few: a + b + c", method="toy")
    assert (staged.stages, staged["a"]) == ([8, 1], 1)
    assert solve(SACK + "apart: c <= 0 when b = 1", method="toy").objective == 8
    assert solve(SACK + "both: a + b >= 2", method="toy").status == "infeasible"


def test_its_options_reach_it_and_no_other_method():
    solution = solve(SACK, method="toy", options={"bluff": -2})
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 9, 11)
    with pytest.raises(clsc.ClscError, match="It belongs to `toy`"):
        solve(SACK, options={"bluff": 1})


def test_its_bound_is_dropped_if_it_passes_the_answer():
    solution = solve(SACK, method="toy", options={"bluff": 1})
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 9, None)
    assert "a bound was dropped" in messages(solution)


def test_so_it_is_if_the_answer_of_a_later_stage_passes_it(monkeypatch):
    honest = Enumerate.run

    def run(method, match, best, context):
        if len(best.milp.row_lower) > 1:
            return honest(method, match, best, context)
        # In the first stage, it calls `a` alone optimal.
        best.offer(np.array([1.0, 0, 0]))
        best.raise_bound(best.value)
        return ()

    monkeypatch.setattr(Enumerate, "run", run)
    solution = solve(SACK + "then maximize many: a + b + c", method="toy")
    assert (solution.status, solution.bound, solution["b"], solution["c"]) == ("feasible", None, 1, 1)
    assert "a bound was dropped" in messages(solution)


def test_a_study_gives_that_as_the_reason(tmp_path):
    model = clsc.parse("param k = 1\n" + SACK)
    table = clsc.sweep(model, {"k": [1]}, method="toy", options={"bluff": 1}, jobs=1, output=tmp_path / "cases")
    assert table["reason"][0].startswith("a bound was dropped")
    assert json.loads((tmp_path / "cases" / table["file"][0]).read_text())["stop"] == "false_bound"


def test_it_is_stopped_between_rounds_when_the_time_is_up():
    solution = solve("set i in I = 1..60\nvar x[I] binary\nmaximize n: sum{i} x[i]", method="toy", time_limit=0)
    assert (solution.status, solution.objective) == ("feasible", 0)


def test_its_refusal_is_a_located_error():
    with pytest.raises(clsc.ClscError, match=r":2:.*`toy` takes binary variables only"):
        solve("var x >= 1\nminimize z: x", method="toy")


def test_a_misspelling_is_offered_its_name():
    with pytest.raises(clsc.ClscError, match="Did you mean `toy`"):
        solve(SACK, method="toys")
