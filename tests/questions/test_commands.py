"""The questions on the command line, on a model that is worked out by hand."""

import json
from pathlib import Path

import openpyxl
import pytest

import clsc
from clsc.studies import solving
from tests.questions.depots import BY_HAND


@pytest.fixture(autouse=True)
def _model(_apart):
    Path("m.clsc").write_text(BY_HAND)


@pytest.fixture
def solved(monkeypatch):
    """The title of each run that is solved in this process, and whether it had a start."""
    titles, solve = [], solving.solve

    def watched(inputs, run, start, *rest):
        titles.append((run.title, start is not None))
        return solve(inputs, run, start, *rest)

    monkeypatch.setattr(solving, "solve", watched)
    return titles


def flat(text):
    return " ".join(text.split())


def test_why_in_words_and_as_json(run):
    code, out, err = run("why m.clsc 'open[Linz] = 1' -o why.json")
    assert (code, err) == (0, "")
    assert "cost rises by 45 (20.5%), from 220 to 265" in flat(out)
    assert "rent +30 and haul +15" in out
    assert "Now chosen: open[Linz]. No longer chosen: open[Graz]." in out
    found = json.loads(Path("why.json").read_text())
    assert (found["base"]["objective"], found["forced"]["objective"], found["difference"]) == (220, 265, 45)
    assert found["forced"]["run"]["changes"] == ["add open[Linz] = 1"]
    assert found["design"][0].keys() == {"name", "key", "base", "forced", "difference"}


def test_several_rows_are_forced_together_wherever_the_options_stand(run):
    _, out, _ = run("why m.clsc --json 'open[Linz] = 1' 'both: open[Graz] >= 1'")
    assert json.loads(out)["forced"]["objective"] == 320


def test_what_cannot_be_has_its_conflict(run):
    code, out, _ = run("why m.clsc 'ship[Wien, Wels] >= 31' -o why.json")
    found = json.loads(Path("why.json").read_text())
    assert (code, found["difference"], found["forced"]["status"]) == (0, None, "infeasible")
    assert "forced" in {each["name"] for each in found["forced"]["conflict"]}
    assert "It can't be" in out


@pytest.mark.parametrize(
    "question", ["why m.clsc 'open[Linz] = 1'", "alternatives m.clsc", "sensitivity m.clsc --of far"]
)
def test_a_base_with_no_answer(run, question):
    code, out, _ = run(f"{question} --set 'tons *= 10' -o page.html")
    assert code == 3
    assert "infeasible" in out
    assert "Conflict" in Path("page.html").read_text()


def test_a_base_spares_its_solve_and_is_the_start(run, solved):
    run("solve m.clsc --scenario dear -o base")
    _, out, _ = run("why m.clsc 'open[Graz] = 1' --scenario dear --base base --json")
    assert (json.loads(out)["difference"], solved) == (320 - 265, [("forced", True)])


@pytest.mark.parametrize(
    ("row", "holds"),
    [
        ("open[Graz] = 1", True),
        ("rent / haul <= 1", True),
        ("open[Graz] = 1 when open[Linz] = 0", False),
        ("max(rent, haul) <= 120", False),
    ],
)
def test_a_row_that_the_base_meets_costs_nothing(run, solved, row, holds):
    _, out, _ = run(f"why m.clsc '{row}' --add 'open[Graz] + open[Linz] >= 1' --add 'haul >= 1' --json")
    assert (json.loads(out)["difference"], json.loads(out)["holds"], len(solved)) == (0, holds, 2 - holds)


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        ("other.clsc", "a result of another model"),
        ("m.clsc --scenario dear", "solved with `fixed[Graz] = 200`, and the question is asked with no changes"),
        ("m.clsc --drop cap", "solved with `drop cap`"),
        ("m.clsc --data far=far.csv", "today's data in `far`"),
        ("m.clsc --set 'tons *= 10'", "has no answer to ask about"),
    ],
)
def test_a_base_of_another_problem_is_refused(run, solved, made, cause):
    Path("other.clsc").write_text(BY_HAND.replace("Graz: 100", "Graz: 101"))
    Path("far.csv").write_text("town,Linz,Graz,Wels\nWien,1,1,1\nVillach,1,1,1\n")
    run(f"solve {made} -o base.json")
    code, _, err = run("why m.clsc 'open[Linz] = 1' --base base.json")
    assert (code, solved) == (2, [])
    assert cause in err


