"""The layout, against texts that were laid out by hand from docs/editors.md."""

from textwrap import dedent

import pytest

import clsc
from clsc.dsl.formatting import format_text, words


def formatted(text, symbols=None):
    once = format_text("m.clsc", dedent(text).lstrip("\n"), symbols)
    assert format_text("m.clsc", once, symbols) == once
    return once


def at(column, code, tail):
    return code.ljust(column - 1) + tail


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("set  b ,m in B=1 .. 3", "set b, m in B = 1..3"),
        ("set S=1 .. n - 1", "set S = 1..n-1"),
        ("set S=1..2*n+1", "set S = 1 .. 2 * n + 1"),
        ("set N={ (i,i')in A:km (i,i')<=750 }\\{ }", "set N = {(i, i') in A : km(i, i') <= 750} \\ {}"),
        ("set N={i:(has(d[i]))}", "set N = {i : (has(d[i]))}"),
        ("param u[I,T]={(a,1) :- 5,(b,2):7}default 0", "param u[I, T] = {(a, 1): -5, (b, 2): 7} default 0"),
        (
            "let a=piecewise {k in K:s[k]>0} ( (x),s[k],- c[k] )^2",
            "let a = piecewise{k in K : s[k] > 0}((x), s[k], -c[k])^2",
        ),
        ("let a=allunits{b in {1,2}} (x,b,1)+incremental", "let a = allunits{b in {1, 2}}(x, b, 1) + incremental"),
        ("c:x/y>=1 or(y<=1 and(z>=2))when on=1", "c: x / y >= 1 or (y <= 1 and (z >= 2)) when on = 1"),
        ("var semicontinuous  semicontinuous>=4<=5", "var semicontinuous semicontinuous >= 4 <= 5"),
        ("param a=- b ^ - 2- -c", "param a = -b^-2 - -c"),
        ("var n [ j,t:t>1 ]integer>=-1<=cap[j]", "var n[j, t : t > 1] integer >= -1 <= cap[j]"),
        ("flow X[(p,f)∈PF,q]from(p,f)to q", "flow X[(p, f) ∈ PF, q] from (p, f) to q"),
        ("let s[t]=(S[t - 1]??0)+S[t-lead[t]]", "let s[t] = (S[t-1] ?? 0) + S[t - lead[t]]"),
        ("let z=2·Σ {i}max {j}(x[i,j])", "let z = 2 · Σ{i} max{j} (x[i, j])"),
        ("let z=cost . over+g [c] . under", "let z = cost.over + g[c].under"),
        ("check not exists {i:i not  in S}", "check not exists{i : i not in S}"),
        ("balance  stock(4.2a) :x=y when b=1", "balance stock (4.2a): x = y when b = 1"),
        ("minimize  (1) :x  tolerance  1%", "minimize (1): x tolerance 1%"),
        ("prefer s:TC below(1,2,3,4,5)", "prefer s: TC below (1, 2, 3, 4, 5)"),
        ("disaggregate q powers - 2 .. 3 base 2", "disaggregate q powers -2..3 base 2"),
        ('read  d [ "A  b",* ]into C,T :d="x  y"', 'read d["A  b", *] into C, T: d = "x  y"'),
        ("read settings [ ] : rate", "read settings[]: rate"),
        ("scenario b extends a:u[*,p]*=.9;S={x}", "scenario b extends a: u[*, p] *= .9; S = {x}"),
        ('model   "a # b"', 'model "a # b"'),
        ("decide  a ,b   first", "decide a, b first"),
        ("outcome(a,b)in C,o probability(p[a])seed-1 :u=1", "outcome (a, b) in C, o probability (p[a]) seed -1: u = 1"),
        ("outcome o in 1 .. n:d [k,*]*=normal (1,2);u=o", "outcome o in 1..n: d[k, *] *= normal(1, 2); u = o"),
        ("uncertain d [k]by(d[k]/2)budget(n-1)", "uncertain d[k] by (d[k] / 2) budget (n - 1)"),
        ("r:x<=1 when y=0 with  probability(1-a)each", "r: x <= 1 when y = 0 with probability (1 - a) each"),
        ("outcome(1):mean-with<=seed*budget", "outcome (1): mean - with <= seed * budget"),
    ],
)
def test_spaces(written, wanted):
    assert formatted(written) == wanted + "\n"


def test_descriptions_and_comments_line_up_but_a_long_line_stands_alone():
    long = "param total = first_long_name + second_long_name + third_long_name + fourth"
    assert formatted(f'set I "sites"\nparam a # from the survey\n{long} "all"\nparam b "bee" # too').splitlines() == [
        at(46, "set I", '"sites"'),
        at(46, "param a", "# from the survey"),
        at(78, long, '"all"'),
        at(54, at(46, "param b", '"bee"'), "# too"),
    ]


def test_rows_line_up_within_a_paragraph():
    assert formatted("cover (3.3): x[g] ≥ y[g] ∀g\nkept:x[p] = 1 ∀ p\n\nlast:   x = 1").splitlines() == [
        at(46, "cover (3.3): x[g] ≥ y[g]", "∀ g"),
        at(46, "kept:        x[p] = 1", "∀ p"),
        "",
        "last: x = 1",
    ]


