"""The benchmarks' models with `outcome`, against the extensive forms that come with their outside data."""

import pytest

import clsc
from benchmarks.networks import MODELS as BENCHMARKS
from tests.support import outside


def relaxed(file, data):
    """The size of a model's LP relaxation, and its optimum."""
    text = file.read_text(encoding="utf-8")
    lines = (line.replace("binary", ">= 0 <= 1") if line.startswith("var") else line for line in text.splitlines())
    solution = clsc.parse("\n".join(lines)).solve(data=data)
    assert solution.warnings == []
    return solution.to_dict()["size"], solution.objective


@pytest.mark.parametrize(("family", "name"), [("servers", "sslp_15_45_5"), ("stochastic-arcs", "network-30-10-L-01")])
def test_outcomes_give_the_lp_relaxation_of_the_extensive_form(family, name):
    folder = outside(f"data/benchmarks/{family}")
    size, optimum = relaxed(folder / "model.clsc", folder / name)
    assert size["integers"] == 0
    assert relaxed(BENCHMARKS / f"{family}.clsc", folder / name) == (size, pytest.approx(optimum))
