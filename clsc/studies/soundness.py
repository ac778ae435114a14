"""Whether a stored run is sound. One that is not is solved again."""

from typing import Any

from clsc.backends.results.shapes import is_whole
from clsc.studies.runs import SOLVED, Run


def is_sound(result: Any, run: Run) -> bool:
    if not is_whole(result) or "reason" not in result:
        return False
    # A front's `objectives` are named beforehand, and filled in by the solve.
    labelled = all(name in result and (name == "objectives" or result[name] == own) for name, own in run.labels.items())
    if not labelled or result.get("objectives", {}).keys() != run.labels.get("objectives", {}).keys():
        return False
    return result["status"] not in SOLVED or ("integers" in result["size"] and result["objective"] is not None)
