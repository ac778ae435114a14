"""The apostrophe that keeps a spreadsheet from running a CSV file's text as a formula."""

import re

_FORMULA = re.compile(r"'*(\s*(=|[-+@](?!\Z|[0-9.]+\Z))|[\t\r])")
"""What a spreadsheet would run; and that behind apostrophes, so that taking one off always gives the text back."""


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
