"""The solvers that some settings ask for."""

from dataclasses import replace

from clsc.backends.core.clock import Clock
from clsc.backends.core.progress import Progress
from clsc.backends.core.task import Context
from clsc.backends.settings import Settings
from clsc.backends.solvers.highs import Highs, check_options


def check_settings(settings: Settings) -> None:
    """Refuses a solver or an option that only the solver can tell is wrong."""
    if settings.solver == "highs":
        check_options(settings)
    else:
        from clsc.backends.solvers.others import other_solver

        other_solver.check_settings(settings)


def context_for(settings: Settings, clock: Clock, progress: bool | None = False) -> Context:
    """Every option in `settings` goes to the solver."""
    if settings.solver == "highs":
        lp_solver = Highs(replace(settings, options={}), clock, finishing=True)
        return Context(settings, clock, Progress(clock, progress), Highs(settings, clock), lp_solver)
    from clsc.backends.solvers.others.other_solver import OtherSolver

    solver = OtherSolver(settings, clock, Highs(Settings(gap=settings.gap), clock))
    return Context(settings, clock, Progress(clock, progress), solver, Highs(Settings(), clock, finishing=True))
