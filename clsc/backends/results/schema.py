"""The result format, which docs/commands.md describes. It is stored, so fields may be added and none taken away."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict, cast

from clsc.dsl.diagnostics import Diagnostic, UsageError, usage_error

FORMAT = 1
FILE_NAME = "result.json"
"""The result's name inside a folder."""
Entry = dict[str, Any]


class _Always(TypedDict):
    format: int
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    stages: list[float | None]
    values: dict[str, Any]
    goals: list[Entry]
    duals: dict[str, Any]
    conflict: list[Entry]
    warnings: list[Entry]
    stage_names: list[str]
    size: dict[str, int]
    method: str | None
    seconds: dict[str, float]
    key_names: dict[str, list[str]]


class ResultDict(_Always, total=False):
    """One result. The fields below may be missing, as they are from what an earlier release stored."""

    title: str
    history: list[Entry]
    members: dict[str, list[Any]]
    stages_at_answer: list[float | None]
    stage_units: list[str]
    # For a model with uncertainty.
    outcomes: Entry
    interval: list[float]
    uncertain: list[str]
    # For reports.
    names: dict[str, Entry]
    parts: list[Entry]
    constraints: dict[str, Entry]
    degenerate_duals: dict[str, Entry]
    balances: list[Entry]
    places: dict[str, dict[str, list[Any]]]
    run: Entry
    # For a model with no answer.
    conflict_minimal: bool
    conflict_needs_integrality: bool
    relaxation: list[Entry]
    relaxation_minimal: bool
    runaways: list[Entry]
    # For a run of a study.
    scenario: str | None
    settings: Entry
    objectives: dict[str, float | None]
    senses: dict[str, str]
    limits: dict[str, float]
    time_limit: float | None
    reason: str | None
    stop: str


def empty(status: str, **fields: Any) -> ResultDict:
    """A result with every field that is always there, empty unless it is among `fields`."""
    result: dict[str, Any] = {"format": FORMAT, "status": status, "objective": None, "bound": None, "gap": None}
    result |= {"stages": [], "values": {}, "goals": [], "duals": {}, "conflict": [], "warnings": []}
    result |= {"stage_names": [], "size": {}, "method": None, "seconds": {}}
    return cast(ResultDict, result | fields | {"key_names": fields.get("key_names", {})})


def read(path: Path) -> ResultDict:
    """A stored result, from its file or its folder. Only its format, and that it has `values`, are checked."""
    try:
        # As bytes, since json then finds the encoding: PowerShell 5 redirects --json into UTF-16.
        result: ResultDict = json.loads((path / FILE_NAME if path.is_dir() else path).read_bytes())
        if result["format"] != FORMAT:
            raise usage_error(f"{path} was written by a later release of clsc")
        if not isinstance(result["values"], dict):
            raise not_a_result(path)
    except OSError as error:
        raise usage_error(f"can't read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise not_a_result(path) from None
    return result


def has_answer(result: ResultDict) -> bool:
    return result["status"] in ("optimal", "feasible")


def not_a_result(path: Path) -> UsageError:
    return usage_error(f"{path} is not a result that clsc wrote")


def warning_entries(warnings: Iterable[Diagnostic]) -> list[Entry]:
    return [{"message": each.message, "file": each.file, "line": each.line} for each in warnings]


def with_unit(description: str, unit: str) -> str:
    return ", ".join(filter(None, [description, unit and f"in {unit}"]))
