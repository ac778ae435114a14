"""Seeded small integer models with numbers from 1e-3 to 1e12, and a judge that tries every point in fractions.

A formula is written once, as text that is both .clsc and Python. The judge reads its numbers as exact fractions.
"""

import itertools
import math
import random
import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path

import clsc
from clsc import pipeline
from clsc.backends.settings import Settings
from clsc.dsl.folder import Folder
from clsc.dsl.source import Source
from clsc.options import CompileOptions, SolveRequest

_NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(e[+-]?\d+)?")
_ROUNDING, _LEANING = Fraction(1, 10**14), Fraction(1, 10**10)
"""The share of a sum's terms that doubles may lose, and that the rows' tolerance may: 1e-11 in each of several rows."""
_CONTINUOUS = re.compile(r"total|min|max|[a-z] \* [a-z]")


@cache
def _compiled(formula, reading):
    names = {f"_{place}": Fraction(reading(each[0])) for place, each in enumerate(_NUMBER.finditer(formula))}
    keys = iter(names)
    return compile(_NUMBER.sub(lambda _: next(keys), formula), "", "eval"), names


def exact(formula, point, reading=str):
    """With `float` as its `reading`, each number is first rounded to a double."""
    code, numbers = _compiled(formula, reading)
    return eval(code, numbers, point)


def size(formula, sizes):
    """The most that a formula's terms add up to, if none cancels another."""
    return exact(formula.replace(" - ", " + ").replace("(-", "(").replace("min(", "max("), sizes)


def allowance(formula, sizes, in_row):
    """How far a formula may be off. A total leans on its own row, and an extremum or a product on the row it is in."""
    leans = _CONTINUOUS.search(formula) if in_row else "total" in formula
    return 1.02e-6 + float((_LEANING if leans else _ROUNDING) * size(formula, sizes))


@dataclass
class Drawn:
    lines: list = field(default_factory=list)
    ranges: dict = field(default_factory=dict)
    totals: dict = field(default_factory=dict)
    """The continuous variables, each with the formula that its row gives it."""
    rows: list = field(default_factory=list)
    """Each as a formula that must not be positive, and the condition under which it must not."""
    stages: list = field(default_factory=list)
    """Each as a sign, which is -1 for a maximum, and a formula."""
    has_ray: bool = False
    gap: float = 1e-4

    @property
    def text(self):
        return "\n".join(self.lines)

    def completed(self, whole, value=exact):
        point = dict(whole)
        for name, formula in self.totals.items():
            point[name] = value(formula, point)
        return point

    def excesses(self, point, reading=str):
        return [(formula, exact(formula, point, reading)) for formula, when in self.rows if exact(when, point)]

    def sizes(self, point):
        return self.completed({name: abs(point[name]) for name in self.ranges}, size)

    def points(self):
        every = itertools.product(*self.ranges.values())
        return [self.completed(zip(self.ranges, each, strict=True)) for each in every]

    def tolerates(self, point):
        sizes = self.sizes(point)
        inside = all(point[name] in values for name, values in self.ranges.items())
        return inside and all(miss <= allowance(formula, sizes, True) for formula, miss in self.excesses(point))

    def feasible(self):
        """The points that meet every row exactly, less any tie that reading its numbers as doubles breaks."""
        points = [each for each in self.points() if all(miss <= 0 for _, miss in self.excesses(each))]
        return [each for each in points if all(miss <= 5e-7 for _, miss in self.excesses(each, float))]


