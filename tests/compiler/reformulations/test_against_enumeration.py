"""Seeded random models of small integers with `when`, extrema and products, against trying every point.

Each formula is written so that it is both .clsc and Python. CLSC_SEEDS=a:b tries other seeds.
"""

import itertools
import random

import pytest

from tests.support import seeds, solve

pytestmark = pytest.mark.slow

SEEDS = seeds(25)
NAMES = ("m", "n", "k", "y", "z")


def formula(generator, depth):
    if not depth or generator.random() < 0.15:
        return generator.choice([*NAMES, *NAMES, str(generator.randint(-3, 3))])
    a, b, c = (formula(generator, depth - 1) for _ in range(3))
    shapes = [f"({a} + {b})", f"({a} - 2 * {b})", f"max({a}, {b})", f"min({a}, {b}, {c})", f"abs({a})"]
    return generator.choice([*shapes, f"({a} * {b})", f"(0.5 * {a} - {b})"])


def draw(seed):
    generator = random.Random(seed)
    ranges = {name: range(low := generator.randint(-4, 1), low + generator.randint(2, 6)) for name in "mnk"}
    lines = ["var y, z binary"]
    for name, values in ranges.items():
        # Half of the bounds have to be derived.
        if generator.random() < 0.5:
            lines += [f"var {name} integer >= {values[0]} <= {values[-1]}"]
        else:
            lines += [f"var {name} integer", f"{name}_range: {2 * values[0]} <= 2 * {name} <= {2 * values[-1] + 1}"]
    tests = []
    for number in range(generator.randint(1, 3)):
        row = f"{formula(generator, 2)} {generator.choice(['<=', '>=', '<=', '=='])} {formula(generator, 1)}"
        when = generator.choice(["", "", "y == 1", "y == 0", "z == 0", "y == 1 and z == 0"])
        lines.append(f"row{number}: {row}" + f" when {when}" * bool(when))
        tests.append(f"(({row}) or not ({when or True}))")
    aims = [(generator.choice([1, -1]), formula(generator, depth)) for depth in (3, 2)]
    lines.append(
        " then ".join(
            f"{'minimize' if sign > 0 else 'maximize'} aim{len(text)}_{place}: {text}"
            for place, (sign, text) in enumerate(aims)
        )
    )
    points = [dict(zip(NAMES, each, strict=True)) for each in itertools.product(*ranges.values(), (0, 1), (0, 1))]
    feasible, score = (
        compile(" and ".join(tests), "", "eval"),
        compile(", ".join(f"{s} * {t}" for s, t in aims), "", "eval"),
    )
    best = min((eval(score, dict(point)) for point in points if eval(feasible, dict(point))), default=None)
    return "\n".join(lines), best and [sign * value for (sign, _), value in zip(aims, best, strict=True)], feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_both_stages_equal_the_best_of_all_points(seed):
    text, stages, feasible = draw(seed)
    solution = solve(text, gap=0, time_limit=60)
    if stages is None:
        assert solution.status == "infeasible"
    else:
        assert (solution.status, solution.stages) == ("optimal", pytest.approx(stages, abs=1e-7))
        assert eval(feasible, {name: solution[name] for name in NAMES})
