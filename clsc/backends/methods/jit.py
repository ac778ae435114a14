"""numba, as the kernels use it. Only modules of kernels import this, and `Threads.load` imports them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_REORDERING = {"reassoc", "contract", "arcp", "nsz", "nnan"}
SPARSE = "u4[::1], u4[::1], f8[::1]"
"""In a signature: the starts, the indices and the entries of a compressed matrix."""


def kernel(signature: str, fast: bool = False) -> Callable[[_Function], _Function]:
    """Compile at import, for one signature, so that no later call can stall a search.

    `fast` lets sums be reordered, so that they are vectorised. One machine still gives one answer.
    """

    def compiled(function: _Function) -> _Function:
        njit = partial(numba.njit, nogil=True, error_model="numpy", fastmath=_REORDERING if fast else False)
        # A damaged file, such as one that a crash has cut short, can raise anything as it is unpickled.
        with suppress(Exception):
            return cast(_Function, njit(signature, cache=True)(function))
        with suppress(Exception):
            # With nothing compiled yet, this only empties the function's cache.
            njit(cache=True)(function).recompile()
            return cast(_Function, njit(signature, cache=True)(function))
        # Neither the package's folder nor the user's cache can be written. A fault in the kernel is raised here.
        return cast(_Function, njit(signature)(function))

    return compiled


def helper(function: _Function, inlined: bool = False) -> _Function:
    """Mark a function for a kernel in the same file to call. It is compiled and cached as a part of that kernel."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": inlined}
    return cast(_Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def fast_helper(function: _Function) -> _Function:
    """A `helper` of a `fast` kernel. It is inlined, so that a first run gives the same digits as a cached one.

    A kernel that was just compiled would otherwise call another copy of it, which adds up in another order.
    """
    return helper(function, inlined=True)
