"""The types of the arguments that the public functions share, for `**options: Unpack[StudyKeywords]` and the like.

In a study's keywords, None stands for the default.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypedDict

from clsc.options import FilePath

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from clsc.backends.solution import Solution

Tables: TypeAlias = FilePath | Mapping[str, object] | Sequence[FilePath | Mapping[str, object]]
"""What `data` takes. The tables of a mapping are paths or frames."""
Texts: TypeAlias = str | Sequence[str]
Fixings: TypeAlias = "Solution | Mapping[str, FilePath | Solution | pd.DataFrame | pl.DataFrame]"
"""What `fix` takes."""


class CompileKeywords(TypedDict, total=False):
    """Those of `Model.compile`, less `scenario`, `objective` and `dates`, which not every study takes."""

    data: Tables | None
    params: Mapping[str, object] | None
    changes: Texts | None
    fix: Fixings | None
    add: Texts | None
    drop: Texts | None
    max_keys: int | None


class SolveKeywords(TypedDict, total=False):
    """Those of `Problem.solve` that make its `Settings`."""

    time_limit: float | None
    gap: float | None
    method: str | None
    solver: str | None
    options: Mapping[str, object] | None
    threads: int | None
    seed: int | None


class StudyKeywords(CompileKeywords, SolveKeywords, total=False):
    """What a study passes on to each of its runs."""
