import re
import subprocess
import sys
from pathlib import Path

import pytest

import clsc
from clsc import cli, models
from tests.authoring.printing import equations, markdown, printed
from tests.compiler.random_models import RandomModel
from tests.support import parse

SMALL = """
model "Two plants"
set p in P                   "plants"
param cost[P] >= 0           "of a ton"
param need = 5
read plants[plant] into P: cost
var x[P] >= 0
minimize total (3.2): sum{p} cost[p] * x[p]
serve: sum{p} x[p] >= need   "demand is met"
scenario more: need *= 2
"""


BUNDLED = [file for main in models.bundled().values() for file in sorted(main.parent.glob("*.clsc"))]


@pytest.mark.parametrize("file", BUNDLED, ids=lambda file: f"{file.parent.name}/{file.stem}")
@pytest.mark.slow
def test_a_bundled_model_fits_its_pages_with_every_number_that_it_gives(file, tmp_path):
    text = printed(clsc.load(file), tmp_path)
    assert clsc.load(file).export(tmp_path / "paper.md") == []
    source = file.read_text(encoding="utf-8")
    numbers = re.findall(r"^[^#\"\n]*?(\(\d[\w.]*\))\s*:", source, re.MULTILINE)
    assert [each for each in numbers if not re.search(rf"{re.escape(each)}$", text, re.MULTILINE)] == []
    for page in text.split("\f")[:-1]:
        *_, last, _number = (line.strip() for line in page.splitlines() if line.strip())
        assert last not in ("Parameters", "Decision variables", "Expressions", "Data", "Formulation", "Scenarios")
    assert not re.search(r"Symbol +Meaning.*\s+(Parameters|Decision variables|Expressions)\n", text)
    tex = (tmp_path / "paper.tex").read_text(encoding="utf-8")
    assert not re.search(r"resizebox|\{eq:\}", tex)
    # The objective comes first, whatever its number.
    tags = re.findall(r"\\tag\{(\d[\d.]*)", tex.partition("subject to")[2])
    assert tags == sorted(tags, key=lambda tag: [int(part) for part in tag.split(".")])


def test_whatever_a_model_says_stays_text(tmp_path):
    (tmp_path / "secret.tex").write_text("LEAKED")
    said = r"50% of a_b \input{secret} #1 & $5 ~ ^^41 <b> }"
    model = parse(f"""
        model "{said}"
        set i in I = {{"{said}", "São Paulo", "東京", "", "it's"}}      "{said}"
        set склад in Склады = 1..2                                  "Größe CO₂ ≤ β 😀 שלום \u200b\x07 ĸ"
        param name text = "{said}"
        var größe[I], 量[склад] >= 0
        minimize 費用 (a_1'): größe["{said}"] + sum{{склад}} 量[склад]  "{said}"
        scenario a_b: name = "%"                                     "[{said}"
    """)
    text = printed(model, tmp_path)
    assert "LEAKED" not in text
    assert re.sub(r"\s", "", text).count(r"50%ofa_b\input{secret}#1&$5~^^41<b>}") >= 2
    assert "Größe" in text
    assert "Sklady" in text
    (warning,) = model.export(tmp_path / "paper.tex")
    assert "pdflatex has no font for" in warning.message
    assert model.export(tmp_path / "paper.md") == []
    assert r"50% of a_b \\input\{secret\} \#1 &amp; <span>\$</span>5 \~ ^^41 &lt;b&gt; \}" in model._repr_markdown_()


