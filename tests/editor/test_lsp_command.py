"""`clsc lsp` as a process."""

import json
import subprocess
import sys

import pytest

from clsc import cli


def framed(**message):
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def test_it_ends_cleanly_when_told_though_its_input_stays_open():
    pytest.importorskip("pygls")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "clsc", "lsp", "--stdio"], **pipes) as server:
        server.stdin.write(framed(id=1, method="initialize", params={"capabilities": {}}))
        server.stdin.write(framed(id=2, method="shutdown") + framed(method="exit"))
        server.stdin.flush()
        assert server.wait(120) == 0
        assert b'"renameProvider"' in server.stdout.read()
        assert server.stderr.read() == b""


def test_without_pygls_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pygls", None)
    assert cli.main(["lsp"]) == 1
    assert "pip install 'clsc[editor]'" in capsys.readouterr().err
