"""The decorator of the public functions, which keeps clsc's own frames out of a `ClscError`'s traceback."""

import functools
import os
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from clsc.dsl.diagnostics import ClscError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def without_internals(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Makes the traceback of a `ClscError` end at the caller's line, unless `CLSC_DEBUG` is set.

    Any other exception is a fault in clsc or in the caller's own code, and keeps all its frames.
    """

    @functools.wraps(function)
    def public(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except ClscError as error:
            if not os.environ.get("CLSC_DEBUG"):
                error.__traceback__, error.__cause__, error.__suppress_context__ = None, None, True
            # A bare `raise` adds no frame for this function.
            raise

    return public
