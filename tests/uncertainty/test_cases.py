"""Small models with known answers. The farmer is that of Birge and Louveaux, section 1.1."""

from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

import clsc

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("farmer", {}, 108_390),
        ("budgeted_tonnage", {}, 63),
        ("recycler", {}, 490),
        ("recycler", {"objective": "averse"}, 863.6),
        ("recycler", {"objective": "safest"}, 1100),
        ("recycler", {"objective": "fairest"}, 300),
        ("recycler_with_probability", {}, 592),
        ("probabilities_must_add_up", {"changes": "chance[4] = 0.1"}, 490),
    ],
)
def test_the_optimum(name, options, objective):
    solution = clsc.load(CASES / f"{name}.clsc").solve(**options)
    assert (solution.status, solution.objective) == ("optimal", approx(objective))
    assert solution.warnings == []


def test_the_tail_of_the_design_for_the_mean():
    assert clsc.load(CASES / "recycler.clsc").solve()["tail"] == approx(1130)


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("probabilities_must_add_up", "outcome o", "add up to 1.1"),
        ("set_depends_on_outcome", "set Big", "`Big`"),
        ("uncertain_equation", "room:", "`tons`"),
    ],
)
def test_the_error(name, start, words):
    path = CASES / f"{name}.clsc"
    with pytest.raises(clsc.ClscError) as caught:
        clsc.load(path).compile()
    (found,) = caught.value.diagnostics
    assert path.read_text().splitlines()[found.line - 1].startswith(start)
    assert words in found.message
