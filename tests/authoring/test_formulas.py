"""Each expected formula is written by hand, as a paper would have it. ⟨ ⟩ stand for braces that are printed."""

import pytest

from tests.authoring.printing import equations, markdown, squeezed

NAMES = """
set i in I
set j in J
set t in T
set A within I * J
set Kinds = {new, used}
param a, b, c
param d[I, J], p[I], cost[Kinds]
var x[I, J], s[T], y[I], z
var on binary
"""


@pytest.mark.parametrize(
    ("row", "formula"),
    [
        ("sum{i, j} d[i, j] * x[i, j] + z <= 1", r"\sum_{i \in I} \sum_{j \in J} d_{ij} x_{ij} + z \le 1"),
        ("sum{i} (y[i] + z) <= 1", r"\sum_{i \in I} (y_{i} + z) \le 1"),
        (
            "sum{i' : p[i'] > 0 and i' != i} y[i'] = 1 forall i",
            r"\sum_{\substack{i' \in I \\ p_{i'} > 0 \\ i' \ne i}} y_{i'} = 1 \forall i \in I",
        ),
        ("sum{(i, j) in A} x[i, j] = 1 forall j", r"\sum_{i : (i, j) \in A} x_{ij} = 1 \forall j \in J"),
        ("sum{j in A[i]} x[i, j] = 1 forall i", r"\sum_{j \in A(i)} x_{ij} = 1 \forall i \in I"),
        ("sum{k in 1..t} s[k] >= 0 forall t : t > 1", r"\sum_{k=1}^{t} s_{k} \ge 0 \forall t \in T : t > 1"),
        ("y[i] = 1 forall i in {i : p[i] > 0}", r"y_{i} = 1 \forall i \in ⟨i \in I : p_{i} > 0⟩"),
        ("a / b * c * z <= 1", r"\frac{a}{b} c z \le 1"),
        ("z / a / b <= (a + b) / (c / 2)", r"\frac{z}{a b} \le \frac{a + b}{c / 2}"),
        ("z <= a ^ (b / (c * 2)) / b ^ (a / b / c)", r"z \le \frac{a^{b / (c \cdot 2)}}{b^{a / (b c)}}"),
        ("z - -a <= 2 * -b * 3", r"z - (-a) \le 2 (-b) \cdot 3"),
        ("z - (a - b) <= -a ^ 2 + (-a) ^ 2", r"z - (a - b) \le -a^{2} + (-a)^{2}"),
        ("z <= 1e6 ^ 2 + 2.5e-3 + 36% + 1_200_000", r"z \le (10^{6})^{2} + 2.5 \times 10^{-3} + 36\% + 1 200 000"),
        ("z <= max{i} p[i] + a", r"z \le (\max_{i \in I} p_{i}) + a"),
        ("z <= card(I * J) + floor(a)", r"z \le \lvert I \times J \rvert + \lfloor a \rfloor"),
        ('cost[new] * x["Lyon", j] <= 1 forall j', r"cost_{new} \cdot x_{Lyon,j} \le 1 \forall j \in J"),
        (
            "s[t] = (s[t-1] ?? a) forall t",
            r"s_{t} = s_{t-1} \forall t \in T with s_{t-1} = a where t-1 is out of range",
        ),
        ("z <= 0 when on = 0", r"on = 0 \Longrightarrow z \le 0"),
        (
            "z <= (if a > 0 then (if b > 0 or c > 0 then 1 else 2) else 3)",
            r"z \le \left⟨ \begin{array}{ll} 1 & if a > 0 and (b > 0 or c > 0) \\ 2 & else if a > 0 \\ 3 & otherwise"
            r"\end{array} \right⟩",
        ),
        (
            "y[i] = 0 forall i in I \\ {k in I : p[k] > 0} : a > 0 and b > 0 or not exists{j : d[i, j] > 0}",
            r"y_{i} = 0 \forall i \in I \setminus ⟨k \in I : p_{k} > 0⟩ :"
            r"(a > 0 and b > 0) or not (\exists j \in J : d_{ij} > 0)",
        ),
    ],
)
def test_a_row(row, formula):
    assert equations(f"{NAMES}row: {row}")[0] == squeezed(formula)


def test_a_remark_is_not_made_where_two_mentions_differ():
    (row, *_) = equations(NAMES + "row: (p[i] ?? 1) * y[i] <= (p[i] ?? 2) forall i")
    assert "with" not in row
    assert row.count("ifp_{i}exists") == 2


def test_symbols():
    text = markdown("set i in I\nparam beta, c_fix[I], x1, total_cost, βT, ε', θ, theta")
    (_, row) = [line.split("$")[1] for line in text.splitlines() if line.startswith("| $")]
    assert row.split(", ") == [
        r"\beta",
        r"c^{\mathrm{fix}}_{i}",
        "x_{1}",
        r"\mathit{TotalCost}",
        r"\beta^{\mathrm{T}}",
        r"\varepsilon'",
        r"\theta",
        r"\mathit{theta}",
    ]


def test_variables_get_their_ranges_and_indices_for_unnamed_positions():
    text = """
        set i in I
        set Plants
        set A within I * I
        var x[A], w[A] >= 0
        var y[Plants] binary
        var n[i] integer >= 1 <= 9
        var free
        var q >= 0 <= 5
        disaggregate q powers -1..1 base 2
    """
    assert equations(text) == [
        squeezed(each)
        for each in (
            r"x_{ii'}, w_{ii'} \ge 0 \forall (i, i') \in A",
            r"y_{p} \in ⟨0, 1⟩ \forall p \in Plants",
            r"1 \le n_{i} \le 9 and integer \forall i \in I",
            r"free \in \mathbb{R}",
            r"0 \le q \le 5",
            r"q \in ⟨0, 0.5, 1, \dots, 3.5⟩",
        )
    ]


def test_goals():
    text = """
        set c in C
        var x[C], z
        goal cost: z <= 5 weight 3 scale 10
        goal serve[c]: x[c] >= 1 priority 2
        let late = sum{c} serve[c].under
    """
    assert equations(text)[:4] + equations(text)[-1:] == [
        squeezed(each)
        for each in (
            r"\min deviation",
            r"deviation = P_{1} \frac{3}{10} d^{+}_{cost} + \sum_{c \in C} P_{2} d^{-}_{serve,c}",
            r"z - d^{+}_{cost} + d^{-}_{cost} = 5",
            r"x_{c} - d^{+}_{serve,c} + d^{-}_{serve,c} = 1 \forall c \in C",
            r"late = \sum_{c \in C} d^{-}_{serve,c}",
        )
    ]


def test_a_preference():
    assert equations("var z\nprefer spend: z below (1, 2, 3, 4, 5)")[1:4] == [
        squeezed(each)
        for each in (
            r"deviation = \sum_{s=1}^{4} \tilde{w}^{+}_{spend,s} d^{+}_{spend,s}",
            r"z - d^{+}_{spend,s} \le t^{+}_{spend,s} \forall s \in ⟨1, \dots, 4⟩ with t^{+}_{spend} = (1, 2, 3, 4)",
            r"z \le 5",
        )
    ]
