"""`exact`: the solver alone."""

from collections.abc import Iterable

from clsc.backends.core.incumbent import Incumbent
from clsc.backends.core.task import Context, Task
from clsc.backends.methods.base import Method
from clsc.backends.search.verified_mip import VerifiedMip


class Exact(Method[Task]):
    """The solver's own branch and bound, with every answer verified."""

    general = True

    def match(self, task: Task) -> Task:
        return task

    def run(self, match: Task, best: Incumbent, context: Context) -> Iterable[None]:
        best.method = "exact"
        VerifiedMip(best, context).run()
        return ()
