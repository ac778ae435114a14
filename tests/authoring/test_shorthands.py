"""The short notation is printed as a paper would write it out. ⟨ ⟩ stand for braces that are printed."""

import pytest

from tests.authoring.printing import equations, markdown, squeezed

NAMES = """
set i in I
set j in J
set t in T
set A within I * I
param a
param p[I]
param w[i, j : p[i] > 0] unit "kg"
param h unit "s"
var H[(i, i') in A, t], x[I], z
var S[i, t] initial p[i]
"""


@pytest.mark.parametrize(
    ("row", "formula"),
    [
        ("sum x[*] <= 1", r"\sum_{i \in I} x_{i} \le 1"),
        ("sum x[*] <= x[i] forall i", r"\sum_{i' \in I} x_{i'} \le x_{i} \forall i \in I"),
        ("sum H[*, *, *] <= 1", r"\sum_{(i, i') \in A} \sum_{t \in T} H_{ii't} \le 1"),
        (
            "sum{i} (sum H[*, i, t] - sum H[i, *, t]) = 0 forall t",
            r"\sum_{i \in I} (\sum_{i' : (i', i) \in A} H_{i'it} - \sum_{i' \in A(i)} H_{ii't}) = 0 \forall t \in T",
        ),
        ("sum x[*] * a + a * sum x[*] <= 1", r"(\sum_{i \in I} x_{i}) a + a \sum_{i \in I} x_{i} \le 1"),
        ("z <= sum w[*, j] forall j", r"z \le \sum_{\substack{i \in I \\ p_{i} > 0}} w_{ij} \forall j \in J"),
        ("avg{i} x[i] <= 1", r"\frac{1}{\lvert I \rvert} \sum_{i \in I} x_{i} \le 1"),
        (
            "avg{i in A[1]} x[i] <= 1",
            r"\frac{\sum_{i \in A(1)} x_{i}}{\sum_{i \in A(1)} 1} \le 1",
        ),
        ("x[argmax{i} p[i]] <= round(a, 2)", r"x_{\arg\max_{i \in I} p_{i}} \le round(a, 2)"),
        ('z <= convert(h, "min")', r"z \le \frac{h}{60}"),
        ('z <= a / convert(w[1, 2] + w[2, 1], "g")', r"z \le \frac{a}{1000 (w_{1,2} + w_{2,1})}"),
    ],
)
def test_a_row(row, formula):
    assert equations(f"{NAMES}row: {row}")[0] == squeezed(formula)


def test_an_initial_value_is_an_equation_of_its_own():
    assert equations(NAMES + "row: S[i, t] = S[i, t-1] forall i, t")[:2] == [
        squeezed(r"S_{it} = S_{i,t-1} \forall i \in I, t \in T"),
        squeezed(r"S_{i,t_{0}} = p_{i} \forall i \in I where t_{0} is any place before the first member of T"),
    ]


def test_limits_from_a_parameter():
    numbered = equations("set K = 1..5\nparam u[K]\nvar z\nprefer c: z below u[*]")
    assert numbered[2:4] == [
        squeezed(r"z - d^{+}_{c,s} \le u_{s} \forall s \in ⟨1, \dots, 4⟩"),
        squeezed(r"z \le u_{5}"),
    ]
    named = equations("set k in K\nparam u[K]\nvar z\nprefer c: z below u[*]")
    assert named[2].endswith(squeezed(r"with t^{+}_{c} = (u_{k} : k \in K)"))
    assert named[3] == squeezed(r"z \le t^{+}_{c,5}")


def test_a_starred_sum_under_uncertainty():
    start = "set k in K\nset o in O\nparam d[K]\nvar x[K], y[K] >= 0\nminimize sum y[*] + sum x[*]\n"
    row = "r: sum x[*] + sum y[*] >= sum d[*]\n"
    staged = equations(start + row + "decide y first\noutcome o: d *= 2")
    assert squeezed(r"\min \sum_{k \in K} y_{k} + \sum_{o \in O} \pi_{o} \sum_{k \in K} x_{ko}") in staged
    assert any(each.endswith(squeezed(r"\ge \sum_{k \in K} d_{ko} \forall o \in O")) for each in staged)
    robust = equations(start + row + "uncertain d[k] by 1")
    assert any(each.endswith(squeezed(r"\tilde{d}_{k} \forall \zeta \in \mathcal{U}")) for each in robust)


def test_the_nomenclature_has_units_and_infers_those_of_expressions():
    text = markdown('param c unit "EUR/m2" "price"\nvar x unit "m2" "area"\nlet v = c * x "value"')
    assert {"| $c$ | price | EUR/m² |", "| $x$ | area | m² | continuous |", "| $v$ | value | EUR |"} <= set(
        text.splitlines()
    )