def test_long_things_are_broken_or_shrunk(tmp_path):
    long = "W" * 120
    terms = " + ".join(f"{k} * sum{{i, i' : w[i] > {k} and w[i'] < {k}}} w[i] * x[i']" for k in range(2, 120))
    model = parse(f"""
        set i in I = {{{", ".join(f"member{k}" for k in range(300))}}}    "{long} {"word " * 200}"
        param w[I] = {{{", ".join(f"member{k}: {k}" for k in range(300))}}}
        param {long} >= {" + ".join(["1000"] * 40)}
        param share = ({" + ".join(["w[member1]"] * 30)}) / ({" + ".join(["w[member2]"] * 30)})
        var x[I]
        param rate unit "WWWWWWWWWWWW/MMMM" "a rate"
        minimize {terms}
        {long} ({"9" * 20}): x[i] <= {long} * (if {" and ".join(["w[i] > 1"] * 20)} then share else 0)   forall i
    """)
    assert "member299" in printed(model, tmp_path)


@pytest.mark.slow
def test_random_models_are_printed(tmp_path):
    for seed in range(6):
        assert "$$" in markdown(RandomModel(seed).text)
    assert printed(parse(RandomModel(0).text), tmp_path)


def test_an_empty_model_is_a_page(tmp_path):
    assert printed(parse(""), tmp_path).strip() == "1"


def test_equations_keep_the_authors_numbers_and_the_rest_get_others():
    assert re.findall(r"\\tag\{(.*?)\}", markdown(SMALL)) == ["3.2", "A1", "A2"]
    assert re.findall(r"\\tag\{(.*?)\}", markdown(SMALL.replace(" (3.2)", ""))) == ["1", "2", "3"]
    assert re.findall(r"\\tag\{(.*?)\}", markdown(SMALL.replace("3.2", "A1"))) == ["A1", "B1", "B2"]
    cited = SMALL + 'let a = 1 "made (3.1)"\nlet b = 1 "sold (3.2)"\nlet c = 1 "prices (2024)"'
    assert re.findall(r"\\tag\{(.*?)\}", markdown(cited)) == ["3.2", "A1", "3.1", "A2", "A3", "A4"]


def test_the_nomenclature():
    assert {
        "# Two plants",
        r"| $p \in P$ | plants |",
        r"| $\mathit{cost}_{p}$ | of a ton | $\ge 0$ |",
        r"| $\mathit{need}$ |  | $5$ |",
        "| (A1) | demand is met | serve |",
        r"| more | $\mathit{need} \leftarrow \mathit{need} \cdot 2$ |",
    } <= set(markdown(SMALL).splitlines())
    assert r"| $s$ | $\in [0, 1]$ |" in markdown("param s >= 0 <= 1")


def test_names_that_would_print_alike_are_told_apart():
    assert len(set(equations("var 东 >= 1\nvar 冬 >= 1 <= inf\nvar x1 binary\nvar x_1 integer"))) == 4
    assert "^{(2)}" in markdown("var 东, 冬")


def test_included_files_are_typeset_too(tmp_path):
    (tmp_path / "base.clsc").write_text("var x >= 3")
    assert r"x \ge 3" in parse('include "base.clsc"\nminimize x', folder=tmp_path)._repr_markdown_()


def test_the_command_needs_no_data_and_no_numerical_library(tmp_path):
    (tmp_path / "m.clsc").write_text(SMALL)
    script = (
        "import sys, clsc.cli; clsc.cli.main('export m.clsc -o m.tex -o m.md'.split()); print('numpy' in sys.modules)"
    )
    finished = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (finished.stdout, finished.stderr) == ("False\n", "")
    assert r"\tag{3.2} \label{eq:total}" in (tmp_path / "m.tex").read_text()
    assert (tmp_path / "m.md").read_text() == markdown(SMALL)


def test_options_that_a_paper_ignores_get_a_warning_and_a_bad_path_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.clsc").write_text(SMALL)
    assert cli.main(["export", "m.clsc", "-o", "m.md", "-o", "m.pdf"]) == 2
    assert not Path("m.md").exists()
    assert cli.main(["export", "m.clsc", "-o", "m.md", "--scenario", "more"]) == 0
    assert "--scenario can't change m.md" in capsys.readouterr().err
    with pytest.raises(clsc.ClscError, match="compile the model"):
        parse(SMALL).export("m.lp")
