"""The bytes of a text table as UTF-8."""

import re
from contextlib import suppress

from clsc.compiler.tables.grids import TableError
from clsc.dsl.source import wide_encoding

_SAVE = 'Save it as "CSV UTF-8".'
_NOT_WESTERN = re.compile(
    # Bytes that Windows-1252 lacks; whole words of another script; a stretch of UTF-8;
    rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]|\xe2\x80[\x80-\xbf]"
    # and the signs that stand inside a word where a Central European, DOS or Mac file has letters.
    rb"|[A-Za-z][\x82-\x84\x86-\x89\x9f\xa3\xa5\xb3\xb9\xbf][a-z]|\xa3[a-z\xf3]"
)


def as_utf8(content: bytes) -> tuple[bytes, bool]:
    """The text, and whether it was taken to be Windows-1252. What looks like another code page is refused."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise TableError("it is a workbook, not text", "Save it as .xlsx, or as CSV.")
    if encoding := wide_encoding(content):
        try:
            return content.decode(encoding).encode(), False
        except UnicodeDecodeError as error:
            raise TableError(f"it is damaged {encoding.upper()} text ({error.reason})", _SAVE) from None
    plain = content.removeprefix(b"\xef\xbb\xbf")
    if plain.isascii():
        return plain, False
    with suppress(UnicodeDecodeError):
        plain.decode()
        return plain, False
    if odd := _NOT_WESTERN.search(content):
        row = content.count(b"\n", 0, odd.start()) - 1
        raise TableError("it is neither UTF-8 nor Western European (Windows-1252) text throughout", _SAVE, row)
    return plain.decode("cp1252").encode(), True
