"""The header is the first row that holds the most of the names that the model reads. It may take two rows."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise, zip_longest

from clsc.compiler.tables.cells import as_text
from clsc.compiler.tables.grids import CellGrid, TableError, cleaned
from clsc.compiler.tables.spelling import fitting, folded
from clsc.dsl.diagnostics import listing, nearest, sentences

MOST_TITLE_ROWS = 100
_MOST_SEARCHED = 5000
"""Rows in which a header that comes too late is looked for, so that the error can say where it is."""
PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")
_UNIT = re.compile(r"(?s)\s*([(（].{1,60}[)）]|[\[［].{1,60}[]］])$")
_SCALE = re.compile(r"(?i)%|\b1?[,.' ]?000s?\b|thousand|[mb]illion|\b(mio|mn|bn|tsd|[kmt](eur|usd))\b|\b[km][€$£]")
_QUALIFIER = re.compile(r".[A-Za-z][a-z]+[a-rt-z].")
"""A word in brackets that may be no unit, as `(min)` and `(used)` are. A unit is short, in capitals, or a plural."""

Tiers = Sequence[tuple[str, str]]
"""For each column of a header of two rows, its upper and its lower name."""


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
    as_spelt: bool = False
    """Whether the keys may be a result's own, so that one spelt just like a member is that member, however odd."""
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a column that the model does not name, as under `located`: all the headers that it may have."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the parameters that have one."""

    @property
    def names(self) -> list[str]:
        values = [] if self.wide else [name for name, _ in self.columns.values()]
        return list(dict.fromkeys(self.keys + values))

    def converts(self, name: str) -> bool:
        """Whether every parameter that this column fills has a unit."""
        return all(parameter in self.units for parameter, (column, _) in self.columns.items() if column == name)

    @property
    def best(self) -> int:
        return 2 * len(self.names) + self.wide

    def fits(self, name: str, header: Sequence[str], tiers: Tiers = ()) -> list[int]:
        """The columns of that name. Failing any, those that have it before a unit, or in one of their two rows."""
        if name in self.aliases:
            plain = replace(self, aliases={}, taken=frozenset(self.keys))
            return sorted({place for each in self.aliases[name] for place in plain.fits(each, header, tiers)})
        if places := fitting(name, header, self.taken):
            return places
        free = [place for place, each in enumerate(header) if each not in self.taken]
        parts = [(at, part) for at in free for part in (tiers[at] if tiers else ())]
        whole = [*parts, *((at, header[at]) for at in free if header[at].endswith(tuple(")]）］")))]
        parts += [(at, _UNIT.sub("", part[-1000:])) for at, part in whole]
        return sorted({parts[at][0] for at in fitting(name, [part for _, part in parts])}) if parts else []

    def score(self, row: Sequence[str], tiers: Tiers = ()) -> float:
        """Two for each name. A wide header gets one for members that differ: a title that repeats the key has none.

        A half comes off if some name is only a part of its cell, as it may be of a title.
        """
        row = tidy(row)
        found = [name for name in self.names if self.fits(name, row, tiers)]
        named = list(filter(None, row))
        has_members = self.wide and len(found) == len(self.names) < len(named) == len(set(named))
        return 2 * len(found) + has_members - 0.5 * any(not fitting(name, row, self.taken) for name in found)

    def holders(self, scores: Mapping[str, float]) -> list[str]:
        """Of a file's sheets or tables, by their headers' scores, those that have all the columns and fit best."""
        return [name for name, score in scores.items() if self.best - 1 < score == max(scores.values())]

    def header_among(self, rows: Iterable[Sequence[str]]) -> tuple[float, int]:
        """The best score, and the row that has it. With no name anywhere, that is the first of the fullest rows."""
        best, chosen = (0.0, 0), 0
        seen: list[list[str]] = []
        for number, row in enumerate(islice(map(tidy, rows), MOST_TITLE_ROWS + 1)):
            score = self.score(row)
            if score == self.best:
                return score, number
            if (rank := (score, sum(map(bool, row)))) > best:
                best, chosen = rank, number
            seen.append(row)
        if best[0] <= self.best - 1 and (best[0] or not self.keys):
            for number, (upper, lower) in enumerate(pairwise(seen)):
                if self._needs_both(upper, lower):
                    return self._joint_score(upper, lower), number
        if not best[0] and self.wide and (corner := self._above_keys(seen)) is not None:
            return 0.5, corner
        return best[0], chosen

    def refuse_late_header(self, rows: Iterable[Sequence[str]]) -> None:
        for number, row in enumerate(islice(rows, _MOST_SEARCHED)):
            if self.score(row) > self.best - 1:
                message = f"its header is in row {number + 1:,}, past the limit of {MOST_TITLE_ROWS} rows above it"
                raise TableError(message, "Delete the rows above the header.")

    def _above_keys(self, rows: Sequence[Sequence[str]]) -> int | None:
        """The row of a wide table's members, if the corner above its keys is empty."""
        filled = [
            (number, at) for number, row in enumerate(rows) if (at := [at for at, each in enumerate(row) if each])
        ]
        fullest = 0
        for (number, own), (_, below) in pairwise(filled):
            if own[0] - below[0] == len(self.keys) and own[-1] >= below[-1] and fullest < max(len(own), 2):
                return number
            fullest = max(fullest, len(own))
        return None

    def _joint_score(self, upper: Sequence[str], lower: Sequence[str]) -> float:
        tiers = _tiers(upper, lower)
        return self.score(_joined(tiers), tiers)

    def _keyless(self, upper: Sequence[str], lower: Sequence[str]) -> bool:
        """Whether the lower row has nothing under the keys that the upper one names, and so can't be data."""
        return not any(lower[at] for key in self.keys for at in self.fits(key, upper) if at < len(lower))

    def _needs_both(self, upper: Sequence[str], lower: Sequence[str]) -> bool:
        """Whether two rows have all the names together, and neither has alone."""
        if not (any(upper) and any(lower) and self._keyless(upper, lower)):
            return False
        return self._joint_score(upper, lower) > self.best - 1 >= max(self.score(upper), self.score(lower))

    def join_second_row(self, grid: CellGrid) -> None:
        """Takes the first row of a file into its header, if it holds names that are wanted or tells columns apart."""
        upper, lower = grid.header, tidy(grid.row(0)) if grid.height else []
        tiers = _tiers(upper, lower)
        parted = any(one[0] == other[0] != "" and one[1] and other[1] for one, other in pairwise(tiers))
        keyed = bool(self.keys) and all(self.fits(key, upper) for key in self.keys)
        if (parted and keyed and self._keyless(upper, lower)) or self._needs_both(upper, lower):
            # One name over all the members of a wide table is its title.
            titled = self.wide and len({over for over, under in tiers if over and under}) == 1 and parted
            grid.header = [under or over for over, under in tiers] if titled else _joined(tiers)
            grid.tiers, grid.blanked = tiers, [0]

    def name_corner(self, grid: CellGrid) -> None:
        """Gives the keys that no header names to the columns at the left that have values but no header."""
        missing = [key for key in self.keys if not self.fits(key, grid.header, grid.tiers)]
        keys = {at for key in self.keys for at in self.fits(key, grid.header, grid.tiers)}
        edge = next((at for at, name in enumerate(grid.header) if name and at not in keys), 0) if missing else 0
        unnamed = {
            at: cleaned(as_text(grid.column(at).cells, "")).drop_nulls() for at in range(edge) if not grid.header[at]
        }
        corner = [at for at, cells in unnamed.items() if len(cells)]
        if not corner or len(corner) != len(missing):
            return
        if not self.wide:
            # Pandas and R number a table's rows in such a column. Then the key is under another name.
            first = unnamed[corner[0]].head(3).to_list()
            if first in (["0", "1", "2"][: len(first)], ["1", "2", "3"][: len(first)]):
                return
            message = f"there is no column `{missing[0]}`, so the first one, which has no header, is read as that"
            grid.notes.append(TableError(message, "Give it that header to silence this note.", -1))
        for at, key in zip(corner, missing, strict=True):
            grid.header[at] = key

    def _rivals(self, name: str, grid: CellGrid) -> list[str]:
        """Unread columns with this name among their words. If they have no unit, brackets may not hold one either."""
        read = {at for each in self.taken for at in self.fits(each, grid.header, grid.tiers)}
        word, *texts = (f" {each.replace('_', ' ')} " for each in folded([name, *grid.header], " "))
        return [
            grid.header[at] for at, text in enumerate(texts) if word in text and at not in read and text[-2] not in ")]"
        ]

    def place(self, grid: CellGrid, name: str) -> int:
        header = grid.header
        places = self.fits(name, header, grid.tiers)
        if places[1:]:
            spellings = list(dict.fromkeys(f"`{header[place]}`" for place in places))
            if name in self.aliases:
                hint = "Rename one, or read the two that are meant into parameters, and use `locate`."
                raise TableError(f"the {name} could be the column {listing(spellings, 'or')}", hint, -1, name)
            if fitting(name, header, self.taken) or not spellings[1:]:
                raise TableError(f"two columns are called {listing(spellings)}", "Rename one.", -1, name)
            hint = f'Name one in full, as in "{header[places[0]]}".'
            raise TableError(f"`{name}` could be the column {listing(spellings, 'or')}", hint, -1, name)
        if places:
            unit = _UNIT.search(found := header[places[0]][-1000:])
            below = grid.tiers[places[0]][1] if grid.tiers else ""
            units = [unit[0] if unit else "", "" if fitting(name, [below]) else below[-1000:]]
            if not self.converts(name) and any(map(_SCALE.search, units)) and not fitting(name, [found]):
                message = f"the numbers under `{found}` are read as they stand, since a unit scales nothing"
                message += " unless the parameter has one"
                grid.notes.append(TableError(message, "Name the column in full to silence this note.", -1, name))
            qualified = unit and _QUALIFIER.fullmatch(unit[1]) and name not in self.keys and not fitting(name, [found])
            if qualified and (rivals := self._rivals(name, grid)):
                message = f"`{found}` is read as `{name}`, and `{rivals[0][:60]}` is not"
                grid.notes.append(TableError(message, "Name the column in full to silence this note.", -1, name))
            return places[0]
        found = listing([f"`{each[:60]}`" for each in header if each]) or "nothing"
        hint = sentences(nearest(name, header), f"Its header has {found}.")
        usual = listing([f"`{each}`" for each in self.aliases.get(name, [name])], "or")
        raise TableError(f"there is no column {usual}", hint, None, name)


def _tiers(upper: Sequence[str], lower: Sequence[str]) -> Tiers:
    """An upper name reaches to the right over empty cells, for as long as there are names below."""
    tiers: list[tuple[str, str]] = []
    for over, under in zip_longest(upper, lower, fillvalue=""):
        tiers.append((tiers[-1][0] if not over and under and tiers and tiers[-1][1] else over, under))
    return tiers


def _joined(tiers: Tiers) -> list[str]:
    return [" ".join(filter(None, names)) for names in tiers]
