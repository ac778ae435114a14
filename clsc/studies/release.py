"""Which release of clsc this is. Many releases share a version number, so they are told apart by their source."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

from clsc.backends.results.schema import ResultDict


@cache
def digest() -> str:
    """A digest of the code and the grammar. It is the same on every system, whatever its line ends."""
    home = Path(__file__).parents[1]
    files = sorted((file for file in home.rglob("*.*") if file.suffix in (".py", ".lark")), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


def sign(result: ResultDict) -> None:
    """Records that this release made a result. A run that failed has no `run`, and is never reused."""
    if "run" in result:
        result["run"]["release"] = digest()


def made(result: ResultDict) -> bool:
    """Whether this release made a stored result."""
    run = result.get("run", {})
    return (run.get("release"), run.get("versions", {}).get("clsc")) == (digest(), import_module("clsc").__version__)
