"""The equations rank the goals as a solve does."""

import pytest

from tests.authoring.printing import equations, markdown, printed, squeezed
from tests.support import parse

GOALS = "var a, b\ngoal ga: a >= 1 priority 10\ngoal gb: b >= 1 priority 2\ngoal gc: b <= 0 priority 2\n"
BY_DATA = "set i in I\nparam p[I]\nvar x[I]\ngoal g[i]: x[i] >= 1 priority p[i]\nminimize worst_deviation"


def test_each_level_has_its_own_worst_deviation():
    worst = r"= P_{2} \max⟨d^{-}_{gb}, d^{+}_{gc}⟩ + P_{10} \max⟨d^{-}_{ga}⟩"
    assert equations(GOALS + "minimize worst_deviation")[1].endswith(squeezed(worst))


def test_levels_that_data_decide_are_summed_over():
    assert equations(BY_DATA)[1].endswith(squeezed(r"= \sum_{k} P_{k} \max⟨\max_{i \in I} [p_{i} = k] d^{-}_{g,i}⟩"))
    assert "square brackets" in markdown(BY_DATA)


def test_one_level_in_two_spellings_has_one_worst_deviation():
    text = "var a, b\ngoal ga: a >= 1 priority 1.0\ngoal gb: b >= 1\nminimize worst_deviation"
    assert equations(text)[1].count("max") == 1


def test_priorities_that_no_objective_uses_are_not_shown():
    assert "P_" not in markdown(GOALS + "c: deviation <= 3\nminimize a")


@pytest.mark.slow
def test_they_print(tmp_path):
    assert "pre-emptive" in printed(parse(BY_DATA), tmp_path)
