"""Random two-stage models that are small enough to enumerate, and the measures in plain Python."""

import random
from itertools import product

from tests.support import seeds

MARKETS = ("north", "south")
MOST_LINES = 4


def written(values):
    """A mapping as the language writes it."""
    entries = (f"({', '.join(map(str, key))})" if isinstance(key, tuple) else key for key in values)
    return "{" + ", ".join(f"{key}: {value}" for key, value in zip(entries, values.values(), strict=True)) + "}"


def cases(table, count):
    """Each entry of a table with some seeds. They differ by entry, so that a few reach every kind of model."""
    return [(entry, count * place + seed) for place, entry in enumerate(table) for seed in seeds(count)]


class Recycler:
    """Lines are built first. Then each market recycles what its lines can take, and dumps the rest at a higher cost."""

    def __init__(self, seed):
        draw = self.random = random.Random(seed)
        self.outcomes = range(1, draw.randint(3, 5) + 1)
        cuts = sorted(draw.sample(range(1, 20), len(self.outcomes) - 1))
        if seed % 3 == 1:
            cuts[1] = cuts[0]
        self.equal = seed % 3 == 2
        shares = [(high - low) / 20 for low, high in zip([0, *cuts], [*cuts, 20], strict=True)]
        self.chances = [1 / len(shares)] * len(shares) if self.equal else shares
        self.build = {k: draw.randint(40, 160) for k in MARKETS}
        self.size = {k: draw.randint(15, 35) for k in MARKETS}
        self.returns = {(k, o): draw.randint(0, 100) for k in MARKETS for o in self.outcomes}
        self.fee = {o: draw.randint(4, 14) for o in self.outcomes}
        self.designs = list(product(range(MOST_LINES + 1), repeat=len(MARKETS)))

    def _data(self, kind):
        return f"""
set k in K = {{{", ".join(MARKETS)}}}
set o in O = 1..{len(self.outcomes)}
param chance[O] = {written(dict(zip(self.outcomes, self.chances, strict=True)))}
param build[K] = {written(self.build)}
param size[K] = {written(self.size)}
param back[K, O] = {written(self.returns)}
param fees[O] = {written(self.fee)}
var lines[K] {kind} >= 0 <= {MOST_LINES}
"""

    def text(self, rest, kind="integer"):
        return f"""{self._data(kind)}
param returns[K] = 50
param fee = 9
var recycled[K], dumped[K] >= 0
let spent[k] = build[k] * lines[k] + 2 * recycled[k] + fee * dumped[k]
let total = sum{{k}} spent[k]
let profit = 700 - total
fate: recycled[k] + dumped[k] = returns[k] forall k
room: recycled[k] <= size[k] * lines[k] forall k
decide lines first
outcome o{"" if self.equal else " probability chance[o]"}: returns[k] = back[k, o], fee = fees[o]
{rest}
"""

    def extensive(self, rest, kind="integer"):
        """The same model with the outcome written out by hand, and no word of uncertainty."""
        return f"""{self._data(kind)}
var recycled[K, O], dumped[K, O] >= 0
let total[o] = sum{{k}} (build[k] * lines[k] + 2 * recycled[k, o] + fees[o] * dumped[k, o])
let average = sum{{o}} chance[o] * total[o]
fate: recycled[k, o] + dumped[k, o] = back[k, o] forall k, o
room: recycled[k, o] <= size[k] * lines[k] forall k, o
{rest}
"""

    def dumped(self, design, k):
        return [max(0, self.returns[k, o] - self.size[k] * design[MARKETS.index(k)]) for o in self.outcomes]

    def spent(self, design, k):
        return [
            self.build[k] * design[MARKETS.index(k)] + 2 * (self.returns[k, o] - dumped) + self.fee[o] * dumped
            for o, dumped in zip(self.outcomes, self.dumped(design, k), strict=True)
        ]

    def totals(self, design):
        """The least cost of a design in each outcome."""
        return list(map(sum, zip(*(self.spent(design, k) for k in MARKETS), strict=True)))

    def regrets(self, design):
        foresight = map(min, zip(*map(self.totals, self.designs), strict=True))
        return [total - best for total, best in zip(self.totals(design), foresight, strict=True)]

    def mean(self, values):
        return sum(chance * value for chance, value in zip(self.chances, values, strict=True))

    def cvar(self, values, level):
        """The mean of the highest values, taken until their probability comes to 1 - level."""
        left, total = 1 - level, 0.0
        for value, chance in sorted(zip(values, self.chances, strict=True), reverse=True):
            total += min(chance, left) * value
            left -= min(chance, left)
        return total / (1 - level)


def design_of(solution):
    return tuple(round(solution["lines"][k]) for k in MARKETS)
