"""The order that members' own spelling implies: that of their numbers, of the months, or of the days of the week."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from clsc.compiler.tables import dates

_DECIMAL = re.compile(r"-?\d+(\.\d+)?")
_DIGITS = re.compile(r"\d{1,18}")
_WORD = re.compile(r"[^\W\d_]{3,}")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_PART_OF_A_YEAR = re.compile(r"[qh]\d(\D+\d\d)?")
_PERIOD = re.compile(r"(\d{4}\W?)?(w|wk|kw|cw|week|m|month|q|p|period)\W?\d\d?(\W\d{4})?")
_LAST_OF_A_CYCLE = (12, 13, 23, 24, 28, 29, 30, 31, 52, 53, 365, 366)
"""After one of these, months, hours, days and weeks begin again."""
# In English, German, French and Spanish.
_WEEKDAYS = (
    "monday montag lundi lunes",
    "tuesday dienstag mardi martes",
    "wednesday mittwoch mercredi miércoles",
    "thursday donnerstag jeudi jueves",
    "friday freitag vendredi viernes",
    "saturday samstag samedi sábado",
    "sunday sonntag dimanche domingo",
)
_SEASONS = ("spring", "summer", "autumn fall", "winter")


class Disorder(NamedTuple):
    """Two neighbours that are the wrong way round, by their places."""

    before: int
    after: int
    certain: bool
    """No one would choose this order: it comes from sorting as text, or it is not the calendar's."""
    backwards: bool = False


def disorder(labels: Sequence[str]) -> Disorder | None:
    """Where members leave their natural order. A few of another form, such as `start`, are passed over."""
    texts = [label.casefold() for label in labels]
    cycles: list[tuple[int, Callable[[str], int | None]]] = [
        (12, _month),
        (7, lambda text: _named(text, _WEEKDAYS)),
        (4, lambda text: _named(text, _SEASONS)),
    ]
    for length, number_of in cycles if len(texts) <= 24 else ():
        numbers = {place: number for place, text in enumerate(texts) if (number := number_of(text)) is not None}
        if len(set(numbers.values())) == len(numbers) > max(1, len(texts) / 2):
            return _in_cycle(numbers, length, as_text=length == 12 and len(texts) > 2 and texts == sorted(texts))
    month_of = cache(_month)
    numbered = [_month_first(_ORDINAL_ENDING.sub("", text), month_of) for text in texts]
    forms = defaultdict(list)
    for place, text in enumerate(numbered):
        forms["0" if _DECIMAL.fullmatch(text) else _DIGITS.sub("0", text)].append(place)
    places = max(forms.values(), key=len, default=[])
    if len(places) <= max(1, len(texts) / 2):
        return None
    return _in_numbers(places, [numbered[place] for place in places], [texts[place] for place in places])


def first_gap(labels: Sequence[str]) -> int | None:
    """The place of the first of some weeks, months or quarters that a long step follows.

    The usual step is the shortest. It must occur twice, unless the periods are parts of numbered years.
    """
    texts, needed = [label.casefold() for label in labels], 2
    if all(months := [_month(text) or 0 for text in texts[:13]]):
        steps = [(following - month) % 12 for month, following in pairwise(months)]
    elif len({_DIGITS.sub("0", text) for text in texts}) == 1 and all(map(_PERIOD.fullmatch, texts)):
        keys = next((each for each in _readings(texts) if each == sorted(each)), [])
        # The step into a new year is not judged, since the length of a year is not known.
        steps = [key[-1] - last[-1] if last[:-1] == key[:-1] else 0 for last, key in pairwise(keys)]
        needed = 1 if keys and keys[0][1:] else 2
    else:
        return None
    if not (usual := min(filter(None, steps), default=0)) or steps.count(usual) < needed:
        return None
    return next((place for place, step in enumerate(steps) if step >= 1.5 * usual), None)


def _month_first(text: str, month_of: Callable[[str], int | None]) -> str:
    """`5 jan` is `1/5`, and `jan w2` is `1/w2`."""
    for word in _WORD.findall(text) if _DIGITS.search(text) else ():
        if month := month_of(word):
            return f"{month}/{text.replace(word, '', 1).strip(' .-')}"
    return text


def _month(text: str) -> int | None:
    date = dates.iso(f"{text} 2000", None) if text.rstrip(".").isalpha() else None
    return int(date[5:7]) if date else None


def _named(text: str, names: Sequence[str]) -> int | None:
    word = text.rstrip(".")
    fitting = (number for number, each in enumerate(names) if any(name.startswith(word) for name in each.split()))
    return next(fitting, None) if len(word) > 1 else None


def _in_cycle(numbers: dict[int, int], length: int, as_text: bool) -> Disorder | None:
    """A year may begin in any month, and a week on any day."""
    steps = {(one, other): numbers[other] - numbers[one] for one, other in pairwise(numbers)}
    back = [pair for pair, step in steps.items() if step < 0]
    forward = [step % length for step in steps.values()]
    if not back or (not as_text and sum(forward) < length and max(forward) <= length / 2):
        return None
    return Disorder(*max(steps, key=lambda pair: steps[pair] % length), certain=True)


def _in_numbers(places: list[int], numbered: list[str], texts: list[str]) -> Disorder | None:
    readings = _readings(numbered)
    falls = [[at for at, (one, other) in enumerate(pairwise(keys)) if one > other] for keys in readings]
    if not all(falls):
        return None
    keys, fallen = min(zip(readings, falls, strict=True), key=lambda each: len(each[1]))
    as_text = numbered in (sorted(numbered), sorted(numbered, reverse=True)) and len(fallen) < len(texts) - 1
    at = fallen[0]
    rotated = len(fallen) == 1 and keys[-1] < keys[0]
    if rotated and not as_text and _begins_again(texts[at], keys[at][0], keys[at + 1][0]):
        return None
    certain = as_text or texts == sorted(texts)
    return Disorder(places[at], places[at + 1], certain, backwards=len(fallen) == len(texts) - 1 > 1)


def _begins_again(text: str, number: float, following: float) -> bool:
    return (number in _LAST_OF_A_CYCLE or text in ("q4", "h2")) and following <= number / 2


def _readings(texts: list[str]) -> list[list[tuple[Any, ...]]]:
    """The members' numbers, the weightiest first, in each way that they can be read."""
    if _DECIMAL.fullmatch(texts[0]):
        sections = [tuple(map(int, _DIGITS.findall(text))) for text in texts]
        return [[(float(text),) for text in texts], sections]
    keys = [tuple(map(int, _DIGITS.findall(text))) for text in texts]
    from_the_right = [key[::-1] for key in keys]
    if _PART_OF_A_YEAR.fullmatch(texts[0]) or all(key and 1900 <= key[-1] <= 2100 for key in keys):
        return [from_the_right, [key[-1:] + key[:-1] for key in keys]]
    return [keys] if all(key and 1900 <= key[0] <= 2100 for key in keys) else [keys, from_the_right]
