"""Hover, definition, references, completion, outline, semantic tokens and formatting."""

import random

import pytest
from lsprotocol import types

pytestmark = pytest.mark.slow

MODEL = """\
set i in I = {Lyon, Köln}                    "depots"
set A within I * I
param β[I] >= 0                              "stock, in *tons*"
param c[(i, i') in A : i != i'] = 2          "€ a ton"
read stock[depot]: β
flow x[A]                                    "goods moved"
minimize cost (1): Σ{(i, i') ∈ A} c[i, i'] * x[i, i']
β (2): Σ{k ∈ A[i]} x[i, k] ≤ β[i]            ∀ i     "what is there"
(3): x[Lyon, Köln] ≥ abs(-1)
scenario low: β *= 0.5
scenario lower extends low: β[Lyon] = 0
table stock  # counted
  | depot | β |
  | Lyon  | 4 |  # or 5
  | Köln  | 6 |
"""
GOALS = """\
set t in T = 1..2
var weight[T], q >= 0 <= 9
var on binary
goal weight[t]: weight[t] >= 2 weight 3                      "enough each day"
prefer lean: q below (1, 2, 3, 4, 5)
shut: weight[t] <= 0 when on = 0                             forall t
disaggregate q
minimize deviation + sum{t} (weight[t].under + q * weight[t]) + max(q, on)
"""


@pytest.mark.parametrize(
    ("place", "parts"),
    [
        ("≤ ‸β[i]", ["param β[I] >= 0", "parameter over I, read from stock", r"stock, in \*tons\*"]),
        ("} c‸[", ["parameter over A, where i != i'", "€ a ton"]),
        ("* ‸x", ["flow x[A]", "flow over A", "goods moved"]),
        ("∀ ‸i", ["index over I", "depots"]),
        ("x[i, ‸k]", ["k ∈ A[i]"]),
        ("‸β (2)", ["constraint", "what is there"]),
        ("x[Lyon, Kö‸ln]", ["member of I"]),
        ("‸abs", ["abs(x)"]),
        ("read ‸stock", ["table of 2 rows: depot, β"]),
    ],
)
def test_hover(editor, place, parts):
    assert editor.open(MODEL) == []
    text = editor.at("hover", place).contents.value
    assert [part for part in parts if part not in text] == []


def test_there_is_no_hover_or_definition_off_a_name(editor):
    editor.open(MODEL)
    assert editor.at("hover", "# cou‸nted") is editor.at("definition", "0.‸5") is None


@pytest.mark.parametrize(
    ("place", "line", "text"),
    [
        ("≤ ‸β[i]", 3, "β"),
        ("* x[i, ‸i']", 1, "i"),
        ("x[i, ‸k]", 8, "k"),
        ("β[‸Lyon]", 1, "Lyon"),
        ("extends ‸low", 10, "low"),
        ("read ‸stock", 12, "stock"),
    ],
)
def test_definition(editor, place, line, text):
    editor.open(MODEL)
    assert editor.place(editor.at("definition", place)) == ("m.clsc", line, text)


def test_definition_leads_into_other_files(editor):
    editor.write("base.clsc", "# 😀\nparam rate")
    editor.write("rates.csv", "rate\n1\n")
    editor.open('include "base.clsc"\nread rates[]: rate')
    assert editor.place(editor.at("definition", ": ‸rate")) == ("base.clsc", 2, "rate")
    assert editor.place(editor.at("definition", "ba‸se")) == ("base.clsc", 1, "")
    assert editor.place(editor.at("definition", "‸rates")) == ("rates.csv", 1, "")


def referring(editor, place, declaration=True):
    found = editor.at("references", place, context=types.ReferenceContext(declaration))
    return [editor.place(each)[1] for each in found]


def test_references_keep_to_their_namespace(editor):
    editor.open(MODEL)
    assert referring(editor, "param ‸β") == [3, 5, 8, 10, 11]
    assert referring(editor, "param ‸β", declaration=False) == [5, 8, 10, 11]
    assert referring(editor, "‸β (2)") == [8]


def test_goals_conditions_and_products(editor):
    assert editor.open(GOALS) == []
    assert referring(editor, "goal ‸weight") == [4, 8]
    assert referring(editor, "var ‸weight") == [2, 4, 6, 8]
    assert referring(editor, "disaggregate ‸q") == [2, 5, 7, 8, 8]
    assert referring(editor, "when ‸on") == [3, 6, 8]
    assert "enough each day" in editor.at("hover", "(‸weight[t].under").contents.value
    assert "falls short" in editor.at("hover", ".‸under").contents.value
    assert "all goals" in editor.at("hover", "‸deviation").contents.value
    renamed = editor.renamed("(‸weight[t].under", "enough")["m.clsc"]
    assert renamed == GOALS.replace("goal weight", "goal enough").replace("(weight[t].", "(enough[t].")
    renamed = editor.renamed("var ‸weight", "w")["m.clsc"]
    assert "goal weight[t]: w[t] >= 2 weight 3" in renamed
    assert "(weight[t].under + q * w[t])" in renamed


