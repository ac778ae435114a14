"""A checked model as `.tex` or `.md`. No data is read."""

from pathlib import Path

from clsc.authoring.composing import compose
from clsc.authoring.latex import to_latex
from clsc.authoring.lettering import is_transliterated
from clsc.authoring.markdown import to_markdown
from clsc.common.atomic_write import atomic_write, check_place
from clsc.dsl.checking.checker import Checked
from clsc.dsl.checking.symbols import warn_of_shared_symbols
from clsc.dsl.diagnostics import Diagnostic, Log, listing, usage_error


def as_markdown(checked: Checked) -> str:
    return to_markdown(compose(checked))


def publish(checked: Checked, path: Path) -> list[Diagnostic]:
    if path.suffix.lower() not in (".tex", ".md"):
        hint = "End the path in .tex or .md. For .lp or .mps, compile the model and export the problem."
        raise usage_error(f"a model with no data can't be written as {path}", hint)
    check_place(path, folder=False)
    log = Log()
    warn_of_shared_symbols(checked.written, log)
    if path.suffix.lower() == ".md":
        text = as_markdown(checked)
    else:
        text = to_latex(compose(checked))
        if lacking := [f"`{each}`" for each in dict.fromkeys(text) if is_transliterated(each)]:
            message = f"pdflatex has no font for {listing(lacking)}, so {path.name} prints Latin letters for them"
            log.warn(None, message, "Its preamble lists them. Replace those lines with a package for the script.")
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
    return log.diagnostics
