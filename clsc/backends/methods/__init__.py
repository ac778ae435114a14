"""The choice of a method for a linear program."""

from __future__ import annotations

from dataclasses import replace

from clsc.backends.methods import automatic, named
from clsc.backends.methods.options import own_names, read_options
from clsc.backends.methods.pursuit import exactly
from clsc.backends.search import Found
from clsc.backends.settings import Settings
from clsc.backends.task import Task


def solver_settings(settings: Settings) -> Settings:
    """The settings, less the options that belong to a method. Those are checked."""
    read_options(settings)
    own = own_names(settings)
    return replace(settings, options={name: value for name, value in settings.options.items() if name not in own})


def search(task: Task) -> Found:
    settings = task.settings
    if settings.method == "exact" or (settings.method == "auto" and settings.solver != "highs"):
        return exactly(task)
    return automatic.search(task) if settings.method == "auto" else named.search(task)
