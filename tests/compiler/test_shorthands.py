"""The short notation, beside the long form that it stands for, and beside hand arithmetic."""

import random

import pytest

from tests.support import error, parse, seeds, solve

LANES = """
    set i in I = {a, b, c}
    set t in T = 1..3
    set A within I * I = {(a, b), (a, c), (b, c)}
    param w[A] = {(a, b): 1, (a, c): 10, (b, c): 100}
"""


def lets(text, **options):
    solution = solve(text, **options)
    assert not solution.warnings
    found = solution.to_dict()["values"]
    return {
        name: {",".join(map(str, it["key"])): it["value"] for it in each} if isinstance(each, list) else each
        for name, each in found.items()
    }


def warning(text):
    (only,) = solve(text).warnings
    return only


# ---- stars


def test_a_star_takes_the_keys_that_exist():
    found = lets(f"""{LANES}
    param d[A] default 5
    param e[I, T] = 2
    let out[i] = sum w[i, *]
    let every = Σ w[*, *]
    let defaults[i] = sum d[*, i]
    set P within I = {{a}}
    param f[P, T] = 1 default 2
    let outside[i] = sum f[i, *]
    let twice = 2 * sum w[*, c] * 3 + sum e[*, 1]
    let of_a_let = sum out[*]
    let lagged[t] = (sum e[*, t-1] ?? 0)
    """)
    assert found == {
        "out": {"a": 11, "b": 100},
        "every": 111,
        "defaults": {"b": 5, "c": 10},
        "outside": {"a": 3, "b": 6, "c": 6},
        "twice": 666,
        "of_a_let": 111,
        "lagged": {"2": 6, "3": 6},
    }


def test_a_star_follows_a_set_that_a_change_shrinks_and_takes_a_goal_s_misses():
    text = "set i in I = 1..3\nvar x[I] >= 0 <= 1\ngoal g[i]: x[i] >= i\nminimize short: sum g.under[*]"
    assert solve(text).objective == pytest.approx(0 + 1 + 2)
    assert solve(text, params={"I": [1, 2]}).objective == pytest.approx(1)


def test_a_star_over_an_empty_domain_is_0_but_one_that_always_misses_gets_a_warning():
    assert lets(f"{LANES}    var x[i, t : t > 5]\n    r: sum x[i, *] <= 1 forall i\n    let z = sum x[*, *]") == {
        "x": {},
        "z": 0,
    }
    assert "exists at none" in warning(f"{LANES}    var x[A] >= 0\n    minimize sum x[*, a] + x[a, b]").message


def network(seed, short, ending):
    """A loop with sparse lanes, stores at some sites, and a lead time."""
    rng = random.Random(seed)
    lanes = {(i, j) for i in range(5) for j in range(5) if i != j and rng.random() < 0.5} | {(0, 1)}
    stores = sorted({0, *rng.sample(range(5), 2)})

    def values():
        return "{" + ", ".join(f"{i}: {rng.randint(1, 9)}" for i in range(5)) + "}"

    arrives = "(sum H[*, i, t-1] ?? 0)" if short else "sum{i'} (H[i', i, t-1] ?? 0)"
    leaves = "sum H[i, *, t]" if short else "sum{i'} H[i, i', t]"
    before = "S[i, t-1]" if short else "(S[i, t-1] ?? (if i in W then S0[i] else 0))"
    held = "sum S[*, *]" if short else "sum{i, t} S[i, t]"
    bought = "avg{t} sum buy[*, t] * price[0]" if short else "sum{t} sum{i} buy[i, t] * price[0] / 3"
    return f"""
        set i in I = 0..4
        set t in T = 1..3
        set W within I = {{{", ".join(map(str, stores))}}}
        set A within I * I = {{{", ".join(map(str, sorted(lanes)))}}}
        param S0[I] = {values()}
        param need[I] = {values()}
        param price[I] = {values()}
        flow H[A, T]
        var buy[I, T] >= 0
        var S[i in W, t] >= 0 {"initial S0[i]" * short}
        minimize cost: sum{{i, t}} price[i] * buy[i, t] + 0.1 * {held} + {bought}
        kept: {before} + {arrives} + buy[i, t] >= need[i] * t + {leaves} + S[i, t]    forall i, t
        {ending}
    """


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize(
    "ending",
    [
        "",
        "outcome o in 1..2: S0 *= o, need *= 3 - o\n        decide buy first",
        "outcome o in 1..2: S0 = 4 * o",
        "uncertain S0[i] by 50% * S0[i] budget 0.5",
    ],
)
def test_the_short_forms_give_the_optimum_of_the_long_ones(seed, ending):
    short, long = (solve(network(seed, each, ending)) for each in (True, False))
    assert short.objective == pytest.approx(long.objective)
    assert not short.warnings


