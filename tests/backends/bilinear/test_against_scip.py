"""Seeded random models with products and signed bounds, against the global optimum that SCIP finds.

Each formula is written so that it is both .clsc and Python. CLSC_SEEDS=a:b tries other seeds.
"""

import random
from dataclasses import dataclass

import pyscipopt
import pytest

from tests.support import seeds, solve

pytestmark = pytest.mark.slow

SEEDS = seeds(16)


@dataclass
class Drawn:
    bounds: dict
    whole: set
    objective: str
    sense: str
    rows: list

    @property
    def text(self):
        lines = [
            f"var {name} {'integer' * (name in self.whole)} >= {low} <= {high}"
            for name, (low, high) in self.bounds.items()
        ]
        # One continuous variable has no digits of its own.
        lines += [f"disaggregate {name}" for name in self.bounds if name not in self.whole and name != "u"]
        lines += [f"row{number}: {' '.join(map(str, row))}" for number, row in enumerate(self.rows)]
        return "\n".join([*lines, f"{self.sense} {self.objective}"])


def draw(seed):
    generator = random.Random(seed)
    cut = ["a", "b", "c", "d"][: generator.randint(2, 4)]
    whole = {cut[-1]} if generator.random() < 0.3 else set()
    size = generator.choice([1, 1, 1, 10])
    lows = {name: generator.randint(-6, 3) * size for name in [*cut, "u"]}
    bounds = {name: (low, low + generator.randint(2, 9) * size) for name, low in lows.items()}
    inside = {name: (generator.randint if name in whole else generator.uniform)(*ends) for name, ends in bounds.items()}

    def term():
        first, second, third = generator.choice(cut), generator.choice(cut), generator.choice([*cut, "u"])
        shapes = [f"{first} * {third}"] * 5 + [f"{size} * {third}"] * 3
        shapes += [f"({first} - {generator.randint(1, 3)}) * ({second} + 2 * {third})"]
        shapes += [f"({first} + 0.5 * {second}) * {third}", f"{first} * {second} * {third} / {5 * size}"]
        return f"{generator.choice([-3, -2, -1, -0.5, 0.5, 1, 2, 3])} * {generator.choice(shapes)}"

    def formula(terms):
        return " + ".join(term() for _ in range(terms))

    rows = []
    for _ in range(generator.randint(1, 3)):
        left, sense = formula(generator.randint(2, 3)), generator.choice(["<=", ">=", "<=", ">=", "=="])
        room = {"<=": 1, ">=": -1, "==": 0}[sense] * generator.uniform(0, 3)
        rows.append((left, sense, eval(left, dict(inside)) + room))
    return Drawn(bounds, whole, formula(generator.randint(3, 5)), generator.choice(["minimize", "maximize"]), rows)


def by_scip(drawn):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": 1e-8, "numerics/feastol": 1e-8, "limits/time": 20})
    names = {
        name: model.addVar(name, "I" if name in drawn.whole else "C", *ends) for name, ends in drawn.bounds.items()
    }
    for left, sense, right in drawn.rows:
        model.addCons(eval(f"{left} {sense} {right}", dict(names)))
    objective = model.addVar(lb=None)
    model.addCons(objective == eval(drawn.objective, dict(names)))
    model.setObjective(objective, drawn.sense)
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit")
    return model.getObjVal()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_objective_and_the_bound_bracket_the_global_optimum(seed):
    drawn = draw(seed)
    optimum, solution = by_scip(drawn), solve(drawn.text, time_limit=60)
    sign, noise = 1 if drawn.sense == "minimize" else -1, 2e-6 * (1 + abs(optimum))
    assert solution.status == "optimal"
    assert sign * solution.bound - noise <= sign * optimum <= sign * solution.objective + noise
    assert abs(solution.objective - solution.bound) <= 1e-4 * abs(solution.objective) + 1e-9
    point = {name: solution[name] for name in drawn.bounds}
    assert solution.objective == pytest.approx(eval(drawn.objective, dict(point)), rel=1e-10, abs=1e-10)
    for left, sense, right in drawn.rows:
        excess = eval(left, dict(point)) - right
        assert {"<=": excess, ">=": -excess, "==": abs(excess)}[sense] <= 2e-6
