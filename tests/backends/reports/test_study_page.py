"""What a study's page says, read from its HTML and its figures' data. The figures are from hand arithmetic."""

import json
import re
from html import unescape
from pathlib import Path

import openpyxl
import pytest

import clsc
from clsc.backends.reports import files
from tests.backends.reports import samples
from tests.support import ROOT, parse

# One depot serves all 10 tonnes. North costs 50 + 10 * 3 * rate, and south 70 + 10 * rate / 2: 80 against 75.
DEPOTS = """
    set d in D = {north, south}
    param rent[D] = {north: 50, south: 70}          "yearly rent"
    param km[D] = {north: 3, south: 0.5}
    param rate >= 0 = 1                             "price of freight"
    param most = 1
    var open[D] binary                              "a depot is open"
    var ship[D] >= 0
    let rents = sum{d} rent[d] * open[d]            "rents paid"
    let freight = sum{d} rate * km[d] * ship[d]     "freight paid"
    let tonnes = sum{d} ship[d]                     "tonnes delivered"
    minimize cost: rents + freight                  "yearly cost"
    serve: sum{d} ship[d] = 10
    shut: ship[d] <= 10 * open[d]                   forall d
    few: sum{d} open[d] <= most                     "limit on depots"
    scenario dear: rent *= 2                        "rents double"
    scenario closed extends dear: most = 0          "no depot is allowed"
    scenario broken: rate = -1                      "a slip"
"""


class Page:
    def __init__(self, path):
        self.html = Path(path).read_text(encoding="utf-8")
        pairs = re.findall(r"<dt[^>]*>(.*?)</dt>\s*<dd[^>]*>(.*?)</dd>", self.html)
        self.facts = [(unescape(label), unescape(text)) for label, text in pairs]
        self.figures = json.loads(re.search(r'id="data">(.*?)</script>', self.html, re.DOTALL)[1])["figures"]

    def said(self, label):
        return [text for own, text in self.facts if own == label]

    def table(self, title):
        """Its header and rows, without the empty cells."""
        article = re.search(f'data-title="{title}".*?</article>', self.html, re.DOTALL)[0]
        rows = [
            re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row) for row in re.findall("<tr.*?</tr>", article, re.DOTALL)
        ]
        return [[unescape(re.sub("<.*?>", "", cell)) for cell in row if cell] for row in rows]


def ticks(axis):
    return [re.sub("</?b>", "", text).strip() for text in axis["ticktext"]]


@pytest.fixture
def page(tmp_path):
    def written(*runs):
        files.write_study({"format": 1, "runs": list(runs)}, tmp_path / "study.html")
        return Page(tmp_path / "study.html")

    return written


def run(name, *values, senses=("minimize", "maximize"), allowed=0, **fields):
    """A run with the stages `cost` and `reach`, proved exactly unless `fields` say otherwise."""
    names = ["cost", "reach"][: len(values)]
    pairs = zip(names, senses, strict=False)
    stages = [{"name": own, "sense": sense, "expression": "", "description": ""} for own, sense in pairs]
    found = {"scenario": name, "objective": values[0], "bound": values[0], "stages": list(values), "stage_names": names}
    return samples.FIRST_RELEASE | found | {"run": {"stages": stages, "settings": {"gap": allowed}}} | fields


def unanswered(name, status, **fields):
    return samples.UNSOLVED | {"scenario": name, "status": status, "stage_names": ["cost"]} | fields


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    outputs = [folder / "cases.html", folder / "cases.xlsx"]
    clsc.sweep(parse(DEPOTS), scenarios=[None, "all"], changes="km *= 1", output=outputs, jobs=1)
    return folder


