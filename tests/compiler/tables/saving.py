"""A table as a file, and what a model makes of it."""

import numpy as np
import openpyxl

from tests.support import error, parse

LIST = "set I\nparam need[I]\nread towns[town] into I: need"
PAIRS = "set I\nset T\nparam need[I, T]\nread towns[town, period] into I, T: need"
WIDE = PAIRS.replace("period", "*")


def save(folder, content):
    """Text and bytes become a CSV file, and rows a workbook. Anything else is a table already."""
    if isinstance(content, list):
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(folder / "towns.xlsx")
        return folder / "towns.xlsx"
    if isinstance(content, str | bytes):
        (folder / "towns.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / "towns.csv"
    return content


class Reading:
    def __init__(self, folder):
        self.folder = folder
        self.notes = []
        self.members = []

    def __call__(self, content, model=LIST, name="need", **options):
        """A parameter's values by key. `notes` then holds the warnings, and `members` the set `I`."""
        problem = parse(model).compile({"towns": save(self.folder, content)}, **options)
        self.notes = [self._short(each.message) for each in problem.warnings]
        if "I" in problem._compiled.data.model.declarations:
            self.members = problem._compiled.data.set("I").columns()[0].labels.tolist()
        values = problem._compiled.data.parameter(name)
        columns = [each.labels.tolist() for each in values.keys.columns(values.positions)]
        keys = columns[0] if len(columns) == 1 else zip(*columns, strict=True) if columns else [()]
        return dict(zip(keys, np.asarray(values.at(values.positions)).tolist(), strict=True))

    def refusal(self, content, model=LIST, **options):
        found = error(model, data={"towns": save(self.folder, content)}, **options)
        return f"{self._short(found.message)}. {found.hint}"

    def _short(self, message):
        for title in ("towns.csv", "towns.xlsx, sheet `Sheet`"):
            message = message.removeprefix(str(self.folder / title))
        return message.lstrip(",: ")
