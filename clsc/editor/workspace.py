"""The open documents, the files around them, and which model each belongs to.

A file that others include may mean nothing alone, so it is checked as part of the models that include it.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from pygls.uris import to_fs_path

from clsc.dsl.parsing.loader import MOST_MODEL_BYTES
from clsc.dsl.source import wide_encoding
from clsc.editor.analysis import Analysis, real_path
from clsc.editor.documents import Document
from clsc.editor.occurrences import Occurrence

_INCLUDE = re.compile(r'^\ufeff?include(?:\s|#.*\n)*"([^"\n]*)"', re.MULTILINE)
_Place = tuple[Analysis, Occurrence]


class Workspace:
    """The open documents and the files round them, with the latest analysis of each model."""

    def __init__(self, units: Callable[[str], int], folders: list[Path], allow_outside: bool) -> None:
        self.open: dict[str, Document] = {}
        self._units, self._folders, self._allow_outside = units, folders, allow_outside
        self._analyses: dict[str, Analysis] = {}

    def document(self, uri: str, text: str) -> Document:
        path = to_fs_path(uri) if uri.startswith("file:") else None
        if path is None:
            return Document(uri, uri, self._folders[0] if self._folders else Path.cwd(), text, self._units)
        return Document(real_path(Path(path)), uri, Path(path).parent, text, self._units)

    def close(self, uri: str) -> None:
        name = self.document(uri, "").name
        self.open.pop(name, None)
        self._analyses = {root: each for root, each in self._analyses.items() if name not in each.documents}

    def fetch(self, path: Path | str) -> Document | None:
        """What the editor shows, else what is on disk."""
        name = real_path(Path(path))
        if found := self.open.get(str(path)) or self.open.get(name):
            return found
        with suppress(OSError, ValueError):
            if os.path.isfile(name) and (status := os.stat(name)).st_size <= MOST_MODEL_BYTES:
                # An editor does not show the byte-order mark, nor count it.
                text = _read(name, status.st_mtime_ns, status.st_size).removeprefix("\ufeff")
                return Document(name, Path(name).as_uri(), Path(path).parent, text, self._units)
        return None

    def _analyse(self, root: Document) -> Analysis:
        analysis = self._analyses.get(root.name)
        if analysis is None or not analysis.is_current(root):
            analysis = self._analyses[root.name] = Analysis(root, self.fetch, self._allow_outside, analysis)
        return analysis

    def trial(self, analysis: Analysis, edited: dict[str, Document]) -> Analysis:
        """The same model, as it would be with these texts."""

        def fetch(path: Path) -> Document | None:
            return edited.get(real_path(path)) or self.fetch(path)

        return Analysis(edited.get(analysis.root.name, analysis.root), fetch, self._allow_outside, analysis)

    def analysis(self, document: Document) -> Analysis:
        """The model in which this document has the fewest faults: itself alone, if that is as good as any."""
        alone = self._analyse(document)
        if not alone.diagnostics:
            return alone
        models = [alone, *self.models_with(document)]
        return min(models, key=lambda model: sum(each.file == document.name for each in model.diagnostics))

    def models_with(self, document: Document) -> list[Analysis]:
        """The outermost models that this document is part of, or itself."""
        reached = {each.name: (each, self._included_by(each)) for each in self._neighbours(document)}
        including = [each for each, names in reached.values() if document.name in names]
        outermost = [each for each in including if not any(each.name in names for _, names in reached.values())]
        models = [self._analyse(each) for each in outermost]
        return [each for each in models if document.name in each.documents] or [self._analyse(document)]

    def _neighbours(self, document: Document) -> Iterator[Document]:
        """An include stays inside the model's folder, so the model is in this folder or one above it."""
        yield from self.open.values()
        searches = [folder.glob("*.clsc") for folder in (document.folder, *document.folder.parents)]
        searches += [folder.rglob("*.clsc") for folder in self._folders if self._allow_outside]
        for search in searches:
            with suppress(OSError):
                yield from filter(None, map(self.fetch, sorted(search)))

    def _included_by(self, root: Document) -> set[str]:
        found: set[str] = set()
        pending = [root]
        while pending:
            document = pending.pop()
            for name in _INCLUDE.findall(document.text):
                path = document.folder / name
                allowed = self._allow_outside or Path(real_path(path)).is_relative_to(real_path(root.folder))
                if allowed and (included := self.fetch(path)) and included.name not in found:
                    found.add(included.name)
                    pending.append(included)
        return found

    def everywhere(self, analysis: Analysis, start: Occurrence) -> tuple[list[_Place], list[Analysis]]:
        """Each place where a name stands, in all models that share a file in which it does; and those models."""
        found: dict[tuple[str, int], _Place] = {}
        models: list[Analysis] = []
        pending = [(analysis, start)]
        while pending:
            model, occurrence = pending.pop()
            name = occurrence.span.source.name
            for other in self.models_with(model.documents[name]):
                twin = other.occurrence_at(name, occurrence.span.start)
                if other in models or twin is None:
                    continue
                models.append(other)
                same = [each for each in other.occurrences if each.symbol == twin.symbol]
                for each in same:
                    found.setdefault((each.span.source.name, each.span.start), (other, each))
                pending += {each.span.source.name: (other, each) for each in same}.values()
        return [found[place] for place in sorted(found)], models


@lru_cache(maxsize=256)
def _read(name: str, *version: int) -> str:
    content = Path(name).read_bytes()
    return content.decode(wide_encoding(content) or "utf-8")
