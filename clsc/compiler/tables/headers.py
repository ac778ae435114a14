"""The header is the first row that holds the most of the names that the model reads."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from clsc.compiler.tables.grids import TableError
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import listing, nearest, sentences

MOST_TITLE_ROWS = 100


def tidy(header: Iterable[str]) -> list[str]:
    return [unicodedata.normalize("NFC", name.strip()) for name in header]


@dataclass
class Wanted:
    """The columns that one `read` asks of a table, by which its header row, separator and sheet are found."""

    keys: list[str]
    wide: bool
    columns: dict[str, tuple[str, str]]
    """For each parameter, its column and its kind."""
    taken: frozenset[str]
    """Every column that some `read` of this table names."""

    @property
    def names(self) -> list[str]:
        values = [] if self.wide else [name for name, _ in self.columns.values()]
        return list(dict.fromkeys(self.keys + values))

    @property
    def best(self) -> int:
        return 2 * len(self.names) + self.wide

    def score(self, row: Sequence[str]) -> int:
        """Two for each name. A wide header gets one for its members, which a title that repeats the key lacks."""
        row = tidy(row)
        found = sum(bool(fitting(name, row, self.taken)) for name in self.names)
        has_members = self.wide and found == len(self.names) and sum(map(bool, row)) > found
        return 2 * found + has_members

    def header_among(self, rows: Iterable[Sequence[str]]) -> tuple[int, int]:
        """The best score, and the row that has it. With no name anywhere, that is the first of the fullest rows."""
        best, chosen = (0, 0), 0
        for number, row in enumerate(islice(rows, MOST_TITLE_ROWS + 1)):
            score = self.score(row)
            if score == self.best:
                return score, number
            if (rank := (score, sum(map(bool, row)))) > best:
                best, chosen = rank, number
        return best[0], chosen

    def place(self, header: Sequence[str], name: str) -> int:
        places = fitting(name, header, self.taken)
        if places[1:]:
            spellings = listing(list(dict.fromkeys(f"`{header[place]}`" for place in places)))
            raise TableError(f"two columns are called {spellings}", "Rename one.", -1, name)
        if places:
            return places[0]
        longer = [each for each in header if fitting(name, [each.split("(")[0].split("[")[0]])]
        similar = f'Did you mean "{longer[0]}"?' if longer else nearest(name, header)
        found = listing([f"`{each[:60]}`" for each in header if each]) or "nothing"
        raise TableError(f"there is no column `{name}`", sentences(similar, f"Its header has {found}."), None, name)
