"""Where the gaps leave an answer in doubt, it says so. The bounds here are set by hand."""

import copy

import pytest

import clsc
from clsc.backends.reports.questions import alternatives, sensitivity, why
from tests.questions.depots import BY_HAND


@pytest.fixture(scope="module")
def plans():
    model = clsc.parse(BY_HAND)
    return {
        name: model.solve(changes=changes).to_dict() for name, changes in (("Graz", ()), ("Linz", "open[Graz] = 0"))
    }


@pytest.fixture
def plan(plans):
    def made(design, value, bound, sense="minimize"):
        result = copy.deepcopy(plans[design])
        result["run"]["sense"] = sense
        status = "optimal" if value == bound else "feasible"
        gap = None if bound is None else abs(value - bound) / value
        return result | {"objective": value, "stages": [value], "bound": bound, "status": status, "gap": gap}

    return made


def words(found):
    return " ".join(found.text().split())


@pytest.mark.parametrize(
    ("sense", "base", "forced", "extent", "doubt"),
    [
        ("minimize", (100, 100), (110, 110), [10, 10], False),
        ("minimize", (100, 98), (110, 105), [5, 12], False),
        ("minimize", (100, 98), (110, 99), [0, 12], True),
        ("minimize", (100, 90), (95, 95), [0, 5], True),
        ("minimize", (100, None), (110, 110), [10, None], False),
        ("minimize", (100, 100), (110, None), [0, 10], True),
        ("maximize", (100, 102), (90, 95), [-12, -5], False),
        ("maximize", (100, 102), (90, 101), [-12, 0], True),
    ],
)
def test_why(plan, sense, base, forced, extent, doubt):
    found = why.findings(["open[Linz] = 1"], plan("Graz", *base, sense), plan("Linz", *forced, sense), holds=False)
    assert found.fields["difference"] == forced[0] - base[0]
    assert (found.fields["difference_range"], found.fields["in_doubt"]) == (extent, doubt)
    assert ("in doubt whether it costs anything" in words(found)) == doubt
    assert ("the base, which was not the best" in words(found)) == (forced[0] == 95)


@pytest.mark.parametrize(("b", "doubt"), [((110, 101), False), ((110, 99), True), ((97, 97), True), ((94, 90), False)])
def test_diff(plan, b, doubt):
    found = clsc.diff(plan("Graz", 100, 95), plan("Linz", *b))
    assert found.in_doubt == doubt == ("not proved which" in " ".join(str(found).split()))


@pytest.mark.parametrize(
    ("own", "kept", "verdict"),
    [
        ((110, 110), (120, 120), "changes"),
        ((110, 100), (120, 120), "changes"),
        ((110, 110), (110, 110), "tie"),
        ((110, 105), (110, 110), "in doubt"),
        ((110, 110), (120, 108), "in doubt"),
        ((110, 105), None, "in doubt"),
    ],
)
def test_sensitivity(plan, own, kept, verdict):
    case = sensitivity.Case("tons", "", 1.1, plan("Linz" if kept else "Graz", *own), kept and plan("Graz", *kept))
    found = sensitivity.findings(plan("Graz", 100, 100), [case], 0.1)
    assert found.fields["cases"][0]["design"] == verdict
    assert ("It is in doubt at tons +10%" in words(found)) == (verdict == "in doubt")
    assert ("sign is not proved" in words(found)) == (own[1] == 100)


@pytest.mark.parametrize(
    ("first", "second", "order", "told"),
    [
        ((100, 100), (110, 110), [100, 110], []),
        ((100, 99), (110, 110), [100, 110], []),
        ((100, 100), (110, 104), [100, 110], ["may reach 104"]),
        ((100, 95), (110, 98), [100, 110], ["order in doubt", "may reach 98"]),
        ((100, 90), (96, 96), [96, 100], ["order in doubt"]),
    ],
)
def test_alternatives(plan, first, second, order, told):
    found = alternatives.findings([plan("Graz", *first), plan("Linz", *second)], None, ["open"], 1)
    assert [each["objective"] for each in found.fields["runs"]] == order
    assert found.fields["in_doubt"] == bool(told)
    assert [each for each in ("order in doubt", f"may reach {second[1]}") if each in words(found)] == told


def test_a_search_that_found_nothing_proves_nothing(plan):
    stopped = plan("Graz", 100, 100) | {"status": "no_solution", "objective": None, "values": {}}
    found = alternatives.findings([plan("Graz", 100, 100)], stopped, ["open"], 1)
    assert (found.fields["complete"], found.fields["in_doubt"]) == (False, True)
    found = why.findings(["open[Linz] = 1"], plan("Graz", 100, 100), stopped, holds=False)
    assert (found.fields["difference"], found.fields["in_doubt"]) == (None, True)
    assert "may or may not be possible" in words(found)