def test_a_half_typed_statement_still_has_hover_definition_and_colours(editor):
    editor.open(MODEL + "more: Σ{i} β[i] * x[i, ")
    assert "goods moved" in editor.at("hover", "β[i] * ‸x").contents.value
    assert editor.place(editor.at("definition", "Σ{i} ‸β")) == ("m.clsc", 3, "β")
    assert editor.tokens()[-3:] == [("*", "operator"), ("x", "variable"), ("i", "typeParameter")]


@pytest.mark.parametrize(
    ("typed", "first", "present", "absent"),
    [
        ("pa", "model", ["param", "prefer"], ["β"]),
        ("more: Σ{n ∈ I} x[", "n", ["i", "Lyon"], ["x", "forall"]),
        ("more: 2 * ", "β", ["x", "card", "sum"], ["cost", "low", "stock", "param"]),
        ("more: x[i, i] ≥ 0\n    ∀ i ∈ ", "I", ["A"], ["x"]),
        ("var y[", "I", ["A", "i"], ["x"]),
        ("var y[I] bi", "β", ["binary"], ["default"]),
        ("scenario s extends l", "low", ["lower"], ["β"]),
        ("read ", "stock", [], ["β"]),
        ("read t[k] into I: ", "β", ["c"], ["x", "I"]),
        ("goal g: x[Lyon, Köln] ≥ 1\nlet z = g.", "over", ["under"], ["x"]),
        ("goal g: x[Lyon, Köln] ≥ 1\nlet z = d", "β", ["g", "deviation"], []),
    ],
)
def test_completion(editor, typed, first, present, absent):
    editor.open(f"{MODEL}{typed}\n#end")
    items = sorted(editor.at("completion", "‸\n#end").items, key=lambda item: item.sort_text)
    labels = [item.label for item in items]
    assert labels[0] == first
    assert set(present) <= set(labels)
    assert not set(absent) & set(labels)


def test_completion_replaces_the_word_begun_and_describes_it(editor):
    editor.open('param βT "the total"\nlet z = "😀" + β')
    (item,) = [each for each in editor.at("completion", "+ β‸").items if each.label == "βT"]
    assert (editor.marked(item.text_edit.range), item.detail, item.documentation) == ("β", "parameter", "the total")


@pytest.mark.parametrize("place", ["# cou‸", '"goods‸', "| Ly‸", "*= 0.‸", "\nflow ‸"])
def test_no_completion_where_no_known_name_can_stand(editor, place):
    editor.open(MODEL)
    assert list(editor.at("completion", place).items) == []


def test_outline(editor):
    editor.open(MODEL + "param half[")
    symbols = editor.whole("documentSymbol")
    assert " ".join(each.name for each in symbols) == "I A β c x cost β (3) low lower stock"
    assert (symbols[0].detail, symbols[0].kind) == ("depots", types.SymbolKind.Enum)
    assert [editor.marked(each.selection_range) for each in symbols] == [each.name for each in symbols]
    assert (symbols[-1].range.start.line, symbols[-1].range.end.line) == (11, 14)


def test_semantic_tokens(editor):
    editor.open('set t in T = {a}\nvar binary[T] binary "é" # 😀\nflow (1.2): binary[a] ≤ ∞\ntable k\n | h | 1 | # c')
    assert [" ".join(each) for each in editor.tokens()] == [
        *("set keyword", "t typeParameter", "in keyword", "T type", "= operator", "a enumMember"),
        *("var keyword", "binary variable", "T type", "binary keyword", '"é" string', "# 😀 comment"),
        *("flow event", "(1.2) event", "binary variable", "a enumMember", "≤ operator", "∞ keyword"),
        *("table keyword", "k struct", "h property", "1 number", "# c comment"),
    ]


def test_formatting(editor):
    options = types.FormattingOptions(tab_size=8, insert_spaces=False)
    editor.open("var  𝛽>=0\r\nminimize 𝛽+𝛽")
    edits = editor.whole("formatting", options=options)
    assert editor.applied(editor.text("m.clsc"), edits) == "var 𝛽 >= 0\r\nminimize 𝛽 + 𝛽\r\n"
    editor.type("𝛽+𝛽‸", " *")
    assert editor.whole("formatting", options=options) is None


def test_no_request_fails_on_a_mangled_file(editor):
    generator, whole = random.Random(1), GOALS + MODEL
    for _ in range(25):
        cut = generator.randrange(len(whole))
        rest = generator.choice(["", whole[cut + generator.randrange(9) :]])
        editor.open(whole[:cut] + generator.choice(["", '"', "(", "\n"]) + rest)
        place = editor.text("m.clsc")[:cut] + "‸"
        for method in ("hover", "definition", "completion"):
            editor.at(method, place)
        referring(editor, place)
        assert all(each.name for each in editor.whole("documentSymbol"))
        assert all(text and "\n" not in text for text, _ in editor.tokens())
        editor.close("m.clsc")