def test_the_top_tells_the_objective_the_best_run_and_those_with_no_answer(cases):
    facts = Page(cases / "cases.html").facts
    assert facts[:5] == [
        ("objective", "minimise cost: yearly cost"),
        ("best found", "(base) has the lowest cost, 75."),
        ("next", "dear (cost = 130), which is 55 more."),
        ("why", "(base) leads dear by being 30 better in rents (rents paid) and 25 better in freight (freight paid)."),
        ("in doubt", "A run with no answer may be better: broken."),
    ]
    assert facts[5] == ("no answer", "closed — infeasible: no point meets `serve`, `shut` and `few` (limit on depots)")
    assert re.fullmatch("broken — failed: .*`rate` must be >= 0, but it is -1", facts[6][1])
    assert facts[-1] == ("in every run", "km *= 1")


def test_each_scenario_s_changes_are_told_though_its_run_failed(cases):
    page = Page(cases / "cases.html")
    assert page.table("What each scenario changes")[2:] == [
        ["dear", "rents double", "rent *= 2"],
        ["closed", "no depot is allowed", "rent *= 2; most = 0"],
        ["broken", "a slip", "rate = -1"],
    ]
    assert "rent: yearly rent." in page.html


def test_a_dropped_constraint_is_the_scenario_s_own_change(tmp_path):
    model = parse(DEPOTS + "    scenario free: drop few")
    clsc.sweep(model, {"rate": [1, 2]}, ["free", "dear"], output=tmp_path / "free.html", jobs=1)
    page = Page(tmp_path / "free.html")
    assert page.table("What each scenario changes")[1] == ["free", "drop few"]
    assert page.said("in every run") == []


def test_a_run_with_no_answer_has_no_bar_and_is_labelled_in_every_view(cases):
    (figure,) = Page(cases / "cases.html").figures
    assert {view["label"]: view["data"][0]["x"] for view in figure["views"]} == {
        "cost: yearly cost": [75, 130, None, None],
        "rents: rents paid": [70, 100, None, None],
        "freight: freight paid": [5, 30, None, None],
    }
    for view in figure["views"]:
        assert ticks(view["layout"]["yaxis"]) == ["(base): best found", "dear", "closed: infeasible", "broken: failed"]


def test_what_differs_has_names_and_meanings_and_comes_before_what_is_shared(cases):
    page = Page(cases / "cases.html")
    assert page.table("Figures that differ")[:3] == [
        ["figure", "meaning", "(base)", "dear"],
        ["cost", "yearly cost", "75", "130"],
        ["rents", "rents paid", "70", "100"],
    ]
    assert ["open[north]", "a depot is open", "1", "dear"] in page.table("Open in some runs")
    assert page.table("Figures that are the same")[1] == ["tonnes", "tonnes delivered", "10"]
    assert page.html.index("Open in some runs") < page.html.index("Figures that are the same")


def test_the_workbook_tells_the_same(cases):
    rows = [[cell for cell in row if cell] for row in openpyxl.load_workbook(cases / "cases.xlsx")["Summary"].values]
    assert ["best found", "(base) has the lowest cost, 75."] in rows
    assert ["broken", "a slip", "rate = -1"] in rows
    assert ["objective", "yearly cost"] in rows


def test_curves_mark_a_run_with_no_answer_off_their_scale(tmp_path):
    # Dear at a rate of 2: north costs 100 + 60, and south 140 + 10.
    path = tmp_path / "grid.html"
    clsc.sweep(parse(DEPOTS), {"rate": [0, 2]}, [None, "dear", "closed"], output=path, jobs=1)
    page = Page(path)
    view = page.figures[0]["views"][0]
    *curves, crosses = view["data"]
    assert [(each["name"], each["y"]) for each in curves] == [
        ("(base)", [50, 80]),
        ("dear", [100, 150]),
        ("closed: no answer", [None, None]),
    ]
    assert (crosses["x"], crosses["yaxis"], ticks(view["layout"]["yaxis2"])) == ([0, 2], "y2", ["closed: infeasible"])
    assert page.said("varied") == ["scenario; rate: price of freight"]
    assert page.said("in every run") == []
    assert page.table("The best scenario at each value")[1:] == [
        ["rate = 0", "(base)", "50"],
        ["rate = 2", "(base)", "80"],
    ]


