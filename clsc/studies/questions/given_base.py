"""`--base`: a stored result may stand in for the first solve only if it answers the very same problem."""

import re

from clsc.backends.results import provenance
from clsc.backends.results.earlier import Earlier
from clsc.compiler.compiled import Compiled
from clsc.dsl.diagnostics import UsageError, listing, usage_error
from clsc.options import CompileOptions


def require_same_problem(base: Earlier, compiled: Compiled, options: CompileOptions) -> None:
    """`compiled` may have rows and changes beyond the base's `options`. The solver's settings may differ."""

    def refusal(cause: str, remedy: str = "Leave out --base, or give the result to --start.") -> UsageError:
        return usage_error(f"{base.name} can't be the base: {cause}", remedy)

    result = base.answered("to ask about").result
    if "run" not in result:
        raise refusal("it does not say what it was made from")
    if "objectives" in result:
        raise refusal("it is a point of a front, which has limits and an objective of its own")
    data = (compiled.data.nominal or compiled.data).before(len(options.changes))
    given, own = result["run"], provenance.of_inputs(data, compiled.program, options.edits)
    if sorted(given["files"].values()) != sorted(own["files"].values()):
        raise refusal("it is a result of another model, or of another version of this one", "Leave out --base.")
    if compiled.data.model.outcomes and ("outcomes" not in result or "problem" in result.get("settings", {})):
        raise refusal("it is only one of the solves that a study of the outcomes is made of")
    if list(map(_unspaced, given["changes"])) != list(map(_unspaced, own["changes"])):
        theirs, ours = (
            listing([f"`{each}`" for each in run["changes"]], most=4) or "no changes" for run in (given, own)
        )
        remedy = "Give the question the same --scenario, --set, --fix, --add and --drop."
        raise refusal(f"it was solved with {theirs}, and the question is asked with {ours}", remedy)
    if tables := [name for name, found in own["tables"].items() if given["tables"].get(name) != found]:
        raise refusal(f"it was not solved with today's data in {listing([f'`{name}`' for name in tables])}")
    if names := [
        name for name, found in own.get("supplied", {}).items() if given.get("supplied", {}).get(name) != found
    ]:
        raise refusal(
            f"it was not solved with the values that are given for {listing([f'`{name}`' for name in names])}"
        )
    stages = [each.name for each in compiled.program.stages]
    if result["stage_names"] != stages:
        theirs, ours = (listing([f"`{name}`" for name in each]) for each in (result["stage_names"], stages))
        raise refusal(f"its objective is {theirs}, and the question's is {ours}", "Give the same --objective.")


def _unspaced(change: str) -> str:
    """Spaces count only inside quotes, and between words."""
    return re.sub(r'("[^"]*")|\s+\B|\B\s+', lambda found: found[1] or "", change)
