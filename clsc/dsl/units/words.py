"""The words of a unit. Only those listed here go to Pint, which would read `kt` as knots and `pcs` as parsecs."""

import re
from dataclasses import dataclass, field

from clsc.dsl.diagnostics import within_one_edit

LISTED: dict[str, tuple[str, ...]] = {
    "mg": ("milligram",),
    "g": ("gram", "gram", "grams"),
    "kg": ("kilogram", "kilogram", "kilograms"),
    "t": ("metric_ton", "tonne", "tonnes", "metric_ton", "metric_tons"),
    "kt": ("kilotonne",),
    "Mt": ("megatonne",),
    "oz": ("ounce", "ounce", "ounces"),
    "lb": ("pound", "lbs", "pound", "pounds"),
    "short_ton": ("short_ton", "short_tons"),
    "long_ton": ("long_ton", "long_tons"),
    "mm": ("millimeter",),
    "cm": ("centimeter",),
    "m": ("meter", "metre", "metres", "meter", "meters"),
    "km": ("kilometer", "kilometre", "kilometres", "kilometer", "kilometers"),
    "inch": ("inch", "inches"),
    "ft": ("foot", "foot", "feet"),
    "yd": ("yard", "yard", "yards"),
    "mi": ("mile", "mile", "miles"),
    "nmi": ("nautical_mile",),
    "ha": ("hectare", "hectare", "hectares"),
    "mL": ("milliliter", "ml"),
    "L": ("liter", "l", "litre", "litres", "liter", "liters"),
    "hL": ("hectoliter", "hl"),
    "gal": ("US_liquid_gallon", "gallon", "gallons"),
    "s": ("second", "sec", "second", "seconds"),
    "min": ("minute", "minute", "minutes"),
    "h": ("hour", "hr", "hrs", "hour", "hours"),
    "day": ("day", "d", "days"),
    "week": ("week", "wk", "weeks"),
    "month": ("month", "months"),
    "year": ("year", "yr", "years"),
    **{f"{prefix}{unit}": (f"{prefix}{unit}",) for unit in ("J", "Wh", "W") for prefix in ("", "k", "M", "G", "T")},
    "Btu": ("Btu", "BTU"),
}
"""Each unit's symbol, with its name in Pint and then its other spellings here."""
DEFINITIONS = """
milli- = 1e-3 = m-
centi- = 1e-2 = c-
hecto- = 1e2
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
gram = [mass]
meter = [length]
second = [time]
metric_ton = 1e3 * kilogram = _ = tonne
pound = 453.59237 * gram
ounce = pound / 16
short_ton = 2000 * pound
long_ton = 2240 * pound
inch = 25.4 * millimeter
foot = 12 * inch
yard = 3 * foot
mile = 1760 * yard
nautical_mile = 1852 * meter
hectare = 1e4 * meter ** 2
liter = 1e-3 * meter ** 3
US_liquid_gallon = 231 * inch ** 3
minute = 60 * second
hour = 60 * minute
day = 24 * hour
week = 7 * day
year = 365.25 * day
month = year / 12
joule = kilogram * meter ** 2 / second ** 2 = J
watt = joule / second = W
watt_hour = watt * hour = Wh
Btu = 1055.056 * joule
"""
"""Pint's registry of just those units. Its own has a thousand, and takes longer to load than a small model to solve."""
CURRENCIES = ("EUR", "USD", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD", "BRL", "SEK", "NOK", "DKK", "PLN")
"""Those that take `k` and `M`. Any other code is a word like the rest."""
SIGNS = {"€": "EUR", "$": "USD", "£": "GBP"}
SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
AMBIGUOUS = ("ton", "tons", "mt")
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_SYMBOLS = {spelling: symbol for symbol, (_, *others) in LISTED.items() for spelling in (symbol, *others)}
_MONEY = [prefix + code for prefix in _PREFIXES for code in CURRENCIES]
_ANY_CASE = {spelling.casefold(): spelling for spelling in (*_SYMBOLS, *_MONEY)}
_PREFIXED = re.compile(r"[mM]([mMgtlLJW]|Wh|[A-Z]{3})?")
_COUNTED = ("bay", "bin", "gear", "pile", "tile", "tour", "tram", "card", "mould", "round", "kit", "lot", "pc", "ea")
"""Words that are one slip from a listed unit, and are meant all the same."""


@dataclass(frozen=True)
class Word:
    """One factor of a unit: `scale` times a unit of Pint's, or times a dimension of its own, or a bare scale."""

    shown: str = field(compare=False)
    pint: str = ""
    dimension: str = ""
    scale: float = 1.0

    @property
    def known(self) -> bool:
        """Whether it is a listed unit or currency."""
        return bool(self.pint) or self.dimension in CURRENCIES


def word(text: str) -> Word:
    if symbol := _SYMBOLS.get(text):
        return Word(symbol, pint=LISTED[symbol][0])
    for prefix, scale in _PREFIXES.items():
        if text.startswith(prefix) and (code := SIGNS.get(rest := text[len(prefix) :], rest)) in CURRENCIES:
            return Word(prefix + code, dimension=code, scale=scale)
    if size := SCALES.get(text.removesuffix("s")):
        return Word(text, scale=size)
    return Word(text, dimension=_singular(text.casefold()))


def _singular(text: str) -> str:
    """The same for `pallet` and `pallets`, `box` and `boxes`, `battery` and `batteries`. It need not be a word."""
    return re.sub(r"(?<=..)(ie|y|e)$", "", re.sub(r"(?<=.[^s])s$", "", text))


def in_listed_case(text: str) -> str:
    """`KG` as `kg`, for the headers of exported tables. The case of a prefix stays: `ML` is not `mL`."""
    listed = text if text in _SYMBOLS else _ANY_CASE.get(text.casefold(), text)
    return text if _PREFIXED.fullmatch(listed) and listed[0] != text[0] else listed


def one_slip_from(text: str) -> str | None:
    """The listed spelling that an unlisted word differs from only in case, or by one letter or swap."""
    if not word(text).dimension or word(text).known or text.removesuffix("s") in _COUNTED:
        return None
    if meant := _ANY_CASE.get(text.casefold()):
        return meant
    if re.fullmatch("[A-Z]{3}", text):
        return next((code for code in CURRENCIES if sorted(code) == sorted(text)), None)
    # Any single letter is one edit from some other.
    spellings = (each for each in (*_SYMBOLS, *CURRENCIES) if len(each) > 1 and len(text) > 1)
    return next(filter(within_one_edit(text).fullmatch, spellings), None)
