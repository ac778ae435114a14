"""The manual's examples do what it says."""

import re
import shlex
from pathlib import Path

import pytest

import clsc
from clsc import cli
from clsc.dsl.parser import parse_statement
from clsc.dsl.source import Source
from clsc.dsl.statements import cut
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, ran = {}, 0
    for language, text in blocks(ROOT / page):
        if language == "clsc":
            Path("model.clsc" if page == "README.md" else "crates.clsc").write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            ran += 1
        elif language == "console":
            for line, *shown in (part.splitlines() for part in text.split("$ clsc ")[1:]):
                assert cli.main(shlex.split(line)) == 0
                output, messages = capsys.readouterr()
                assert {" ".join(each.split()) for each in shown} <= {
                    " ".join(each.split()) for each in output.split("\n")
                }
                assert messages == ""
                ran += 1
        elif language == "text":
            file = Path("crates.clsc")
            right = file.read_text(encoding="utf-8")
            file.write_text(right.replace("capacity[w]", "capacty[w]"), encoding="utf-8")
            with pytest.raises(clsc.ClscError) as caught:
                clsc.load(file)
            assert f"{caught.value}\n" == text
            file.write_text(right, encoding="utf-8")
    assert ran


def test_every_fragment_parses():
    fragments = [text for page in PAGES for language, text in blocks(page) if language == "clsc"]
    assert len([parse_statement(piece) for text in fragments for piece in cut(Source("docs", text))]) > 80


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / target if target else page).read_text(encoding="utf-8")
        headings = [each.lower().replace(" ", "-") for each in re.findall(r"^#+ (.*)", text, re.MULTILINE)]
        assert not anchor or anchor in headings
