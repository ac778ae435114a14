"""Members that are dates: the calendar's order of them, and the gaps in it."""

import re

import numpy as np
import pandas as pd

from clsc.common.arrays import Flags, Integers, Labels, first_true
from clsc.compiler.indexing.members import Root
from clsc.compiler.tables import dates

_DAY = 86_400
_TIME = re.compile(r"[ T](?=\d\d?:\d\d)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*(?:Z|[-+][\d:]+)?)?")
_PERIOD_END = re.compile(r"/\d{4}-\d\d-\d\d$")
"""pandas spells a week as `2025-01-06/2025-01-12`."""
_MONTH_AND_TWO_DIGITS = re.compile(r"[^\W\d]+\.?[- ]\d\d")
_QUARTER = re.compile(r"\d{4}[-./][1-4]|[1-4][-./]\d{4}")
_SATURDAY, _SUNDAY = 5, 6


def moments(labels: Labels) -> Integers | None:
    """The seconds from 1970 to each member, if all of them are dates, with or without a time of day."""
    if labels.dtype != object or len(labels) < 2:
        return None
    first = _PERIOD_END.sub("", labels[0])
    if not any(dates.iso(_TIME.split(first)[0], order) for order in dates.ORDERS):
        return None
    texts = labels.tolist() if first == labels[0] else [_PERIOD_END.sub("", label) for label in labels]
    spelt = texts if all(map(_ISO.fullmatch, texts)) else _as_iso(texts)
    if spelt is None:
        return None
    found = pd.to_datetime(spelt, format="ISO8601", utc=True, errors="coerce")
    return None if found.hasnans else found.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)


def _as_iso(texts: list[str]) -> list[str] | None:
    parts = [_TIME.split(text, 1) for text in texts]
    written = list(dict.fromkeys(day for day, *_ in parts))
    orders = dates.orders(written)
    days = {day: dates.iso(day, orders[0] if len(orders) == 1 else None) or "" for day in written}
    # Part numbers such as 1001-12 are no months, and nor are quarters such as 2025-1.
    if not all("1900" <= day < "2200" for day in days.values()) or all(map(_QUARTER.fullmatch, written)):
        return None
    if all(map(_MONTH_AND_TWO_DIGITS.fullmatch, written)) and not _end_in_years(list(days.values())):
        return None
    return [" ".join([days[day], *map(_in_24_hours, time)]) for day, *time in parts]


def _in_24_hours(time: str) -> str:
    hour, rest = time.lower().split(":", 1)
    if rest.endswith(("am", "pm")):
        return f"{int(hour) % 12 + 12 * rest.endswith('pm'):02}:{rest[:-2].strip()}"
    return f"{int(hour):02}:{rest.upper()}"


def _end_in_years(days: list[str]) -> bool:
    """Whether `Jan 12` is a month of 2012. It may be a day of January, and then runs on with no year to sort by."""
    months = np.array(days, "datetime64[M]").astype(np.int64)
    runs_on_as_days = (np.diff(months % 12 * 31 + months // 12) % (12 * 31) <= 4 * 31).all()
    close_as_months = len(months) > 1 and np.diff(np.sort(months)).max() < 12
    return bool(close_as_months and (not runs_on_as_days or (np.diff(months) > 0).all()))


def in_order(root: Root) -> Root:
    """The root in the calendar's order, if its members are dates."""
    found = moments(root.labels)
    if found is None or (np.diff(found) >= 0).all():
        return root
    return Root(root.labels[np.argsort(found, kind="stable")], root.name, root.bases)


def first_gap(seconds: Integers) -> int | None:
    """The place of the first of these ascending moments that a gap follows. Weekends and nights are no gaps."""
    if len(seconds) < 3 or not _long_steps(seconds).any():
        return None
    days, day_of = np.unique(seconds // _DAY, return_inverse=True)
    times, time_of = np.unique(seconds % _DAY, return_inverse=True)
    # A timetable: the same times on every day, whatever lies between them.
    skips_a_time = np.diff(day_of * len(times) + time_of) > 1
    if len(days) == 1:
        return first_true(_long_steps(seconds))
    skips_a_day = np.append(_long_steps(days) & _skips_a_working_day(days), False)[day_of[:-1]] & (np.diff(day_of) > 0)
    return first_true((skips_a_time | skips_a_day) & _long_steps(seconds))


def _long_steps(values: Integers) -> Flags:
    """Months differ in length and a holiday moves a week's date, so a step is long from one and a half of the least."""
    steps = np.diff(values)
    # A horizon may begin or end with part of a period.
    usual = steps[1:-1] if len(steps) > 3 else steps
    long: Flags = steps >= 1.5 * usual[usual > 0].min(initial=np.iinfo(np.int64).max)
    return long


def _skips_a_working_day(days: Integers) -> Flags:
    """A day of the week is off if it never occurs. In under two weeks, that is believed only of the weekend."""
    worked = np.isin(np.arange(7), (days + 3) % 7)
    if days[-1] - days[0] < 11:
        worked[:_SATURDAY] = True
        worked[_SATURDAY] |= worked[_SUNDAY]
    on_calendar = days.astype("datetime64[D]")
    skips: Flags = np.busday_count(on_calendar[:-1], on_calendar[1:], weekmask=worked) > 1
    return skips
