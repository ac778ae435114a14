"""Integer keys that were probably ZIP codes or dates before a spreadsheet made numbers of them."""

import re

import numpy as np

from clsc.compiler.tables import dates
from clsc.compiler.tables.cells import Coded
from clsc.compiler.tables.grids import TableError

_POSTAL = re.compile(r"(?i)zip|zcta|plz|postal|post ?code")
_PERIOD = re.compile(r"(?i)date|datum|fecha|day\b|week|woche|month|monat|mois|period")
_DAYS_1990_TO_2060 = range(32_874, 58_441)
_STEPS = ({7}, {28, 29, 30, 31}, {90, 91, 92})


def warning(key: Coded, header: str) -> TableError | None:
    """A warning if these keys look like ZIP codes or dates that a spreadsheet has turned into numbers."""
    labels = key.labels
    if labels.dtype == object or not len(labels):
        return None
    least, most = int(labels.min()), int(labels.max())
    if _POSTAL.search(header):
        if not 500 <= least < 10_000 <= most < 100_000:
            return None
        message = f"`{least}` may have lost its leading zero"
        hint = f"If it is {least:05}, format the keys as text or as a ZIP code, and save it again."
    elif least in _DAYS_1990_TO_2060 and most in _DAYS_1990_TO_2060 and (_PERIOD.search(header) or _regular(key)):
        message = f"`{least}` is read as a number, but may be the date {dates.of_serial(str(least))}"
        hint = "If it is, format the cells as dates, and save them again."
    else:
        return None
    return TableError(message, hint, int(np.argmax(key.codes == np.argmin(labels))), header)


def _regular(key: Coded) -> bool:
    """Whether they are weeks, months or quarters apart."""
    steps = np.diff(np.unique(key.labels)).tolist()
    return len(steps) > 1 and any(set(steps) <= each for each in _STEPS)
