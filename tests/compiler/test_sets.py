"""Sets, their roots and order, and domains."""

import pytest

from tests.compiler.compiled import holds, members, refusal, rows, value

PLACES = """
set i in I = {Lyon, Dresden, Dublin}
set j in J = {north, south}
set t in T = 1..3
set A within I * J = {(Dublin, north), (Lyon, south), (Lyon, north)}
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("{10, 9, -1}", [-1, 9, 10]),
        ('{"10", 9}', [9, 10]),
        ("{b, a, b}", ["b", "a"]),
        ('{10, "01702", 9}', ["10", "01702", "9"]),
        ("{10, 01702, 9}", ["10", "01702", "9"]),
        ("{9007199254740993, 9007199254740992}", [9007199254740992, 9007199254740993]),
        ("3..1", []),
        ("T \\ {first(T)}", [2, 3]),
        ("{0} union T", [0, 1, 2, 3]),
        ("I union J", ["Lyon", "Dresden", "Dublin", "north", "south"]),
        ("{Dublin, Lyon} inter I", ["Lyon", "Dublin"]),
        ("A", [("Lyon", "north"), ("Lyon", "south"), ("Dublin", "north")]),
        ("A[Lyon]", ["north", "south"]),
        ("A[Dresden]", []),
        ("I * J \\ A", [("Dresden", "north"), ("Dresden", "south"), ("Dublin", "south")]),
        ("{(i, north) in A}", ["Lyon", "Dublin"]),
        ('{("Dublin", j) in A}', ["north"]),
        ("{i : not exists{(i, j) in A}}", ["Dresden"]),
        ("{i : i > Lyon}", ["Dresden", "Dublin"]),
        ("{t, k in 2..t}", [(2, 2), (3, 2), (3, 3)]),
        ("{t, t', t'' : t < t' < t''}", [(1, 2, 3)]),
        ("{(k, k) in T * T}", [1, 2, 3]),
    ],
)
def test_members_and_their_order(expression, expected):
    assert members(expression, PLACES) == expected


def test_a_subset_follows_its_roots_order():
    declarations = PLACES + "set S within I = {Dublin, Dresden}"
    assert members("S", declarations) == ["Dresden", "Dublin"]
    assert value("10 * sum{k in S} ord(k) + ord(last(S), S)", declarations) == 52
    assert holds("S within I and not I within S and first(S) = Dresden", declarations)


def test_two_indices_over_one_set():
    assert value("sum{b, m : b >= m} b * m", "set b, m in B = 1..3") == 1 + 2 + 4 + 3 + 6 + 9


def test_a_root_takes_its_members_from_its_subsets_before_its_tuples():
    declarations = "set N\nset A within N * N = {(c, a), (b, c)}\n"
    assert members("N", declarations) == ["c", "a", "b"]
    assert members("N", declarations + "set P within N = {a, b}\nset Q within N = {c}") == ["a", "b", "c"]


def test_a_root_that_adds_members_keeps_the_roots_it_was_built_from():
    text = "set t in T = 1..2\nset T0 = {0} union T\nvar s[T0]\nc: s[t] = s[t - 1] forall t"
    assert rows(text) == {"c[1]": "- s[0] + s[1] = 0", "c[2]": "- s[1] + s[2] = 0"}


def test_a_member_with_no_arc_is_still_in_the_root_of_two_layers_of_arcs():
    text = """
        set p in P = {p1, p2}
        set w in W = {w1}
        set c in C = {c1}
        set First within P * W = {(p1, w1)}
        set Second within W * C = {(w1, c1)}
        var x[First union Second]
        supply: sum{w} x[p, w] <= 5 forall p
    """
    assert rows(text) == {"supply[p1]": "x[p1,w1] <= 5"}


def test_places_count_in_the_declared_root_whatever_members_a_list_happens_to_hold():
    assert value("sum{t : t = 2} sum{k in {t, t + 1}} ord(k)", PLACES) == 2 + 3
    assert refusal(PLACES + "param p = sum{k in I union J} ord(k)") == (
        "`k` belongs to no one declared set",
        "Declare the set that it ranges over, and use an index of that.",
    )


def test_a_code_with_a_leading_zero_is_a_subscript():
    assert value("p[01702] + 010", 'set Z = {"01702", "1702"}\nparam p[Z] = {01702: 1, 1702: 2}') == 11


NEAREST = '"Lyno" is not a member of `I`', 'Did you mean "Lyon"?'


@pytest.mark.parametrize(
    "text",
    [
        'set S = I \\ {"Lyno"}',
        "set S = {Lyno} inter I",
        "set S within I = {Lyno}",
        "set S = {i : i != Lyno}",
        "set S = {i : i in {Lyno, Dublin}}",
        "set S = {i : i in {Lyno} union {Dublin}}",
        "set S = A[Lyno]",
        'set S = {("Lyno", j) in A}',
        'set S = {j : ("Lyno", j) in A}',
        'var x[I]\nminimize x["Lyno"] ?? 0',
        'param p[I]\ncheck not has(p["Lyno"])',
        "param p[I] = {Lyno: 1}",
    ],
)
def test_a_literal_that_is_no_member(text):
    assert refusal(PLACES + text) == NEAREST


def test_a_number_may_be_tested_against_a_set_that_lacks_it():
    assert holds("7 not in T and not exists{t : t = 7}", PLACES)


def test_a_new_index_that_looks_like_a_member():
    assert refusal(PLACES + "param n = sum{(Dresdn, j) in A} 1") == (
        '`Dresdn` would be a new index here, but it looks like the member "Dresden" of `I`',
        'To select that member, write "Dresden" in quotes. For an index, choose another name.',
    )
    assert value("sum{(site, j) in A} 1", PLACES) == 3


def test_a_new_index_that_spells_a_member_from_a_table():
    text = "set I\nread t[i] into I\ntable t\n  | i |\n  | a |\nparam n = sum{(a, k) in I * I} 1"
    assert refusal(text)[0] == '`a` would be a new index here, but it looks like the member "a" of `I`'


def test_two_roots_with_one_member():
    assert refusal("set Plants = {1, 2}\nset Customers = {1, 3}\nset N = Plants union Customers") == (
        "`Plants` and `Customers` both have a member 1",
        "If these are different things, rename them. If they are the same, declare a set `N` and both `within N`.",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("set K", "nothing gives `K` its members"),
        ("set K = {1.5}", "a member that is not text must be a whole number, but this is 1.5"),
        ("set K = 1..2.5", "the end of a range must be a whole number, but this is 2.5"),
        ("set B within A = {(Dresden, north)}", 'the key "Dresden", "north" is outside `A`'),
        ("param p[i] = ord(first(A[i]))", '`A[i]` is empty at i = "Dresden", so it has no first member'),
        ("param p[i] = i", '`i` is "Lyon", which is not a number'),
        ("set K = {i, j : i < j}", "`i` and `j` have no order"),
    ],
)
def test_refusals(text, message):
    assert refusal(PLACES + text)[0] == message
