"""The grid's rows are (3)-(8) of Zeballos et al. The others are McCormick's rows for each binary digit, by hand."""

import re

import pytest

from tests.authoring.printing import equations, markdown, squeezed

PRICING = """
param least, most
var p >= least <= most
var q >= 2 <= 50
maximize (1): (p - 10) * q
"""


def test_a_grid_has_the_textbooks_rows():
    text = PRICING + 'disaggregate q powers 0..1 "(3)-(8)"'
    both = r"\forall k \in ⟨0, \dots, 9⟩, l \in ⟨0, \dots, 1⟩"
    assert equations(text)[1:7] == [
        squeezed(each)
        for each in (
            r"q = \sum_{l=0}^{1} \sum_{k=0}^{9} 10^{l} \cdot k \cdot z^{q}_{kl}",
            r"\sum_{k=0}^{9} z^{q}_{kl} = 1 with z^{q}_{kl} \in ⟨0, 1⟩ \forall l \in ⟨0, \dots, 1⟩",
            r"p \cdot q = \sum_{l=0}^{1} \sum_{k=0}^{9} 10^{l} \cdot k \cdot \hat{p}_{kl}",
            r"\sum_{k=0}^{9} \hat{p}_{kl} = p \forall l \in ⟨0, \dots, 1⟩",
            rf"\hat{{p}}_{{kl}} \le most \cdot z^{{q}}_{{kl}} {both}",
            rf"\hat{{p}}_{{kl}} \ge least \cdot z^{{q}}_{{kl}} {both}",
        )
    ]
    assert re.findall(r"\\tag\{(.*?)\}", markdown(text)) == [*"1345678", "A1", "A2"]


def test_without_a_grid_the_digits_are_binary_with_a_remainder():
    text, each_digit = PRICING + "disaggregate q", r"\forall l \in ⟨0, \dots, n⟩"
    assert equations(text)[3:] == [
        squeezed(each)
        for each in (
            r"q = 2 + (50 - 2) (\sum_{l=1}^{n} 2^{-l} z^{q}_{l} + 2^{-n} z^{q}_{0})",
            r"0 \le z^{q}_{0} \le 1, z^{q}_{l} \in ⟨0, 1⟩ \forall l \in ⟨1, \dots, n⟩",
            r"p \cdot q = 2 \cdot p + (50 - 2) (\sum_{l=1}^{n} 2^{-l} \hat{p}_{l} + 2^{-n} \hat{p}_{0})",
            r"least \cdot (1 - z^{q}_{l}) \le p - \hat{p}_{l} \le most \cdot (1 - z^{q}_{l})" + each_digit,
            r"\hat{p}_{l} \le most \cdot z^{q}_{l}" + each_digit,
            r"\hat{p}_{l} \ge least \cdot z^{q}_{l}" + each_digit,
        )
    ]
    for symbol in ("n", "z^{q}_{l}", r"\hat{p}_{l}"):
        assert f"| ${symbol}$ |" in markdown(text)
    assert "Multiparametric disaggregation" in markdown(text)


NAMES = """
set i in I
set j in J
param cap[J], a[I, J]
var s[I] >= 0 <= 1
var f[j] >= 0 <= cap[j]
var g, h >= 0
var on binary
disaggregate s, g
"""


def products(row):
    """The left side and the domain of each product's equation."""
    found = (re.fullmatch(r"([^=]*\\cdot[^=]*)=.*hat.*?(\\forall.*)?", each) for each in equations(NAMES + row))
    return ["".join(filter(None, each.groups())) for each in found if each]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            "r: sum{i : a[i, j] > 0} s[i] * f[j] <= 1 forall j",
            [r"f_{j} \cdot s_{i} \forall j \in J, i \in I : a_{ij} > 0"],
        ),
        ("r: sum{i, j : a[i, j] > 0} a[i, j] * g * f[j] <= 1", [r"f_{j} \cdot g \forall j \in J"]),
        ("r: g * h + 2 * h * g <= g^2", [r"h \cdot g", r"g \cdot g"]),
        ("r: g * (h + sum f[*]) <= 1", [r"x \cdot g"]),
        ("r: 1 / h <= g", [r"x \cdot g"]),
        ("r: g * on <= 1", []),
        ("let reported = g * h", []),
    ],
)
def test_each_product_that_needs_digits_is_written_once(row, expected):
    assert products(row) == list(map(squeezed, expected))


def test_a_factor_has_its_declared_bound_at_its_key_or_else_a_symbol():
    text = NAMES + 'r: g * f["a"] + g * h <= 1'
    assert squeezed(r"\hat{f}_{a,l} \le cap_{a} \cdot z^{g}_{l} \forall l \in ⟨0, \dots, n⟩") in equations(text)
    assert r"| $h^{\mathrm{U}}$ | upper bound of $h$" in markdown(text)
