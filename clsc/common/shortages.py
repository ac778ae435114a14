"""Failures that are the machine's and no fault of clsc: it has run out of memory or of disk space."""

import errno
import re

from clsc.dsl.diagnostics import Diagnostic

_NO_MEMORY = re.compile(
    "bad_alloc|annot allocate memory|failed to map segment|cannot map zero-fill|paging file is too small"
    "|can't start new thread|(could not|failed to) spawn thread"
)
"""How C++, the loader of libraries, and pools of threads say it."""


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
