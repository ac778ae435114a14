"""Runs a page of the manual as a reader would: from top to bottom, in an empty folder.

A block that can't run in a test has `<!-- not run: the reason -->` on the line before it.
A `console` block shows all that a command prints, in order. `...` marks a cut: of whole lines if it stands alone, and
otherwise of a part of its line. Blank lines and the widths of spaces don't count.
"""

import json
import os
import re
import shlex
import tomllib
from dataclasses import dataclass
from pathlib import Path

import clsc
from clsc import cli

NOT_RUN = {
    "make": "it would set up an environment, and run these tests again",
    "pip": "it would install packages",
    "dask": "it starts servers, and the whole block depends on them",
    "python -m tests.fuzz": "it runs for minutes, and needs atheris",
    "lua": "it needs Neovim",
}
_UNDECLARED = re.compile("unknown |.* has no place$")
_BLOCK = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    language: str
    text: str
    lead: str
    """The paragraph before it."""
    line: int

    @property
    def excuse(self):
        match = re.search(r"<!-- not run: (\S.*?) -->$", self.lead)
        program = re.search(r"(?m)^(?:\$ )?(dask|python -m tests.fuzz) ", self.text)
        return match[1] if match else NOT_RUN.get(program[1] if program else self.language)

    def named(self, extension):
        return next(iter(re.findall(rf"`([\w/-]+\.{extension})`", self.lead)[-1:]), None)


def blocks(page):
    text, found, end = page.read_text(encoding="utf-8"), [], 0
    for match in _BLOCK.finditer(text):
        lead = text[end : match.start()].strip().split("\n\n")[-1]
        body = re.sub(f"(?m)^{match[1]}", "", match[3])
        found.append(Block(match[2], body, lead, text.count("\n", 0, match.start()) + 1))
        end = match.end()
    return found


def commands(block):
    """Each command's words, with the lines of output that the page shows."""
    text = block.text.replace("\\\n", " ")
    parts = re.split(r"(?m)^\$ ", text)[1:] if block.language == "console" else text.splitlines()
    found = [(shlex.split(part.split("\n")[0], comments=True), part.splitlines()[1:]) for part in parts]
    return [(words, shown) for words, shown in found if words]


class Reader:
    def __init__(self, capsys):
        self._capsys = capsys
        self._names = {}
        self._unsaved = None
        self._model = None

    def run(self, block):
        if block.excuse:
            self._parse_only(block)
        elif block.language in ("console", "sh", "bash", "shell"):
            self._save_for(block)
            for words, shown in commands(block):
                self._command(words, shown if block.language == "console" else None)
        elif block.language == "python":
            self._save_for(block)
            exec(compile(block.text, "example", "exec"), self._names)
        elif block.language == "clsc":
            self._clsc(block)
        elif block.language == "diff":
            self._patch(block.text)
        elif block.language in ("csv", "tsv"):
            _save(block.named(block.language), block.text)
        elif block.language in ("json", "toml"):
            (json if block.language == "json" else tomllib).loads(block.text)
        else:
            assert block.language == "text", "give the block a language that is run, or a reason why it is not"

    def _parse_only(self, block):
        if block.language == "python":
            compile(block.text, "example", "exec")
        for words, _ in commands(block) if block.language in ("console", "sh") else ():
            if words[0] == "clsc":
                cli.group.commands[words[1]].make_context(words[1], words[2:])

    def _clsc(self, block):
        name = block.named("clsc")
        self._unsaved = None if name else block.text
        if name:
            self._model = _save(name, block.text)
        # A fragment leaves names to the model round it, and may have no other fault.
        whole = name or block.text.startswith("model ")
        assert [str(each) for each in _faults(block.text) if whole or not _UNDECLARED.match(each.message)] == []

    def _save_for(self, block):
        """A model that the page gave no name gets the one that is used next."""
        missing = [name for name in re.findall(r"[\w/-]+\.clsc\b", block.text) if not os.path.exists(name)]
        if self._unsaved and missing:
            self._model, self._unsaved = _save(missing[0], self._unsaved), None

    def _patch(self, diff):
        text = self._model.read_text(encoding="utf-8")
        for hunk in diff.split("\n\n"):
            old, new = ("".join(f"{each[1:]}\n" for each in hunk.splitlines() if each[0] != sign) for sign in "+-")
            assert text.count(old) == 1
            text = text.replace(old, new)
        self._model.write_text(text, encoding="utf-8")

    def _command(self, words, shown):
        if words[0] == "cd":
            os.chdir(words[1])
        elif words[0] not in NOT_RUN:
            assert words[0] == "clsc", "only clsc and cd are run: give the block a reason why it is not"
            self._capsys.readouterr()
            code = cli.main(words[1:])
            output, messages = self._capsys.readouterr()
            expected = "\n".join(shown or [])
            assert bool(code) == bool(re.search("error:|infeasible|unbounded", expected)), output + messages
            assert "warning:" in expected or "warning:" not in messages, messages
            if shown is not None:
                self._compare(shown, output, messages)

    def _compare(self, shown, output, messages):
        # The two streams are captured apart, so either may have come first.
        assert is_excerpt(shown, messages + output) or is_excerpt(shown, output + messages), (
            "Show these lines in their order, with `...` for each cut:\n" + messages + output
        )


def is_excerpt(shown, printed):
    pattern = "".join("(?:.*\n)*" if line == "..." else f"{_with_cuts(line)}\n" for line in _plain(shown))
    return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in _plain(printed.splitlines()))))


def _with_cuts(line):
    return ".*".join(map(re.escape, re.split(r" ?(?:\.\.\.|…) ?", line)))


def _plain(lines):
    return [" ".join(line.split()) for line in lines if line.strip()]


def _faults(text):
    try:
        clsc.parse(text)
    except clsc.ClscError as error:
        return error.diagnostics
    return []


def _save(name, text):
    assert name, "name the file in the paragraph before the block"
    path = Path(name).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
