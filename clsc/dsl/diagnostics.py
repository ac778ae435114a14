"""Errors and warnings are data: a place, a sentence on the fault and one on the fix."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from clsc.dsl.source import Span

_EXCERPT_WIDTH = 140
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""What moves a terminal's cursor, commands it or turns its text round, and a file name's stray bytes."""


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `str()` gives the text that the command line prints."""

    severity: str
    message: str
    hint: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    _excerpt: str = field(default="", repr=False, compare=False)
    _length: int = field(default=0, repr=False, compare=False)

    def __str__(self) -> str:
        place = "clsc" if self.file is None else f"{self.file}:{self.line}:{self.column}"
        first, last = printable(f"{place}: {self.severity}: {self.message}"), self.hint and f"   {printable(self.hint)}"
        return "\n".join(part for part in (first, self._excerpt, last) if part)


class ClscError(Exception):
    """An error in a model, its data or a call. `diagnostics` lists all that was found."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(list(diagnostics))
        self.diagnostics = list(diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(ClscError):
    """An error in the call rather than in the model. The command line exits with 2."""


def printable(line: str) -> str:
    """One line that is safe to show, with each control character spelt out as Python would."""
    return line if line.isprintable() else _CONTROL.sub(lambda found: ascii(found[0])[1:-1], line)


def diagnose(severity: str, span: Span | None, message: str, hint: str = "") -> Diagnostic:
    if span is None:
        return Diagnostic(severity, message, hint)
    place = span.source.name, span.line, span.column
    return Diagnostic(severity, message, hint, *place, _excerpt(span), span.end - span.start)


def error_at(span: Span | None, message: str, hint: str = "") -> ClscError:
    return ClscError([diagnose("error", span, message, hint)])


def usage_error(message: str, hint: str = "") -> UsageError:
    return UsageError([diagnose("error", None, message, hint)])


def marked_length(diagnostic: Diagnostic) -> int:
    """How many characters an editor underlines. It is no attribute, because `Diagnostic` is public."""
    return diagnostic._length


def _excerpt(span: Span) -> str:
    text, start = span.source.line_text(span.line), span.column - 1
    if start > _EXCERPT_WIDTH - 20:
        text, start = "..." + text[start - 40 :], 43
    if len(text) > _EXCERPT_WIDTH:
        text = text[:_EXCERPT_WIDTH] + "..."
    text = "".join(character if character.isprintable() else " " for character in text).rstrip()
    marks = "^" * max(1, min(span.end - span.start, len(text) - start))
    return f"{span.line:>5} | {text}\n      | {' ' * start}{marks}"


class Log:
    """A collector of diagnostics, so that one run reports them all, each once."""

    def __init__(self, earlier: Iterable[Diagnostic] = ()) -> None:
        self._found = dict.fromkeys(earlier)

    def add(self, error: ClscError) -> None:
        self._found.update(dict.fromkeys(error.diagnostics))

    def warn(self, span: Span | None, message: str, hint: str = "") -> None:
        self._found[diagnose("warning", span, message, hint)] = None

    def note(self, doubt: ClscError) -> None:
        """Record an error's diagnostics as warnings."""
        self._found.update(dict.fromkeys(replace(found, severity="warning") for found in doubt.diagnostics))

    @contextmanager
    def catching(self, span: Span | None = None) -> Iterator[None]:
        """Record the error of one statement and go on to the next."""
        try:
            yield
        except UsageError:
            raise
        except ClscError as error:
            self.add(error)
        except RecursionError:
            hint = "Put each definition before its uses, or shorten the chain."
            self.add(error_at(span, "this rests on too long a chain of definitions", hint))
        except MemoryError:
            hint = "Give it a sparser domain."
            self.add(error_at(span, "out of memory: this needs more memory than there is", hint))

    @property
    def failed(self) -> bool:
        return any(found.severity == "error" for found in self._found)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        files = {name: rank for rank, name in enumerate(dict.fromkeys(found.file for found in self._found))}
        return sorted(self._found, key=lambda found: (files[found.file], found.line or 0, found.column or 0))

    def raise_errors(self) -> None:
        if self.failed:
            raise ClscError([found for found in self.diagnostics if found.severity == "error"])


def nearest(word: str, candidates: Iterable[str], quote: str = "`") -> str:
    """A sentence that offers the candidates closest to a misspelt word, or nothing."""
    import difflib

    spellings: dict[str, list[str]] = {}
    for candidate in candidates:
        if candidate != word:
            spellings.setdefault(_folded(candidate), []).append(candidate)
    folded = _folded(word)
    close = [folded] if folded in spellings else difflib.get_close_matches(folded, spellings, 3, 0.6)
    names = [f"{quote}{name}{quote}" for match in close for name in spellings[match]]
    return f"Did you mean {listing(names[:3], 'or')}?" if names else ""


def within_one_edit(word: str) -> re.Pattern[str]:
    """A pattern for the word, and for it with one letter added, dropped, changed or swapped with the next."""
    spellings = [re.escape(word)]
    # The pattern grows with the square of the word, and one of 100 letters is no slip of the fingers.
    if len(word) < 100:
        for cut in range(len(word) + 1):
            head, tail = re.escape(word[:cut]), word[cut:]
            spellings += [f"{head}.{re.escape(tail)}", f"{head}.?{re.escape(tail[1:])}"]
            spellings.append(head + re.escape(tail[1:2] + tail[:1] + tail[2:]))
    return re.compile("|".join(spellings))


def _folded(word: str) -> str:
    """Also without the ligatures and the italic letters that come with text pasted from a paper."""
    return unicodedata.normalize("NFKC", word).casefold()


def listing(items: Sequence[str], conjunction: str = "and", most: int = 8) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def more_keys(total: int) -> str:
    """A sentence on the keys that share a fault with the one that is named, or nothing."""
    return f"So it is at {count(total - 1, 'more key')}." if total > 1 else ""


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)
