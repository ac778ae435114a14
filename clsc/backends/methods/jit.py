"""numba, as the kernels use it. Only modules of kernels import this, and `Threads.load` imports them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(signature: str) -> Callable[[_Function], _Function]:
    """Compile at import, for one signature, so that no later call can stall a search."""

    def compiled(function: _Function) -> _Function:
        try:
            return cast(_Function, numba.njit(signature, nogil=True, cache=True, error_model="numpy")(function))
        except (RuntimeError, OSError):
            # Neither the package's folder nor the user's cache can be written.
            return cast(_Function, numba.njit(signature, nogil=True, error_model="numpy")(function))

    return compiled


def helper(function: _Function) -> _Function:
    """Mark a function for a kernel in the same file to call. It is compiled and cached as a part of that kernel."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(nogil=True, error_model="numpy", **options)(function))
