"""The extensive and the robust form in a paper, and a template, against formulas and sums worked out by hand."""

import openpyxl
import pytest

from tests.authoring.printing import equations, markdown, printed
from tests.support import parse

SETS = """
set k in K = {a, b}
set g in G within K = {a}
set o in O = 1..2
param d[K] = 1
param h[O] = 1
param u = 2
var y, w >= 0
var x[K] >= 0
"""
TWO_STAGE = SETS + "decide y, w first\noutcome o: d *= h[o]\n"
EACH = r"\forallk\inK,o\inO"
MEAN = r"\sum_{o\inO}\pi_{o}"


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("r: x[k] <= d[k] * y forall k", r"x_{ko}\led_{ko}y" + EACH),
        ("r: y <= u", r"y\leu"),
        ("r: y <= u forall k : d[k] > 0", r"y\leu" + EACH + ":d_{ko}>0"),
        ("r: y <= u forall k : has(d[k])", r"y\leu\forallk\inK:d_{k}exists"),
        ("param e[k] = 2 * d[k]", "e_{ko}=2d_{ko}" + EACH),
        ("let t = y + x[a]", r"t_{o}=y+x_{a,o}\forallo\inO"),
        ("check d[k] > 0 forall k", "d_{ko}>0" + EACH),
        ("var v[k] <= d[k]\ndecide v first", r"v_{k}\led_{ko}" + EACH),
        ("minimize x[a] + 3 * y", rf"\min3y+{MEAN}x_{{a,o}}"),
        ("maximize y - (x[a] - w) - x[b]", rf"\maxy+w-{MEAN}(x_{{a,o}}+x_{{b,o}})"),
        ("minimize sum{k} (x[k] - u * y)", rf"\min-\sum_{{k\inK}}uy+{MEAN}\sum_{{k\inK}}x_{{ko}}"),
        ("minimize sum{k : d[k] > 0} (x[k] + y)", rf"\min{MEAN}\sum_{{\substack{{k\inK\\d_{{ko}}>0}}}}(x_{{ko}}+y)"),
        ("minimize highest(x[a]) + y", r"\min(\max_{o\inO}x_{a,o})+y"),
        ("let t = lowest(x[a] + y) * u", r"t=(\min_{o\inO}(x_{a,o}+y))u"),
        ("let t = -highest(x[a]) * u", r"t=-(\max_{o\inO}x_{a,o})u"),
        ("let t = mean(x[a]) / mean(x[b])", rf"t=\frac{{{MEAN}x_{{a,o}}}}{{{MEAN}x_{{b,o}}}}"),
        ("let t = cvar(x[a], 90%)", r"t=CVaR_{90\%}(x_{a,o})"),
        ("r: x[k] <= mean(x[k]) forall k", r"x_{ko}\le\sum_{o'\inO}\pi_{o'}x_{ko'}" + EACH),
        ("minimize c: y + x[a]\nlet t = mean(c)", r"z^{c}_{o}=y+x_{a,o}\forallo\inO"),
        ("minimize c: x[a]\nminimize highest(regret(c))", r"\min\max_{o\inO}(z^{c}_{o}-z^{c\ast}_{o})"),
        ("maximize c: -x[a]\nlet t = regret(c)", r"t_{o}=z^{c\ast}_{o}-z^{c}_{o}\forallo\inO"),
        ("r: x[k] <= 1 forall k with probability 95%", r"\Pr⟨o\inO:x_{ko}\le1\forallk\inK⟩\ge95\%"),
        ("r: x[k] <= 1 with probability 0.9 each forall k", r"\Pr⟨o\inO:x_{ko}\le1⟩\ge0.9\forallk\inK"),
        (
            "r: x[k] <= 1 forall k : d[k] > 1 with probability 0.9 each",
            r"\Pr⟨o\inO:d_{ko}>1\Longrightarrowx_{ko}\le1⟩\ge0.9\forallk\inK",
        ),
        ("goal m[k]: x[k] <= 1", "x_{ko}-d^{+}_{m,ko}+d^{-}_{m,ko}=1" + EACH),
        ("goal m: x[a] <= 1", rf"\min{MEAN}\cdotdeviation_{{o}}"),
        ("goal m: y <= 1 weight d[a]", r"deviation_{o}=d_{a,o}d^{+}_{m,o}\forallo\inO"),
        ("prefer m: x[a] below (1, 2, 3, 4, 5)", r"x_{a,o}\le5\forallo\inO"),
    ],
)
def test_the_extensive_form(written, wanted):
    assert wanted in equations(TWO_STAGE + written)


