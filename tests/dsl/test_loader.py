"""`include`."""

import pytest

import clsc
from tests.compiler.compiled import Compiled


@pytest.fixture
def load(tmp_path):
    def write_and_load(files, **options):
        for name, text in files.items():
            path = tmp_path / "model" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return clsc.load(tmp_path / "model" / "main.clsc", **options)

    return write_and_load


def only_fault(load, files):
    with pytest.raises(clsc.ClscError) as caught:
        load(files)
    (only,) = caught.value.diagnostics
    return only


def test_a_file_is_found_relative_to_the_one_that_includes_it_and_read_once(load):
    files = {
        "main.clsc": 'include "parts/a.clsc"\ninclude "parts/b.clsc"\nvar x\nc: x <= a',
        "parts/a.clsc": 'include "b.clsc"\nparam a = 2 * b',
        "parts/b.clsc": "param b = 3",
    }
    assert Compiled(load(files).compile()).rows == {("c", ()): ({("x", ()): 1}, "<=", 6)}


def test_an_error_names_the_included_file(load):
    only = only_fault(load, {"main.clsc": 'include "a.clsc"', "a.clsc": "\nparam a = b"})
    assert only.file.endswith("a.clsc")
    assert (only.line, only.column) == (2, 11)


def test_a_missing_file_is_the_only_error(load):
    only = only_fault(load, {"main.clsc": 'include "gone.clsc"\nparam a = from_there'})
    assert only.line == 1
    assert only.message.endswith("gone.clsc: No such file or directory")


def test_files_that_include_each_other(load):
    only = only_fault(load, {"main.clsc": 'include "a.clsc"', "a.clsc": 'include "main.clsc"'})
    assert only.message == "main.clsc includes itself"


def test_a_file_outside_the_folder_needs_the_callers_leave(load):
    files = {"main.clsc": 'include "../other.clsc"', "../other.clsc": "param a = 1"}
    assert only_fault(load, files).message.endswith("other.clsc is outside the model's folder")
    load(files, allow_outside=True)


def test_neither_a_link_nor_an_absolute_path_leads_out(load, tmp_path):
    load({"main.clsc": "", "../other.clsc": "param a = 1"})
    (tmp_path / "model" / "link.clsc").symlink_to(tmp_path / "other.clsc")
    for name in ("link.clsc", tmp_path / "other.clsc"):
        assert only_fault(load, {"main.clsc": f'include "{name}"'}).message.endswith("is outside the model's folder")


def test_a_file_in_another_encoding(load):
    only = only_fault(load, {"main.clsc": "var x\n# Orléans".encode("latin-1")})
    assert (only.line, only.column, only.hint) == (2, 6, "Save it with the encoding UTF-8.")
