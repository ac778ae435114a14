import pytest

from tests.dsl.wording import errors, only_error

COMPARISONS = "The comparisons are `<=`, `>=`, `=` and `!=`."
ROUND = "A curve takes its arguments in round brackets: "
MISSPELT = "Did you mean `semicontinuous`?"
LOAD = "as in `var x semicontinuous >= 40 <= 500`."


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        ("var y;", "unexpected `;`", "A statement needs no `;`. Start each one on a new line."),
        ("x <= 5", "unexpected `<=`", "A constraint starts with a name and a colon, as in `capacity: x <= 5`."),
        ("subject to c: x <= 5", "unexpected `to`", "A constraint is just `name: left <= right`."),
        ("minimise x", "unexpected `x`", "Did you mean `minimize` or `maximize`?"),
        ("c: 2 x <= 5", "unexpected `x`", "Write an operator between two values, such as `*` for a product."),
        (
            "c: 2x <= 5",
            "unexpected `2x`",
            'Write `*` between factors. A member that starts with a digit needs quotes: "2x".',
        ),
        ("c: x <= 2 ** 3", "unexpected `*`", "Write a power as `a ^ b`."),
        ("c: x =< 5", "unexpected `<`", COMPARISONS),
        ("c: x => 5", "unexpected `>`", COMPARISONS),
        ("c: x <=", "this statement ends too soon", "A value is missing here. A continuing line must be indented."),
        ("c: x <= 1\n+ 2", "unexpected `+`", "To continue the statement above, indent this line."),
        ("c: x <= 1\nforall k in 1..2", "unexpected `forall`", "To continue the statement above, indent this line."),
        ("c: x <= 1 for k in 1..2", "unexpected `for`", "Write `forall`."),
        ("c: sum(k in 1..2) x <= 1", "unexpected `(`", "A sum takes its domain in braces: `sum{i} x[i]`."),
        ("c: sum{k in 1..2 where k > 1} x <= 1", "unexpected `where`", "Write `:` before a condition."),
        ("c: piecewise{k}(x, a[k], b[k] <= 5", "this `(` is never closed", "Add the closing bracket."),
        ("c: piecewise{k} x <= 5", "unexpected `x`", ROUND + "`piecewise{k}(x, at[k], worth[k])`."),
        ("minimize allunits{k}", "this statement ends too soon", ROUND + "`allunits{b}(x, start[b], price[b])`."),
        (
            "c: 2 piecewise{k}",
            "unexpected `piecewise`",
            "Write an operator between two values, such as `*` for a product.",
        ),
        ("c: x >= 1 ∨ x <= 0", "unexpected `∨`", "Write `or`."),
        ("var y semicontinous >= 4", "unexpected `semicontinous`", MISSPELT),
        ("var y >= 4 semi-continuous", "unexpected `semi`", MISSPELT),
        ("var y semi-integer", "unexpected `semi`", "Write `semicontinuous integer`."),
        (
            "var y continuous",
            "unexpected `continuous`",
            "Drop the word: a variable is continuous unless it is `integer` or `binary`.",
        ),
        ("var semicontinuous y", "unexpected `y`", f"`semicontinuous` follows the variable's name, {LOAD}"),
        ("var y semicontinuous [40, 500]", "unexpected `[`", f"Write its ends as bounds, {LOAD}"),
        ("c: (x + 1 <= 5", "this `(` is never closed", "Add the closing bracket."),
        (
            "c: x <= 1\n  d: x >= 0",
            "unexpected `d`",
            "An indented line continues the one above. Start a new statement in column 1, or add an operator.",
        ),
        ("var y binry", "unexpected `binry`", "Did you mean `binary`?"),
        ("var y “tons”", "unexpected `“`", 'Write text between straight quotes: ".'),
        ('var y "tons', 'unexpected `"`', "Close the text with a second quote on the same line."),
        ("c: x – 1 <= 5", "unexpected `–`", "Write a minus as `-`."),
        ("c: x <= \u200b5", "unexpected character ZERO WIDTH SPACE", "Delete it."),
        ("var y = 5", "unexpected `=`", "A variable takes bounds, such as `>= 0`. For a formula, write `let`."),
    ],
)
def test_a_syntax_error_says_what_to_write(text, message, hint):
    assert only_error("var x\n" + text) == (message, hint)


def test_an_open_bracket_does_not_swallow_the_statements_after_it():
    found = errors("var x\nc: (x <= 1\nd: x <= nowhere\nparam p = ]")
    assert [(each.line, each.message) for each in found] == [
        (2, "this `(` is never closed"),
        (3, "unknown name `nowhere`"),
        (4, "unexpected `]`"),
    ]


def test_the_uses_of_a_declaration_that_does_not_parse_are_not_errors_too():
    assert [each.line for each in errors("param cap = 1 +\nvar x\nc: x <= cap")] == [1]


def test_an_indented_first_statement():
    assert only_error("# start\n  var x") == ("a statement starts in column 1", "Remove the indentation.")


def test_a_row_of_a_table_with_too_few_cells():
    (only,) = errors("table t\n  | a | b |\n  | 1 |")
    assert (only.line, only.message) == (3, "this row has 1 cell, but the header has 2")
