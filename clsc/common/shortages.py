"""Failures that are the machine's and no fault of clsc: it has run out of memory or of disk space."""

import errno
import mmap
import re
import sys

from clsc.dsl.diagnostics import Diagnostic

_NO_MEMORY = re.compile(
    "bad_alloc|annot allocate memory|failed to map segment|cannot map zero-fill|paging file is too small"
    "|can't start new thread|(could not|failed to) spawn .*thread"
)
"""How C++, the loader of libraries, and pools of threads say it."""
_LOAD_BLAS = ("scipy.linalg", "scipy.special")
_FOR_BLAS = 40 * 2**20


def shortage(error: BaseException) -> Diagnostic | None:
    """What ran out, if that caused the error. Libraries wrap such a cause in errors of their own."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        number = cause.errno if isinstance(cause, OSError) else None
        if isinstance(cause, MemoryError) or number == errno.ENOMEM or _NO_MEMORY.search(str(cause)):
            hint = "Give the model sparser domains, or give the process more memory. For a study, lower --jobs."
            return Diagnostic("error", "out of memory", hint)
        if number in (errno.ENOSPC, errno.EDQUOT):
            return Diagnostic("error", "no space is left on the disk", "Free some, also in the temporary folder.")
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return None


class _BlasGuard:
    """A finder of modules that finds none, but raises `MemoryError` where loading one would hang."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in _LOAD_BLAS and not any(each in sys.modules for each in _LOAD_BLAS):
            try:
                mmap.mmap(-1, _FOR_BLAS, access=mmap.ACCESS_COPY).close()
            except OSError:
                raise MemoryError from None


def guard_blas() -> None:
    """SciPy's OpenBLAS takes a buffer of 32 MiB as it loads, and under a `ulimit` it asks for that for ever."""
    sys.meta_path.insert(0, _BlasGuard())
