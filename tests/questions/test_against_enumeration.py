"""Each question on seeded models, against the prices of all 32 designs."""

import json
from pathlib import Path

import pytest

import clsc
from tests.questions.depots import SITES, Depots, opened
from tests.support import seeds

EXACT = {"gap": 0, "jobs": 1, "output": "answer.json"}


def answer():
    return json.loads(Path("answer.json").read_text())


@pytest.mark.parametrize("seed", seeds(2))
def test_why_each_site_is_as_it_is(seed):
    depots = Depots.drawn(seed)
    model, designs = depots.model(), depots.designs()
    (best, optimum), base = next(iter(designs.items())), model.solve(gap=0)
    for site in SITES:
        found = clsc.why(model, f'open["{site}"] = {int(site not in best)}', base=base, **EXACT)
        design = next(each for each in designs if (site in each) != (site in best))
        assert found.difference == pytest.approx(designs[design] - optimum)
        assert opened(answer()["forced"]) == design
        assert {key[0] for key in found.design["key"]} == design ^ best
        rent = sum(depots.fixed[SITES.index(each)] * (1 if each in design else -1) for each in design ^ best)
        assert found.parts.set_index("name").loc["rent", "difference"] == pytest.approx(
            -rent if depots.profit else rent
        )
        assert not found.in_doubt


@pytest.mark.parametrize("seed", seeds(4))
def test_why_with_a_row_on_flows(seed):
    depots = Depots.drawn(seed)
    optimum, forced = (next(iter(depots.designs(most).values())) for most in (None, 7))
    found = clsc.why(depots.model(), "sum{k} ship[k, Linz] <= 7", **EXACT)
    assert found.difference == pytest.approx(forced - optimum, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("differ", [1, 3])
def test_alternatives(seed, differ):
    depots, expected = Depots.drawn(seed), {}
    for design, value in depots.designs().items():
        if len(expected) < 6 and all(len(design ^ each) >= differ for each in expected):
            expected[design] = value
    frame = clsc.alternatives(depots.model(), "open", count=6, differ=differ, **EXACT)
    found = answer()
    assert list(map(opened, found["runs"])) == list(expected)
    assert frame["objective"].tolist() == pytest.approx(list(expected.values()))
    assert {each["key"][0] for each in found["shared"]} == frozenset.intersection(*expected)
    assert (found["complete"], found["in_doubt"]) == (len(expected) < 6, False)


@pytest.mark.parametrize("seed", seeds(2))
def test_sensitivity(seed):
    depots, names = Depots.drawn(seed), ["tons", "fixed", "far"]
    best, optimum = next(iter(depots.designs().items()))
    frame = clsc.sensitivity(depots.model(), names, "60%", **EXACT)
    assert frame["objective"][0] == pytest.approx(optimum)
    assert list(zip(frame["input"], frame["factor"], strict=True))[1:] == [(n, f) for n in names for f in (0.4, 1.6)]
    for case, result in zip(frame[1:].itertuples(), answer()["runs"][1:], strict=True):
        designs = depots.scaled(case.input, case.factor).designs()
        design, value = next(iter(designs.items()))
        assert (opened(result), case.difference) == (design, pytest.approx(value - optimum))
        assert case.design == ("stays" if design == best else "changes" if best in designs else "must change")
        if case.design == "changes":
            assert case.objective_if_kept == pytest.approx(designs[best])
    assert {"stays"} < set(frame["design"][1:])


@pytest.mark.parametrize("seed", seeds(2))
def test_diff(seed):
    depots = Depots.drawn(seed)
    (old, before), (new, after) = (next(iter(each.designs().items())) for each in (depots, depots.scaled("tons", 1.7)))
    a, b = depots.model().solve(gap=0), depots.model().solve(gap=0, changes="tons *= 1.7")
    found = clsc.diff(a, b)
    assert found.difference == pytest.approx(after - before)
    assert found.parts["difference"].sum() == pytest.approx(after - before)
    assert {key[0] for key in found.design["key"]} == old ^ new
    moved = b["ship"] - a["ship"]
    listed = found.values.query("name == 'ship'")
    assert dict(zip(listed["key"], listed["difference"], strict=True)) == pytest.approx(
        moved[moved.abs() > 1e-7].to_dict()
    )
    assert listed["difference"].sum() == pytest.approx(0.7 * depots.tons.sum())


@pytest.mark.parametrize("seed", seeds(6))
def test_a_wide_gap_leaves_the_truth_inside_the_range(seed):
    depots = Depots.drawn(seed)
    designs = depots.designs()
    best, optimum = next(iter(designs.items()))
    forced = next(value for design, value in designs.items() if ("Graz" in design) != ("Graz" in best))
    found = clsc.why(depots.model(), f"open[Graz] = {int('Graz' not in best)}", gap=0.5)
    least, most = found.to_dict()["difference_range"]
    assert least - 1e-6 <= forced - optimum <= most + 1e-6
    assert found.in_doubt == (least <= 0 <= most) == ("in doubt" in " ".join(str(found).split()))
