"""Errors as you type, at the columns that the editor counts."""

import pytest
from lsprotocol import types

MODEL = "param cap = 5\nvar x >= 0\nmaximize x\nlimit: x <= cap\n"


def test_a_fault_comes_and_goes_as_it_is_typed(editor):
    assert editor.open(MODEL) == []
    assert editor.type("<= cap‸", "p") == [(4, "capp", "unknown name `capp`\nDid you mean `cap`?")]
    assert editor.type("‸‸param", "# a line more\n\n")[0][:2] == (6, "capp")
    assert editor.type("param cap‸", "p") == []


def test_half_typed_statements_do_not_hide_the_faults_of_others(editor):
    found = editor.open("param a[\nvar x >=\nvar y\nminimize y + z\nc: x + a <= ")
    assert [each[:2] for each in found] == [(1, "["), (2, ""), (4, "z"), (5, " ")]


def test_a_warning_is_not_an_error(editor):
    editor.open(MODEL + "var spare\n")
    (found,) = editor.client.diagnostics[editor.uri("m.clsc")]
    assert (found.severity, editor.marked(found.range)) == (types.DiagnosticSeverity.Warning, "spare")


# A letter beyond 16 bits, an accent that stands apart, a byte-order mark, and what Python takes for line ends.
AWKWARD = '\ufeffvar 𝛽, e\u0301 >= 0 <= nope "😀\x0c\u2028"\r\n(1): 𝛽 + e\u0301 + \u00e9 ≥ wrong\r\n'


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8"])
def test_columns_are_the_clients(editor, encoding):
    session = editor if encoding == "utf-16" else type(editor)(encoding)
    session.folder = editor.folder
    try:
        assert [each[:2] for each in session.open(AWKWARD)] == [(1, "nope"), (2, "wrong")]
        assert [each[:2] for each in session.type("≥ ‸wrong‸", "1")] == [(1, "nope")]
        assert session.type("‸nope‸", "9") == []
        assert session.place(session.at("definition", "+ ‸\u00e9")) == ("m.clsc", 1, "e\u0301")
        wanted = session.text("m.clsc").replace("e\u0301", "ü").replace("\u00e9", "ü")
        assert session.renamed("+ e\u0301‸", "ü") == {"m.clsc": wanted}
        assert session.tokens()[:3] == [("var", "keyword"), ("𝛽", "variable"), ("e\u0301", "variable")]
    finally:
        if session is not editor:
            session.stop()


def test_an_unsaved_include_is_seen_until_it_is_closed(editor):
    editor.write("base.clsc", MODEL)
    assert editor.open('include "base.clsc"\nmore: x <= cap') == []
    editor.open(MODEL.replace("cap", "top"), "base.clsc")
    editor.wait(editor.diagnostics)
    assert editor.diagnostics()[0][:2] == (2, "cap")
    editor.close("base.clsc")
    editor.wait(lambda: not editor.diagnostics())


def test_a_fault_in_an_included_file_shows_at_the_include(editor):
    editor.write("one.clsc", 'include "parts/two.clsc"')
    editor.write("parts/two.clsc", "\nparam a = 1\nparam b = aa")
    ((line, marked, message),) = editor.open('# first\ninclude "one.clsc"')
    assert (line, marked) == (2, '"one.clsc"')
    assert message.startswith("two.clsc:2:11: unknown name `aa`")


def test_a_part_is_checked_within_the_model_that_includes_it(editor):
    editor.write("main.clsc", MODEL + 'include "parts/cases.clsc"')
    assert editor.open("scenario high: cap = 9", "parts/cases.clsc") == []
    assert [each[:2] for each in editor.type("cap‸", "s", "parts/cases.clsc")] == [(1, "caps")]


@pytest.mark.parametrize(
    ("name", "message"),
    [("../out.clsc", "outside the model's folder"), ("no.clsc", "can't read"), ("m.clsc", "itself")],
)
def test_an_include_that_the_compiler_refuses_is_refused(editor, name, message):
    editor.write("out.clsc", MODEL)
    ((_, _, found),) = editor.open(f'include "{name}"', "inner/m.clsc")
    assert message in found


def test_a_buffer_with_no_file(editor):
    assert editor.open("param a = b", "untitled:Untitled-1")[0][:2] == (1, "b")
    assert "parameter" in editor.at("hover", "‸a =", "untitled:Untitled-1").contents.value
