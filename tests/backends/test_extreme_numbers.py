"""Seeded models with numbers from 1e-3 to 1e12, against trying every point. CLSC_SEEDS=a:b tries other seeds."""

from collections import Counter

import pytest

from clsc.backends.confirmation import dispatch
from tests.backends.extreme_models import judge
from tests.support import seeds

pytestmark = pytest.mark.slow

SEEDS = seeds(80)
SOLVER_ERRS = (52, 76, 100, 128, 253, 288)
"""Seeds on which HiGHS 1.16 alone gives a wrong status or optimum."""


def test_no_claim_is_false_and_nearly_all_are_proved():
    verdicts = {seed: judge(seed) for seed in sorted({*SEEDS, *SOLVER_ERRS})}
    assert {seed: fault for seed, (_, fault) in verdicts.items() if fault} == {}
    statuses = Counter(status for status, _ in verdicts.values())
    assert statuses["optimal"] + statuses["infeasible"] + statuses["unbounded"] >= 0.99 * len(verdicts)


def test_the_judge_sees_the_faults_of_a_solve_that_is_not_confirmed(monkeypatch):
    monkeypatch.setattr(dispatch.risk, "EXTREME", float("inf"))
    monkeypatch.setattr(dispatch.risk, "LARGE", float("inf"))
    assert any(judge(seed)[1] for seed in SOLVER_ERRS)
