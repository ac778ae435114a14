"""Dates in their usual spellings, as ISO 8601 spells them. Whether day or month comes first is never guessed."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

DAY_FIRST, MONTH_FIRST = ORDERS = ("day", "month")
# In English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?z?|12:00(:00)? am)$")
_YEAR, _DAY, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)", r"(?P<name>[^\W\d]{3,10})\.?"
_EITHER_ORDER = re.compile(rf"(?P<first>\d\d?)([-/])(?P<second>\d\d?)\2{_YEAR}")
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<year>\d{{4}})[-./年](?P<month>\d\d?)(?:[-./月]{_DAY}日?|月)?",
        rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"{_DAY}(?:st|nd|rd|th|\.)?[- ]?{_NAME}[- ]?{_YEAR}",
        rf"{_NAME} {_DAY}(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
        rf"{_NAME}[- ]{_YEAR}",
        r"(?P<month>\d\d?)[-./](?P<year>\d{4})",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_CLOCK = r"(?P<hours>\d{1,4}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d)(?P<fraction>\.\d+)?)?"
_TIME = re.compile(rf"(?i)(?P<date>.{{6,30}}?)[ t]{_CLOCK} ?(?P<zone>z|utc|(?P<east>[-+]\d\d):?(?P<more>\d\d)?)?")
_DURATION = re.compile(rf"(?:(?P<days>-?\d{{1,6}}) days?(?:,? \+?|$))?(?:{_CLOCK})?")
_SERIAL_ZERO = datetime.date(1899, 12, 30)


@lru_cache(4096)
def iso(text: str, order: str | None) -> str | None:
    """The date, or None. A month is its first day, as in a spreadsheet. `order` settles 01/02/2025."""
    text = _MIDNIGHT.sub("", text.lower())
    if match := _EITHER_ORDER.fullmatch(text):
        day, month = match.group("first", "second")[:: -1 if order == MONTH_FIRST else 1]
        return _date(match["year"], month, day) if order or int(day) == int(month) else None
    for form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            return _date(parts["year"], parts.get("month") or _MONTHS.get(parts["name"], 0), parts.get("day") or 1)
    return None


def moment(text: str, order: str | None, zoned: bool = True) -> str | None:
    """As `iso`, and one form for all spellings of a time or a duration. Without `zoned`, offsets are ignored."""
    if not text or not (match := _DURATION.fullmatch(text) or _TIME.fullmatch(text)):
        return iso(text, order)
    parts = match.groupdict("")
    seconds = 3600 * int(parts["hours"] or 0) + 60 * int(parts["minutes"] or 0) + int(parts["seconds"] or 0)
    fraction = parts["fraction"].rstrip("0").rstrip(".")
    if "days" in parts:
        return f"{86_400 * int(parts['days'] or 0) + seconds}{fraction} s"
    if not (date := iso(parts["date"], order)):
        return None
    if zoned and parts["east"]:
        seconds -= 3600 * int(parts["east"]) + 60 * int(parts["east"][0] + (parts["more"] or "0"))
    days, seconds = divmod(seconds, 86_400)
    day = str(np.datetime64(date) + days) if days else date
    # Midnight in UTC is a date, as it is in a key.
    return f"{day} {seconds}{fraction}{'z' * bool(zoned and parts['zone'])}" if seconds or fraction else day


def _date(year: str, month: str | int, day: str | int) -> str | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return datetime.date(century + int(year), int(month), int(day)).isoformat()
    except ValueError:
        return None


def of_serial(text: str) -> str | None:
    """A spreadsheet's count of days, which shows where a date has lost its format."""
    return (_SERIAL_ZERO + datetime.timedelta(int(text))).isoformat() if re.fullmatch("[2-7][0-9]{4}", text) else None


def orders(texts: Iterable[str]) -> list[str]:
    """The orders under which all of these that are dates in some order are dates."""
    fitting = [[order for order in ORDERS if moment(text, order)] for text in texts if _EITHER_ORDER.match(text)]
    return [order for order in ORDERS if all(order in each for each in fitting if each)]
