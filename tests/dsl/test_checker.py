"""What is refused, or warned of, before any data is read."""

import pytest

from tests.dsl.wording import errors, only_error, warnings

COMMON = """\
set i in I
set j in J
set t in T = 1..3
set A within I * J
param demand[I], cap
var x[I, J], s[T], y binary
"""


def test_an_error_shows_its_line_and_the_nearest_name():
    (only,) = errors(COMMON + "serve: sum{j} x[i, j] >= demnad[i]  forall i")
    assert str(only) == (
        "<text>:7:26: error: unknown name `demnad`\n"
        "    7 | serve: sum{j} x[i, j] >= demnad[i]  forall i\n"
        "      |                          ^^^^^^\n"
        "   Did you mean `demand`?"
    )


def test_all_of_a_files_errors_come_in_one_run_in_order():
    found = errors(COMMON + "a: y <= Cap + nothing\nb: y <= <=\nc: x[j, i] <= 1 forall i, j\nparam cap\na: y >= 0")
    assert [(each.line, each.message) for each in found] == [
        (7, "unknown name `Cap`"),
        (7, "unknown name `nothing`"),
        (8, "unexpected `<=`"),
        (9, "`j` is a member of `J`, but position 1 of `x` takes members of `I`"),
        (10, "`cap` is already declared, at line 5"),
        (11, "the label `a` is already used, at line 7"),
    ]


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        (
            "c: s[t-1] ?? 0.5 * cap <= 1 forall t",
            "`??` inside arithmetic needs brackets",
            "Write `(s[t-1] ?? 0.5)`, or put brackets round all that follows `??`.",
        ),
        (
            "param w[i] = demand[i] / sum{i'} demand[i'] * 100",
            "it is unclear where this divisor ends",
            "Add brackets: `a / (sum{i} b[i]) * c` or `a / (sum{i} b[i] * c)`.",
        ),
        (
            "set B = {i}",
            "the index `i` is not bound in this list",
            'For all of its members, write `{i in I}` or `I * J`. For a member of that name, write "i".',
        ),
        (
            "c: x[j, i] <= 1 forall i, j",
            "`j` is a member of `J`, but position 1 of `x` takes members of `I`",
            "Check the order of the subscripts.",
        ),
        (
            "c: y <= demand[t - 1] forall t",
            "`t - 1` is a member of `T`, but position 1 of `demand` takes members of `I`",
            "Use an index of that set or, if one set is part of the other, declare it `within` it.",
        ),
        ("c: x[i] <= 1 forall i", "`x` takes 2 subscripts, not 1", "It is declared as `x[I, J]` at line 6."),
        ("c: s[t] <= 1", "the index `t` is not bound here", "Bind it with `forall t` or `sum{t}`."),
        (
            "c: sum{t} s[t] <= 1 forall t",
            "the index `t` is already bound",
            "Use a new name, such as `t'`. To test the bound one, write a condition after `:`.",
        ),
        (
            "c: y < 1",
            "`<` is for data only",
            "A solver can't keep a strict inequality. Use `<=`, `>=` or `=`; to test data, use `check`.",
        ),
        ("c: y <= (cap > 1)", "a condition is not a number", "Write `(if condition then 1 else 0)`."),
        ("c: y <= 1 forall t : cap", "`cap` is not a condition", "Compare it with something: `cap > 0`."),
        ("c: y <= sqr(2)", "unknown function `sqr`", "Did you mean `sqrt`?"),
        (
            "c: y <= demand(i) forall i",
            "unknown function `demand`",
            "Subscripts take square brackets: `demand[…]`.",
        ),
        (
            "c: y <= km(i, i') forall i, i'",
            "`i` has no place",
            "Add `locate I at lat, lon`, or read its table `into I located`.",
        ),
        (
            "param stock[t] = (stock[t-1] ?? 0) + 1",
            "`stock` is defined in terms of itself (stock → stock)",
            "A definition can't refer to itself, at any key. State a recurrence as a constraint.",
        ),
        (
            "param big = 1,200",
            "unexpected `,`",
            "Write numbers with a decimal point and no commas: 1200.5 or 1_200.5.",
        ),
    ],
)
def test_whole_messages(text, message, hint):
    assert only_error(COMMON + text) == (message, hint)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("let a = b\nlet b = a", "`a` is defined in terms of itself (a → b → a)"),
        ("set cap in K", "`cap` can't be an index: it is a parameter, declared at line 5"),
        ("set i in K", "`i` is already an index over `I`"),
        ("set a in B within I * J", "an index takes single members, but `B` holds tuples"),
        ("set B = A union I", "the members of `A` have 2 positions, but those of `I` have 1"),
        ("c: sum{k in A} 1 <= y", "the members of `A` are tuples of 2"),
        ("c: sum{(a, b, c) in A} 1 <= y", "the members of `A` have 2 positions, not 3"),
        ("set B = {(i, t) : t > 1}", "`(i, t)` needs a set to range over"),
        ("c: sum{I} 1 <= y", "`I` is not an index"),
        ("c: sum{t, t > 1} s[t] <= y", "`t > 1` binds no index"),
        ("c: y <= 1 forall i, j : (j, i) in A", "`j` is a member of `J`, but position 1 of `A` takes members of `I`"),
        ("c: y <= I", "`I` is a set, but one value is needed here"),
        ('c: y <= "a"', '`"a"` is a member, not a number'),
        ("c: y + 1", "a constraint must be a comparison"),
        ("c: y != 1", "`!=` is for data only"),
        ("c: y <= ((cap + 1) ?? 0)", "the left side of `??` takes one reference, such as `d[i, j]`"),
        ("c: y <= min(cap)", "`min` takes 2 arguments or more, not 1"),
        ("balance c: y <= 1", "a balance must be one equation"),
        ("then minimize y", "`then` has no objective to follow"),
        ("param p = y", "`y` is a variable, but a parameter must be known before solving"),
        ("var z <= y", "`y` is a variable, but a bound must be known before solving"),
        ("var z > 0", "`>` is for data only"),
        ("var z default 0", "`default 0` is for parameters only"),
        ("check y > 0", "`y` is a variable, but a `check` must be known before solving"),
        ("c: y <= 1 forall t : s[t] > 0", "`s` is a variable, but a domain must be known before solving"),
        ("c: sum{t : s[t] > 0} 1 <= 1", "`s` is a variable, but a domain must be known before solving"),
        ("c: s[y] <= 1", "`y` is a variable, but a subscript must be known before solving"),
        (
            "c: (if y > 0 then 1 else 0) <= 1",
            "`y` is a variable, but the condition of an `if` must be known before solving",
        ),
        ("c: abs(1 / y) <= 1", "a divisor can't depend on a variable here, as this one does through `y`"),
        ("let r = sqrt(y)\nminimize r", "`sqrt(y)` is not linear in `y`"),
        ("flow f[I]", "a flow needs an index to move from and one to move to"),
        ("flow f[i, j] from i to t", "`t` is not an index of `f`"),
        ("read t[a] into I: cap", "`cap` takes 0 subscripts, but the table has 1 key"),
        ("read t[a, b] into I", "the table has 2 keys, but `I` takes 1"),
        ("scenario a extends b", "unknown scenario `b`"),
        ("scenario a extends a", "the scenario `a` extends itself"),
        ("scenario a: y += 1", "`+=` is for parameters that hold numbers"),
        ("scenario a: capp = 1", "unknown name `capp`"),
    ],
)
def test_messages(text, message):
    assert only_error(COMMON + text)[0] == message


