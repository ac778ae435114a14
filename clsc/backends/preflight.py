"""What can be found wrong before any search: in the settings, in the program, and in loading the solver."""

from functools import partial

from clsc.backends.diagnosis.limits import with_unrounded_bounds
from clsc.backends.methods import registry
from clsc.backends.search import scaling
from clsc.backends.settings import Settings
from clsc.backends.solvers import highs, selection
from clsc.compiler.compiled import Compiled
from clsc.compiler.evaluation.data import Data
from clsc.compiler.program.program import Program
from clsc.dsl.diagnostics import Diagnostic, Log, more_keys


def check_settings(settings: Settings) -> Settings:
    """Checks the method's options and the solver's. Gives the settings without the method's."""
    _, for_solver = registry.choose(settings)
    selection.check_settings(for_solver)
    return for_solver


def warnings(data: Data, program: Program) -> list[Diagnostic]:
    """Those of the text and the data, and one for each contradiction."""
    log = Log(data.log.diagnostics)
    for each in program.contradictions:
        sentence = with_unrounded_bounds(data, each).sentence
        log.warn(each.block.span, f"the model is infeasible: {sentence}", more_keys(each.block.size))
    return log.diagnostics


def dry_run(compiled: Compiled, settings: Settings) -> tuple[dict[str, int], list[Diagnostic]]:
    """All that a solve does, up to and including loading the solver. Gives the size and the warnings."""
    check_settings(settings)
    back = compiled.read_back()
    aimed = partial(scaling.with_objective, objective=back.program.objective)
    highs.load_only(scaling.scaled(back.milp, back.program).then(aimed).milp)
    return back.milp.size(), warnings(compiled.data, back.program)
