"""The parameters of the methods, which come through `--option` beside the solver's own."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, fields

from clsc.backends.settings import Settings
from clsc.dsl.diagnostics import nearest, usage_error


@dataclass(frozen=True)
class Options:
    """The defaults are the set "IRGAS 2" of Sas (2013), Table 3.9."""

    iterations: int | None = None
    restriction: float = 0.75
    random_selection: float = 0.15
    random_removal: float = 0.10
    restore_low: float = 0.70
    restore_high: float = 0.90


_ALL = tuple(field.name for field in fields(Options))
_TAKEN = {"auto": ("iterations",), "hala": ("iterations",), "irgas": _ALL}


def own_names(settings: Settings) -> tuple[str, ...]:
    """With another solver `auto` is that solver alone, and every option is the solver's."""
    return () if settings.method == "auto" and settings.solver != "highs" else _TAKEN.get(settings.method, ())


def read_options(settings: Settings) -> Options:
    taken = own_names(settings)
    for name, value in settings.options.items():
        if name in taken:
            _check(name, value)
        elif settings.solver == "highs" and name in _ALL:
            owners = " or ".join(f"`{method}`" for method, names in _TAKEN.items() if name in names)
            raise usage_error(f"the method `{settings.method}` has no option `{name}`", f"It belongs to {owners}.")
        elif settings.solver == "highs" and (hint := nearest(str(name), taken)) and not _is_for_highs(name):
            raise usage_error(f"neither `{settings.method}` nor HiGHS has an option `{name}`", hint)
    options = Options(**{name: value for name, value in settings.options.items() if name in taken})
    if options.restore_low > options.restore_high:
        raise usage_error(f"`restore_low` ({options.restore_low}) is above `restore_high` ({options.restore_high})")
    return options


def _is_for_highs(name: str) -> bool:
    import highspy

    return hasattr(highspy.HighsOptions, str(name))


def _check(name: str, value: object) -> None:
    number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else -1.0
    if name == "iterations":
        if not (isinstance(value, numbers.Integral) and number >= 1):
            raise usage_error(f"`iterations` must be a whole number, 1 or more, not {value!r}")
    elif name == "random_removal":
        if not 0 <= number < 0.5:
            hint = "From 0.5 on, sites are removed as fast as they are added."
            raise usage_error(f"`random_removal` must be 0 or more, and under 0.5, not {value!r}", hint)
    elif not 0 <= number <= 1:
        raise usage_error(f"`{name}` must be a fraction from 0 to 1, not {value!r}", "For 75%, pass 0.75.")
