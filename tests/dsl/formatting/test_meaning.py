"""Formatting changes no meaning, and formatting twice changes nothing."""

import random
import re

import pytest

import clsc
from clsc import models
from clsc.dsl.formatting import format_text
from tests.compiler.compiled import Compiled
from tests.support import OUTSIDE, ROOT

pytestmark = pytest.mark.slow

OWN = [*models.bundled().values(), *sorted((ROOT / "tests/reference").glob("*.clsc"))]
SHARED = sorted(OUTSIDE.glob("*/*.clsc"))
_TEXT_OR_SPACE = re.compile(r'"[^"\n]*"|#.*|^\s*(?:\||table ).*|^\S+ |(?<=\S)( +)(?=\S)', re.MULTILINE)


def scrambled(text, seed, gaps):
    choose = random.Random(seed).choice
    return _TEXT_OR_SPACE.sub(lambda match: choose(gaps) if match[1] else match[0], text)


def program(text, folder):
    """Every column, row and cost by name, or the faults of a model that has no program."""
    try:
        compiled = Compiled(clsc.parse(text, folder=folder).compile())
    except clsc.ClscError as error:
        return [re.sub("`.*?`", "", each.message) for each in error.diagnostics]
    return vars(compiled)


@pytest.mark.parametrize("file", [*models.bundled().values(), *SHARED], ids=lambda file: file.name)
def test_the_compiled_program_is_unchanged(file):
    text = file.read_text(encoding="utf-8")
    # The spelling that the file does not have changes the most.
    laid_out = format_text(file.name, text, "ascii" if "Σ" in text else "unicode")
    assert program(laid_out, file.parent) == program(text, file.parent)


@pytest.mark.parametrize("file", OWN, ids=lambda file: file.name)
def test_there_is_one_layout_whatever_the_spaces(file):
    text = file.read_text(encoding="utf-8")
    assert format_text("m", scrambled(text, 1, [" ", "   ", "\t"])) == format_text("m", text)


@pytest.mark.parametrize("file", OWN, ids=lambda file: file.name)
def test_comments_and_breaks_may_stand_between_any_words(file):
    text = scrambled(file.read_text(encoding="utf-8"), 2, [" "] * 9 + ["\n ", " # ¿ (\n\n\t", '\n# ¿ "\n '])
    once = format_text("m", text, "unicode")
    assert once.count("¿") == text.count("¿")
    assert format_text("m", once) == once


def test_broken_lines_fit_and_stay_as_they_are():
    choose = random.Random(3).choice

    def formula(depth):
        if not depth:
            return choose(["x[i, t-1]", "unit_cost[i]", "1_200", "-y"])
        shape = choose(["{} + {}", "{} * ({})", "sum{{i}} ({} - {})", "max({}, {})", "(if {} > 0 then {} else 0)"])
        return shape.format(formula(depth - 1), formula(depth - 1))

    text = "\n".join(f'c{n}: {formula(n % 6)} <= {formula(2)} forall i, t "row {n}"' for n in range(24))
    once = format_text("m", text)
    assert max(map(len, once.splitlines())) <= 120
    assert once.split() == text.split()
    assert format_text("m", once) == once
