"""Random terms and rows, each written twice: as text, and for SCIP with a plain big-M for every case."""

from itertools import pairwise

import pytest

from tests.curves.shapes import Optimum, corners, literal, random_points, values

BIG = 5000


class Scip:
    def __init__(self):
        library = pytest.importorskip("pyscipopt")
        self.model = library.Model()
        self.model.setHeuristics(library.SCIP_PARAMSETTING.OFF)
        self.model.setSeparating(library.SCIP_PARAMSETTING.OFF)
        self.model.hideOutput()
        self.model.setParams({"numerics/feastol": 1e-9, "presolving/maxrounds": 0})

    def variable(self, low=-BIG, high=BIG, integer=False):
        return self.model.addVar(lb=low, ub=high, vtype="I" if integer else "C")

    def require(self, difference, sense, on=1):
        """`difference` compares so with 0 where `on` is 1."""
        for sign in {"<=": [1], ">=": [-1], "=": [1, -1]}[sense]:
            self.model.addCons(sign * difference + self.variable(0, 0) <= BIG * (1 - on))

    def cases(self, count, on=1):
        picks = [self.variable(0, 1, True) for _ in range(count)]
        self.model.addCons(sum(picks) == on)
        return picks

    def optimum(self, sense, objective):
        self.model.setObjective(objective, sense)
        self.model.optimize()
        assert self.model.getStatus() in ("optimal", "infeasible")
        return Optimum(sense, self.model.getObjVal() if self.model.getStatus() == "optimal" else None)


class Affine:
    """Of the variables, and of the parameter `d` that the outcomes change."""

    def __init__(self, rng, names="xyz"):
        chosen = rng.sample(names, rng.randint(1, min(2, len(names))))
        self.factors = {name: rng.choice([-2, -1, 1, 1, 2]) for name in chosen} | {"d": rng.choice([0, 0, 1, -1])}
        self.constant = rng.randint(-2, 2)

    def __str__(self):
        return "(" + "".join(f"{each} * {name} + " for name, each in self.factors.items() if each) + f"{self.constant})"

    def at(self, point):
        return sum(each * point[name] for name, each in self.factors.items()) + self.constant

    def reach(self, box):
        ends = [[each * end for end in box[name]] for name, each in self.factors.items()]
        return sum(map(min, ends)) + self.constant, sum(map(max, ends)) + self.constant


class Curve:
    """Its amounts may move with `d`."""

    def __init__(self, rng, kind, name, box):
        self.kind, self.argument, self.moves = kind, Affine(rng), rng.choice([0, 1])
        self.points = random_points(rng, *self.argument.reach(box))
        places, amounts = map(literal, zip(*self.points, strict=True))
        self.text = f"""
            set K{name} = 1..{len(self.points)}
            param at{name}[K{name}] = {places}
            param worth{name}[K{name}] = {amounts}
            let {name} = {kind}{{k in K{name}}}({self.argument}, at{name}[k], worth{name}[k]{" + d" * self.moves})
        """

    def path(self, point):
        return corners(self.kind, [(place, amount + self.moves * point["d"]) for place, amount in self.points])

    def values(self, point):
        return values(self.path(point), self.argument.at(point), 1e-5)

    def build(self, scip, point):
        path, result = self.path(point), scip.variable()
        pieces = [(one, two) for one, two in pairwise(path) if one[0] < two[0]] + [(each, each) for each in path]
        for ((a, v), (b, w)), on in zip(pieces, scip.cases(len(pieces)), strict=True):
            along = scip.variable(0, 1)
            scip.require(self.argument.at(point) - a - (b - a) * along, "=", on)
            scip.require(result - v - (w - v) * along, "=", on)
        return result


class Extremum:
    """Of some lines of one expression. One line is that expression's multiple."""

    def __init__(self, rng, name, count):
        self.argument, self.pick = Affine(rng), rng.choice([min, max])
        self.lines = [(rng.randint(-3, 3), rng.randint(-9, 9)) for _ in range(count - 1)] + [(rng.choice([-1, 2]), 0)]
        options = ", ".join(f"{slope} * {self.argument} + {base}" for slope, base in self.lines)
        self.text = f"let {name} = {self.pick.__name__}({options})" if count > 1 else f"let {name} = {options}"

    def options(self, point):
        return [slope * self.argument.at(point) + base for slope, base in self.lines]

    def values(self, point):
        return [self.pick(self.options(point))]

    def build(self, scip, point):
        result = scip.variable()
        for option, on in zip(self.options(point), scip.cases(len(self.lines)), strict=True):
            scip.require(result - option, "<=" if self.pick is min else ">=")
            scip.require(result - option, "=", on)
        return result


class Comparison:
    """A comparison, an equation or a chain that is close to holding at `near`. It may have a divisor."""

    def __init__(self, rng, near, names, divisor=None, chains=True):
        self.left, self.divisor = Affine(rng, names), divisor
        middle = round(self.left.at(near) / (max(divisor.at(near), 1) if divisor else 1), 1)
        form = rng.choice(["<=", ">=", "<=", ">=", "=", *["chain"] * chains])
        left = f"{self.left} / {divisor}" if divisor else str(self.left)
        if form == "chain":
            self.limits = [(">=", middle - 1), ("<=", middle + 0.5)]
            self.text = f"{middle - 1} <= {left} <= {middle + 0.5}"
        else:
            self.limits, self.text = [(form, middle)], f"{left} {form} {middle}"

    def build(self, scip, point, on):
        for sense, limit in self.limits:
            scip.require(self.left.at(point) - limit * (self.divisor.at(point) if self.divisor else 1), sense, on)


class Clause:
    def __init__(self, rng, leaf, word="or", depth=2):
        self.word, count = word, rng.randint(2, 3)
        inner = [rng.choice(["and", "and", "or"]) if depth and rng.random() < 0.4 else None for _ in range(count)]
        self.parts = [Clause(rng, leaf, each, depth - 1) if each else leaf() for each in inner]
        self.text = f" {word} ".join(f"({part.text})" if isinstance(part, Clause) else part.text for part in self.parts)

    def build(self, scip, point, on):
        switches = scip.cases(len(self.parts), on) if self.word == "or" else [on] * len(self.parts)
        for part, own in zip(self.parts, switches, strict=True):
            part.build(scip, point, own)
