"""Coverage-guided fuzzing with atheris: `python -m tests.fuzz model|table FOLDER [libFuzzer's options]`.

A failure does not end the run. The first input of each kind is kept in FOLDER, with its traceback.
"""

import sys
import traceback
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["clsc"]):
    import clsc.api
    import clsc.compiler.build
    import clsc.compiler.tables.readers.workbooks  # noqa: F401
    from tests.compiler.test_mutations import MODEL
    from tests.fuzz import targets


def main(name, folder, *options):
    folder = Path(folder)
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    models = [text.encode() for text in (MODEL, *MODEL.splitlines(), *targets.READS)]
    for number, seed in enumerate(models if name == "model" else targets.TABLE_SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)

    def attempt(content):
        try:
            getattr(targets, name)(content, folder)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:
            # A panic in polars is no Exception.
            frames = traceback.extract_tb(error.__traceback__)
            last = next((each for each in reversed(frames) if "clsc" in Path(each.filename).parts), frames[-1])
            kept = folder / f"failure-{type(error).__name__}-{last.name}-{last.lineno}"
            if not kept.exists():
                kept.write_bytes(content)
                kept.with_suffix(".txt").write_text(traceback.format_exc(), encoding="utf-8", errors="replace")

    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={folder}/", "-timeout=60", *options], attempt)
    atheris.Fuzz()


main(*sys.argv[1:])
