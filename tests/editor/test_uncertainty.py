"""The language server on `decide`, `outcome`, `uncertain`, chance constraints and measures."""

import pytest

pytest.importorskip("pygls")
from pygls.exceptions import JsonRpcException

pytestmark = pytest.mark.slow

BASE = """\
set k in K = {a, b}
param d[K] = 1
var y, x[K] >= 0
let total = y + sum{k} x[k]
minimize cost: total
need: y + x[k] >= d[k]   forall k
"""
MODEL = BASE + 'decide y first\noutcome o in 1..2: d *= o "the weather"\n'


def test_a_rename_may_not_hide_a_label_in_a_measure(editor):
    editor.open(MODEL + "let m = mean(cost)")
    for place, new in (("minimize ‸cost", "total"), ("let ‸total", "cost")):
        with pytest.raises(JsonRpcException, match="clash"):
            editor.renamed(place, new)


def test_hover_says_what_the_outcome_does_to_a_name(editor):
    assert editor.open(MODEL + "let m = mean(cost)") == []
    told = {"var ‸y": "decided first", ", ‸x": "depends on the outcome", "param ‸d": "changed by the outcome"}
    told |= {"let ‸total": "depends on the outcome", "mean(‸cost": "minimize cost: total", "*= ‸o": "index over 1..2"}
    assert [place for place, words in told.items() if words not in editor.at("hover", place).contents.value] == []
    assert "outcome" not in editor.at("hover", "let ‸m").contents.value
    editor.open(BASE + "uncertain d[k] by 2 budget 1", "n.clsc")
    assert r"uncertain: d\[k\] by 2, with a budget of 1" in editor.at("hover", "param ‸d", "n.clsc").contents.value


@pytest.mark.parametrize("typed", ["let m = mean(cost) + nothing", "let m = regret(cost) +", "let m = cvar(-cost,"])
def test_a_label_is_found_in_a_faulty_statement(editor, typed):
    editor.open(MODEL + typed)
    assert editor.place(editor.at("definition", typed.split("cost")[0] + "‸cost")) == ("m.clsc", 5, "cost")


@pytest.mark.parametrize(
    ("text", "first", "present", "absent"),
    [
        (BASE + "decide ", "y", ["x"], ["d", "total"]),
        (BASE + "decide y, x ", "first", [], ["y"]),
        (BASE + "outcome ", "k", [], ["d"]),
        (BASE + "outcome o in 1..2 ", "d", ["probability", "seed"], ["uniform"]),
        (BASE + "outcome o in 1..2: d[a] = max(1, 2), ", "d", [], ["y", "seed"]),
        (BASE + "outcome o in 1..2: d = max(1, ", "d", ["o", "uniform"], ["seed"]),
        (BASE + "uncertain ", "d", [], ["y"]),
        (BASE + "uncertain d[k] ", "by", [], ["d"]),
        (BASE + "uncertain d[k] by 2 ", "d", ["budget"], []),
        (BASE + "outcome: y <= ", "d", [], ["seed", "with", "mean", "uniform"]),
        (MODEL + "r: x[k] <= 1 forall k ", "k", ["with"], ["each"]),
        (MODEL + "r: y <= 1 with ", "probability", [], ["d"]),
        (MODEL + "r: y <= 1 with probability 0.9 ", "d", ["each"], ["with"]),
        (MODEL + "let m = ", "d", ["mean"], ["cost", "uniform"]),
        (MODEL + "let m = mean(abs(y) + ", "d", ["cost", "total"], []),
        (MODEL + "let m = regret(", "cost", [], ["total"]),
    ],
    ids=lambda value: value.rpartition("\n")[2] if isinstance(value, str) else "",
)
def test_completion(editor, text, first, present, absent):
    editor.open(f"{text}\n#end")
    labels = [item.label for item in sorted(editor.at("completion", "‸\n#end").items, key=lambda item: item.sort_text)]
    assert labels[0] == first
    assert set(present) <= set(labels)
    assert not set(absent) & set(labels)


def test_outline(editor):
    editor.open(MODEL)
    entries = [(each.name, each.detail) for each in editor.whole("documentSymbol")]
    assert entries[-2:] == [("decide y", "decide"), ("outcome o in 1..2", "the weather")]


def test_semantic_tokens(editor):
    editor.open(
        "param seed = 1\noutcome o in {1} seed 2: seed = o\noutcome: mean(seed) <= 1\nr: seed with probability 1 each +"
    )
    assert [" ".join(each) for each in editor.tokens() if each[1] not in ("operator", "number")][2:] == [
        *("outcome keyword", "o typeParameter", "in keyword", "seed keyword", "seed parameter", "o typeParameter"),
        *("outcome event", "mean function", "seed parameter"),
        *("seed parameter", "with keyword", "probability keyword", "each keyword"),
    ]
