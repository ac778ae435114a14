"""clsc: a modelling language for closed-loop supply chains.

The names below are the whole public interface; every submodule is private. They load on first use,
so that `clsc --help` and the solver's worker pay for none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clsc.api import Model, Problem, load, parse
    from clsc.backends.solution import Solution
    from clsc.dsl.diagnostics import ClscError, Diagnostic
    from clsc.study_calls import pareto, sweep, vss

__version__ = "0.2.0"
__all__ = ["ClscError", "Diagnostic", "Model", "Problem", "Solution", "load", "pareto", "parse", "sweep", "vss"]

_HOMES = {
    "ClscError": "dsl.diagnostics",
    "Diagnostic": "dsl.diagnostics",
    "Solution": "backends.solution",
    "pareto": "study_calls",
    "sweep": "study_calls",
    "vss": "study_calls",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'clsc' has no attribute {name!r}")
    return getattr(import_module(f"clsc.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
