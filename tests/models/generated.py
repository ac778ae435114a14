"""Running the data generator that is kept beside a bundled model."""

import runpy


def generate(folder, destination, **options):
    runpy.run_path(str(folder / "generate.py"))["write"](destination, **options)
    return destination


def texts(folder):
    return {file.name: file.read_text(encoding="utf-8") for file in folder.glob("*.csv")}
