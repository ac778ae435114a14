"""What the commands share: their common options, and how messages are shown."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import clsc
from clsc.dsl.diagnostics import Diagnostic, count

AddCommand = Callable[[str, Callable[[argparse.Namespace], int], str], argparse.ArgumentParser]
"""Takes a command's name, its action and its purpose, and gives its parser."""
OUTPUT: dict[str, Any] = {"action": "append", "default": [], "type": Path}
_MOST_DIAGNOSTICS = 100


def report(diagnostics: Iterable[Diagnostic]) -> None:
    found = list(diagnostics)
    for diagnostic in found[:_MOST_DIAGNOSTICS]:
        print(diagnostic, file=sys.stderr)
    if found[_MOST_DIAGNOSTICS:]:
        print(f"clsc: and {count(len(found) - _MOST_DIAGNOSTICS, 'more message')}", file=sys.stderr)


def compiled(options: argparse.Namespace) -> clsc.Problem:
    model = clsc.load(options.model, allow_outside=options.allow_outside)
    return model.compile(
        options.data,
        scenario=options.scenario,
        objective=options.objective,
        changes=options.set,
        fix=dict(options.fix),
        **({} if options.max_keys is None else {"max_keys": options.max_keys}),
    )


def solver_settings(options: argparse.Namespace) -> dict[str, Any]:
    from clsc.backends.settings import Settings

    given = {name: getattr(options, name) for name in ("time_limit", "gap", "method", "solver", "threads", "seed")}
    settings = {name: value for name, value in given.items() if value is not None}
    return vars(Settings(**settings, options={name: _typed(value) for name, value in options.option}))


class _Once(argparse.Action):
    """argparse would let a second scenario replace the first without a word."""

    def __call__(self, parser: argparse.ArgumentParser, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} can be given only once")
        setattr(options, self.dest, value)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"`{text}` must have the form NAME=VALUE")
    return name.strip(), value.strip()


def _data(text: str) -> str | dict[str, str]:
    return text if "=" not in text or os.path.exists(text) else dict([_pair(text)])


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def add_model_options(parser: argparse.ArgumentParser, several: str = "") -> None:
    """`several` names an option, `scenario` or `objective`, that the command defines for itself."""
    add = parser.add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("model", metavar="MODEL", help="a .clsc file, or the name of a bundled model")
    add("--data", **repeated, type=_data, metavar="PATH", help="a folder, a workbook or NAME=FILE; the later wins")
    if several != "scenario":
        add("--scenario", action=_Once, metavar="NAME", help="apply one of the model's scenarios")
    add("--set", **repeated, metavar="CHANGE", help="change a parameter or a set, or fix a variable: 'c=0.9'")
    if several != "objective":
        add("--objective", action=_Once, metavar="NAME", help="use this objective instead of the first")
    add("--fix", **repeated, type=_pair, metavar="NAME=FILE", help="fix a variable at an earlier result's values")
    add("--max-keys", type=int, metavar="N", help="the largest domain allowed (default 50000000)")
    add("--allow-outside", action="store_true", help="let includes and tables leave the model's folder")


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", type=float, metavar="S", help="seconds for the whole search")
    add("--gap", type=float, metavar="G", help="relative gap at which to stop (default 1e-4)")
    add("--method", metavar="M", help="auto (default), exact, greedy, irgas or hala")
    add("--solver", metavar="NAME", help="highs (default), or another solver that linopy finds")
    add("--option", action="append", default=[], type=_pair, metavar="K=V", help="an option for the solver")
    add("--threads", type=int, metavar="N", help="the solver's threads")
    add("--seed", type=int, metavar="N", help="the solver's random seed")
    add("--json", action="store_true", help="print the result as JSON, and nothing else")
