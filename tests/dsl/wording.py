"""What the checker says of a text, before any data is read."""

import pytest

import clsc
from tests.support import parse


def errors(text, **options):
    with pytest.raises(clsc.ClscError) as caught:
        parse(text, **options)
    return caught.value.diagnostics


def only_error(text, **options):
    """The message and the hint of the one error."""
    (only,) = errors(text, **options)
    return only.message, only.hint


def warnings(text):
    return [(each.line, each.message) for each in parse(text).warnings]
