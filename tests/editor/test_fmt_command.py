"""`clsc fmt` writes a file whole, or leaves it alone."""

import io
import os
import stat
from pathlib import Path

import pytest

from clsc import cli

UNTIDY, TIDY = "var  β>=0\n", "var β >= 0\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.clsc").write_bytes(UNTIDY.encode())
    return Path("m.clsc")


def test_check_names_the_file_and_writes_nothing(file, capsys):
    assert cli.main(["fmt", "--check", "m.clsc"]) == 1
    assert capsys.readouterr().out == "m.clsc would change\n"
    assert file.read_bytes() == UNTIDY.encode()
    assert cli.main(["fmt", "m.clsc"]) == 0
    assert file.read_bytes() == TIDY.encode()
    assert cli.main(["fmt", "--check", "m.clsc"]) == 0
    assert cli.main(["fmt", "--check", "--unicode", "m.clsc"]) == 1


def test_faulty_files_are_left_alone_and_the_rest_are_formatted(file, capsys):
    faulty = {"bad.clsc": b"var  x\nparam =\n", "latin.clsc": b"var  \xe9\n"}
    for name, content in faulty.items():
        Path(name).write_bytes(content)
    assert cli.main(["fmt", "missing.clsc", "."]) == 1
    messages = capsys.readouterr().err
    assert all(part in messages for part in ("bad.clsc:2:7: error:", "latin.clsc is not UTF-8", "can't read missing"))
    assert {each.name: each.read_bytes() for each in Path().iterdir()} == {**faulty, "m.clsc": TIDY.encode()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_the_encoding_stays(file, encoding):
    file.write_bytes(f"\ufeff{UNTIDY}".encode(encoding))
    assert cli.main(["fmt", "m.clsc"]) == 0
    assert file.read_bytes() == f"\ufeff{TIDY}".encode(encoding)


def test_a_folder_with_no_model_is_an_error(tmp_path, capsys):
    assert cli.main(["fmt", "--check", str(tmp_path)]) == 1
    assert "there is no .clsc file" in capsys.readouterr().err


def test_standard_input_goes_to_standard_output(monkeypatch, capsysbinary):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(UNTIDY.encode())))
    assert cli.main(["fmt", "--unicode", "-"]) == 0
    assert capsysbinary.readouterr().out.decode() == "var β ≥ 0\n"


@pytest.mark.skipif(os.name == "nt", reason="needs links and permission bits")
def test_a_link_stays_a_link_and_permissions_stay(file):
    file.chmod(0o640)
    Path("link.clsc").symlink_to(file)
    assert cli.main(["fmt", "link.clsc"]) == 0
    assert Path("link.clsc").is_symlink()
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == (TIDY.encode(), 0o640)


def test_a_write_that_fails_halfway_loses_nothing(file, monkeypatch, capsys):
    def full_disk(path, content):
        path.write_text("var")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert cli.main(["fmt", "m.clsc"]) == 1
    assert "No space left" in capsys.readouterr().err
    assert [each.read_bytes() for each in Path().iterdir()] == [UNTIDY.encode()]