def test_a_base_must_have_had_the_same_values_from_python():
    model, cheap = clsc.load("m.clsc"), {"fixed": {"Linz": 50}}
    base = model.solve(params=cheap)
    assert clsc.why(model, "open[Linz] = 0", base=base, params=cheap).difference == 220 - 185
    with pytest.raises(clsc.ClscError, match="not solved with the values that are given for `fixed`"):
        clsc.why(model, "open[Linz] = 0", base=base, params={"fixed": {"Linz": 60}})


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("why m.clsc 'open[Lins] = 1'", 1, 'Did you mean "Linz"?'),
        ("why m.clsc 'opne[Linz] = 1'", 1, "<row>:1:1: error: unknown name `opne`"),
        ("why m.clsc 'open[Linz] ='", 1, "ends too soon"),
        ("why m.clsc 'tons[Wien] = 1'", 1, "use --set"),
        ("why m.clsc", 2, "required: ROW"),
        ("why m.clsc 'open[Linz] = 1' --base m.clsc", 2, "not a result that clsc wrote"),
        ("sensitivity m.clsc --of tonns", 2, "Did you mean `tons`?"),
        ("sensitivity m.clsc --of open", 2, "no parameter `open`"),
        ("sensitivity m.clsc --of tons --by 20", 2, "such as 20% or 0.2"),
        ("sensitivity m.clsc --of 'tons[Wein]'", 1, '--of:1:6: error: "Wein" is not a member'),
        ("alternatives m.clsc --of ship", 2, "not a binary variable"),
        ("alternatives m.clsc --count 0", 2, "from 1 to"),
        ("diff m.clsc m.clsc", 2, "not a result that clsc wrote"),
    ],
)
def test_a_slip_is_told_before_any_solve(run, solved, line, code, message):
    found, out, err = run(line)
    assert (found, out, solved) == (code, "", [])
    assert message in err


def test_a_question_resumes_from_its_folder(run, solved):
    run("alternatives m.clsc --count 2 -o designs")
    _, out, _ = run("alternatives m.clsc --count 4 -o designs --json")
    assert [each["objective"] for each in json.loads(out)["runs"]] == [220, 265, 310, 320]
    assert [title for title, _ in solved] == ["base", "design 2", "design 3", "design 4"]
    assert len(Path("designs/runs.csv").read_text().splitlines()) == 5


def test_another_row_is_not_taken_from_the_folder(run):
    found = [run(f"why m.clsc 'open[{site}] = 1' -o asked --json")[1] for site in ("Linz", "Wels")]
    assert [json.loads(each)["difference"] for each in found] == [45, 90]


@pytest.mark.slow
def test_sensitivity_on_workers(run):
    code, out, _ = run("sensitivity m.clsc --of 'fixed[Graz]' --of tons --by 50% --jobs 2 -o t.json")
    cases = json.loads(Path("t.json").read_text())["cases"]
    # Half as much glass again takes Linz and Graz, 230 + 90 + 45, or Graz and Wels, 190 + 135 + 45 + 17.5.
    assert [(each["objective"], each["design"]) for each in cases] == [
        (170, "stays"),
        (265, "changes"),
        (160, "stays"),
        (365, "must change"),
    ]
    assert (code, cases[1]["objective_if_kept"]) == (0, 270)
    assert "tons moves cost by -60 when it is lower and by +145 when it is higher" in flat(out)


def test_a_case_with_no_answer_is_named(run):
    _, out, _ = run("sensitivity m.clsc --of room --by 80% --jobs 1")
    assert "room -80%: infeasible" in out


def test_diff(run):
    run("solve m.clsc -o a.json")
    run("solve m.clsc --scenario dear -o b")
    code, out, _ = run("diff a.json b -o d.json -o d.xlsx")
    found = json.loads(Path("d.json").read_text())
    assert (code, found["objective"]["difference"]) == (0, 45)
    assert [(each["name"], each["difference"]) for each in found["parts"]] == [("rent", 30), ("haul", 15)]
    assert found["values"]["ship"][0] == {"key": ["Wien", "Graz"], "a": 30, "b": 0, "difference": -30}
    assert [(each["name"], each["b"]) for each in found["settings"]] == [
        ("scenario", "dear"),
        ("change", "fixed[Graz] = 200"),
    ]
    assert "A is the better plan" in flat(out)
    assert list(openpyxl.load_workbook("d.xlsx")["ship"].values)[1] == ("Wien", "Graz", 30, 0, -30)
    assert "None of them differs" in run("diff a.json a.json")[1]
    assert "would replace it" in run("diff a.json b -o a.json")[2]


@pytest.mark.parametrize(
    "line", ["diff a.json b.json", "solve m.clsc --start b.json", "sweep m.clsc --scenario all --start b.json"]
)
def test_a_result_of_another_model_is_refused(run, line):
    Path("other.clsc").write_text("set T = 1..2\nvar make[T] >= 1\nvar ship >= 2\nminimize sum{t in T} make[t] + ship")
    run("solve m.clsc -o a.json")
    run("solve other.clsc -o b.json")
    code, _, err = run(line)
    assert code == 2
    assert "different models" in err or "another model" in err
