"""Each construct alone, and under `when`, a goal, outcomes and `with probability`, beside SCIP."""

import pytest
from pytest import approx  # noqa: PT013

from tests.curves.twins import CONSTRUCTS, SETTINGS, Twin
from tests.support import seeds, solve


def points(twin, solution):
    """The answer in each outcome, with its probability."""
    for place, (level, chance) in enumerate(twin.outcomes):
        found = {name: solution[name] for name in ("x", "y", "z", "b", "f", "g", "total")}
        point = {name: each if isinstance(each, float) else each.iloc[place] for name, each in found.items()}
        yield point | {"d": level}, chance


def check(twin):
    solution, optimum = solve(twin.text, gap=1e-6), twin.optimum()
    optimum.check(solution, twin.text)
    if optimum.value is None:
        return
    numerator = divisor = 0
    for point, chance in points(twin, solution):
        for name, term in twin.lets.items():
            assert any(point[name] == approx(each, abs=1e-3) for each in term.values(point)), twin.text
        assert point["total"] == approx(twin.total(point), abs=1e-4), twin.text
        numerator += chance * point["total"]
        divisor += chance * (twin.divisor.at(point) if twin.divisor else 1)
    if twin.setting == "goal":
        ((sense, target),) = twin.aim.limits
        excess = twin.aim.left.at(point) - target
        numerator += twin.miss * {"<=": max(excess, 0), ">=": max(-excess, 0), "=": abs(excess)}[sense]
    assert numerator / divisor == approx(solution.objective, abs=1e-4), twin.text


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("construct", CONSTRUCTS)
def test_the_optimum_is_that_of_scip_and_the_lets_add_up_to_it(construct, seed):
    """Any five seeds in a row take a construct through all the settings."""
    check(Twin(construct, SETTINGS[(CONSTRUCTS.index(construct) + 2 * seed) % len(SETTINGS)], seed))


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("setting", SETTINGS)
def test_so_it_is_with_a_ratio_as_the_objective(setting, seed):
    check(Twin(CONSTRUCTS[(seed * len(SETTINGS) + SETTINGS.index(setting)) % len(CONSTRUCTS)], setting, seed, True))
