"""The choice of a method for a linear program."""

from __future__ import annotations

from dataclasses import replace

from clsc.backends.core.task import Task
from clsc.backends.methods import auto, named
from clsc.backends.methods.options import own_names, read_options
from clsc.backends.methods.pursuit import solve_mip
from clsc.backends.search.verified_mip import Found
from clsc.backends.settings import Settings


def solver_settings(settings: Settings) -> Settings:
    """The settings, less the options that belong to a method. Those are checked."""
    read_options(settings)
    own = own_names(settings)
    return replace(settings, options={name: value for name, value in settings.options.items() if name not in own})


def search(task: Task) -> Found:
    settings = task.settings
    if settings.method == "exact" or (settings.method == "auto" and settings.solver != "highs"):
        return solve_mip(task)
    return auto.search(task) if settings.method == "auto" else named.search(task)
