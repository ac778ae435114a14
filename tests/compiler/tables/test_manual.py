"""Every cell in the tables of docs/tables.md is read as the page says."""

import re

import pytest

from tests.compiler.tables.saving import LIST
from tests.support import ROOT


def examples(heading):
    section = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*`) \| (.*) \|$", section, re.MULTILINE)
    assert rows
    return [(cell, meaning.strip("`")) for cells, meaning in rows for cell in re.findall("`(.*?)`", cells)]


@pytest.mark.parametrize(("cell", "meaning"), examples("Numbers"))
def test_numbers(read, cell, meaning):
    content = f"town;need\nLyon;{cell}\n"
    if meaning.startswith("an error"):
        assert f"`{cell}` is not a number" in read.refusal(content)
    else:
        model = LIST.replace("[I]", "[I] binary") if "binary" in meaning else LIST
        assert read(content, model) == ({} if meaning == "no value" else {"Lyon": float(meaning.split(",")[0])})


@pytest.mark.parametrize(("cell", "meaning"), examples("Keys"))
def test_keys(read, cell, meaning):
    content = f"town;need\n{cell};1\n"
    if meaning.startswith("an error"):
        assert read.refusal(content).startswith(f"row 2, column `town`: `{cell}`")
    else:
        assert list(map(str, read(content))) == [meaning]
