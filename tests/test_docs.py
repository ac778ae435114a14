"""The manual's examples do what it says. tests/manual.py has the rules by which they are run."""

import re

import pytest

from tests.manual import Reader, blocks, is_excerpt
from tests.support import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run(page, capsys):
    reader = Reader(capsys)
    for block in blocks(page):
        try:
            reader.run(block)
        except BaseException as error:
            error.add_note(f"in the example at {page.name}:{block.line}")
            raise


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run(page, capsys)


@pytest.mark.parametrize(
    "text",
    [
        "```clsc\nminimize cost: 5\n```\n```console\n$ clsc solve m.clsc\n...\nobjective  cost = 6\n...\n```",
        "```clsc\nminimize cost: 5\n```\n```console\n$ clsc solve m.clsc\nobjective  cost = 5\n```",
        "```clsc\nvar x\nrow: x < 1\n```",
        "```sh\nclsc solve missing.clsc\n```",
        "```sh\npdflatex m.tex\n```",
        "```python\nassert False\n```",
        "```ampl\nset I;\n```",
    ],
)
def test_a_wrong_or_unmarked_example_fails(text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError):
        run(tmp_path / "page.md", capsys)


@pytest.mark.parametrize(
    ("shown", "fits"),
    [
        ("a 1|b 2|c 3", True),
        ("a 1|...|c 3", True),
        ("...|b ...|...", True),
        ("a 1|c 3", False),
        ("a 1|b 2", False),
        ("a 1|b ...", False),
        ("...|c 3|...|a 1|...", False),
        ("", False),
    ],
)
def test_an_excerpt_marks_its_cuts(shown, fits):
    assert is_excerpt(shown.split("|"), "a   1\n\nb   2\nc   3\n") == fits


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