@pytest.mark.parametrize(
    ("changes", "wanted"),
    [
        ("d *= h[o]", ["d_{ko}=d_{k}h_{o}" + EACH]),
        ("u -= h[o] + 1, d[k] = u", [r"u_{o}=u-(h_{o}+1)\forallo\inO", "d_{ko}=u_{o}" + EACH]),
        ("d[k] = u, u = 3", [r"d_{ko}\leftarrowu_{o}" + EACH, r"u_{o}\leftarrow3\forallo\inO"]),
        ("u *= 2, u += o", [r"u_{o}\leftarrowu_{o}\cdot2\forallo\inO", r"u_{o}\leftarrowu_{o}+o\forallo\inO"]),
        ("d[g] = 0", [r"d_{go}=0\forallg\inG,o\inOandd_{ko}=d_{k}attheotherkeys"]),
        ("d = {a: o, b: 2}", [r"d_{a,o}=o,d_{b,o}=2\forallo\inOinplaceofallitsvalues"]),
        ("d[k] = uniform(1, 2)", [r"d_{ko}\sim\mathcal{U}(1,2)" + EACH]),
        ("d = normal(5, u)", [r"d_{ko}=\xi_{o}" + EACH + r"with\xi_{o}\sim\mathcal{N}(5,u^{2})"]),
        ("d[k] *= lognormal(1, 0.2)", [r"d_{ko}=d_{k}\xi_{ko}" + EACH + r"with\xi_{ko}\simLogNormal(1,0.2)"]),
    ],
)
def test_changes(changes, wanted):
    assert equations(f"{SETS}outcome o: {changes}")[: len(wanted)] == wanted


def test_a_change_to_derived_data_says_where_it_starts():
    text = SETS + "param r = 5 * u\noutcome o: r *= 2, u = 3"
    assert equations(text)[0] == r"r_{o}\leftarrowr_{o}\cdot2\forallo\inO"
    assert r"| $r_{o}$ | $5 \, u_{o}$; changed in (U1) |" in markdown(text)
    assert "starts from its formula, at the outcome's final values" in markdown(text)


def test_a_change_runs_over_the_keys_that_its_parameter_has():
    lanes = SETS + "set A within K * K = {(a, b)}\nparam c[A] = 1\noutcome o: "
    assert r"c_{kk'o}=o\forall(k,k')\inA,o\inO" in equations(lanes + "c[*, k'] = o")
    assert equations(lanes + "c[a, g] = o")[0].startswith(r"c_{a,g,o}=o\forallg:(a,g)\inA,o\inO:g\inGand")


def test_an_index_that_the_model_binds_too_gets_another_letter():
    model = "set f in F = 1..2\nparam c[F] = 1\nvar x[F] <= 9\nr: x[f] <= c[f] forall f\noutcome f: c[f] = 0\n"
    assert equations(model)[:2] == [
        r"c_{\omega\omega}=0\forall\omega\inFandc_{f\omega}=c_{f}attheotherkeys",
        r"x_{f\omega}\lec_{f\omega}\forallf\inF,\omega\inF",
    ]
    assert r"x_{f\sigma}\le9\forallf\inF,\sigma\inF" in equations(model + "param omega = 1")
    unnamed = "set f in F = 1..2\nparam c = 1\nvar x[F] <= c\noutcome f: c = f"
    assert r"x_{f\omega}\lec_{\omega}\forallf\inF,\omega\inF" in equations(unnamed)


def test_the_nomenclature():
    text = markdown(
        SETS + "param p\nparam pi = 3\ndecide y first\noutcome o, s in 1..5 seed 7: p = uniform(0, 1), u *= 2"
    )
    assert {
        r"| $o \in O,\; s \in \lbrace 1, \dots, 5\rbrace$ | outcomes |  |",
        r"| $\rho_{os}$ | probability of the outcome | $1 / (\lvert O\rvert  \cdot 5)$ |",
        r"| $p_{os}$ | see (U1) |",
        r"| $u$ | $2$; $u_{os}$ in an outcome, see (U2) |",
        "| $y$ | continuous; first stage |",
        "| $w_{os}$ | continuous; second stage |",
    } <= set(text.splitlines())
    assert "with the seed $7$" in text
    assert r"| $\pi_{o}$ | probability of the outcome | $h_{o}$ |" in markdown(
        SETS + "outcome o probability h[o]: u = 1"
    )


