"""The choice of a method for a linear program."""

from __future__ import annotations

from clsc.backends.search import Found, Search
from clsc.backends.settings import Settings
from clsc.backends.task import Task


def solver_settings(settings: Settings) -> Settings:
    """The settings, less the options that belong to a method."""
    return settings


def search(task: Task) -> Found:
    return Search(task.instance, task.solver, task.finisher, task.settings.gap).run(task.start)
