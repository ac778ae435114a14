"""The sheet that holds each table in a template. A title has at most 31 characters, and none of `[]:*?/\\`."""

import re
import zlib
from collections import Counter
from collections.abc import Iterable

_LONGEST = 31


def sheet_titles(tables: Iterable[str]) -> dict[str, str]:
    """A name that won't do gets a checksum, so that a table keeps its title when the model gains others."""
    names = list(dict.fromkeys(tables))
    spellings = Counter(name.casefold() for name in names) + Counter(["history"])
    titles = {}
    for name in names:
        legal = re.sub(r"[][:*?/\\\x00-\x1f\ufffe\uffff\U00010000-\U0010ffff]|^['\s]|['\s]$", "_", name)
        fits = legal == name and 0 < len(name) <= _LONGEST and spellings[name.casefold()] == 1
        titles[name] = name if fits else f"{legal[: _LONGEST - 7]}~{zlib.crc32(name.encode()) % 16**6:06x}"
    return titles
