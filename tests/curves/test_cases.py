"""Small models with known answers."""

from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

import clsc

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("cost_per_ton", {}, 4.5),
        ("curve_with_a_jump", {}, 25),
        ("curve_with_a_jump", {"changes": "need = 0"}, 0),
        ("economies_of_scale", {"time_limit": 10}, 193_508.68),
        ("economies_of_scale", {"time_limit": 10, "objective": "as_minimum"}, 193_508.68),
        ("either_or", {}, 25),
        ("least_load", {}, 40),
        ("tariffs", {}, 550),
        ("tariffs", {"objective": "stepped"}, 760),
    ],
)
def test_the_optimum(name, options, objective):
    solution = clsc.load(CASES / f"{name}.clsc").solve(**options)
    assert (solution.status, solution.objective) == ("optimal", approx(objective, rel=1e-4))
    assert solution.warnings == []


def test_a_need_beyond_the_last_point_is_infeasible():
    assert clsc.load(CASES / "curve_with_a_jump.clsc").solve(changes="need = 11").status == "infeasible"
