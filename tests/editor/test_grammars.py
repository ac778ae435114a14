"""The Pygments lexer and the TextMate grammar colour as keywords just what the parser takes for them."""

import json
import re
import tomllib

import pytest

from clsc import models
from clsc.dsl.parsing.grammar import parser
from clsc.dsl.parsing.statements import cut
from clsc.dsl.source import Source
from clsc.dsl.vocabulary import AGGREGATES, CALLABLE, CURVES, FUNCTIONS
from tests.support import ROOT

EXTENSION = ROOT / "editors/vscode"
FREE_WORDS = """\
model "“in” a # title in full"
set index, t in T within Base = 1..3   # set
param weight[T], default, inflow integer >= 0 default 1
param scale[T] = {1: 2} default 0
flow flow[i', j] from i' to j
var binary binary
flow (1): sum{t} weight[t] * flow[t, t] <= default   forall t ∈ T
balance: binary = 1 when binary = 0
balance goal: binary = 1
check card(T) >= 1
goal check[t]: binary >= 5% weight scale[t] priority 2
prefer table: binary below (1, 2, 3, 4, 5) above (0, 0, 0, 0, 0)
disaggregate binary powers 0..3 base 2
minimize at: check[1].over tolerance 1%
then maximize Σ{t} binary
locate T at lat, lon
read table[into] into T: weight
scenario extends extends base: default = 2
scenario drop: drop drop, drop = drop; drop (3.1), drop[t] *= 2,
    drop cap "why"
var a, drop binary
table model
  | set | in |
"""
UNCERTAINTY = """\
decide first, by first "now"
outcome o, seed probability probability[o] seed seed: each = uniform(0, 1), with *= first(T)
outcome (a, b) in Cases seed 2: d = 1
outcome o in {a, b} probability weight[o]: d = 1
outcome o   # the weather
    probability p[o]
    seed 3:
    budget = 1
uncertain by[k] by 30% * budget budget budget
uncertain d by 1
    budget (n - 1)
r: x <= with with probability probability each forall k
r: x <= 1 forall k in {a, b} with probability 95% each
r: x <= 1
    with probability 0.9
outcome: sum{o} probability[o] + sum{o} seed <= sum{o} budget forall k : each > 1
outcome (1): first <=
    budget
decide (2): x <= seed *
    budget   forall k
uncertain[k]: sum{o} probability * x <=
    seed   "by"
goal budget: x <= sum{o} seed weight 2
"""
LOGIC = """\
var semicontinuous, piecewise semicontinuous integer >= semicontinuous
flow f[i, j] from i to j >= 40 semicontinuous
r: piecewise{k in K}(semicontinuous, at[k], to[k]) >= 1 or (allunits <= 1 and x >= 2) when y = 1
goal g: x <= incremental{b}(x, 1, 2) weight 2
"""
NOTATION = """\
set located in symbol = {1, 2} symbol "S" "sites"
param unit[located] = {1: 2} unit "t" symbol "u"
var initial, x >= unit initial initial unit "t" symbol "a", "b"
let avg = sum unit[*] + avg{located} unit[located]
    unit "t"
read located[unit] into located located: unit
prefer p: x below initial[*]
"""
TEXTS = {"notation": NOTATION, "free words": FREE_WORDS, "uncertainty": UNCERTAINTY, "curves and logic": LOGIC}
TEXTS |= {name: file.read_text(encoding="utf-8") for name, file in models.bundled().items()}


def parsed_keywords(text):
    pieces = (text[piece.span.start : piece.span.end] for piece in cut(Source("m", text)))
    tokens = (token for piece in pieces for token in parser().parse_interactive(piece, "statement").exhaust_lexer())
    return [str(token) for token in tokens if token.type not in ("NAME", "CURVE", "_INF") and token.isalpha()]


def pygments_tokens(text):
    pytest.importorskip("pygments")
    from clsc.editor.lexer import ClscLexer

    tokens = [(str(kind), value) for kind, value in ClscLexer().get_tokens(text)]
    assert "".join(value for _, value in tokens) == text
    return tokens


def textmate_tokens(text):
    """TextMate's rule: on each line, the match that starts first, and of those the first listed."""
    patterns = json.loads((EXTENSION / "syntaxes/clsc.tmLanguage.json").read_text(encoding="utf-8"))["patterns"]
    for line in text.splitlines():
        rules = patterns[0]["patterns"] if re.match(patterns[0]["begin"], line) else patterns[1:]
        position = 0
        while found := [(match, rule) for rule in rules if (match := re.compile(rule["match"]).search(line, position))]:
            match, rule = min(found, key=lambda pair: pair[0].start())
            yield from ((scope["name"], match[int(group)]) for group, scope in rule.get("captures", {0: rule}).items())
            position = match.end()


@pytest.mark.parametrize("tokens", [pygments_tokens, textmate_tokens])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_keywords_are_the_parsers(tokens, text):
    coloured = [value for kind, value in tokens(text) if re.search("(?i)keyword|storage", kind) and value.isalpha()]
    assert coloured == parsed_keywords(text)


@pytest.mark.parametrize(
    ("tokens", "kinds"),
    [
        (pygments_tokens, "Label Label Name Operator Builtin Number String Comment String Number Comment"),
        (textmate_tokens, "tag tag variable operator function numeric string comment string numeric comment"),
    ],
)
def test_the_other_kinds(tokens, kinds):
    found = tokens('row (3.2a): βT′ ≤ abs(1_0.5e-3%) "a # b" # c\n  | Store #5 | -1 | # d\n')
    shown = [(kind, value) for kind, value in found if not re.search("(?i)whitespace|punctuation", kind)]
    values = ["row", "(3.2a)", "βT′", "≤", "abs", "1_0.5e-3%", '"a # b"', "# c", "Store #5", "-1", "# d"]
    assert [value for _, value in shown] == values
    assert all(wanted in kind for (kind, _), wanted in zip(shown, kinds.split(), strict=True))


@pytest.mark.parametrize("tokens", [pygments_tokens, textmate_tokens])
def test_a_measure_is_built_in_only_where_it_is_called(tokens):
    found = tokens("minimize mean(mean) + mean\n(2): x <= 1\nmean (3): x <= 1\n")
    assert [bool(re.search("Builtin|function", kind)) for kind, value in found if value == "mean"] == [1, 0, 0, 0]


@pytest.mark.parametrize("tokens", [pygments_tokens, textmate_tokens])
@pytest.mark.parametrize("curve", CURVES)
def test_a_curve_is_built_in_only_before_its_domain(tokens, curve):
    found = tokens(f"{curve} (1): {curve} {{k}}({curve}, {curve}[k], 1) <= 1\n")
    assert [bool(re.search("Builtin|function", kind)) for kind, value in found if value == curve] == [0, 1, 0, 0]


def test_every_function_of_the_checker_is_known():
    assert set(FUNCTIONS) == {*CALLABLE, *CURVES, *AGGREGATES} - {"sum"}
    calls = textmate_tokens(" " + "(".join([*CALLABLE, ""]))
    assert [value for kind, value in calls if "function" in kind] == list(CALLABLE)


def test_the_packages_name_what_is_there():
    manifest = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))
    parts = manifest["contributes"]
    for path in (manifest["main"], parts["languages"][0]["configuration"], parts["grammars"][0]["path"]):
        assert (EXTENSION / path).is_file()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["entry-points"]["pygments.lexers"] == {"clsc": "clsc.editor.lexer:ClscLexer"}
