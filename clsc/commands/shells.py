"""What a POSIX shell does to a line and cmd.exe does not: take off single quotes, and expand wildcards.

It is done on every system, so that a line means the same everywhere. A word that names a file is left as it is.
"""

import glob
import os
import re
from collections.abc import Container, Sequence

_OPENING = re.compile(r"(--?[\w-]+=)?'(.*)", re.DOTALL)


def unquoted(words: Sequence[str], flags: Container[str]) -> list[str]:
    """`'c`, `=` and `0.9'` are the one word `c = 0.9`. A quotation that is still open at a flag is none."""
    result, at = list[str](), 0
    while at < len(words):
        word, end = words[at], at + 1
        if opening := _OPENING.fullmatch(word):
            text = opening[2]
            while not text.endswith("'") and end < len(words) and words[end] not in flags:
                text, end = f"{text} {words[end]}", end + 1
            if text.endswith("'") and not os.path.exists(f"'{opening[2]}"):
                word = (opening[1] or "") + text[:-1]
            else:
                end = at + 1
        result.append(word)
        at = end
    return result


def expanded(word: str) -> list[str]:
    """The paths that `*` and `?` stand for, or the word itself if there are none."""
    if not re.search(r"[*?]", word) or os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]
