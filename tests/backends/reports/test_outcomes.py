"""Reports of results with uncertainty. Nothing in them may be a sum across outcomes."""

import pytest

from clsc.backends.reports import charts, files, spread, summary
from clsc.backends.reports.comparison import RunComparison
from clsc.backends.reports.outcomes import Outcomes
from tests.backends.reports import samples
from tests.backends.reports.samples import STOCHASTIC, UNSERVED, sampled
from tests.backends.reports.test_summary import lines
from tests.backends.reports.test_workbook import sheets
from tests.support import solve


def told(result):
    return lines(summary.text(result))


def with_outcomes(result, **fields):
    return result | {"outcomes": result["outcomes"] | fields}


def test_the_summary_tells_the_spread_and_then_first_decisions_before_means():
    wanted = [
        "outcomes 3; decided first: open",
        "mean cost = 190",
        "worst 350, with probability 30%, in outcome boom",
        "best 50, with probability 20%, in outcome slump",
        "usual 150 50%",
        "Goals, each in its worst outcome: 0 of 1 met",
        "budget[boom] 300 <= 150 over by 150; met with probability 70%",
        "For all outcomes",
        "open[Lyon] 1",
        "rent 50",
        "Means over the outcomes, weighted by probability",
        "freight 140",
        "ship[Lyon, Turin, 1] 30",
        "ship[Lyon, Turin, 2] 26",
        "van[Lyon] 0.8",
    ]
    assert [line for line in told(STOCHASTIC) if line in wanted] == wanted


def test_a_long_name_s_total_and_count_are_means():
    result = solve("""
        set i in I = 1..10
        set o in O = 1..2
        param chance[O] = {1: 0.75, 2: 0.25}
        param need = 1
        var x[i] >= 0
        var y[i] binary
        minimize sum{i} (x[i] + y[i])
        serve: x[i] >= need    forall i
        room: x[i] <= 1 + 9 * y[i]    forall i
        outcome o probability chance[o]: need = 4 * o - 3
    """)
    shown = lines(result)
    assert {"mean objective = 22.5", "x 10 nonzero values, 20 in all on average"} <= set(shown)
    assert any(line.startswith("y 2.5 of 10 chosen on average: 1 25%; 2 25%") for line in shown)
    assert any(line.endswith("20 of 20 bind across outcomes") for line in shown)


def test_many_outcomes_get_quantiles_and_an_interval():
    assert {
        "outcomes 100 sampled, equally likely; fixed: open",
        "mean cost = 505 (95% interval 455 to 555)",
        "quantiles 5%: 50; 25%: 250; 50%: 500; 75%: 750; 95%: 950",
    } <= set(told(sampled(100)))


def test_quantiles_are_weighted():
    assert [Outcomes(STOCHASTIC).quantile(level) for level in (0.2, 0.21, 0.7, 0.71, 1)] == [50, 150, 150, 350, 350]


def test_the_worst_profit_is_the_lowest():
    shown = told(with_outcomes(STOCHASTIC, sense="maximize", worst=0))
    assert "worst 50, with probability 20%, in outcome slump" in shown
    assert "best 350, with probability 30%, in outcome boom" in shown


def test_a_mean_with_an_undefined_value_is_undefined():
    values = STOCHASTIC["values"] | {"freight": [{"key": ["slump"], "value": None}, {"key": ["boom"], "value": 3}]}
    assert "freight undefined" in told(STOCHASTIC | {"values": values})


def test_an_outcome_may_have_several_positions():
    outcomes = {"key_names": ["T", "O"], "keys": [[1, "boom"], [2, "usual"], [2, "boom"]], "indexed": ["ship"]}
    result = with_outcomes(STOCHASTIC, **outcomes, indexed_goals=[])
    assert Outcomes(result).means["ship"] == [{"key": ["Lyon", "Turin"], "value": 0.2 * 100 + 0.5 * 40 + 0.3 * 20}]
    assert "worst 350, with probability 30%, in outcome (2, boom)" in told(result)


def test_a_crowded_summary_keeps_to_one_screen():
    result = with_outcomes(sampled(100), omitted=["scrap"], folder="trial", apart=True)
    result |= {"stages": [1] * 9, "stage_names": list("abcdefghi"), "gap": 0.1, "goals": STOCHASTIC["goals"]}
    result |= {"warnings": [{"message": "long " * 99}], "parts": [{"name": "a", "value": 1, "depth": 0}] * 9}
    shown = summary.text(result, warnings=True).splitlines()
    assert len(shown) <= summary.HEIGHT
    assert "left out the values of scrap, which are under runs/ in trial" in lines("\n".join(shown))


