"""The folder that confines a model's includes and tables."""

import os
from dataclasses import dataclass
from pathlib import Path

from clsc.dsl.diagnostics import error_at
from clsc.dsl.source import Span


@dataclass(frozen=True)
class Folder:
    """The model's folder. Includes and tables must lie inside it, unless `allow_outside` is set."""

    path: Path
    allow_outside: bool = False

    def admit(self, path: Path, span: Span) -> None:
        # On Windows, merely resolving a path on another machine would connect to it.
        remote = path.drive.startswith("\\\\") and path.drive != self.path.absolute().drive
        # Real paths, so that a link can't lead out either.
        inside = not remote and Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path))
        if not inside and not self.allow_outside:
            hint = "Move the file beside the model, or pass --allow-outside (`allow_outside=True` in Python)."
            raise error_at(span, f"{path} is outside the model's folder", hint)
