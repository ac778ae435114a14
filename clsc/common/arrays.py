"""Names for the arrays that are passed round, and the few tricks that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Labels = NDArray[Any]
"""Members as the user knows them: int64, or Python strings."""

RELATIVE_TOLERANCE = 1e-9


def filled(value: Any, size: int) -> NDArray[Any]:
    """One value for every row, at no cost in memory."""
    return np.broadcast_to(value, (size,))


def is_uniform(values: NDArray[Any]) -> bool:
    return len(values) > 0 and values.strides == (0,)


def take(values: NDArray[Any], rows: Integers | None) -> NDArray[Any]:
    if rows is None:
        return values
    return filled(values[0], len(rows)) if is_uniform(values) else values.take(rows)


def placed(base: Floats, places: Integers | Flags, values: Floats) -> Floats:
    """A copy of `base`, with `values` at `places`."""
    result = np.array(base)
    result[places] = values
    return result


def combine(operation: np.ufunc, left: Floats, right: Floats) -> Floats:
    """An operation row by row, which leaves two uniform arrays uniform."""
    if is_uniform(left) and is_uniform(right):
        return filled(operation(left[0], right[0]), len(left))
    result: Floats = operation(left, right)
    return result


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def is_increasing(values: NDArray[Any]) -> bool:
    return bool((values[1:] > values[:-1]).all())


def search(ordered: NDArray[Any], wanted: NDArray[Any]) -> Integers:
    """Where each wanted value is in a sorted array, or -1."""
    if not len(ordered):
        return np.full(len(wanted), -1)
    places = np.searchsorted(ordered, wanted)
    np.minimum(places, len(ordered) - 1, out=places)
    places[ordered[places] != wanted] = -1
    return places


def runs(starts: Integers, counts: Integers) -> Integers:
    """`range(start, start + count)` for each pair, end to end."""
    ends = np.cumsum(counts)
    result: Integers = np.repeat(starts - (ends - counts), counts)
    result += np.arange(len(result))
    return result


def by_row(operation: np.ufunc, entries: Any, matrix: Any, empty: Any = 0) -> Any:
    """One value from the entries of each row of a CSR matrix, and `empty` for a row with none."""
    occupied = np.diff(matrix.indptr) > 0
    result = np.full(len(occupied), empty, entries.dtype)
    result[occupied] = operation.reduceat(entries, matrix.indptr[:-1][occupied])
    return result


def mixed(words: Any) -> Any:
    """SplitMix64's finaliser: every bit of a word reaches every bit of the result."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def compare(operator: str, left: Floats, right: Floats) -> Flags:
    """Comparisons of data allow 1e-9, relative."""
    difference = np.abs(left - right)
    equal = (difference <= RELATIVE_TOLERANCE * np.maximum(np.abs(left), np.abs(right))) & (difference < np.inf)
    equal |= left == right
    result: Flags
    if operator in ("=", "!="):
        result = equal if operator == "=" else ~equal
    else:
        beyond = left < right if operator[0] == "<" else left > right
        result = beyond | equal if operator[-1] == "=" else beyond & ~equal
    return result


def decimal_difference(left: Floats, right: Floats) -> Floats:
    """`left - right`, without the error that cancellation lays bare: 1000000000.003 - 1e9 is 0.003, not 0.00300002."""
    result = left - right
    if len(rows := np.flatnonzero((np.abs(result) < 1e-4 * np.abs(right)) & (result != np.round(result)))):
        sizes = np.abs(right[rows])
        scales = 10.0 ** np.clip(14 - np.floor(np.log10(sizes)), 0, 22)
        short = np.round(result[rows] * scales) / scales
        result[rows] = np.where(np.abs(short - result[rows]) <= 2 * np.spacing(sizes), short, result[rows])
    return result


def format_number(value: float) -> str:
    return f"{value:.12g}"