def test_a_maximum_with_no_label_has_the_name_and_description_of_its_let(tmp_path):
    model = parse('param most = 1\nvar x <= most\nlet profit = 3 * x "margin earned"\nmaximize profit')
    clsc.sweep(model, {"most *": [2, 4]}, output=tmp_path / "up.html", jobs=1)
    assert Page(tmp_path / "up.html").facts[:3] == [
        ("objective", "maximise profit: margin earned"),
        ("best", "most *= 4 has the highest profit, 12."),
        ("next", "most *= 2 (profit = 6), which is 6 less."),
    ]


def test_a_parameter_called_scenario_is_not_taken_for_one(page):
    found = page(*(run(None, 10 * n, settings={"scenario": n, "rate": n}) for n in (1, 2)))
    assert found.said("best") == ["scenario_ = 1, rate = 1 has the lowest cost, 10."]
    assert "What each scenario changes" not in found.html


def test_a_tie_names_no_one_winner(page):
    tied = page(run("a", 10), run("b", 12), run("c", 10 + 1e-12))
    assert tied.said("best") == ["A tie: a; c. They have the lowest cost, 10."]
    assert [row[4] for row in tied.table("Runs")[1:]] == ["best, tied", "2", "best, tied"]
    assert page(run("a", 1e9 + 50), run("b", 1e9)).said("best") == ["b has the lowest cost, 1,000,000,000."]


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize(("bound", "doubted"), [(99, True), (None, True), (100, False), (101, False)])
def test_a_gap_leaves_the_best_in_doubt_only_if_it_reaches_past_it(page, sense, sign, bound, doubted):
    leader = run("a", sign * 100, senses=[sense], bound=sign * 50, gap=0.5, status="feasible")
    found = page(leader, run("b", sign * 110, senses=[sense], bound=bound and sign * bound, gap=0.1))
    assert found.said("best found" if doubted else "best")[0].startswith("a has the")
    assert found.said("in doubt") == ["A longer search or a smaller gap could put another run first: b."] * doubted


@pytest.mark.parametrize(
    ("status", "bound", "doubted"),
    [("infeasible", None, False), ("no_solution", 11, False), ("no_solution", 9, True), ("unbounded", None, True)],
)
def test_a_run_with_no_answer_may_be_better_unless_that_is_ruled_out(page, status, bound, doubted):
    found = page(run("a", 10), run("b", 12), unanswered("c", status, bound=bound))
    assert found.said("in doubt") == ["A run with no answer may be better: c."] * doubted


@pytest.mark.parametrize(("allowed", "label"), [(0.01, "best"), (0.2, "best found")])
def test_a_later_stage_breaks_a_tie_as_surely_as_its_gap_allows(page, allowed, label):
    found = page(run("a", 10, 80, allowed=allowed), run("b", 10, 90, allowed=allowed), run("c", 11, 99))
    assert found.said("then") == ["maximise reach"]
    assert found.said(label) == [
        "b has the lowest cost, 10. 1 other run does as well on that, but among them it has the highest reach, 90."
    ]


def test_a_later_stage_that_uses_its_tolerance_may_put_another_plan_first(page):
    found = page(run("a", 100, 5, stages_at_answer=[110, 5]), run("b", 104, 5, stages_at_answer=[104, 5]))
    assert found.said("best") == ["a has the lowest cost, 100."]
    assert found.said("in the plans")[0].endswith("the lowest is that of b (cost = 104).")


