"""What a curve costs the solver: no binaries where it is convex, and the convex envelope where it is not."""

import random
from itertools import combinations

import highspy
import pytest
from pytest import approx  # noqa: PT013

from tests.curves.shapes import CURVES, corners, envelope, literal, random_points
from tests.support import parse, seeds, solve

DATA = """\
set k in K = 1..3
param at[K] = {1: 0, 2: 4, 3: 10}
param steeper[K] = {1: 0, 2: 4, 3: 22}
param flatter[K] = {1: 0, 2: 12, 3: 18}
param rising[K] = {1: 1, 2: 2, 3: 3}
var x >= 0 <= 10
"""


@pytest.mark.parametrize(
    ("use", "objective"),
    [
        ("minimize piecewise{k}(x, at[k], steeper[k]) - 2 * x", -4),
        ("maximize piecewise{k}(x, at[k], flatter[k]) - 2 * x", 4),
        ("minimize 2 * x - piecewise{k}(x, at[k], flatter[k])", -4),
        ("maximize x\ncap: piecewise{k}(x, at[k], steeper[k]) <= 10", 6),
        ("minimize x\nearn: piecewise{k}(x, at[k], flatter[k]) >= 15", 7),
        ("minimize incremental{k}(x, at[k], rising[k]) - 1.5 * x", -2),
        ("maximize incremental{k}(x, at[k], 4 - rising[k]) - 2.5 * x", 2),
        ("maximize allunits{k}(x, at[k], 2)", 20),
        ("maximize x\nline: piecewise{k}(x, at[k], 0.1 * at[k]) = 0.3", 3),
        ("minimize max{k} (rising[k] * x - at[k]) - 1.5 * x", -2),
        ("minimize piecewise{k}(max(x, 8 - x), at[k], steeper[k])", 4),
        ("minimize -2 * x + deviation\ngoal cap: piecewise{k}(x, at[k], steeper[k]) <= 10", -12),
        ("maximize x\nlet shown = piecewise{k}(x, at[k], flatter[k])", 10),
    ],
)
def test_a_convex_use_takes_no_binaries(use, objective):
    solution = solve(DATA + use)
    assert (solution.objective, solution.to_dict()["size"]["integers"]) == (approx(objective), 0)


@pytest.mark.parametrize(("most", "binaries"), [(10, 2), (3, 1)])
def test_any_other_takes_at_most_a_binary_for_each_segment_in_reach(most, binaries):
    solution = solve(DATA + f"minimize piecewise{{k}}(x, at[k], flatter[k])\nreach: 2 <= x <= {most}")
    assert solution.objective == approx(6)
    assert solution.to_dict()["size"]["integers"] <= binaries


def read(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optimum(highs):
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def check_relaxation(text, path, low, high, sign, file):
    """`sign` is -1 for a curve that is maximised, whose envelope is the concave one."""
    parse(text).compile().export(file)
    highs, turned = read(file), [(place, sign * value) for place, value in path]
    highs.setOptionValue("solve_relaxation", True)
    column = list(highs.getLp().col_names_).index("x")
    for step in range(9):
        x = low + (high - low) * step / 8
        highs.changeColBounds(column, x, x)
        assert optimum(highs) == approx(sign * envelope(turned, low, high, x), abs=1e-6), f"at {x}\n{text}"


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", CURVES)
def test_the_relaxation_is_the_envelope_over_the_range_that_x_can_have(kind, seed, tmp_path):
    rng = random.Random(f"{kind} {seed}")
    points, sign = random_points(rng, -3, 8), rng.choice([1, -1])
    path, low, high = corners(kind, points), rng.randint(-5, 1), rng.randint(4, 10)
    places, amounts = map(literal, zip(*points, strict=True))
    text = f"""
        set k in K = 1..{len(points)}
        param at[K] = {places}
        param worth[K] = {amounts}
        var x >= {low} <= {high}
        {"minimize" if sign > 0 else "maximize"} {kind}{{k}}(x, at[k], worth[k])
    """
    check_relaxation(text, path, max(low, path[0][0]), min(high, path[-1][0]), sign, tmp_path / "curve.lp")


@pytest.mark.parametrize("seed", seeds(6))
def test_so_it_is_for_an_extremum_of_lines_in_one_expression(seed, tmp_path):
    rng = random.Random(seed)
    lines = [(rng.choice([-3, -1, 1, 2]), 0)] + [(rng.randint(-4, 4), rng.randint(-9, 9)) for _ in range(seed % 4 + 1)]
    (pick, sense, sign), low, high = rng.choice([(min, "minimize", 1), (max, "maximize", -1)]), -rng.randint(0, 5), 7
    slopes, bases = map(literal, zip(*lines, strict=True))
    text = f"""
        set k in K = 1..{len(lines)}
        param slope[K] = {slopes}
        param base[K] = {bases}
        var x >= {low} <= {high}
        {sense} {pick.__name__}{{k}} (base[k] + slope[k] * (0.3 * x - 1))
    """
    crossings = [((d - b) / (a - c) + 1) / 0.3 for (a, b), (c, d) in combinations(lines, 2) if a != c]
    path = [(x, pick(b + a * (0.3 * x - 1) for a, b in lines)) for x in sorted({low, high, *crossings})]
    check_relaxation(text, path, low, high, sign, tmp_path / "lines.lp")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    ("use", "objective"),
    [
        ("minimize piecewise{k}(x, at[k], flatter[k]) + 1\nneed: x >= 5", 14),
        ("minimize allunits{k}(x, at[k], 4 - rising[k])\nneed: x >= 6", 10),
        ("minimize x\nneed: x >= 3\napart: x <= 2 or 7 <= x <= 8", 7),
        ("var y semicontinuous >= 4 <= 9\nminimize 3 * x + y\nneed: x + y >= 2", 4),
        ("var y >= 2 <= 9\nminimize x\nshare: x / (x + y) >= 60%", 3),
    ],
)
def test_an_exported_file_has_the_optimum(use, objective, suffix, tmp_path):
    assert parse(DATA + use).compile().export(file := tmp_path / f"model{suffix}") == []
    assert optimum(read(file)) == approx(objective)


def test_a_row_added_in_linopy_holds_beside_a_curve():
    problem = parse(DATA + "minimize piecewise{k}(x, at[k], flatter[k])").compile()
    problem.linopy.add_constraints(problem.linopy.variables["x"] >= 5, name="need")
    assert problem.solve().objective == approx(13)


def test_a_bound_widened_in_linopy_brings_more_segments_within_reach():
    problem = parse(DATA + "var y >= 0 <= 3\nmaximize piecewise{k}(y, at[k], steeper[k])").compile()
    problem.linopy.variables["y"].update(upper=50)
    assert problem.solve().objective == approx(22)
