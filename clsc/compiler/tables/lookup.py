"""The file or the inline table that a table's name stands for."""

import filecmp
import os
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from clsc.compiler.tables import formats
from clsc.compiler.tables.spelling import fitting
from clsc.dsl.diagnostics import ClscError, error_at, listing, nearest, sentences
from clsc.dsl.model import CheckedModel
from clsc.dsl.source import Cell

_UNREAD = (".xlsb", ".numbers")


@dataclass
class Lookup:
    """The places where a model's tables may be. No name leads out of the folders that the model may read."""

    model: CheckedModel
    names: Collection[str]
    """Of all the tables that it reads."""

    def beside_model(self, name: Cell, *tiers: tuple[str, ...]) -> Path | None:
        """A file with one of the first tier's extensions, or else the next's. None if an inline table has this name."""
        home = self.model.folder
        if name.text in self.model.tables:
            return None
        for extensions in tiers:
            for folder in dict.fromkeys([home.path, name.span.source.folder or home.path]):
                if "\0" not in name.text:
                    home.admit(folder / name.text, name.span)
                if file := self._find(folder, name, extensions):
                    home.admit(file, name.span)
                    return file
        return None

    def is_spelt_as(self, name: Cell, file: Path) -> bool:
        """Only then does a file come before an inline table that fits the name."""
        return Path(name.text).name in (unicodedata.normalize("NFC", each) for each in (file.stem, file.name))

    def beside_include(self, name: Cell, chosen: Path | None) -> Path | None:
        """The table beside the file that holds the `read`, if it is not the one chosen, nor a copy of it."""
        folder = name.span.source.folder or self.model.folder.path
        if chosen and folder == self.model.folder.path:
            return None
        with suppress(ClscError, OSError, ValueError):
            self.model.folder.admit(folder / name.text, name.span)
            if own := self._find(folder, name, formats.USUAL):
                self.model.folder.admit(own, name.span)
                return None if chosen and filecmp.cmp(own, chosen, shallow=False) else own
        return None

    def inline(self, name: Cell) -> list[list[Cell]] | None:
        places = fitting(name.text, list(self.model.tables), self.names)
        return list(self.model.tables.values())[places[0]] if len(places) == 1 else None

    def missing(self, name: Cell) -> ClscError:
        tables, home = self.model.tables, self.model.folder.path
        if other := self._find(home, name, _UNREAD):
            return error_at(name.span, f"{other} is in a format that is not read", "Save it as .xlsx or as CSV.")
        known = [
            *tables,
            *(formats.stem(each) for each in _listed(home) if each.endswith(formats.USUAL + formats.LAST_RESORT)),
        ]
        hint = f"Put {name.text}.csv beside the model, pass it with --data, or write `table {name.text}`."
        return error_at(name.span, f"there is no table `{name.text}`", sentences(nearest(name.text, known), hint))

    def inside(self, folder: Path, name: Cell, extensions: tuple[str, ...]) -> Path | None:
        """A name that leads out of a data folder is admitted before anything out there is looked at."""
        home, wanted = self.model.folder, folder / name.text
        if "\0" in name.text:
            return None
        if _under(wanted.parent, folder):
            return self._find(folder, name, extensions)
        try:
            home.admit(wanted, name.span)
        except ClscError:
            if name.text not in self.model.tables and not _under(home.path / name.text, home.path):
                raise
            return None
        if file := self._find(folder, name, extensions):
            home.admit(file, name.span)
        return file

    def has_last_resort(self, folder: Path, name: Cell) -> bool:
        """Whether a data folder has a file of last resort for this table. If it has two, the error can wait."""
        try:
            return self.inside(folder, name, formats.LAST_RESORT) is not None
        except ClscError:
            return True

    def _find(self, folder: Path, name: Cell, extensions: tuple[str, ...]) -> Path | None:
        wanted = folder / name.text
        names = [each for each in _listed(wanted.parent) if each.lower().endswith(extensions)]
        composed = [unicodedata.normalize("NFC", each) for each in names]
        places = fitting(wanted.name, [*map(formats.stem, composed), *composed], self.names)
        matches = list(dict.fromkeys(wanted.parent / names[place % len(names)] for place in places))
        if matches[1:]:
            message = f"the table `{name.text}` could be {listing([str(file) for file in matches], 'or')}"
            raise error_at(name.span, message, f"Keep one, or choose with --data {name.text}={matches[0]}.")
        return matches[0] if matches else None


def _under(file: Path, folder: Path) -> bool:
    """By its name alone: a link that the caller put in their own folder is theirs to follow."""
    return Path(os.path.abspath(file)).is_relative_to(os.path.abspath(folder))


def _listed(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []
