"""The language server on curves, `or`, semicontinuous variables and ratios."""

import pytest

pytest.importorskip("pygls")
from pygls.exceptions import JsonRpcException

pytestmark = pytest.mark.slow

BASE = """\
set k in K = 1..3
param size[k] = k - 1
var x, y semicontinuous >= 1 <= 2
let rate = x / (y + 1)
minimize cost: piecewise{k}(x, size[k], 1)
rule: rate >= 1 or y >= 2
"""
CASES = {
    "a curve's own index, not the next one's": (
        "param a = piecewise{«j» in 0..2 : «j» < 3}(1, «j», 2 * «j») + allunits{j in 0..1}(1, j, 2)"
    ),
    "a declared index": "set «b» in B = 0..2\nparam a = incremental{«b»}(1, «b», sum{«b»'} «b»')",
    "a parameter with a curve's name": "param «piecewise» = 1\nparam a = piecewise{j in 0..2}(«piecewise», j, j)",
    "a variable with its attribute's name": (
        "var «semicontinuous» semicontinuous >= 1 <= 2\nminimize «semicontinuous»"
    ),
    "a bound that is widened": "param «u» = 1\nvar x semicontinuous >= «u» <= 2 * «u»\nminimize x",
    "a variable in branches": "var «x» >= 0 <= 9\nr: «x» >= 5 or («x» >= 1 and «x» <= 2)",
    "the index of an `or`": "var x >= 0 <= 9\nr: x >= «j» or x <= -«j» forall «j» in 1..2",
    "a `let` that is a ratio": "var x, y >= 1 <= 9\nlet «t» = x / y\nminimize «t»\nr: «t» >= 1",
    "one with an index": "set k in K = 1..2\nvar x[K] >= 1\nlet «t»[k] = 1 / x[k]\nr: «t»[k] >= 1 forall k",
}


@pytest.mark.parametrize("marked", CASES.values(), ids=CASES)
def test_every_use_is_renamed_and_nothing_else(editor, marked):
    editor.assert_renames(marked)


def test_a_curve_is_not_renamed(editor):
    editor.open(BASE)
    with pytest.raises(JsonRpcException, match="part of the language"):
        editor.renamed("‸piecewise", "line")


def test_hover(editor):
    assert editor.open(BASE) == []
    told = {"‸piecewise": "straight lines between the points", "piecewise{‸k": "index over K"}
    told |= {"var ‸x": "either 0 or between its bounds", "rule: ‸rate": "let rate = x / (y + 1)"}
    told |= {"‸rule": "rule: rate >= 1 or y >= 2"}
    assert [place for place, words in told.items() if words not in editor.at("hover", place).contents.value] == []


def test_the_outline_has_only_what_was_written(editor):
    editor.open(BASE)
    assert [each.name for each in editor.whole("documentSymbol")] == ["K", "size", "x", "y", "rate", "cost", "rule"]


@pytest.mark.parametrize(
    ("typed", "first", "present", "absent"),
    [
        ("let t = ", "size", ["piecewise", "allunits", "incremental"], ["semicontinuous"]),
        ("let t = allunits{", "k", ["K"], ["x"]),
        ("let t = allunits{j in K}(", "size", ["x", "j"], []),
        ("var v ", "size", ["semicontinuous"], []),
        ("r: x >= 1 ", "size", ["or"], ["semicontinuous"]),
    ],
)
def test_completion(editor, typed, first, present, absent):
    editor.open(f"{BASE}{typed}\n#end")
    labels = [item.label for item in sorted(editor.at("completion", "‸\n#end").items, key=lambda item: item.sort_text)]
    assert labels[0] == first
    assert set(present) <= set(labels)
    assert not set(absent) & set(labels)
    assert not [label for label in labels if label.startswith("_") or "." in label]


@pytest.mark.parametrize("end", ["", " +"], ids=["whole", "half typed"])
def test_semantic_tokens(editor, end):
    editor.open(f"set k in K = 0..2\nvar allunits semicontinuous >= 1\nlet t = allunits{{k}}(allunits, k, 1){end}")
    tokens = [" ".join(each) for each in editor.tokens() if each[1] not in ("operator", "number")]
    assert tokens[4:7] == ["var keyword", "allunits variable", "semicontinuous keyword"]
    assert tokens[-4:] == ["allunits function", "k typeParameter", "allunits variable", "k typeParameter"]
