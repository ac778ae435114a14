"""A rename changes every use of one name and nothing else, or is refused."""

import re

import pytest

import clsc

pytest.importorskip("pygls")
from pygls.exceptions import JsonRpcException

pytestmark = pytest.mark.slow

CASES = {
    "an index, not the parameter or the label of its name": """
        set «c» in C = 1..2
        param c[C] = 1
        var x[«c»] >= 0 <= c[«c»]  # c
        c: x[«c»] <= sum{«c»', «c»′′ in C} c[«c»'] * c[«c»′′]  forall «c»  "c"
        scenario c: c[«c»] = «c»""",
    "the parameter, not the index": """
        set c in C = 1..2
        param «c»[c] = c
        param d[c] = «c»[c] + c
        scenario c: «c» *= 2""",
    "an index that is declared with its prime": """
        set i in I = 1..2
        set «i'» in J = 3..4
        param a = sum{i, «i'», i''} i * «i'» * i''""",
    "an index of one sum": """
        set T = 1..2
        param a = (sum{«k» in T, k' in 1..«k»} «k» * k') + (sum{k in T} k)""",
    "an index that a flow goes by": """
        set A = {(1, 2)}
        flow x[(«p», q) in A] <= «p» from q to «p»
        minimize sum{(p, q) in A} x[p, q]""",
    "a set": """
        set i in «I»
        set J within «I» * «I»
        param lat[«I»], lon[i]
        read I[I] into «I»: lat, lon
        locate «I» at lat, lon
        scenario s: «I» = {Lyon}""",
    "a variable, not the member of its name": """
        set S = {x, y}
        var «x»[S] >= 0
        minimize «x»[x] + «x»[y]""",
    "a member, quoted or not": """
        set S = {«x», y}
        var x[S] >= 0
        param p[S] = {«x»: 1, y: 2}
        minimize x[«x»] + x["«x»"]""",
    "a scenario": "param a = 1\nscenario «a»: a = 2\nscenario b extends «a»",
    "an inline table": 'param a\nread "«t»"[]: a\ntable «t»\n | a |\n | 1 |',
    "a table in another letter case": "param a\nread «limits»[]: a\ntable «Limits»\n | a |\n | 1 |",
    "a table with other spacing": 'param a\nread "«Site limits»"[]: a\ntable «site_limits»\n | a |\n | 1 |',
    "the parameter of a wide table": "set I\nparam «d»[I, I]\nread d[from, *]: «d»",
    "a parameter whose column is named": "param «a»\nread t[]: «a» = a",
    "a first decision": "param u = 1\nvar «y»\nminimize u * «y»\ndecide «y» first\noutcome o in 1..2: u = o",
    "a changed parameter": "param «u» = 1\noutcome o in 1..2 seed 1: «u» *= uniform(0, «u»)",
    "the outcome's own index, not the seed's": """
        set F = 1..2
        param c[F] = 1
        outcome «f» in F probability «f» / 3 seed sum{f in F} f: c[«f»] = normal(«f», 1)""",
    "an index of a tuple": "set C = {(1, 2)}\nparam u = 1\noutcome («a», b) in C: u = «a» + b",
    "a declared index": "set «f» in F = 1..2\nparam c[«f»] = 1\noutcome «f»: c[«f»] = 0, c[«f»'] += «f»'",
    "a selected member": "set K = {«a», b}\nparam d[K] = 1\noutcome o in 1..2: d[«a»] = o",
    "an uncertain parameter": "set k in K = 1..2\nparam «d»[K] = 1\nuncertain «d»[k] by «d»[k] / 2",
    "the index of an uncertain one": "set «k» in K = 1..2\nparam d[K] = 1\nuncertain d[«k»] by «k» budget 1",
    "a level and a budget's name": """
        param «budget» = 0.9
        param u = 1
        var x
        r: x >= u with probability «budget»
        s: x >= u forall k in 1..2 with probability «budget» each
        outcome o in 1..2: u = o""",
    "a label in measures, not the indexed parameter of its name": """
        param cost[1..2] = 1
        var x >= 0
        minimize «cost»: cost[1] * x
        minimize cvar(-«cost» + cost[2], 90%) + highest(regret((«cost»)))
        outcome o in 1..2: cost *= o""",
    "a label in `regret`, where a `let` has its name": """
        param u = 1
        var x >= 0
        let cost = u * x
        minimize «cost»: cost
        minimize mean(cost) + highest(regret(«cost»))
        outcome o in 1..2: u = o""",
    "that `let`": """
        param u = 1
        var x >= 0
        let «cost» = u * x
        minimize cost: «cost»
        minimize mean(«cost») + highest(regret(cost))
        outcome o in 1..2: u = o""",
    "a parameter `mean`, not the measure": "param «mean» = 1\nlet m = mean(«mean»)\noutcome o in 1..2: «mean» = o",
}


