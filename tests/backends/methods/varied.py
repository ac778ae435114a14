"""Small random covering and location models, with the quirks of real data, in shuffled and rescaled rows."""

import numpy as np

from tests.support import parse

_TURNED = {"<=": ">=", ">=": "<=", "=": "="}


class _Text:
    """A model's statements, in the making."""

    def __init__(self, seed):
        self.random, self.lines, self.variables, self.rows = np.random.default_rng(seed), [], [], []
        self.fixed, self.later = {}, []

    def chance(self, share):
        return self.random.random() < share

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def set(self, index, least, most):
        size = int(self.random.integers(least, most + 1))
        self.lines.append(f"set {index} in {index.upper()} = 1..{size}")
        return size

    def numbers(self, shape, least, most, zeros=0.0):
        """Zeros fall on the first and the last key more often than on others."""
        values = self.random.uniform(least, most, shape).round(self.pick(0, 0, 3))
        if self.chance(zeros):
            values[self.random.random(shape) < 0.15] = 0
            values.flat[self.pick(0, -1, -1)] = 0
        return values

    def param(self, name, values):
        keys = (", ".join(str(at + 1) for at in key) for key in np.ndindex(values.shape))
        keys = (key if values.ndim == 1 else f"({key})" for key in keys)
        entries = ", ".join(f"{key}: {float(value)!r}" for key, value in zip(keys, values.flat, strict=True))
        self.lines.append(f"param {name} = {{{entries}}}")

    def row(self, left, sense, right, over=""):
        """Either way round, and multiplied by a number that may be negative, or differ from key to key."""
        factor = self.pick("1", "1", "0.001", "7", "2500", "-1", "-0.3", f"(0.7 + {over[0]})" if over else "1 / 3")
        sense = _TURNED[sense] if factor.startswith("-") else sense
        if self.chance(0.5):
            left, sense, right = right, _TURNED[sense], left
        text = f"row{len(self.rows)}: {factor} * ({left}) {sense} {factor} * ({right})"
        self.rows.append(text + (f"  forall {over}" if over else ""))

    def fix(self, name, size, share=0.3):
        """Some keys of a variable, by their bounds or by rows."""
        if self.chance(share / 3):
            self.fixed[name, self.pick(1, size)] = self.pick(0, 1)
        elif self.chance(share):
            for key in self.random.permutation(size)[: self.pick(1, 1, 2, size)]:
                self.row(f"{name}[{key + 1}]", *self.pick(("=", 0), ("=", 1), ("<=", 0), (">=", 1), ("=", 1)))

    def objective(self, cost):
        if self.chance(0.1):
            self.variables.append("var total")
            self.row("total", "=", cost)
            cost = "total"
        self.rows.append(self.pick(f"minimize z: {cost}", f"maximize z: 50 - ({cost})", f"minimize z: ({cost}) / 80"))

    def compiled(self):
        shuffled = [*self.random.permutation(self.variables), *self.random.permutation(self.rows)]
        problem = parse("\n".join([*self.lines, *shuffled, *self.later])).compile()
        for (name, key), value in self.fixed.items():
            variable = problem.linopy.variables[name]
            variable.lower.loc[key] = variable.upper.loc[key] = value
        return problem


def covering(seed):
    text = _Text(seed)
    points, sites = text.set("i", 4, 30), text.set("j", 3, 16)
    reach = text.random.random((points, sites)) < text.pick(0.15, 0.3)
    reach[np.arange(points), text.random.integers(sites - 1, size=points)] = True
    if text.chance(0.3):
        reach[:, text.pick(0, -1)] = False
    if text.chance(0.2):
        reach[text.pick(0, -1)] = False
    weights = text.numbers(points, 1, 30, zeros=0.5)
    costs = text.pick(np.ones(sites), text.numbers(sites, 1, 9, zeros=0.3), text.numbers(sites, -1, 9))
    text.param("a[I, J]", reach)
    text.param("w[I]", weights)
    text.param("c[J]", costs)
    text.variables.append(text.pick("var x[J] binary", "var x[J] integer >= 0 <= 1"))
    spent, near = "sum{j} c[j] * x[j]", "sum{j} a[i, j] * x[j]"
    form = text.pick("all", "covered", "covered", "missed")
    if form == "all":
        text.row(near, ">=", 1, "i : w[i] > 0")
        text.objective(spent)
    else:
        text.variables.append("var y[I] " + text.pick("binary", ">= 0 <= 1", ">= 0" if form == "missed" else "binary"))
        text.row(near, ">=", "y[i]" if form == "covered" else "1 - y[i]", "i")
        lost = "sum{i} w[i] * " + ("(1 - y[i])" if form == "covered" else "y[i]")
        aim = text.pick("cost", "reach", "both")
        text.objective({"cost": spent, "reach": lost, "both": f"{spent} + ({lost}) / 9"}[aim])
        if aim != "both" and text.chance(0.3):
            text.later.append(f"then minimize next: {lost if aim == 'cost' else spent}")
        if aim == "cost":
            text.row(lost, "<=", text.pick(0, 0.1, 0.25, 0.5, 1) * weights.sum())
        elif aim == "reach":
            count = ("sum{j} x[j]", text.pick("<=", "="), text.pick(0, 1, 2, 3))
            text.row(*text.pick((spent, "<=", text.pick(0, 0.2, 0.4) * costs.sum()), count))
        if form == "covered" and text.chance(0.15):
            text.row("x[j]", "<=", "y[i]", "i, j : a[i, j] > 0")
        text.fix("y", points, 0.15)
    text.fix("x", sites)
    if text.chance(0.25):
        text.row(*text.pick(("x[1] + x[2]", "<=", 1), ("x[1]", "<=", "x[3]"), ("sum{j} x[j]", ">=", 3)))
    return text.compiled()