class _Drawing:
    def __init__(self, seed):
        self.random, self.model = random.Random(seed), Drawn()
        low = self.random.uniform(-3, 12)
        # All of one size, ordinary beside huge, a band of sizes, or anything at all.
        self.bands = self.random.choice(
            [[(max(low - 1, -3), low)], [(0, 2), (0, 2), (max(low, 6) - 1, max(low, 6))], [(-3, low)], [(-3, 12)]]
        )

    def chance(self, probability):
        return self.random.random() < probability

    def number(self):
        return f"{10 ** self.random.uniform(*self.random.choice(self.bands)):.{self.random.choice([1, 2, 3, 7])}g}"

    def variable(self):
        return self.random.choice(list(self.model.ranges))

    def term(self, depth):
        kind = self.random.random()
        if kind < 0.55 or (kind >= 0.8 and not depth):
            return f"{self.number()} * {self.variable()}"
        if kind < 0.63:
            return f"{self.number()} * (1 - {self.random.choice('yz')})"
        if kind < 0.72:
            return f"{self.number()} * {self.variable()} * {self.variable()}"
        if kind < 0.8:
            return self.random.choice([*self.model.totals, self.number()])
        return f"{self.random.choice(['min', 'max'])}({self.sum(depth - 1, 2)}, {self.sum(depth - 1, 2)})"

    def sum(self, depth, most=4):
        terms = [self.term(depth) for _ in range(self.random.randint(most // 2, most))]
        return terms[0] + "".join(self.random.choice([" + ", " + ", " - "]) + term for term in terms[1:])

    def limit(self, formula):
        """A number near the formula's value at some point: that value itself, or a round figure."""
        point = self.model.completed({name: self.random.choice(values) for name, values in self.model.ranges.items()})
        value = float(exact(formula, point))
        return f"({value * self.random.uniform(0.8, 1.2):.3g})" if self.chance(0.7) else f"({value!r})"

    def add_variables(self):
        model = self.model
        model.lines.append("var y, z binary")
        model.ranges |= {"y": range(2), "z": range(2)}
        for name in "abc":
            low = self.random.choice([0, 0, 0, 1, -2, -3])
            model.ranges[name] = values = range(low, low + self.random.randint(2, 5))
            if self.chance(0.8):
                model.lines.append(f"var {name} integer >= {low} <= {values[-1]}")
            else:
                model.lines += [f"var {name} integer >= -1e6 <= 1e6", f"{name}_range: {low} <= {name} <= {values[-1]}"]

    def add_total(self, name):
        formula = self.sum(1)
        self.model.lines += [f"var {name}", f"{name}_is: {name} = {formula}"]
        self.model.totals[name] = formula

    def add_row(self, name):
        formula, sense = self.sum(1), self.random.choice(["<=", "<=", "<=", ">=", ">=", ">=", "=="])
        limit, when = self.limit(formula), self.random.choice(["", "", "", "y == 1", "z == 0", "y == 0 and z == 1"])
        self.model.lines.append(f"{name}: {formula} {sense} {limit}" + f" when {when}" * bool(when))
        self.model.rows.append((_miss(formula, sense, limit), when or "True"))

    def add_goals(self):
        levels = {}
        for number in range(self.random.randint(1, 3)):
            formula, sense = self.sum(0), self.random.choice(["<=", ">=", "=="])
            limit = "0" if self.chance(0.2) else self.limit(formula)
            weight, level = self.random.choice(["1", "1", "0.5", "20"]), self.random.choice([1, 1, 2])
            self.model.lines.append(f"goal g{number}: {formula} {sense} {limit} weight {weight} priority {level}")
            levels.setdefault(level, []).append(f"{weight} * max(0, {_miss(formula, sense, limit)})")
        self.model.stages = [(1, " + ".join(levels[level])) for level in sorted(levels)]

    def add_objectives(self):
        model, written = self.model, []
        for number in range(self.random.choice([1, 1, 1, 2])):
            formula = self.random.choice([*model.totals, *model.totals, self.sum(1)])
            model.stages.append((sign := self.random.choice([1, -1]), formula))
            written.append(f"{'minimize' if sign > 0 else 'maximize'} aim{number}: {formula}")
        if len(written) == 1 and self.chance(0.05):
            model.has_ray = True
            model.lines += ["var endless >= 0", f"endless_floor: endless >= {self.sum(0)}"]
            written[0] += f" {'-' if sign > 0 else '+'} {self.number()} * endless"
        model.lines.append(" then ".join(written))


def _miss(formula, sense, limit):
    above = f"({formula}) - {limit}"
    return {"<=": above, ">=": f"{limit} - ({formula})", "==": f"abs({above})"}[sense]


def draw(seed):
    drawing = _Drawing(seed)
    drawing.add_variables()
    for number in range(drawing.random.choice([0, 1, 1, 2])):
        drawing.add_total(f"total{number}")
    for number in range(drawing.random.randint(1, 4)):
        drawing.add_row(f"row{number}")
    drawing.add_goals() if drawing.chance(0.25) else drawing.add_objectives()
    drawing.model.gap = drawing.random.choice([1e-4, 1e-4, 0])
    return drawing.model


def judge(seed):
    """What clsc says of a model, which is `refused` for an error, and why that is false, or None."""
    model = draw(seed)
    try:
        compiled = pipeline.compile(
            checked := pipeline.check(Source("drawn", model.text), Folder(Path())), CompileOptions.of(checked)
        )
        # Explaining why there is no answer takes most of the time, and changes no claim.
        solution = pipeline.result(pipeline.solve(compiled, SolveRequest(Settings(60, model.gap), explain=False)))
    except clsc.ClscError:
        return "refused", None
    return solution.status, _fault(model, solution)


def _fault(model, solution):
    """A claim must hold for every point that is exactly feasible. An answer may lean on the rows' tolerance."""
    points = model.feasible()
    if solution.status == "infeasible":
        return f"{len(points)} points are feasible" if points else None
    if solution.status == "unbounded":
        return None if model.has_ray and any(map(model.tolerates, model.points())) else "it is not unbounded"
    if solution.status == "no_solution":
        return None
    whole = {name: round(solution[name]) for name in model.ranges}
    answer, sizes = model.completed(whole), model.sizes(whole)
    if not model.tolerates(answer):
        return f"{whole} breaks a row"
    if model.has_ray:
        return None if solution.bound is None and solution.status == "feasible" else "it is unbounded"
    for number, ((sign, formula), said) in enumerate(zip(model.stages, solution.stages, strict=True)):
        slack = allowance(formula, sizes, False) + 2e-11 * abs(said)
        best = min((sign * exact(formula, each) for each in points), default=math.inf)
        if sign * exact(formula, answer) > sign * said + slack + allowance(formula, sizes, True):
            return f"stage {number + 1} is {float(exact(formula, answer))} at the answer, not {said}"
        if number == len(model.stages) - 1 and sign * exact(formula, answer) < sign * said - slack:
            return f"the last stage is {float(exact(formula, answer))} at the answer, not {said}"
        if not number and solution.bound is not None and sign * solution.bound > best + slack:
            return f"the bound {solution.bound} passes the optimum {float(sign * best)}"
        if solution.status == "optimal" and sign * said > best + model.gap * abs(said) + slack:
            return f"stage {number + 1} is {said}, and {float(sign * best)} is better"
        kept = max(sign * Fraction(said), best if best <= sign * said + slack else -math.inf)
        points = [each for each in points if sign * exact(formula, each) <= kept]
    return None
