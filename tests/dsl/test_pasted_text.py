"""Model files from Windows, Word or a paper work, or get the exact fix."""

import unicodedata

import pytest

import clsc
from tests.compiler.compiled import Compiled
from tests.dsl.wording import only_error

MODEL = """\
set I
param coût[I]
read t[i] into I: coût
table t
  | i         | coût |
  | "Le Mans" | 3    |
var x
row: x <= coût["Le Mans"]
  + 1
"""


@pytest.mark.parametrize(
    "content",
    [
        MODEL.encode("utf-8-sig"),
        MODEL.encode("utf-16"),
        MODEL.encode("utf-16-be"),
        MODEL.replace("\n", "\r\n").encode(),
        MODEL.replace("\n", "\r").encode(),
        MODEL.replace("  ", "\t").encode(),
        MODEL.replace(" ", "\u00a0").encode(),
        MODEL.replace('["Le Mans', '["Le\u00a0Mans').encode(),
        MODEL.replace('"Le Mans" ', "“Le Mans” ").encode(),
        MODEL.replace("coût", unicodedata.normalize("NFD", "coût"), 2).encode(),
    ],
    ids=range(10),
)
def test_it_works(tmp_path, content):
    (tmp_path / "m.clsc").write_bytes(content)
    assert Compiled(clsc.load(tmp_path / "m.clsc").compile()).rows == {("row", ()): ({("x", ()): 1}, "<=", 4)}


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("c: x ⩽ 1", "Write `<=`."),
        ("c: 2 ∗ x <= 1", "Write `*`."),
        ("c: x ‐ 1 <= 1", "Write `-`."),
        ("set T = 1…3", "Write `..`."),
        ("c： x <= 1", "Write `:`, not its full-width form."),
        ("var y ‘tons’", 'Write text between straight quotes: ".'),
        ("c: x <= 1\u00a0200", "Write a number with no spaces: 1200 or 1_200. Between two numbers, write an operator."),
        ("c: x <= 10²", "Write plain digits, and a power as `a ^ b`."),
        ("c: 𝑥 <= 1", "Did you mean `x`?"),
        ("var fix\nc: ﬁx <= 1", "Did you mean `fix`?"),
        ("# a comment\vc: x <= 1", "Delete it, and press Enter in its place."),
    ],
)
def test_it_gets_the_fix(text, hint):
    assert only_error("var x\n" + text)[1] == hint
