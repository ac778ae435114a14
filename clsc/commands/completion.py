"""What Tab offers as an argument or an option's value. Nothing here may print, or load a numerical library."""

import glob
import os
import re
from collections.abc import Iterable

from click import Context, Parameter
from click.shell_completion import CompletionItem

from clsc.dsl.diagnostics import ClscError


def paths(ctx: Context, parameter: Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, type="file")]


def bundled_models(ctx: Context, parameter: Parameter, typed: str) -> list[CompletionItem]:
    from clsc.models import bundled

    return _matching(bundled(), typed)


def models(ctx: Context, parameter: Parameter, typed: str) -> list[CompletionItem]:
    files = sorted(each for each in glob.glob(f"{glob.escape(typed)}*") if each.endswith(".clsc"))
    if re.search(r"[^\w./-]", typed + "".join(files)):
        # Only the shell's own completion expands `~` and quotes a space.
        return [*paths(ctx, parameter, typed), *bundled_models(ctx, parameter, typed)]
    # Folders come first, because click's script for Bash drops whatever was offered before them.
    return [CompletionItem(typed, type="dir"), *_matching(files, typed), *bundled_models(ctx, parameter, typed)]


def choices(ctx: Context, parameter: Parameter, typed: str) -> list[CompletionItem]:
    """The names that an option takes, from the model that is on the line, if it has no errors."""
    from clsc.dsl.choices import binaries, numeric_parameters
    from clsc.pipeline import check_file

    # While the last option lacks its value, click leaves the arguments unassigned.
    name = ctx.params["model"] or next(iter(ctx.args), "")
    try:
        model = check_file(os.path.expanduser(name), ctx.params["allow_outside"]).model
    except ClscError:
        return []
    if parameter.name == "scenario":
        return _matching([*model.scenarios, "all", "none"] if parameter.multiple else model.scenarios, typed)
    if parameter.name == "drop":
        return _matching((row.statement or row.name for row in model.constraints if not row.internal), typed)
    if parameter.name == "of":
        return _matching(binaries(model) if ctx.command.name == "alternatives" else numeric_parameters(model), typed)
    names = [stages[0].name for stages in model.objectives]
    return _matching([*names, *(goal.label for goal in model.criteria)] if parameter.multiple else names, typed)


def _matching(names: Iterable[str], typed: str) -> list[CompletionItem]:
    return [CompletionItem(name) for name in dict.fromkeys(names) if name.startswith(typed)]
