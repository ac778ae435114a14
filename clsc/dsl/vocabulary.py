"""The language's keywords and built-in names, for the parser's messages, the checker, the papers and the editor.

grammar.lark and the TextMate grammar in editors/vscode are not Python, so they have their own copies.
"""

import math
from typing import NamedTuple

STATEMENTS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("model", "include"), ()),
    "set": ("symbol",),
    "param": ("integer", "binary", "text", "default", "unit", "symbol"),
    "var": ("integer", "binary", "semicontinuous", "initial", "unit", "symbol"),
    "flow": ("integer", "binary", "semicontinuous", "initial", "unit", "symbol", "from", "to"),
    "let": ("unit", "symbol"),
    **dict.fromkeys(("check", "balance"), ()),
    **dict.fromkeys(("minimize", "maximize", "then"), ("tolerance",)),
    "goal": ("weight", "scale", "priority"),
    "prefer": ("above", "below"),
    "disaggregate": ("powers", "base"),
    "locate": ("at",),
    "read": ("into", "located"),
    "table": (),
    "scenario": ("extends",),
    "decide": ("first",),
    "outcome": ("probability", "seed"),
    "uncertain": ("by", "budget"),
}
"""Each keyword that starts a statement, with the words that are keywords inside it but free for names elsewhere."""
ROW_WORDS = ("with", "probability", "each")
"""Those words for a constraint, which no keyword starts."""
RESERVED = (
    *("set", "param", "var", "let", "sum", "forall", "in", "not", "and", "or", "if", "then", "else"),
    *("when", "within", "union", "inter", "exists", "minimize", "maximize", "inf"),
)
"""The keywords that can never be names."""
ONLY_AT_START = tuple(word for word in RESERVED if word in STATEMENTS and word != "then")
"""The reserved words that never stand inside a statement, as `then` does in an `if`."""


class Function(NamedTuple):
    """A built-in function: how it is written, what it gives, and the least and the most arguments that it takes."""

    usage: str
    meaning: str
    least: int = 1
    most: float = 1


FUNCTIONS = {
    "abs": Function("abs(x)", "the size of x, without its sign"),
    "floor": Function("floor(x)", "the largest integer up to x"),
    "ceil": Function("ceil(x)", "the smallest integer from x up"),
    "round": Function("round(x)  round(x, 2)", "to a whole number, or to decimals; a half goes away from zero", most=2),
    "sqrt": Function("sqrt(x)", "the square root"),
    "exp": Function("exp(x)", "e to the power x"),
    "log": Function("log(x)", "the natural logarithm"),
    "sin": Function("sin(x)", "the sine of an angle in radians"),
    "cos": Function("cos(x)", "the cosine of an angle in radians"),
    "radians": Function("radians(x)", "degrees to radians"),
    "mod": Function("mod(a, b)", "the remainder, with the sign of b", least=2, most=2),
    "min": Function("min(a, b)  min{i} a[i]", "the smallest", least=2, most=math.inf),
    "max": Function("max(a, b)  max{i} a[i]", "the largest", least=2, most=math.inf),
    "prod": Function("prod{i} a[i]", "the product over a domain", least=0, most=0),
    "avg": Function("avg{i} a[i]", "the average over a domain", least=0, most=0),
    "argmin": Function("argmin{i} a[i]", "the member with the smallest value; of several, the first", least=0, most=0),
    "argmax": Function("argmax{i} a[i]", "the member with the largest value; of several, the first", least=0, most=0),
    "convert": Function('convert(x, "t")', "x in another unit", least=2, most=2),
    "piecewise": Function("piecewise{k}(x, at[k], worth[k])", "straight lines between the points", 3, 3),
    "allunits": Function("allunits{b}(x, start[b], price[b])", "all of x at the price of the band it reaches", 3, 3),
    "incremental": Function("incremental{b}(x, start[b], price[b])", "each unit of x at its own band's price", 3, 3),
    "card": Function("card(S)", "the number of members"),
    "first": Function("first(S)", "the first member"),
    "last": Function("last(S)", "the last member"),
    "ord": Function("ord(t)  ord(t, S)", "the place of a member, from 1", most=2),
    "prev": Function("prev(t)  prev(t, k)", "the member one or k places earlier", most=2),
    "next": Function("next(t)  next(t, k)", "the member one or k places later", most=2),
    "has": Function("has(d[i])", "whether there is a value at this key"),
    "km": Function("km(a, b)", "the great-circle distance between two located members", least=2, most=2),
    "miles": Function("miles(a, b)", "the great-circle distance between two located members", least=2, most=2),
    "mean": Function("mean(e)", "the mean over the outcomes"),
    "highest": Function("highest(e)", "the highest value in any outcome"),
    "lowest": Function("lowest(e)", "the lowest value in any outcome"),
    "cvar": Function("cvar(e, 90%)", "the conditional value at risk: here, the mean of the highest tenth", 2, 2),
    "regret": Function("regret(cost)", "in each outcome, how far an objective falls short of its best with foresight"),
    "uniform": Function("uniform(lo, hi)", "a draw from the uniform distribution", least=2, most=2),
    "normal": Function("normal(mean, sd)", "a draw from the normal distribution", least=2, most=2),
    "lognormal": Function("lognormal(mean, sd)", "a lognormal draw, with the mean and sd of the value itself", 2, 2),
    "triangular": Function("triangular(lo, mode, hi)", "a draw from the triangular distribution", least=3, most=3),
}
CURVES = ("piecewise", "allunits", "incremental")
"""The functions that take a domain, and then arguments in round brackets."""
CALLABLE = tuple(name for name, function in FUNCTIONS.items() if function.most and name not in CURVES)
"""The functions that take only arguments in round brackets. Some, such as `prod`, take only a domain."""
AGGREGATES = ("sum", "min", "max", "prod", "avg", "argmin", "argmax")
SET_FUNCTIONS = ("card", "first", "last")
LAG_FUNCTIONS = ("prev", "next")
MEASURES = ("mean", "highest", "lowest", "cvar", "regret")
DISTRIBUTIONS = ("uniform", "normal", "lognormal", "triangular")
TOTALS = {
    "deviation": "the sum of the weighted, scaled deviations of all goals and preferences",
    "worst_deviation": "the largest weighted, scaled deviation of any goal",
}
SIDES = {"over": "by how much the goal's left side exceeds its right", "under": "by how much it falls short"}
COORDINATES = {
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon", "long", "lng"),
}
"""What `located` declares for its set, as in `F.lat`, with the headers that it is read from."""