@pytest.mark.parametrize(
    ("line", "message", "hint"),
    [
        ("let z = sum w[*, *] * w[*, a]", "unexpected `*`", "covers that one reference"),
        ("let z[i] = sum w[i, i]", "runs over nothing", "`sum{i} x[i]`"),
        ("let z = max w[*, *]", "unexpected `w`", "`max{i} x[i]`"),
        ('param z = 3 "load" unit "t"', "unexpected `unit`", "The description comes last"),
        ("let z = sum w", "ends too soon", "`sum x[*]`"),
        ("let z = sum w[*]", "takes 2 subscripts, not 1", ""),
        ("let z = sum A[*, *]", "`A` is a set", ""),
        ("let z = sum w[*, *]^2", "of each term or of the sum", "`(sum w[*, *])^…`"),
        ('let z = sum w[*, "d"]', '"d" is not a member', ""),
        ("let z[t] = sum w[*, t]", "`t` is a member of `T`", ""),
        ("param e[I, T] = 1\n    let z[t] = sum e[*, t-1]", "steps past the end", "`(sum e[*, t-1] ?? 0)`"),
        ("param e[I, T] = 1\n    let z[t] = (sum e[*, t-1] ?? 5)", "for each term or for the sum", ""),
        ("param e[I] = {a: 1, b: 2}\n    param z = sum e[*]", '`e` has no value for "c"', ""),
        ("set P within I = {a}\n    param e[P, T] = 1\n    param z[i] = sum e[i, *]", 'no value for "b"', ""),
        ("param e[I] in I = a\n    param z = sum e[*]", "holds members", ""),
        ("param z = avg{i : ord(i) > 3} ord(i)", "ranges over nothing", ""),
        ("param z in I = argmin{i : ord(i) > 3} ord(i)", "ranges over nothing", ""),
        ("param z in I = argmin{i, t} t", "takes one index, not 2", ""),
        ("param z = argmax{i} ord(i)", "is not a number", "`param … in I = …`"),
        ("param z[t] in T = t\n    param y = z[argmax{i} ord(i)]", "is a member of `I`", ""),
        ("var x[I]\n    let z = ord(argmin{i} x[i])", "an `argmin` must be known before solving", ""),
        ("param z = avg(1, 2)", "`avg` takes a domain", "`avg{i} a[i]`"),
        ("param z = mean{t} t", "is not an aggregate", "`avg{i} a[i]`"),
        ("param z = round(1.5, 0.5)", "a number of decimals must be a whole number", ""),
        ("param z[T] initial 0", "`initial` is for variables only", "?? 0"),
        ("var x[T] initial 0 initial 1", "only one `initial`", ""),
        ("let z = 1 default 2", "a `let` takes no `default`", ""),
        ('set Z = 1..2 unit "t"', "a `set` takes no `unit`", ""),
        ('param y, z symbol "a"', "1 symbol for 2 names", ""),
    ],
)
def test_a_slip_is_an_error_at_its_line(line, message, hint):
    text = f"{LANES}    {line}\n    var v >= 0\n    minimize v"
    if "let z" in line:
        text += "\n    uses: v >= " + ("sum z[*]" if "let z[" in line else "z")
    found = error(text)
    assert message in found.message
    assert hint in found.hint
    assert found.line == 5 + line.count("\n")


# ---- initial

STOCK = """
    set i in I = {a, b}
    set t in T = 1..2
    param S0[I] = {a: 3, b: 5}
"""


def test_initial_stands_before_the_first_member_and_yields_to_a_fallback():
    found = lets(f"""{STOCK}
    var S[i, t] >= 10 * t initial sum{{i' : i' <= i}} S0[i']
    minimize sum S[*, *]
    let before[i', t] = S[i', t-1]
    let total[t] = sum S[*, prev(t)]
    let two_back = S[b, 1] + S[b, prev(last(T), 2)]
    let own[t] = (S[a, t-1] ?? 7)
    """)
    assert found["before"] == pytest.approx({"a,1": 3, "a,2": 10, "b,1": 8, "b,2": 10})
    assert found["total"] == pytest.approx({"1": 11, "2": 20})
    assert found["two_back"] == pytest.approx(18)
    assert found["own"] == {"1": 7, "2": 10}


def test_initial_may_be_a_decision_and_may_stand_under_when():
    text = """
        set t in T = 1..2
        var opening >= 0
        var S[T] >= 0 initial opening
        var on[T] binary initial 1
        minimize 2 * opening + sum on[*]
        use: S[t] = S[t-1] - 3    forall t
        least: S[t] >= 4 when on[t-1] = 1    forall t
    """
    assert solve(text).objective == pytest.approx(14)


def test_a_starred_lag_with_an_initial_value_stays_sparse():
    found = lets("""
        set i in I = 1..20000
        set t in T = 1..2
        set A within I * I = {i, j in i..i}
        var G[A, T] >= 0 initial 3
        minimize sum G[*, *, *]
        let arriving = sum{i, t} sum G[*, i, t-1]
    """)
    assert found["arriving"] == 60000


