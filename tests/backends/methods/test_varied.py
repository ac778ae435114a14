"""`auto` against `exact`, on random covering and location models. CLSC_SEEDS=a:b tries other seeds."""

import pytest

from tests.backends.methods import varied
from tests.backends.methods.instances import messages, solve_with_raw_bound
from tests.support import seeds

pytestmark = pytest.mark.slow

SEEDS = seeds(12)


@pytest.mark.parametrize("make", [varied.covering, varied.location])
def test_auto_agrees_with_exact(make, sized):
    sized("small")
    by_heuristic = 0
    for seed in SEEDS:
        problem = make(seed)
        exact = problem.solve(method="exact", gap=0)
        # With a count of rounds the solver gets no first try, so the heuristic runs if its structure is recognised.
        found, bound = solve_with_raw_bound(problem, gap=0, options={"iterations": 1})
        assert found.status == exact.status, seed
        assert "failed" not in messages(found), seed
        if exact.status == "optimal":
            assert [found.objective, bound] == pytest.approx([exact.objective] * 2, rel=1e-5, abs=1e-5), seed
            assert found.stages == pytest.approx(exact.stages, rel=1e-5, abs=1e-5), seed
            by_heuristic += found.to_dict()["method"] == "auto"
    assert by_heuristic >= len(SEEDS) / 3