ROBUST = SETS + "uncertain d[k] by 30% * d[k] budget u\n"
MOVES = r"\zeta\in\mathcal{U}"


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("", r"\tilde{d}_{k}=d_{k}+30\%\cdotd_{k}\zeta_{k}\forallk\inK"),
        ("", r"\mathcal{U}=⟨\zeta:\lvert\zeta_{k}\rvert\le1\forallk\inK,\sum_{k\inK}\lvert\zeta_{k}\rvert\leu⟩"),
        ("r: d[k] * x[k] <= 5 forall k", r"\tilde{d}_{k}x_{k}\le5\forallk\inK," + MOVES),
        ("r: y <= u", r"y\leu"),
        ("let t = d[a] * y\nr: t <= 5", r"\tilde{t}=\tilde{d}_{a}y\forall" + MOVES),
        ("let t = d[a] * y", "t=d_{a}y"),
        ("minimize d[a] * y + w", rf"\min\max_{{{MOVES}}}(\tilde{{d}}_{{a}}y+w)"),
        ("maximize d[a] * y", rf"\max\min_{{{MOVES}}}\tilde{{d}}_{{a}}y"),
        ("goal m: y >= d[a]", rf"(\min_{{{MOVES}}}(y-\tilde{{d}}_{{a}}))-d^{{+}}_{{m}}+d^{{-}}_{{m}}=0"),
        ("param v = 1\nuncertain v by 2", r"\mathcal{U}^{(2)}=⟨\zeta^{(2)}:\lvert\zeta^{(2)}\rvert\le1⟩"),
        ("uncertain d[a] by 2", r"\tilde{d}_{a}\leftarrow\tilde{d}_{a}+2\zeta^{(2)}"),
    ],
)
def test_the_robust_form(written, wanted):
    assert wanted in equations(ROBUST + written)


def test_the_new_words_are_names_in_a_model_without_uncertainty():
    assert equations("param mean = 1\nvar first, seed\noutcome: first <= mean * seed")[0] == r"first\lemean\cdotseed"


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        SETS + "decide y first\noutcome o, k seed 3: d[k] *= triangular(0, 1, 2), u = normal(1, 2)\n"
        "minimize c: y + x[a]\nminimize cvar(c, 90%) + highest(c)\nr: x[k] <= d[k] forall k with probability 90%",
        ROBUST + "param load' = 1\nuncertain load' by 1\nminimize load' * y + sum{k} d[k] * x[k]",
    ],
    ids=["outcomes", "a budget"],
)
def test_pdflatex_prints_it(text, tmp_path):
    assert "(U2)" in printed(parse(text), tmp_path)


def test_a_template_asks_for_the_outcomes_and_not_for_what_they_replace(tmp_path):
    model = parse("""
        set k in K = {north, south}
        set o in O
        param chance[O], back[K, O], demand[K], rate[K], price
        read outcomes[outcome] into O: chance
        read draws[market, *]: back
        read markets[market]: demand, rate
        outcome o probability chance[o]: demand *= o, rate[k] = back[k, o], price = 10
        var x[K]
        r: x[k] >= rate[k] * demand[k]   forall k
        minimize price * sum{k} x[k]
    """)
    model.template(file := tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(file)
    assert book.sheetnames[1:4] == ["outcomes", "draws", "markets"]
    guide = {row[1]: row[2:] for row in book.worksheets[0].iter_rows(values_only=True)}
    assert guide["outcome"][0] == "the outcomes"
    assert "add up to 1" in guide["chance"][1]
    assert "before any outcome" in guide["demand"][1]
    assert "may be left empty" in guide["rate"][1]
    cells = {
        "outcomes": {"A2": 1, "B2": 0.25, "A3": 2, "B3": 0.75},
        "draws": {"B1": 1, "C1": 2, "B2": 0.1, "C2": 0.2, "B3": 0.3, "C3": 0.4},
        "markets": {"B2": 100, "B3": 10},
    }
    for sheet, values in cells.items():
        for place, value in values.items():
            book[sheet][place] = value
    book.save(file)
    assert model.solve(file).objective == pytest.approx(10 * (0.25 * (10 + 3) + 0.75 * (40 + 8)))