def test_line_breaks_and_comments_are_kept():
    text = """


        #top   \t
        param c[I] = {   # by site
        a: 1,

                # the dear one
          b: 2
              }



           # stray
        let z = a
         + b
              # + c
        # next
        var x"""
    assert formatted(text).splitlines() == [
        "#top",
        at(46, "param c[I] = {", "# by site"),
        "    a: 1,",
        "",
        "    # the dear one",
        "    b: 2",
        "}",
        "",
        "# stray",
        "let z = a",
        "    + b",
        "    # + c",
        "# next",
        "var x",
    ]


def test_a_long_line_is_broken_at_its_loosest_operator():
    term = "sum{i, j} unit_cost[i, j] * shipped[i, j]"
    assert formatted(f"let total = {term} + {term} + {term}").splitlines() == [
        f"let total = {term} + {term}",
        f"    + {term}",
    ]
    row = f"row: {term} + {term} <= capacity_of_site[k]"
    assert formatted(f"{row} forall k in Sites").splitlines() == [row, "    forall k in Sites"]


def test_a_table_lines_up_by_the_width_that_is_seen():
    text = """
        table  t
        |place|"a|b"|n
             |:---|---|---:|
         | 東京 ||1   # capital
         # | Lyon | 2 | 3 |
            |Store #5| " x " | 01702 |
        """
    assert formatted(text).splitlines() == [
        "table t",
        '  | place    | "a|b" | n     |',
        "  |----------|-------|-------|",
        "  | 東京     |       | 1     |  # capital",
        "  # | Lyon | 2 | 3 |",
        '  | Store #5 | " x " | 01702 |',
    ]


def test_cells_keep_curly_quotes():
    assert formatted("table t\n |a|b|\n |“x”|„y“|").splitlines()[1:] == ["  | a   | b   |", "  | “x” | „y“ |"]


ASCII = "check sum{i' in A union B inter C \\ D : i' not in E and A within B} -a[i'] * 2 <= inf != 1 >= 0"
UNICODE = "check Σ{i' ∈ A ∪ B ∩ C ∖ D : i' ∉ E and A ⊆ B} -a[i'] * 2 ≤ ∞ ≠ 1 ≥ 0"


def test_symbols_are_exchanged_for_their_twins():
    assert formatted(ASCII, "unicode") == UNICODE + "\n"
    assert formatted(UNICODE, "ascii") == ASCII + "\n"
    assert formatted("c:∑{i′}β[i′]×2·y−1==0∀j", "ascii") == at(46, "c: sum{i'} β[i'] * 2 * y - 1 = 0", "forall j\n")
    assert formatted("scenario s: a ×= 2", "ascii") == "scenario s: a *= 2\n"


@pytest.mark.parametrize("symbols", ["ascii", "unicode"])
def test_text_comments_and_cells_keep_their_symbols(symbols):
    text = '# sum ≤ <= ′\nset S = {"in", "∈", "a−b"}\ntable t\n  | in | ≤ |\n'
    assert formatted(text, symbols) == text


def test_line_ends_and_the_byte_order_mark_are_kept():
    assert format_text("m", "\ufeffvar  x\r\nvar\ty") == "\ufeffvar x\r\nvar y\r\n"
    assert format_text("m", " \n\n") == ""


def test_every_statement_that_does_not_parse_is_reported():
    with pytest.raises(clsc.ClscError) as caught:
        formatted("var x >=\nvar y\nparam = 2")
    assert [each.line for each in caught.value.diagnostics] == [1, 3]


@pytest.mark.parametrize("wrong", ["≥", "≤ ≤"])
def test_a_layout_that_would_read_differently_is_refused(wrong, monkeypatch):
    monkeypatch.setitem(words._UNICODE, "<=", wrong)
    with pytest.raises(clsc.ClscError, match=r"m.clsc:4:1: error: this statement can't be laid out"):
        formatted("var x\n\n\nc: x <= 1\nvar y", "unicode")


def test_a_long_line_is_broken_before_a_clause_of_uncertainty():
    long = " + ".join(["demand[k]"] * 8)
    assert formatted(f"r: {long} <= 1 with probability 95% each") == f"r: {long} <= 1\n    with probability 95% each\n"
    assert formatted(f"uncertain d[k] by {long} budget 1 + n") == f"uncertain d[k] by {long}\n    budget 1 + n\n"
    head = "outcome o probability chance[o] seed 1:"
    assert formatted(f"{head} u = {long}, v = {long}") == f"{head}\n    u = {long},\n    v = {long}\n"
    # As a name, `budget` is no place to break.
    assert formatted(f"let z = {long} + 1 + 2 + 3 + 4 + budget") == f"let z = {long} + 1 + 2 + 3 + 4\n    + budget\n"


def test_the_changes_of_an_outcome_keep_their_lines_and_comments():
    assert formatted('outcome o: # why\n d*=2, # more\n\tu=1 "dry"').splitlines() == [
        at(46, "outcome o:", "# why"),
        at(46, "    d *= 2,", "# more"),
        at(46, "    u = 1", '"dry"'),
    ]


def test_a_probability_stays_on_its_side_of_forall():
    assert formatted("a: x<=1 with probability 0.9 forall k\nb: x<=1 forall k with probability 0.9").splitlines() == [
        at(46, "a: x <= 1 with probability 0.9", "forall k"),
        at(46, "b: x <= 1", "forall k with probability 0.9"),
    ]
