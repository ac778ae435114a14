import pytest

from clsc.backends.reports import summary, tables
from tests.backends.reports import samples
from tests.support import solve


def lines(text):
    return [" ".join(line.split()) for line in str(text).splitlines()]


def test_it_tells_the_objective_the_goals_the_limits_and_what_is_open():
    assert {
        "objective cost = 3,965",
        "running 3,915 98.7%",
        "freight 1,365 34.4%",
        "buying 2,550 64.3% kegs bought",
        "sum{b} 50 * washer[b] 50 1.3%",
        "Goals: 2 of 4 met, 0 of 1 ideal",
        "budget 3,915 <= 3,500 over by 415",
        "fresh[1] 140 >= 58 met (over by 82)",
        "fresh[2] 55 >= 58 short by 3",
        "wash[Auckland, 3] 120 <= 120 1 of 6 bind",
        "washer[Auckland] 1",
    } <= set(shown := lines(solve(samples.GOALS)))
    # The first weight is 0.1 over the width of the desirable range.
    assert any(line.startswith("spend 3,915 ideal <= 3,000 tolerable (weights 0.0002; ") for line in shown)


def test_the_gap_is_put_in_words():
    result = samples.FIRST_RELEASE | {"status": "feasible", "objective": 50, "stages": [50], "gap": 0.1}
    assert "bound 45 (gap 10.000%): no answer can be more than 10% better" in lines(summary.text(result))


def test_a_model_of_any_size_fits_one_screen():
    many = range(60)
    text = "\n".join(
        [
            "set i in I = 1..200",
            *(f"var x{n}[I] >= 1\nlet a{n} = sum{{i}} x{n}[i]\nc{n}: x{n}[i] <= 2 forall i" for n in many),
            f"var {'long' * 50} >= 1\nvar shut[I] binary\nall: sum{{i}} shut[i] >= 150",
            "goal g[i]: x0[i] >= 3",
            f"minimize cost: {' + '.join(f'a{n}' for n in many)} + {'long' * 50} + sum{{i}} shut[i]",
            *(f"then minimize stage{n}: a{n}" for n in range(8)),
        ]
    )
    shown = str(solve(text)).splitlines()
    assert len(shown) <= 40
    assert max(map(len, shown)) <= 110
    assert sum("more (-o report.html" in line for line in shown) == 3
    assert any(line.startswith("shut 150 of 200 chosen: ") for line in lines("\n".join(shown)))


def test_a_conflict_is_listed_under_its_source_lines():
    assert summary.text(samples.INFEASIBLE).endswith(
        "These 2 can't all hold (without any one of them, the rest can)\n"
        "  =m.clsc:9: serve: sum{p} make[p] >= need\n"
        "      serve  make[<b>] >= 15\n"
        "  =m.clsc:4: var make[P] <= 10\n"
        "      make[<b>]  make[<b>] <= 10\n\n"
        "The smallest change that makes it feasible\n"
        "  serve  lower its right side by 5"
    )


def test_a_long_conflict_still_shows_each_statement_and_says_what_it_proves():
    serve, bound = samples.INFEASIBLE["conflict"]
    conflict = [*(bound | {"key": [n]} for n in range(500)), serve | {"text": "x + " * 99 + "y >= 15"}]
    flags = {"conflict_minimal": False, "conflict_needs_integrality": True}
    shown = summary.text(samples.INFEASIBLE | {"conflict": conflict} | flags)
    assert len(shown.splitlines()) == 40
    assert "These 501 can't all hold in whole numbers (the set is not minimal" in shown
    assert "x + ... >= 15\n" in shown
    assert f"and {501 - shown.count('      make[') - 1} more" in shown


def test_a_long_row_of_a_conflict_loses_whole_terms():
    text = " + ".join(f'ship["Nairobi", "Kisumu", {year}]' for year in range(2026, 2030)) + ' <= 400 open["Nairobi"]'
    conflict = [samples.INFEASIBLE["conflict"][0] | {"text": text}]
    shown = lines(summary.text(samples.INFEASIBLE | {"conflict": conflict}))
    assert (
        'serve ship["Nairobi", "Kisumu", 2026] + ship["Nairobi", "Kisumu", 2027] + ... <= 400 open["Nairobi"]' in shown
    )


def test_a_relaxation_is_not_rounded_to_less_than_is_needed():
    shown = lines(solve("var x >= 12345678.4\nroom: 2 * x <= 0"))
    assert shown[-2:] == ["The smallest change that makes it feasible", "x lower its bound by 12,345,678.4"]


def test_a_relaxation_that_is_not_proved_is_not_called_the_smallest():
    result = samples.INFEASIBLE | {"relaxation_minimal": False}
    for shown in (summary.text(result), str(tables.diagnosis(result))):
        assert "there may be a smaller one" in shown
        assert "smallest" not in shown


@pytest.mark.parametrize(("measures", "kept"), [(20, 20), (60, 30)])
def test_scalar_lets_come_before_lists_of_binaries_but_leave_room_for_one(measures, kept):
    text = "set i in I = 1..20\nvar x >= 1\nminimize x\n"
    text += "".join(f"var y{n}[I] binary\nrow{n}: y{n}[i] = 1 forall i\n" for n in range(30))
    shown = lines(solve(text + "".join(f"let m{n} = {n} * x\n" for n in range(measures))))
    assert {f"m{n} {n}" for n in range(kept)} <= set(shown)
    assert any(line.startswith("y0 20 of 20 chosen") for line in shown)


def test_runaways_are_named():
    runaways = [{"name": "x", "key": ["a"], "direction": 1}, {"name": "y", "key": [], "direction": -1}]
    shown = lines(summary.text(samples.UNSOLVED | {"status": "unbounded", "runaways": runaways}))
    assert shown[-2:] == ["x[a] rises without limit", "y falls without limit"]


@pytest.mark.parametrize(("member", "shown"), [("a\nb", "a\\nb"), ("\x1b[2J", "\\x1b[2J"), ("β", "β")])
def test_a_member_can_t_steer_the_terminal(member, shown):
    result = samples.FIRST_RELEASE | {"values": {"open": [{"key": [member], "value": 1}]}}
    assert summary.text(result).endswith(f"open[{shown}]  1")


def test_a_notebook_gets_the_summary_as_text():
    shown = samples.awkward()._repr_html_()
    assert "&lt;/script&gt;" in shown
    assert shown.count("<") == 2