def test_initial_gives_nothing_past_the_last_member():
    found = error(f"{STOCK}    var S[T] >= 0 initial 1\n    rising: S[t+1] >= S[t] forall t")
    assert found.message == "`t+1` steps past the end of its set at t = 2"


def test_initial_cannot_depend_on_the_lagged_index():
    found = error(f"{STOCK}    var S[t] >= 0 initial t\n    rising: S[t] >= S[t-1] forall t")
    assert (found.line, found.message) == (5, "`initial t` depends on `t`, which this lag steps along")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("S[t] >= 1 forall t", "no lag of `S` takes its `initial` value"),
        ("S[t] = S[t-1] forall t : t > 1", "`initial 4` never applies"),
    ],
)
def test_an_initial_value_that_counts_nowhere_gets_a_warning(row, message):
    assert message in warning(f"{STOCK}    var S[T] >= 0 initial 4\n    minimize sum S[*]\n    row: {row}").message


# ---- argmin, avg and round


def test_a_tie_goes_to_the_first_member_even_through_rounding_noise():
    found = lets("""
        set c in C = {z, y, x}
        set k in K = 1..3
        param at[C] = {z: 0.1 + 0.2, y: 0.3, x: 3}
        param near[k] in C = argmin{c} abs(at[c] - (k - 1) * 1.65 + 0.3 - 0.3)
        let place[k] = ord(near[k])
        let farthest = at[argmax{c : at[c] < 1} -at[c]] * 10
        let among[k] = argmax{k' in 1..k} mod(k', 3)
    """)
    assert found["place"] == {"1": 1, "2": 1, "3": 3}
    assert found["farthest"] == pytest.approx(3)
    assert found["among"] == {"1": 1, "2": 2, "3": 2}


def test_argmin_agrees_with_a_loop_across_chunks(monkeypatch):
    monkeypatch.setattr("clsc.compiler.evaluation.joins.CHUNK", 7)
    found = lets("set k in K = 1..9\nset c in C = 1..40\nlet best[k] = argmin{c} mod(c * k * 7 + 3, 11)")
    assert found["best"] == {str(k): min(range(1, 41), key=lambda c: (c * k * 7 + 3) % 11) for k in range(1, 10)}


def test_avg_takes_variables_and_warns_of_one_that_is_absent():
    text = f"{LANES}    var x[A] >= 6\n    minimize avg{{(i, j) in A}} w[i, j] * x[i, j] + 1"
    assert solve(text).objective == pytest.approx(6 * 111 / 3 + 1)
    found = warning(f"{LANES}    var x[A] >= 6\n    minimize avg{{i, i'}} x[i, i']")
    assert "counts as 0 in this `avg`" in found.message


@pytest.mark.parametrize(
    ("call", "value"),
    [
        ("2.675, 2", 2.68),
        ("-2.675, 2", -2.68),
        ("1.005, 2", 1.01),
        ("2.674, 2", 2.67),
        ("1250, -2", 1300),
        ("0.5", 1),
        ("0.1, 400", 0.1),
        ("1e300, 20", 1e300),
        ("7, -400", 0),
    ],
)
def test_round(call, value):
    assert lets(f"let r = round({call})")["r"] == value


# ---- limits from a parameter

PREFERENCE = """
    set c in C = {cost, waste}
    param limits[C, 1..5] = {(cost, 1): 10, (cost, 2): 20, (cost, 3): 30, (cost, 4): 40, (cost, 5): 50,
        (waste, 5): 9, (waste, 4): 7, (waste, 3): 5, (waste, 2): 3, (waste, 1): 1}
    var x[C] >= 6
"""


def test_limits_come_from_a_parameter_in_the_order_of_its_set():
    goals = solve(f"{PREFERENCE}    prefer low[c]: x[c] below limits[c, *]").to_dict()["goals"]
    assert [(each["range"], each["limits"]["below"]) for each in goals] == [
        ("ideal", [10, 20, 30, 40, 50]),
        ("undesirable", [1, 3, 5, 7, 9]),
    ]


@pytest.mark.parametrize(
    ("side", "message"),
    [
        ("below limits[*, 1]", "`limits[*, 1]` has 2 values, but 5 are needed"),
        ("below limits[*, *]", "takes one `*`, not 2"),
        ("above limits[cost, *]", "must fall at every step, but they are 10, 20, 30, 40, 50"),
        ("below x[*]", "a limit must be known before solving"),
    ],
)
def test_limits_that_do_not_fit_are_refused(side, message):
    assert message in error(f"{PREFERENCE}    prefer low: x[cost] {side}").message


def test_the_new_words_are_free_for_names():
    model = parse("""
        set located in symbol = 1..2
        param unit = 2 "a name, then a description"
        param avg[located], argmin[located] = unit
        var initial >= unit "its bound is a name"
        let convert = sum{located} avg[located] * argmin[located] * initial
        minimize unit: convert
    """)
    assert model.solve().objective == pytest.approx(16)
