"""What the runs of a study change in the model: in each scenario, and in all of them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from clsc.backends.reports.comparison import BASE, RunComparison
from clsc.backends.reports.tables import ReportTable
from clsc.backends.reports.wording import shortened
from clsc.backends.results.schema import ResultDict

_LONGEST_CHANGE = 200
"""As in a result's `run.scenarios`."""


@dataclass
class Changes:
    """A study's changes, less the values that it varies."""

    shared: list[str] = field(default_factory=list)
    """Those of every run, such as `--set` and `--fix` make."""
    own: dict[str, list[str]] = field(default_factory=dict)
    """Those of each scenario for which some run tells."""
    descriptions: dict[str, str] = field(default_factory=dict)


def changes(runs: RunComparison) -> Changes:
    applied = {run.get("scenario") or "": _unvaried(run) for run in runs.runs if "run" in run}
    declared = next((run["run"]["scenarios"] for run in runs.runs if "scenarios" in run.get("run", {})), None)
    if declared is not None:
        own = {name: about["changes"] for name, about in declared.items()}
        name, texts = next(iter(applied.items()))
        return Changes(_less(texts, own.get(name, [])), own, {name: declared[name]["description"] for name in own})
    # An earlier release stored one list for a run, so a scenario's own changes are those that some other run lacks.
    shared = applied.get("", [])
    if "" not in applied and applied and applied.keys() == {run.get("scenario") for run in runs.runs}:
        shared = [text for text in next(iter(applied.values())) if all(text in each for each in applied.values())]
    return Changes(shared, {name: _less(texts, shared) for name, texts in applied.items()})


def table(runs: RunComparison) -> ReportTable:
    found = changes(runs)
    rows: list[list[Any]] = []
    for name in dict.fromkeys(runs.varied.get("scenario", [])):
        if name == BASE:
            rows.append([name, "the model with no scenario", "nothing"])
        elif name in found.own:
            rows.append([name, found.descriptions.get(name), "; ".join(found.own[name]) or "nothing of its own"])
        else:
            rows.append([name, None, "not recorded"])
    words = {word for row in rows for text in found.own.get(row[0], []) for word in re.findall(r"^[\w']+", text)}
    note = " ".join(f"{name}: {text}." for name, text in runs.changed.items() if name in words)
    return ReportTable("What each scenario changes", ["scenario", "meaning", "changes"], rows, note, keys=1).trimmed()


def _unvaried(run: ResultDict) -> list[str]:
    """A run's changes, without the last one to each thing that is varied."""
    texts = list(run["run"].get("changes", []))
    for name in run.get("settings") or {}:
        start = "".join(name.split()) + "="
        places = [place for place, text in enumerate(texts) if "".join(text.split()).startswith(start)]
        if places:
            del texts[places[-1]]
    return [shortened(text, _LONGEST_CHANGE) for text in texts]


def _less(texts: list[str], others: list[str]) -> list[str]:
    """A change that is made twice, such as `rent *= 2`, counts twice."""
    left, kept = Counter(others), []
    for text in texts:
        if left[text]:
            left[text] -= 1
        else:
            kept.append(text)
    return kept
