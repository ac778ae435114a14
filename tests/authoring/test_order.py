"""The order of the equations, the file's headings, and what is left out of a paper."""

import re
from textwrap import dedent

from tests.authoring.printing import equations, markdown, squeezed
from tests.support import parse

SHUFFLED = """
var x >= 0 "made (3)"
var y >= 1 "sold (3)"
var z <= 9
# ---- Selling. This sentence is a comment.
balance (10): y <= 5
spare: y <= 6
balance (9a): y <= x
# ---- Making ----
let load = 2 * x
balance (9): load <= 8
let profit = y - x + z "earned (2)"
let margin = profit / y
# ----------
maximize φ (1): profit
"""


def outline(text, **options):
    """The subsections and the numbers of the formulation, in order."""
    formulation = parse(text, **options)._repr_markdown_().partition("## Formulation")[2]
    return [heading or tag for heading, tag in re.findall(r"^### (.*)|\\tag\{(.*?)\}", formulation, re.MULTILINE)]


def test_numbers_ascend_under_the_files_headings():
    assert outline(SHUFFLED) == [
        *("1", "Making", "A1", "2", "3a", "3b", "9"),
        *("Selling", "9a", "10", "A2"),
        *("Ranges of the variables", "A3", "Reported quantities", "A4", "Notes"),
    ]


def test_a_section_that_the_numbers_split_is_continued():
    text = "var x\n# ---- A\n(4.9): x <= 1\n(4.11): x <= 2\n# ---- B\n(4.10): x <= 3"
    assert outline(text)[:6] == ["A", "4.9", "B", "4.10", "A (continued)", "4.11"]


def test_a_range_opens_the_section_of_its_variable():
    text = '# ---- A\n(1): x <= 1\n# ---- B\nvar x "amount (2)"\n(3): x <= 2'
    assert outline(text) == ["A", "1", "B", "2", "3"]


def test_a_numbered_objective_shows_its_deviations():
    text = "var x\ngoal g (2): x <= 1 weight 3\nminimize (1): deviation\n"
    assert equations(text)[:2] == [squeezed(r"\min 3 d^{+}_{g}"), squeezed("x - d^{+}_{g} + d^{-}_{g} = 1")]
    assert equations(text + "cap: deviation <= 5")[0] == squeezed(r"\min deviation")


def test_a_heading_ends_with_its_file(tmp_path):
    (tmp_path / "base.clsc").write_text("var x\n# ---- Base\n(1): x <= 1")
    assert outline('include "base.clsc"\nlow: x >= 0', folder=tmp_path)[:4] == [*("Base", "1", "Other equations", "A1")]


def test_a_formula_for_data_keeps_the_number_that_it_cites():
    text = markdown('param a = 3 "load (4.1)"\nparam b[1..1] = {1: 2}\nvar x\nminimize (4.2): a * x')
    assert re.findall(r"\\tag\{(.*?)\}", text) == ["4.1", "D1", "4.2", "A1"]


def test_the_word_balance_is_no_name_and_no_label_is_empty(tmp_path):
    parse(SHUFFLED).export(tmp_path / "m.tex")
    text = (tmp_path / "m.tex").read_text(encoding="utf-8")
    assert "balance" not in text
    labels = ["varphi", "A1", "2", "3a", "3b", "9", "9a", "10", "spare", "A3", "A4"]
    assert re.findall(r"\\label\{eq:(.*?)\}", text) == labels


def test_headings_divide_the_nomenclature():
    text = markdown('# ---- Costs\nparam a "1"\nparam b "2"\n# ---- Yields\nparam c "3"\nparam d "4"')
    assert re.findall(r"^\| (\S+) \|", text, re.MULTILINE)[2:] == ["*Costs*", "$a$", "$b$", "*Yields*", "$c$", "$d$"]


def test_coordinates_are_listed_only_if_a_formula_uses_them():
    text = """
        set f in F
        set c in C
        param north[F], east[F]
        locate F at north, east
        read towns[town] into C located
        param far[f, c] = km(f, c)
    """
    assert not re.search("north|east|latitude|longitude", markdown(text))
    used = markdown(dedent(text) + "param top = max{f} north[f] + max{c} C.lon[c]")
    assert re.findall(r"^\| \$(.*)\$ \| (l\w+itude)", used, re.MULTILINE) == [
        (r"\mathit{north}_{f}", "latitude"),
        (r"\mathit{lon}_{c}", "longitude"),
    ]
