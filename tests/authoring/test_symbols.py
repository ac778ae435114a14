"""Symbols that a model gives, and those that are read from its names."""

import pytest

import clsc
from clsc.dsl.tex import ACCENTS, FONTS, GREEK, SIGNS
from tests.authoring.printing import equations, markdown, printed, squeezed
from tests.support import parse


@pytest.mark.parametrize(
    ("declaration", "symbol"),
    [
        (r'x[I] symbol "\alpha"', r"\alpha_{i}"),
        (r'x[I] symbol "X^a"', r"X^{a}_{i}"),
        (r'x[I] symbol "w_1"', r"w_{1,i}"),
        (r'x[I] symbol "w_{pT}^\max"', r"w^{\max}_{pT,i}"),
        (r'''x[I] symbol "\bar y'"''', r"\bar{y}^{\prime}_{i}"),
        (r'x[I] symbol "c(e_1)"', r"c(e_{1})_{i}"),
        (r'x[I] symbol "βT^*"', r"\beta T^{\ast}_{i}"),
        (r'x[I] symbol "FIX"', r"\mathit{FIX}_{i}"),
        (r'x symbol "T_\text{all costs}"', r"T_{\text{all costs}}"),
        ("Xa[I]", r"X^{\mathrm{a}}_{i}"),
        ("dmin[I]", r"d^{\min}_{i}"),
        ("pTMax", r"p^{\mathrm{T},\max}"),
        ("load_max", r"\mathit{load}^{\max}"),
        ("w1[I]", r"w^{(1)}_{i}"),
        ("fixed_cost", r"\mathit{FixedCost}"),
    ],
)
def test_a_symbol(declaration, symbol):
    assert f"| ${symbol}$ |" in markdown(f"set i in I\nvar {declaration}")


def test_a_chosen_symbol_gives_way_to_a_declared_one_and_to_a_name():
    text = 'param a symbol "c^{fix}"\nparam c_fix, TotalCost, total_cost\nvar x\n'
    text += "r: x <= a + c_fix + TotalCost + total_cost"
    assert equations(text)[0] == squeezed(r"x \le c^{fix} + CFix + TotalCost + total\_cost")


def test_a_symbol_of_several_letters_is_set_off_by_a_dot():
    text = 'param a symbol "\\beta T"\nparam long symbol "\\bar{c}_{up}"\nvar x\nr: long * x <= a * x'
    assert equations(text)[0] == squeezed(r"\bar{c}_{up} x \le \beta T \cdot x")


def test_an_index_that_a_symbol_has_as_its_superscript_stands_there():
    text = 'set f in F\nset a in A\nvar x[F, A] symbol "X^a"\nr: x[f, "lid"] <= sum x[f, *] forall f\n'
    assert equations(text)[0] == squeezed(r"X^{lid}_{f} \le \sum_{a \in A} X^{a}_{f} \forall f \in F")
    assert equations(text + 'var y[F, A] symbol "X^b"')[0].startswith("X^{a}_{f,lid}")


def test_the_outcome_joins_a_symbols_own_subscript():
    text = 'set o in O\nparam d\nvar x1\nvar y symbol "y_a"\noutcome o: d = 1\nr: x1 + y >= d'
    assert squeezed(r"x_{1,o} + y_{a,o} \ge d_{o} \forall o \in O") in equations(text)


@pytest.mark.parametrize(
    ("symbol", "place", "message"),
    [
        (r"x\input{secret}", 1, r"can't hold `\input`"),
        (r"\alpah", 0, r"can't hold `\alpah`"),
        (r"\\alpha", 0, r"can't hold `\\`"),
        ("x^^5cinput", 1, "`^` needs something after it"),
        *((f"x{each}y", 1, f"can't hold `{each}`") for each in "$%#&~|<`é\x01"),
        ("x^{a", 2, "never closed"),
        ("x}", 1, "closes nothing"),
        ("x_{}", 2, "empty"),
        ("x_a_b", 3, "second subscript"),
        ("^a", 0, "needs something before it"),
        (r"x\hat", 1, "needs something after it"),
        (r"\text{a_b}", 0, "plain words"),
        ("{" * 9 + "x" + "}" * 9, 6, "nested"),
        ("x" * 121, 0, "past the limit"),
        (" ", -1, "empty"),
    ],
)
def test_any_other_tex_is_refused_where_it_stands(symbol, place, message):
    with pytest.raises(clsc.ClscError) as caught:
        parse(f'param a symbol "{symbol}"')
    (error,) = caught.value.diagnostics
    assert message in error.message
    assert error.column == len('param a symbol "') + place + 1


@pytest.mark.parametrize(
    ("declarations", "other"),
    [
        ('param a symbol "V"\nparam b symbol "{V}"', "`a`"),
        ('param V[I]\nparam b[Some] symbol "V"', "`V`"),
        ('param beta\nparam b symbol "β"', "`beta`"),
        ('param b symbol "i"', "the index `i`"),
        ('param b symbol "J"', "`J`"),
        ('param V[I]\nparam b[J] symbol "V"', None),
        ('param V\nparam b[I] symbol "V"', None),
        ('param a symbol "V"\nparam b symbol "\\mathcal{V}"', None),
    ],
)
def test_a_shared_symbol_gets_a_warning_unless_the_subscripts_tell(declarations, other, tmp_path):
    warnings = parse(f"set i in I\nset j in J\nset Some within I\n{declarations}").export(tmp_path / "m.md")
    assert [each.message.partition("tell it from ")[2] for each in warnings] == ([other] if other else [])


@pytest.mark.slow
def test_pdflatex_takes_every_command_with_indices_and_a_tilde(tmp_path):
    symbols = [f"\\{name}" for name in (*dict.fromkeys(GREEK.values()), *SIGNS)]
    symbols += [f"\\{name}{{A}}^b_c'" for name in (*FONTS, *ACCENTS)] + [r"\hat{\bar{x}^a}_1", r"{x^a}^b\,(1,2)"]
    text = "set i in I\nvar x[I] >= 0\n" + "".join(
        f'param p{at}[I] symbol "{each}"\nuncertain p{at}[i] by 1\n' for at, each in enumerate(symbols)
    )
    assert printed(
        parse(text + "r: (" + " + ".join(f"p{at}[i]" for at in range(len(symbols))) + ") * x[i] <= 1 forall i"),
        tmp_path,
    )