def location(seed):
    text = _Text(seed)
    origins, sites = text.set("i", 2, 12), text.set("j", 2, 6)
    demands = text.numbers(origins, 1, 20, zeros=0.6) * text.pick(1, 1, 0.01, 1000)
    total = demands.sum()
    text.param("d[I]", demands)
    text.param("t[I, J]", text.numbers((origins, sites), text.pick(0, 1, -3), 9) * 100 / (total or 1))
    lanes = text.random.random((origins, sites)) < text.pick(1, 1, 0.7)
    lanes[np.arange(origins), text.random.integers(sites, size=origins)] = True
    text.param("a[I, J]", lanes)
    shares = text.chance(0.3)
    kind = text.pick(">= 0", ">= 0 <= 1", "binary") if shares else text.pick(">= 0", ">= 0", ">= 0 <= d[i]")
    text.variables.append(f"var f[i, j : a[i, j] > 0] {kind}")
    tons, whole = ("d[i] * f[i, j]", "1") if shares else ("f[i, j]", "d[i]")
    text.row("sum{j : a[i, j] > 0} f[i, j]", text.pick("=", "=", ">="), whole, "i")
    inflow = f"sum{{i : a[i, j] > 0}} {tons}"
    cost = f"sum{{i, j : a[i, j] > 0}} t[i, j] * {tons} + " + _sites(text, "j", sites, total)
    links = text.pick("capacity", "capacity", "lanes", "both")
    if links != "lanes":
        text.row(inflow, "<=", "room_j[j] * open_j[j]", "j")
    if links != "capacity":
        text.row("f[i, j]", "<=", f"{text.pick(whole, total + 1)} * open_j[j]", "i, j : a[i, j] > 0")
    if text.chance(0.4):
        plants, kept = text.set("k", 1, 4), text.pick(1, 0.36, 2)
        text.param("u[J, K]", text.numbers((sites, plants), 0, 9) * 100 / (total or 1))
        text.variables.append("var g[J, K] >= 0")
        text.row(f"{kept} * {inflow}", text.pick("=", "=", "<="), "sum{k} g[j, k]", "j")
        cost += " + sum{j, k} u[j, k] * g[j, k] + " + _sites(text, "k", plants, kept * total)
        text.row("sum{j} g[j, k]", *text.pick(*[("<=", "room_k[k] * open_k[k]")] * 3, ("<=", "room_k[k]")), "k")
    if text.chance(0.3):
        side = text.pick(
            ("sum{j : j <= 2 and a[i, j] > 0} f[i, j]", "<=", text.pick(f"0.8 * {whole}", total / 9), "i"),
            ("sum{i : i <= 2 and a[i, j] > 0} f[i, j]", text.pick("<=", "="), 0, "j : j = 1"),
            (inflow, ">=", f"{total / 5} * open_j[j]", "j"),
            (inflow, "<=", total * 0.7, "j"),
            ("open_j[1]", "<=", "open_j[2]"),
        )
        text.row(*side)
    if text.chance(0.15):
        text.row("f[i, j]", *text.pick(("=", 0), ("=", whole), (">=", f"{whole} / 2")), "i, j : i = j and a[i, j] > 0")
    if text.chance(0.15):
        text.later.append("then minimize next: sum{j} j * open_j[j]")
    text.objective(cost)
    return text.compiled()


def _sites(text, index, size, total):
    """Adds a layer's sites, and gives their cost."""
    name = f"open_{index}"
    text.variables.append(f"var {name}[{index.upper()}] binary")
    even = np.full(size, total / text.pick(1, 2, size))
    text.param(f"room_{index}[{index}]", text.pick(even, text.numbers(size, 10, 30, zeros=0.3) * total / 8 / size))
    text.param(f"rent_{index}[{index}]", text.numbers(size, text.pick(20, 20, -30), 200, zeros=0.2))
    text.fix(name, size)
    if text.chance(0.25):
        text.row(f"sum{{{index}}} {name}[{index}]", text.pick("<=", "=", ">="), text.pick(2, size - 1, size))
    return f"sum{{{index}}} rent_{index}[{index}] * {name}[{index}]"