def goal(weight, scale=1):
    return [{"name": "g", "key": [], "value": 1, "weight": weight, "scale": scale, "priority": 1}]


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ([run("a", 1), run("b", 2, senses=["maximize"])], "the runs differ in their objective or in its sense"),
        ([run("a", 1), run("b", 2, stage_names=["soot"])], "the runs differ in their objective or in its sense"),
        ([run(name, 0, stage_names=[], stages=[0]) for name in "ab"], "the model has no objective"),
        ([unanswered("a", "infeasible"), {"status": "failed", "scenario": "b"}], "no run has an answer"),
        (
            [run(name, weight, stage_names=["deviation"], goals=goal(weight)) for name, weight in (("a", 1), ("b", 9))],
            "the runs weigh their goals differently, so the objective is not on one scale",
        ),
        (
            [run(name, 6 / by, stage_names=["deviation"], goals=goal(1, by)) for name, by in (("a", 1), ("b", 100))],
            "the runs weigh their goals differently, so the objective is not on one scale",
        ),
    ],
)
def test_no_run_is_called_best_where_they_cannot_be_compared(page, runs, cause):
    found = page(*runs)
    assert found.said("best") == [f"None is named, because {cause}."]
    assert "against the best" not in found.table("Runs")[0]


def test_a_stored_sweep_with_no_sense_gives_both_ends_and_its_scenario_s_changes(page):
    # The old kiln alone costs 10 + 4 + 30. At three times the freight both open, for 88.
    stored = sorted((ROOT / "tests/released/stored/sweep/runs").iterdir())
    found = page(*(json.loads(path.read_text(encoding="utf-8")) for path in stored))
    assert found.said("best")[0].startswith("None is named, because an earlier release stored these runs")
    assert found.said("lowest") + found.said("highest") == [
        "(base), rate = 1 (cost = 44)",
        "(base), rate = 3 (cost = 88)",
    ]
    assert ["none_allowed", "most = 0"] in found.table("What each scenario changes")
    assert found.said("in every run") == ["rent*=1"]


def test_a_stored_run_s_gap_gives_its_sense_away(page):
    old = [samples.FIRST_RELEASE | {"scenario": name, "objective": value} for name, value in (("a", 45), ("b", 30))]
    found = page(old[0], old[1] | {"bound": 33, "gap": 0.1})
    assert found.said("best") == ["a has the highest total, 45."]
    assert found.table("What each scenario changes")[1] == ["a", "not recorded"]


def test_a_true_0_is_written_out_and_an_unproved_run_is_marked(page):
    layout = page(run("a", -5), run("b", 0, status="feasible")).figures[0]["views"][0]["layout"]
    assert ticks(layout["yaxis"]) == ["a: best", "b: not proved optimal"]
    assert [(each["y"], each["text"]) for each in layout["annotations"]] == [(1, "0")]


def test_a_chart_that_is_cut_keeps_the_best_and_those_with_no_answer(page):
    found = page(*(run(f"s{number}", 100 - number) for number in range(70)), unanswered("last", "infeasible"))
    view = found.figures[0]["views"][0]
    assert ticks(view["layout"]["yaxis"])[-3:] == ["s57", "s69: best", "last: infeasible"]
    assert view["note"].startswith("60 of the 71 runs")


def test_a_front_tells_what_is_traded_and_its_ends(tmp_path):
    path = tmp_path / "front.html"
    clsc.pareto(parse(DEPOTS), ["rents", "freight"], points=2, output=path, jobs=1)
    page = Page(path)
    assert page.facts[:5] == [
        ("traded", "minimise rents: rents paid"),
        ("against", "minimise freight: freight paid"),
        ("best", "None of the 2 points is best: each gives up one objective for another."),
        ("lowest found", "rents first (rents = 50)"),
        ("lowest found", "freight first (freight = 5)"),
    ]


def test_a_front_names_the_run_that_it_cannot_draw(page):
    labels = {"senses": {"cost": "minimize", "reach": "maximize"}, "scenario": None}
    failed = {"status": "failed", "reason": "no memory", "objectives": {"cost": None, "reach": None}}
    found = page(
        run("", 1) | labels | {"objectives": {"cost": 1, "reach": 2}}, failed | labels | {"limits": {"reach": 5}}
    )
    assert found.said("no answer") == ["reach ≥ 5 — failed: no memory"]
    assert found.figures[0]["note"].endswith("Not drawn: reach ≥ 5 (failed).")
