"""Curves, `or`, semicontinuous variables and ratios in a paper and a template, against formulas written by hand."""

import re

import openpyxl
import pytest

from tests.authoring.printing import equations, markdown
from tests.support import parse

BASE = """
set k in K = 1..3
set p in P = {a, b}
set A within P * K = {(a, 1), (a, 2), (b, 1)}
param s[k] = k - 1
param c[K] = 1
param u = 2
var x[P] >= 0 <= 9
var y, z >= 1 <= 9
var w binary
"""
OUTCOMES = "set o in O = 1..2\ndecide y first\noutcome o: u = o\n"
MEAN = r"\sum_{o\inO}\pi_{o}"
EACH = r"\forallo\inO"
MOVES = r"\forall\zeta\in\mathcal{U}"


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("minimize piecewise{k}(y + z, s[k], c[k]) + y", r"\minpiecewise_{k\inK}(y+z;s_{k},c_{k})+y"),
        ("let t[p] = allunits{k in A[p]}(x[p], s[k], 2)", r"t_{p}=allunits_{k\inA(p)}(x_{p};s_{k},2)\forallp\inP"),
        ("let t = u * incremental{j in 1..2}(y, j - 1, j)", r"t=u\cdotincremental_{j\in⟨1,\dots,2⟩}(y;j-1,j)"),
        ("param q = allunits{k : k > 0}(1, s[k], 2)^2", r"q=(allunits_{\substack{k\inK\\k>0}}(1;s_{k},2))^{2}"),
        ("var piecewise\nr: piecewise <= 1", r"piecewise\le1"),
        ("r: y >= 5 or (z >= 2 and 1 <= y <= 2)", r"(y\ge5)\lor((z\ge2)\land(1\ley\le2))"),
        ("r: ((y >= 5) or z >= 2 and (y = 1 or y = 2))", r"(y\ge5)\lor((z\ge2)\land((y=1)\lor(y=2)))"),
        ("r: x[p] = 0 or y = 2 when w = 1 forall p", r"w=1\Longrightarrow(x_{p}=0)\lor(y=2)\forallp\inP"),
        ("r: y <= 2 forall k : k = 1 or k = 3", r"y\le2\forallk\inK:k=1ork=3"),
        ("var v semicontinuous >= 40 <= 500", r"v\in⟨0⟩\cup[40,500]"),
        ("var v, t semicontinuous integer >= u", r"v,t\in⟨0⟩\cup[u,\infty)andinteger"),
        ("var v semicontinuous <= -3", r"v\in⟨0⟩\cup(-\infty,-3]"),
        ("flow f[p, k] semicontinuous >= 4 <= 5", r"f_{pk}\in⟨0⟩\cup[4,5]\forallp\inP,k\inK"),
        ("flow f[p, k] semicontinuous >= u", r"f_{pk}\in⟨0⟩\cup[\max⟨0,u⟩,\infty)\forallp\inP,k\inK"),
        ("minimize (y + 1) / z", r"\min\frac{y+1}{z}"),
        ("r: 0.5 <= y / z <= 70%", r"0.5\le\frac{y}{z}\le70\%"),
        (OUTCOMES + "minimize mean(x[a]) / mean(z)", rf"\min\frac{{{MEAN}x_{{a,o}}}}{{{MEAN}z_{{o}}}}"),
        (OUTCOMES + "minimize y + allunits{k}(y, s[k], u)", rf"\miny+{MEAN}\cdotallunits_{{k\inK}}(y;s_{{k}},u_{{o}})"),
        (OUTCOMES + "r: y >= 2 or z >= 3", r"(y\ge2)\lor(z_{o}\ge3)" + EACH),
        (OUTCOMES + "r: y >= 2 or y <= 1", r"(y\ge2)\lor(y\le1)"),
        (OUTCOMES + "r: y >= 2 or y <= u with probability 0.5", r"\Pr⟨o\inO:(y\ge2)\lor(y\leu_{o})⟩\ge0.5"),
        (OUTCOMES + "var v semicontinuous >= u <= 5", r"v_{o}\in⟨0⟩\cup[u_{o},5]" + EACH),
        # The compiler puts the numerator in the place of such a `let`, and here only the divisor varies.
        (OUTCOMES + "let t = y / z\nr: t >= 1", r"t_{o}\ge1" + EACH),
        (OUTCOMES + "let t[p] = y / x[p]\nr: t[a] >= 1", r"t_{a,o}\ge1" + EACH),
        ("uncertain u by 1\nr: y >= 2 or u * z >= 3", rf"(y\ge2)\lor(\tilde{{u}}z\ge3{MOVES})"),
        ("uncertain u by 1\nlet t = u * y / z\nr: t <= 1", r"\tilde{t}\le1" + MOVES),
        ("uncertain u by 1\nlet t = u * y / z\nr: t <= 1", r"\tilde{t}=\frac{\tilde{u}y}{z}" + MOVES),
    ],
)
def test_it_is_typeset(written, wanted):
    assert wanted in equations(BASE + written)


def test_a_curve_is_defined_once_and_only_if_it_is_used():
    paper = markdown(BASE + "minimize piecewise{k}(y, s[k], c[k]) + piecewise{k}(z, s[k], c[k])")
    assert paper.count("The piecewise linear function") == 1
    assert not re.search("tariff|The bands", paper)
    paper = markdown(BASE + "param q = allunits{k}(1, s[k], c[k])\nminimize incremental{k}(y, s[k], c[k])")
    assert [paper.count(each) for each in ("all-units tariff", "incremental tariff", "The bands")] == [1, 1, 1]
    assert "piecewise" not in paper


def test_the_nomenclature_gives_the_kinds():
    paper = markdown("var x semicontinuous >= 1\nvar n integer semicontinuous >= 1\nminimize x + n")
    assert "| $x$ | semicontinuous |\n| $n$ | semi-integer |\n\n" in paper


def test_nothing_of_the_compilers_is_shown(tmp_path):
    model = parse(f"""{BASE}\
var v semicontinuous >= 4 <= 5
let rate[p] = y / (x[p] + 1)
minimize rate[a]
rule: x[p] >= 2 or v >= 1 forall p : u > 0
law: 0 <= rate[p] <= 2 forall p
""")
    model.export(tmp_path / "m.tex")
    for paper in (model._repr_markdown_(), (tmp_path / "m.tex").read_text()):
        assert not re.search(r"pick|numerator|\.on|\.least|(rule|law)\.\d|is not defined", paper)
        assert "The equations are named (3) rule, (4) law." in paper
        assert "is multiplied through" in paper


def test_a_template_asks_for_a_curves_points_and_ignores_the_binaries_of_an_or(tmp_path):
    model = parse("""
set k in K = 1..2
set o in O
param size[K], capex[K], level[O]
param need = 1
read points[point]: size, capex
read outcomes[outcome] into O: level
var x semicontinuous >= 1 <= 9
minimize piecewise{k}(x, size[k], capex[k])
rule: x >= need or x <= level[o'] forall o'
outcome o: need = level[o]
""")
    model.template(tmp_path / "t.xlsx")
    guide, points, outcomes, _ = (list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "t.xlsx"))
    assert points == [("point", "size", "capex"), ("1", None, None), ("2", None, None)]
    assert outcomes == [("outcome", "level")]
    assert ("outcome", "the outcomes") in [row[1:3] for row in guide]