USED = COMMON + "minimize y + sum{t} s[t] + sum{i, j} x[i, j]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c: sum{i, t} s[t] <= 1", "this sum runs over `i`, but its body does not use `i`"),
        ("c: sum{t} y <= 1", "this sum runs over `t`, but its body does not use `t`"),
        ("var z\nlet shown = z", "no constraint or objective uses the variable `z`"),
        (
            "c: y <= 1 forall i : i in J",
            "`I` and `J` are unrelated sets, so their members are matched by spelling alone",
        ),
        ("set L = {r, s1, t}", "`t` is taken as a member here, but elsewhere it names an index"),
        ("set L = {I, J}", "`I` is taken as a member here, but elsewhere it names a set"),
        ("set L = {floor, cap}", "`cap` is taken as a member here, but elsewhere it names a number"),
        (
            "set u in U within T\nparam p[u] = ord(u)",
            "`ord(u)` counts from the start of the root, not of its subset `U`",
        ),
    ],
)
def test_warnings(text, message):
    assert [found for _, found in warnings(USED + text)] == [message]


@pytest.mark.parametrize(
    "text",
    [
        "c: sum{i} 1 <= y",
        "c: sum{i, t : demand[i] > t} s[t] <= 1",
        "c: sum{i, j in A[i]} sum{i'} x[i', j] <= 1",
        "y: y <= 1",
        "set d in D\nparam d[D]\nc: y <= d[d] forall d",
    ],
)
def test_what_deserves_no_warning(text):
    assert warnings(USED + text) == []