@pytest.mark.parametrize("marked", CASES.values(), ids=CASES)
def test_every_use_is_renamed_and_nothing_else(editor, marked):
    marked = re.sub(r"\n {8}", "\n", marked).lstrip()
    editor.assert_renames(marked)


def test_a_primed_index_may_be_renamed_with_its_prime(editor):
    editor.open("set i in I = 1..2\nparam a = sum{i, i'} i * i'")
    assert editor.marked(editor.at("prepareRename", "* i'‸")) == "i"
    assert editor.renamed("* i'‸", "j'") == {"m.clsc": "set j in I = 1..2\nparam a = sum{j, j'} j * j'"}


def test_a_parameter_keeps_the_column_that_had_its_name(editor):
    editor.write("t.csv", "cap,limit\n7,99\n")
    editor.open("param cap\nread t[]: cap\nvar x <= cap\nmaximize x")
    text = editor.renamed("<= ‸cap", "limit")["m.clsc"]
    assert text == "param limit\nread t[]: limit = cap\nvar x <= limit\nmaximize x"
    assert clsc.parse(text, folder=editor.folder).solve().objective == 7


def test_a_read_that_may_mean_a_file_is_not_tied_to_an_inline_table(editor):
    editor.write("limits.csv", "a\n7\n")
    editor.open("param a\nread limits[]: a\ntable Limits\n | a |\n | 1 |")
    with pytest.raises(JsonRpcException, match=r"may mean limits\.csv"):
        editor.renamed("table ‸Limits", "bounds")


def test_every_model_that_shares_the_file_follows(editor):
    editor.write("parts/base.clsc", "param rate = 1")
    (editor.folder / "other.clsc").write_text('include "parts/base.clsc"\ninclude "cases.clsc"', encoding="utf-16")
    editor.write("cases.clsc", "scenario s: rate = 2")
    editor.write("stranger.clsc", "param rate = 3")
    editor.open('include "parts/base.clsc"\nparam b = rate')
    assert editor.renamed("= ‸rate", "ρ") == {
        "m.clsc": 'include "parts/base.clsc"\nparam b = ρ',
        "parts/base.clsc": "param ρ = 1",
        "cases.clsc": "scenario s: ρ = 2",
    }
    editor.write("cases.clsc", "scenario s: rate = 2\nparam ρ = 0")
    with pytest.raises(JsonRpcException, match="already declared"):
        editor.renamed("= ‸rate", "ρ")


MODEL = """
set i in I = {a, b}
set Sites
param n = 2
param d[I]
read t[i]: d
var x[I] >= 0
row: sum{i} x[i] = sum{k in 1..3, m in 1..2} k * m * abs(n)
balance: x[a] = x[b]
scenario s: Sites = {Lyon}
"""


@pytest.mark.parametrize(
    ("place", "new", "reason"),
    [
        ("param ‸n", "d", "already declared"),
        ("param ‸n", "Lyon", "clash with `Lyon` at m.clsc:9"),
        ("param ‸n", "k", "can't be an index"),
        ("{‸k in", "m", "already bound"),
        ("set ‸i", "j'x", "not a name"),
        ("param ‸n", "2n", "not a name"),
        ("param ‸n", "forall", "part of the language"),
        ("‸row", "balance", "part of the language"),
        ("‸balance", "even", "part of the language"),
        ("‸abs", "size", "part of the language"),
        ("read ‸t", "u", "a file or a sheet"),
        ("x[‸a]", "c", "tables may spell"),
    ],
)
def test_a_rename_that_would_change_the_model_is_refused(editor, place, new, reason):
    assert editor.open(MODEL) == []
    with pytest.raises(JsonRpcException, match=reason):
        editor.renamed(place, new)


def test_a_half_typed_statement_stops_only_the_names_in_it(editor):
    editor.open(MODEL + "more: x[a] <= n *")
    assert "param e[I]" in editor.renamed("param ‸d", "e")["m.clsc"]
    with pytest.raises(JsonRpcException, match=r"unclear what `n` means at m.clsc:10"):
        editor.renamed("param ‸n", "p")
