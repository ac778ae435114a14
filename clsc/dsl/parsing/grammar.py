"""The LALR parser for grammar.lark. Its tables take half a second to build, so they are kept on disk."""

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from operator import itemgetter
from pathlib import Path

import lark


@cache
def parser() -> lark.Lark:
    loaded = _load()
    # Every operand climbs a dozen levels of precedence that build no node, and Lark would work out its
    # position at each. If a later Lark keeps its callbacks elsewhere, this only costs that time again.
    callbacks = getattr(loaded, "_callbacks", {})
    for rule in loaded.rules:
        if rule.options.expand1 and not rule.alias and [symbol.is_term for symbol in rule.expansion] == [False]:
            callbacks[rule] = itemgetter(0)
    return loaded


def _load() -> lark.Lark:
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    fingerprint = zlib.crc32(text.encode() + Path(__file__).read_bytes())
    name = f"grammar-{fingerprint:08x}-{lark.__version__}.{sys.implementation.cache_tag}.pickle"
    paths = [folder / name for folder in _cache_folders()]
    for path in paths:
        # A missing or damaged cache only costs time.
        with suppress(Exception), path.open("rb") as file:
            return lark.Lark.load(file)
    built = lark.Lark(text, parser="lalr", start=["statement", "changes", "row"], propagate_positions=True)
    for path in paths:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(f".{os.getpid()}")
            with partial.open("wb") as file:
                built.save(file)
            partial.replace(path)
            break
    return built


def _cache_folders() -> list[Path]:
    """Loading a pickle runs code, so never a folder that other users share, as Lark's default is."""
    folders = [Path(__file__).with_name("__pycache__")]
    with suppress(RuntimeError):
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "clsc")
    return folders
