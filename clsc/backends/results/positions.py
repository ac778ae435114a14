"""What the positions of a constraint's key are.

Most are sets that a result describes under `names` anyway, so a constraint has `positions` only if some are not.
"""

from typing import Any

Position = dict[str, Any]


def by_set_names(names: dict[str, dict[str, Any]], key_names: list[str]) -> list[Position]:
    """The positions, if `names` describes a set for each of the key's names, and else none."""
    # A position with no set of its own is called `key`, whatever its members are.
    described = (each for about in names.values() for each in about.get("positions", ()))
    known = {each["set"]: each for each in described if each["set"] != "key"}
    return [known[name] for name in key_names] if known.keys() >= set(key_names) else []


def of_constraint(names: dict[str, dict[str, Any]], constraint: dict[str, Any]) -> list[Position]:
    return constraint.get("positions") or by_set_names(names, constraint["key_names"])
