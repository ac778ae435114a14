"""How a study is run and where it is written. A place that can't be used is refused before any run."""

import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from clsc.backends.reports import files
from clsc.backends.results.starts import StoredStart
from clsc.common.atomic_write import check_closed, check_place
from clsc.dsl.diagnostics import Diagnostic, listing, usage_error
from clsc.studies import folder

_MOST_JOBS = 1024


@dataclass
class RunConfig:
    """Where a study runs and where it is written, none of which changes an answer."""

    outputs: Sequence[Path] = ()
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool | None = None
    tell: Callable[[Diagnostic | str], None] = lambda _: None
    """Takes warnings, and notes on how the study goes."""
    fresh: bool = False
    """Whether to solve again the runs that are stored."""
    bom: bool = False
    """Whether the table's CSV file starts with a byte order mark."""
    start: StoredStart | None = None
    """For the runs that have no neighbour's answer to start from."""
    folder: Path | None = field(init=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, numbers.Integral) and 1 <= self.jobs <= _MOST_JOBS):
            raise usage_error(f"the number of jobs must be a whole number from 1 to {_MOST_JOBS}, not {self.jobs!r}")
        self.outputs = [Path(os.path.abspath(path)) if path.name in ("", "..") else path for path in self.outputs]
        folders = [path for path in self.outputs if not path.suffix]
        if folders[1:]:
            raise usage_error(f"a study has one folder, but {listing(list(map(str, folders)))} are given")
        self.folder = folders[0] if folders else None
        for path in self.outputs:
            if path.suffix.lower() not in ("", ".json", *files.REPORTS):
                hint = f"Write .json, .xlsx or .html, or a folder, which has the table as {folder.TABLE}."
                raise usage_error(f"a study can't be written as {path.suffix}", hint)
            if path.suffix:
                files.check_destination(path)
            elif folder.check_folder(path) is None and not path.is_dir():
                check_place(path, folder=True)
            else:
                check_closed(path / folder.TABLE)
            if self.folder and os.path.abspath(path) == os.path.abspath(self.folder / folder.MANIFEST):
                raise usage_error(f"{path} is the folder's own file", "Choose another name.")

    def keeping(self, warnings: list[Diagnostic]) -> "RunConfig":
        """The same, but that each warning is also put in this list."""

        def tell(message: Diagnostic | str) -> None:
            if isinstance(message, Diagnostic):
                warnings.append(message)
            self.tell(message)

        return replace(self, tell=tell)

    def spare(self, inputs: Iterable[str]) -> None:
        """Refuses to replace or move a file that the study reads."""
        written = [path for path in self.outputs if path.suffix]
        written += [self.folder / name for name in (folder.TABLE, "runs", "cache")] if self.folder else []
        for file in inputs:
            places = [found := Path(file).resolve(), found.parent]
            if any(path.exists() and path.samefile(place) for path in written for place in places):
                hint = "Choose another output, so that nothing is lost."
                raise usage_error(f"the study reads {file}, which its output would replace", hint)
