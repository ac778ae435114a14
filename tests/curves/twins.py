"""Random models that hold one construct in one setting, as text and for SCIP."""

import operator
import random

from tests.curves.shapes import CURVES, literal
from tests.curves.terms import Affine, Clause, Comparison, Curve, Extremum, Scip

CONSTRUCTS = (*CURVES, "extremum", "or", "semicontinuous", "share")
SETTINGS = ("plain", "when", "goal", "outcomes", "chance")
LEVELS, CHANCES = (0, 1, 2), (0.5, 0.3, 0.2)


class Twin:
    """Three variables and a binary `b`, two `let`s, a row, and an objective that may be a ratio."""

    def __init__(self, construct, setting, seed, ratio=False):
        rng = self.rng = random.Random(f"{construct} {setting} {seed} {ratio}")
        self.setting, self.uncertain = setting, setting in ("outcomes", "chance")
        self.sense = rng.choice(["minimize", "maximize"])
        self.bounds = {name: (low := rng.randint(-8, 4), low + rng.randint(2, 7)) for name in "xyz"}
        self.integer = {name for name in "xyz" if rng.random() < 0.25}
        self.gapped = {name for name in "xyz" if rng.random() < (0.8 if construct == "semicontinuous" else 0.1)}
        self.box = {"d": (0, 2)} | {
            name: (min(*ends, 0), max(*ends, 0)) if name in self.gapped else ends for name, ends in self.bounds.items()
        }
        self.lets = {name: self._term(construct, name) for name in "fg"}
        self.rule = self._rule(construct)
        self.aim = self._comparison("fg", chains=False)
        self.weights, self.rest = {name: rng.choice([-2, -1, 1, 3]) for name in "fgb"}, Affine(rng)
        self.miss = 2 if self.sense == "minimize" else -2
        self.divisor = self._divisor(1) if ratio else None
        self.switch = rng.randint(0, 1)
        if setting == "when":
            self.weights["b"] = self.miss * rng.randint(1, 9) * (-1 if self.switch else 1)

    def _term(self, construct, name):
        if construct in CURVES:
            return Curve(self.rng, construct, name, self.box)
        return Extremum(self.rng, name, self.rng.randint(2, 5) if construct == "extremum" else 1)

    def _divisor(self, least):
        divisor = Affine(self.rng)
        divisor.constant += least - divisor.reach(self.box)[0]
        return divisor

    def _comparison(self, names, **options):
        near = {name: self.rng.randint(*ends) for name, ends in self.bounds.items()} | {"d": 1}
        near |= {name: [0, *term.values(near)][-1] for name, term in self.lets.items()}
        return Comparison(self.rng, near, names, **options)

    def _rule(self, construct):
        if construct == "or":
            return Clause(self.rng, lambda: self._comparison("xyz"))
        if construct == "share":
            rule = lambda: self._comparison("xyz", divisor=self._divisor(self.rng.randint(0, 1)))  # noqa: E731
            return Clause(self.rng, rule, depth=0) if self.rng.random() < 0.3 else rule()
        return self._comparison("fgy")

    @property
    def text(self):
        lines = ["param d = 1", "var b binary"]
        for name, (low, high) in self.bounds.items():
            kind = " integer" * (name in self.integer) + " semicontinuous" * (name in self.gapped)
            lines.append(f"var {name}{kind} >= {low} <= {high}")
        lines += [line.strip() for term in self.lets.values() for line in term.text.strip().splitlines()]
        total = "".join(f"{weight} * {name} + " for name, weight in self.weights.items()) + str(self.rest)
        suffix = {"when": f" when b = {self.switch}", "chance": " with probability 65%"}.get(self.setting, "")
        lines += [f"let total = {total}", f"rule: {self.rule.text}{suffix}"]
        objective = "total"
        if self.setting == "goal":
            lines.append(f"goal aim: {self.aim.text}")
            objective = f"(total + {self.miss} * deviation)"
        if self.divisor:
            objective = f"mean(total) / mean({self.divisor})" if self.uncertain else f"{objective} / {self.divisor}"
        if self.uncertain:
            lines += ["set o in O = 1..3", f"param chance[O] = {literal(CHANCES)}", "decide x, b first"]
            lines.append("outcome o probability chance[o]: d = o - 1")
        return "\n".join([*lines, f"{self.sense} score: {objective}", ""])

    @property
    def outcomes(self):
        return list(zip(LEVELS, CHANCES, strict=True)) if self.uncertain else [(1, 1)]

    def total(self, point):
        return sum(weight * point[name] for name, weight in self.weights.items()) + self.rest.at(point)

    def _variable(self, scip, name):
        variable, (low, high) = scip.variable(*self.box[name], name in self.integer), self.bounds[name]
        if name in self.gapped:
            on = scip.variable(0, 1, True)
            scip.require(variable - low * on, ">=")
            scip.require(variable - high * on, "<=")
        return variable

    def optimum(self):
        scip, numerator, divisor, kept = Scip(), 0, 0, 0
        first = {"x": self._variable(scip, "x"), "b": scip.variable(0, 1, True)}
        for level, chance in self.outcomes:
            point = first | {"d": level} | {name: self._variable(scip, name) for name in "yz"}
            point |= {name: term.build(scip, point) for name, term in self.lets.items()}
            on = scip.variable(0 if self.setting in ("when", "chance") else 1, 1, True)
            self.rule.build(scip, point, on)
            kept, numerator = kept + chance * on, numerator + chance * self.total(point)
            divisor += chance * self.divisor.at(point) if self.divisor else 0
        if self.setting == "when":
            scip.require(on - (first["b"] if self.switch else 1 - first["b"]), "=")
        elif self.setting == "chance":
            scip.require(kept - 0.65, ">=")
        elif self.setting == "goal":
            ((sense, target),), over, under = self.aim.limits, scip.variable(0), scip.variable(0)
            scip.require(self.aim.left.at(point) - over + under - target, sense)
            numerator += self.miss * (over + under)
        if not self.divisor:
            return scip.optimum(self.sense, numerator)
        ratio, below = scip.variable(), scip.variable(1, 100)
        scip.require(below - divisor, "=")
        scip.model.addCons((operator.le if self.sense == "minimize" else operator.ge)(numerator, ratio * below))
        return scip.optimum(self.sense, ratio)
