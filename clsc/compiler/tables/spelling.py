"""Names and keys without what people vary in their spelling."""

import unicodedata
from collections.abc import Iterable, Sequence

_LOOKALIKES = {"'": "‘’ʼ`", '"': "“”„", "-": "‐‒–—−", "": "\u00ad\u200b\u200e\u200f\u2060\ufeff"}


def folded(names: Sequence[str], space: str = "") -> list[str]:
    """Without letter case, width, typographic marks or a final full stop. A run of spaces becomes `space`."""
    # As one text, which is far quicker than name by name.
    text = "\0".join(names) + "\0"
    if text.count("\0") > len(names):
        text = "".join(name.replace("\0", "") + "\0" for name in names)
    text = unicodedata.normalize("NFKC", text).casefold()
    for plain, others in _LOOKALIKES.items():
        for other in others:
            text = text.replace(other, plain)
    text = space.join((text if space else text.replace("_", "")).split())
    return text.replace(".\0", "\0").split("\0")[:-1]


def fitting(name: str, candidates: Sequence[str], taken: Iterable[str] = ()) -> list[int]:
    """The places of a table's or column's name: as spelt, or else in any letter case and spacing.

    A candidate spelt just like another name in `taken` belongs to that one, so `c` never reads the column of `C`.
    """
    if name in candidates:
        return [place for place, each in enumerate(candidates) if each == name]
    wanted, *others = (each.replace("-", "") for each in folded([name, *candidates]))
    taken = set(taken)
    return [place for place, each in enumerate(others) if each and each == wanted and candidates[place] not in taken]
