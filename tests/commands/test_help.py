import re
import shlex
import subprocess
import sys

import pytest

from clsc import cli
from clsc.backends.methods.registry import METHODS


@pytest.mark.parametrize("name", cli.group.commands)
def test_every_command_has_an_example_that_parses(run, name):
    examples = re.findall(rf"Example:\n +clsc {name}\b(.*)", run(f"{name} --help")[1])
    assert examples
    for example in examples:
        cli.group.commands[name].make_context(name, shlex.split(example))


def test_the_help_names_every_method(run):
    assert f"{', '.join(METHODS)} (default auto)" in " ".join(run("solve --help")[1].split())


def test_stdio_is_hidden(run):
    assert "--stdio" not in run("lsp --help")[1]


def test_the_commands_load_without_the_language_or_the_numerics():
    code = "import sys, clsc.cli; print(*{'clsc.api', 'lark', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
