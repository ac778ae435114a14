"""Each planted fault is in the conflict, and SCIP confirms that the conflict is one, and minimal."""

import random

import numpy as np
import pyscipopt
import pytest
from pyscipopt.scip import Term

from clsc.backends.diagnosis import feasibility_relaxation
from clsc.compiler.program.program import slices
from tests.backends.diagnosis.planted import FAULTS, planted

pytestmark = pytest.mark.slow

MOST_DROPPED = 25


def numbered(blocks):
    """The row or column of each name and key."""
    return {
        (block.name, tuple(key)): (block, part.start + offset)
        for block, part in slices(blocks)
        for offset, key in enumerate(block.layout.key_lists(block.key_positions(np.arange(block.size))))
    }


class Written:
    """The model as written, for SCIP to try any of its rows and bounds."""

    def __init__(self, problem):
        self.program = problem._compiled.program
        self.rows, self.columns = numbered(self.program.rows), numbered(self.program.columns)
        self.starts = {block.name: part.start for block, part in slices([*self.program.rows])}
        self.kinds = {number: block.kind for block, number in self.columns.values()}
        self.lower, self.upper = (
            np.concatenate([getattr(block, end) for block in self.program.columns]) for end in ("lower", "upper")
        )

    def feasible(self, members):
        model, made = pyscipopt.Model(), {}
        model.hideOutput()

        def variable(column):
            if column not in made:
                kind = self.kinds[column][0].upper()
                made[column] = model.addVar(vtype=kind, lb=0 if kind == "B" else None)
                products = self.program.nonlinear.products if self.program.nonlinear else None
                for place in np.flatnonzero(products.columns == column) if products else ():
                    model.addCons(made[column] == variable(products.left[place]) * variable(products.right[place]))
            return made[column]

        for each in members:
            if each["kind"] == "bound":
                column = self.columns[each["name"], tuple(each["key"])][1]
                above = "<=" in each["text"]
                model.addCons(
                    variable(column) <= self.upper[column] if above else variable(column) >= self.lower[column]
                )
                continue
            block, row = self.rows[each["name"], tuple(each["key"])]
            assert block.violations is None
            row, matrix = row - self.starts[block.name], block.matrix
            part, right = slice(*matrix.indptr[row : row + 2]), block.right[row]
            terms = zip(matrix.indices[part].tolist(), matrix.data[part].tolist(), strict=True)
            total = pyscipopt.Expr({Term(variable(column)): factor for column, factor in terms})
            model.addCons({"<=": total <= right, ">=": total >= right, "=": total == right}[block.sense])
        model.optimize()
        return {"optimal": True, "infeasible": False}[model.getStatus()]


@pytest.mark.parametrize("seed", range(len(FAULTS)))
def test_the_conflict_holds_the_planted_row_and_needs_each_member(seed, monkeypatch):
    if "+ 0.5" not in FAULTS[seed][2]:
        # The relaxation takes most of the time, and has tests of its own.
        monkeypatch.setattr(feasibility_relaxation, "smallest", lambda _: None)
    problem = planted(seed)
    result = problem.solve().to_dict()
    conflict, written = result["conflict"], Written(problem)
    assert (result["status"], result["conflict_minimal"]) == ("infeasible", True)
    assert "planted" in [each["name"] for each in conflict]
    assert not written.feasible(conflict)
    for dropped in random.Random(seed).sample(conflict, min(len(conflict), MOST_DROPPED)):
        assert written.feasible([each for each in conflict if each is not dropped]), dropped
