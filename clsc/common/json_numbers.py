"""Numbers as the result format holds them."""


def plain(value: float | None) -> float | None:
    """An int if it is whole, and None for NaN and infinity, which JSON lacks."""
    if value is None or value - value != 0:
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
