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
    from clsc.question_calls import alternatives, diff, sensitivity, why
    from clsc.study_calls import pareto, sweep, vss

__version__ = "0.2.0"
__all__ = ["ClscError", "Diagnostic", "Model", "Problem", "Solution", "load", "pareto", "parse", "sweep", "vss"]
__all__ += ["alternatives", "diff", "sensitivity", "why"]

_HOMES = {
    "ClscError": "dsl.diagnostics",
    "Diagnostic": "dsl.diagnostics",
    "Solution": "backends.solution",
    **dict.fromkeys(("pareto", "sweep", "vss"), "study_calls"),
    **dict.fromkeys(("alternatives", "diff", "sensitivity", "why"), "question_calls"),
}


# A type checker would take any misspelt name for one that this gives.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'clsc' has no attribute {name!r}")
        return getattr(import_module(f"clsc.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
