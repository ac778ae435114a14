"""Statements, names, numbers, symbols and precedence."""

import pytest

from tests.compiler.compiled import holds, members, rows, value
from tests.dsl.wording import errors, only_error
from tests.support import parse


def test_indentation_and_open_brackets_continue_a_statement():
    text = """
        var x  # a comment with a ( and a "
        c: x
        # a comment in column 1

            <= (1 +
        2) "not # a comment ("
    """
    assert rows(text) == {"c": "x <= 3"}


def test_declarations_may_follow_their_uses():
    assert rows("c: x[i] <= b forall i\nparam b = 2 * a\nparam a = 4\nvar x[I]\nset i in I = {n}") == {
        "c[n]": "x[n] <= 8"
    }


def test_windows_line_ends_and_a_byte_order_mark():
    assert rows("\ufeffvar x\r\nc: x\r\n  <= 1\r\n") == {"c": "x <= 1"}


def test_names_take_any_script_and_primes_and_keep_their_case():
    assert (
        value("βT + βt + _a1 + 需要 + k′′", "param βT = 1\nparam βt = 2\nparam _a1 = 4\nparam 需要 = 8\nparam k'' = 16")
        == 31
    )


@pytest.mark.parametrize("word", ["index", "settle", "format", "information", "sum_all", "Σx", "orders", "in'"])
def test_a_name_may_start_like_a_reserved_word(word):
    assert value(word, f"param {word} = 2") == 2


FREE_WORDS = "flow balance weight goal scale check model include table read locate scenario prefer default text to"


@pytest.mark.parametrize("word", FREE_WORDS.split())
def test_free_words_name_variables_parameters_and_constraints(word):
    assert rows(f"var {word} >= 0\n{word}: 2 * {word} <= 3") == {word: f"2 {word} <= 3"}
    assert rows(f"var x\nparam {word} = 3\n{word} (1): x = {word}") == {word: "x = 3"}


@pytest.mark.parametrize("word", ["set", "param", "var", "let", "sum", "forall", "in", "when", "exists", "inf"])
def test_reserved_words_name_nothing(word):
    assert only_error(f"param {word} = 1") == (
        f"unexpected `{word}`",
        f"`{word}` is a reserved word. Choose another name.",
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [("12", 12), ("0.5", 0.5), (".5", 0.5), ("1e6", 1e6), ("2.5E-1", 0.25), ("1_200_000", 1200000), ("7%", 0.07)],
)
def test_numbers(text, expected):
    assert value(text) == expected


def test_a_number_beyond_the_range_is_not_rounded_to_zero_or_infinity():
    assert [each.message for each in errors("param a = 1e999\nparam b = 1e-999")] == [
        "1e999 is beyond the range of numbers",
        "1e-999 is beyond the range of numbers",
    ]


def test_each_symbol_has_a_twin():
    common = "set i in I = 1..4\nset S ⊆ I = {1, 2}\nvar x[I] ≥ −∞\n"
    symbols = "c: Σ{i′ ∈ (S ∪ {3}) ∩ I ∖ {1} : i′ ≠ i} 2 × 3 · x[i′] − ∑{k ∈ S} x[k] ≤ 1 ∀ i : i ∉ S and i == 3"
    ascii = (
        "c: sum{i' in (S union {3}) inter I \\ {1} : i' != i} 2 * 3 * x[i'] - sum{k in S} x[k] <= 1 forall i : i = 3"
    )
    assert rows(common + symbols) == rows(common + ascii) == {"c[3]": "- x[1] + 5 x[2] <= 1"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("8 - 3 - 2", 3),
        ("8 / 4 / 2", 1),
        ("8 / 4 * 2", 4),
        ("-2 ^ 2", -4),
        ("2 ^ -1", 0.5),
        ("2 ^ 3 ^ 2", 512),
        ("1 - -1", 2),
        ("sum{k in 1..3} 2 * k + 1", 13),
        ("2 * sum{k in 1..3} k - 1", 11),
        ("12 / sum{k in 1..3} k + 1", 3),
        ("-sum{k in 1..3} k + 1", -5),
        ("max{k in 1..3} -k * 2", -2),
        ("sum{k in 1..2} sum{m in 1..k} m * k", 7),
        ("card(1..2 + 3)", 5),
        ("if 1 < 2 then 1 else 2 + 10", 1),
        ("if 1 > 2 then 1 else if 2 > 3 then 2 else 3", 3),
    ],
)
def test_precedence_of_arithmetic(text, expected):
    assert value(text) == expected


def test_precedence_of_conditions_and_sets():
    assert holds("1 = 1 or 1 = 2 and 1 = 3")
    assert not holds("not 1 = 2 and 1 = 3")
    assert holds("1 < 2 <= 2 != 3")
    assert not holds("3 > 2 > 2")
    assert members("1..2 union 3..6 inter 5..9 \\ 1..1") == [2, 5, 6]


def test_a_title_and_descriptions():
    text = """
        model "Depots"
        set i in I = {a} "depots"
        param p[I] = 2 "price"
        var x[I] >= 0 "tons"
        let v = sum{i} x[i] "total"
        c: x[i] <= p[i] forall i "room"
        maximize v "all of it"
    """
    assert rows(text) == {"c[a]": "x[a] <= 2"}


def test_a_written_out_sum_of_ten_thousand_terms():
    assert rows("var x\nc: " + " + ".join(["x"] * 10_000) + " <= 1") == {"c": "10000 x <= 1"}


def test_deep_nesting_is_refused_without_overflowing_the_stack():
    assert only_error("param a = " + "(" * 2000 + "1" + ")" * 2000) == (
        "this is nested more than 100 levels deep",
        "Name its parts with `let`.",
    )
    assert value("(1 + " * 45 + "1" + ")" * 45) == 46


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing"])
def test_an_empty_text_is_a_model(text):
    assert parse(text).compile().warnings == []
