"""An earlier result that a caller hands in: to start from, to ask a question of, or to compare."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from clsc.backends.results import schema, shapes
from clsc.backends.results.schema import ResultDict
from clsc.dsl.diagnostics import usage_error
from clsc.dsl.units.unit import UnitError, parse


@dataclass(frozen=True)
class Earlier:
    """A result that is whole, with what messages call it."""

    result: ResultDict
    name: str
    path: Path | None = None
    """The file, which no output may replace."""

    @staticmethod
    def of(given: Any, name: str) -> "Earlier":
        """From a result's file or folder, a `Solution`, or its `to_dict()`. `name` is for one that has no path."""
        if isinstance(given, str | os.PathLike):
            path = Path(given)
            found = Earlier(schema.read(path), str(path), path / schema.FILE_NAME if path.is_dir() else path)
        elif isinstance(given, Mapping):
            found = Earlier(cast(ResultDict, dict(given)), name)
        elif hasattr(given, "stages") and hasattr(given, "to_dict"):
            return Earlier(given.to_dict(), name)
        else:
            raise usage_error(f"a result is given as a solution or a path, not as a {type(given).__name__}")
        if not shapes.is_whole(found.result):
            raise usage_error(f"{found.name} is not a result that clsc wrote")
        return found

    def answered(self, purpose: str) -> "Earlier":
        """Itself, if it has an answer. `purpose` ends the sentence that says that it has none."""
        if not schema.has_answer(self.result):
            raise usage_error(f"{self.name} has no answer {purpose}", f"Its status is {self.result['status']}.")
        return self


def variables(result: ResultDict) -> list[str]:
    """The first results that were stored do not tell variables from `let`s, so there these are both."""
    return [name for name in result["values"] if result.get("names", {}).get(name, {}).get("kind") != "let"]


def are_akin(shared: int, *sizes: int) -> bool:
    """Whether two models with these numbers of variables may be versions of one: the smaller shares more than half."""
    return 2 * shared > min(sizes) or not any(sizes)


def unit(result: Mapping[str, Any], name: str) -> str:
    return str(result.get("names", {}).get(name, {}).get("unit", ""))


def units_differ(one: str, other: str) -> bool:
    """A name with no unit may be in any."""
    if not one or not other or one == other:
        return False
    try:
        return not parse(one).is_same_as(parse(other))
    except UnitError:
        return True
