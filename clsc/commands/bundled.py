"""`clsc models` and `clsc new`: the models that come with clsc."""

from pathlib import Path

from click import Argument, Option

from clsc.commands.completion import bundled_models, paths
from clsc.commands.output import show
from clsc.commands.parsing import Options, command


@command()
def models(options: Options) -> int:
    """List the bundled models.

    \b
    Example:
      clsc models
    """
    from clsc.models import bundled, title

    files = bundled()
    for name, file in files.items():
        show(f"{name:<{max(map(len, files))}}  {title(file)}")
    return 0


@command(
    Argument(["folder"], type=Path, metavar="DIR", shell_complete=paths),
    Option(["--from", "source"], required=True, metavar="NAME", shell_complete=bundled_models, help="the model"),
    Option(["--full"], is_flag=True, help="write the full-size tables (some need clsc[us])"),
)
def new(options: Options) -> int:
    """Copy a bundled model and its data into a new folder.

    \b
    Example:
      clsc new carpet --from sas-recycling
    """
    from clsc.models import FULL_TABLES, copy, stopping_options

    file = copy(options.source, options.folder, options.full)
    if options.full and options.source not in FULL_TABLES:
        show(f"`{options.source}` has only one set of tables, so --full changes nothing.")
    solve = " ".join(["clsc solve", str(file), *stopping_options(options.source, options.full)])
    show(f"Wrote {options.folder}. Try: {solve}")
    return 0