def test_unserved_outcomes_are_named_with_their_probability(tmp_path):
    shown = told(UNSERVED)
    assert "unserved 2 of 3, with probability 80% in all: usual; boom" in shown
    assert any(line.startswith("In outcome usual, these 2 can't all hold") for line in shown)
    table = spread.every_outcome(Outcomes(UNSERVED), worst_first=True)
    assert table.rows == [["usual", 0.5, "no"], ["boom", 0.3, "no"], ["slump", 0.2, "yes"]]
    for name in ("page.html", "book.xlsx", "folder"):
        files.write(UNSERVED, tmp_path / name)


def test_a_robust_result_says_what_its_figures_are():
    line = "uncertain tons: the objective is the worst case, and `let`s are at the stated values"
    assert line in told(samples.FIRST_RELEASE | {"uncertain": ["tons"]})


def test_the_chart_has_bars_for_a_few_outcomes_and_a_distribution_for_many():
    (bars,) = charts.spread(Outcomes(STOCHASTIC)).views
    assert (bars.data[0]["x"], bars.layout["shapes"][0]["x0"]) == ([350, 150, 50], 190)
    histogram, curve = charts.spread(Outcomes(sampled(2_000))).views
    assert histogram.data[0]["y"] == pytest.approx([1 / 40] * 40)
    assert [shape["x0"] for shape in histogram.layout["shapes"]] == [10_005, 20_000, 9_955]
    assert len(curve.data[0]["x"]) < 510
    assert curve.data[0]["y"][1:] == pytest.approx([x / 20_000 for x in curve.data[0]["x"][1:]])


@pytest.mark.parametrize("figure", [0, -7])
def test_outcomes_that_all_cost_the_same_make_one_bar(figure):
    histogram, _ = charts.spread(Outcomes(with_outcomes(sampled(50), values=[figure] * 50))).views
    assert (histogram.data[0]["x"], histogram.data[0]["y"]) == (pytest.approx([figure]), pytest.approx([1]))


def test_the_workbook_has_a_sheet_of_the_outcomes(tmp_path):
    files.write(STOCHASTIC, tmp_path / "result.xlsx")
    book = sheets(tmp_path / "result.xlsx")
    assert book["Outcomes"] == [
        ["O", "probability", "cost", "freight"],
        ["slump", 0.2, 50, 0],
        ["usual", 0.5, 150, 100],
        ["boom", 0.3, 350, 300],
    ]
    for row in (["freight", 140, 0, 300], ["van[Lyon]", 0.8], ["budget", 0.7, 140, "boom", 300, "over by 150"]):
        assert row in book["Summary"]
    assert ["open", 1, 2, "Lyon"] in book["Summary"]
    assert not [row for row in book["Summary"] if row[:2] == ["van", 3]]


@pytest.mark.parametrize(("name", "file"), [("rent", "outcomes.csv"), ("Outcomes", "outcomes_2.csv")])
def test_a_folder_has_a_file_of_the_outcomes_and_may_be_written_again(name, file, tmp_path):
    result = STOCHASTIC | {
        field: STOCHASTIC[field] | {name: STOCHASTIC[field]["rent"]} for field in ("values", "key_names")
    }
    for _ in range(2):
        files.write(result, tmp_path / "out")
    assert (tmp_path / "out" / file).read_text().splitlines()[:2] == ["O,probability,cost,freight", "slump,0.2,50,0"]
    assert (tmp_path / "out" / f"{name}.csv").read_text() == "value\n50\n"


def test_a_study_compares_means_and_first_decisions():
    runs = RunComparison.of({"runs": [STOCHASTIC, UNSERVED, {"status": "failed", "reason": "no memory"}]})
    assert {name: cells[0] for name, cells in runs.measures.items() if name not in ("objective", "rent")} == {
        "open chosen": 1,
        "mean cost": 190,
        "worst cost": 350,
        "worst outcome": "boom",
        "mean van chosen": pytest.approx(1.1),
        "mean freight": 140,
        "mean of goal budget": 140,
        "probability of meeting budget": 0.7,
        "probability unserved": None,
    }
    assert runs.measures["probability unserved"][1] == 0.8
    assert [row[0] for row in runs.choices().rows] == ["open[Lyon]"]
