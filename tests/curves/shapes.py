"""Random curves, and their values in plain Python, as the manual defines them."""

from dataclasses import dataclass
from itertools import pairwise

from pytest import approx  # noqa: PT013

CURVES = ("piecewise", "allunits", "incremental")
FAR = 200
"""Beyond every argument in these tests. It stands for the end of a last band."""


def literal(values):
    """The map from 1, 2, … to some numbers."""
    return "{" + ", ".join(f"{key}: {value}" for key, value in enumerate(values, 1)) + "}"


def corners(kind, points):
    """The path of a curve from left to right. A step straight up or down is a jump, of which only the ends count."""
    points = sorted(points, key=lambda point: point[0])
    if kind == "piecewise":
        return points
    path, paid = [], 0
    for (start, price), (end, _) in pairwise([*points, (FAR, None)]):
        if kind == "allunits":
            path += [(start, price * start), (end, price * end)]
        else:
            path += [(start, paid), (end, paid := paid + price * (end - start))]
    return path


def values(path, x, tolerance=0):
    """All that a curve may be at x, with the later value last. There are none outside its range."""
    found = [v + (w - v) * (x - a) / (b - a) for (a, v), (b, w) in pairwise(path) if a < x < b]
    return found + [v for a, v in path if abs(a - x) <= tolerance]


def envelope(path, low, high, x):
    """The largest convex function under a curve between `low` and `high`: the lowest chord over x."""
    points = [(a, v) for a, v in path if low <= a <= high] + [(a, v) for a in (low, high) for v in values(path, a)]
    return min(v + (w - v) * (x - a) / (b - a) for a, v in points for b, w in points if a <= x <= b and a < b)


def random_points(rng, low, high):
    """Out of order, mostly from `low` to `high` or beyond, and often with a jump."""
    places = [low + rng.choice([-2, 0, 0, 1]), high + rng.choice([-1, 0, 0, 3])]
    places += [rng.randint(low, high) for _ in range(rng.randint(0, 3))]
    places += rng.sample(places, rng.randint(0, 2))
    rng.shuffle(places)
    return [(place, rng.randint(-9, 9)) for place in places]


@dataclass
class Optimum:
    """The true one, with `None` for a model that is infeasible."""

    sense: str
    value: float | None

    def check(self, solution, text):
        assert solution.status == ("infeasible" if self.value is None else "optimal"), text
        if self.value is not None:
            assert solution.objective == approx(self.value, rel=1e-4, abs=1e-4), text
            passed = (solution.bound - self.value) * (1 if self.sense == "minimize" else -1)
            assert passed <= 1e-5 * (1 + abs(self.value)), text


def best_of(sense, candidates):
    return Optimum(sense, (min if sense == "minimize" else max)(candidates, default=None))
