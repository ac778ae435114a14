"""The methods, by the names that `--method` takes. Each is imported when it is used, so this module stays light."""

from __future__ import annotations

from dataclasses import fields, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from clsc.backends.settings import Settings
from clsc.dsl.diagnostics import listing, nearest, usage_error

if TYPE_CHECKING:
    from clsc.backends.methods.base import Method

METHODS = {
    "auto": "clsc.backends.methods.auto:Auto",
    "exact": "clsc.backends.methods.exact:Exact",
    "network": "clsc.backends.methods.network.method:NetworkDesign",
    "greedy": "clsc.backends.methods.covering.irgas:Greedy",
    "irgas": "clsc.backends.methods.covering.irgas:Irgas",
    "hala": "clsc.backends.methods.location.searching:Hala",
}


def check_name(name: Any) -> None:
    if not isinstance(name, str) or name not in METHODS:
        hint = nearest(str(name), METHODS) or f"Use {listing([f'`{each}`' for each in METHODS], 'or')}."
        raise usage_error(f"unknown method `{name}`", hint)


def load(name: str) -> type[Method[Any]]:
    method: type[Method[Any]] = resolve_name(METHODS[name])
    return method


def choose(settings: Settings) -> tuple[Method[Any], Settings]:
    """The method with its own options, which are checked, and the settings that are left for the solver."""
    check_name(settings.method)
    # With another solver `auto` is that solver alone, and every option is the solver's.
    name = "exact" if settings.method == "auto" and settings.solver != "highs" else settings.method
    own = {key: value for key, value in settings.options.items() if key in _options(name)}
    rest = {key: value for key, value in settings.options.items() if key not in own}
    for key in rest if settings.solver == "highs" else ():
        _refuse_misplaced(key, name)
    return load(name)(**own), replace(settings, options=rest)


def _options(name: str) -> list[str]:
    return [field.name for field in fields(load(name))]


def _refuse_misplaced(option: str, name: str) -> None:
    import highspy

    if hasattr(highspy.HighsOptions, str(option)):
        return
    if owners := [f"`{each}`" for each in sorted(METHODS) if option in _options(each)]:
        raise usage_error(f"the method `{name}` has no option `{option}`", f"It belongs to {' or '.join(owners)}.")
    if hint := nearest(str(option), _options(name)):
        raise usage_error(f"neither `{name}` nor HiGHS has an option `{option}`", hint)
