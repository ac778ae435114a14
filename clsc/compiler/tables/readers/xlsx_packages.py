"""What calamine does not tell of an .xlsx workbook.

It gives an error, or a formula with no saved value, as an empty cell, and knows nothing of how a number is shown. So
those cells are first made text, in a copy of the sheet.
"""

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from operator import itemgetter
from xml.etree import ElementTree

from clsc.compiler.tables.cells import UNSAVED_FORMULA
from clsc.compiler.tables.grids import Area, TableError, limit_span

_CELL = rb"<(?:\w+:)?c(?=[\s>])(?![^<>]*/>)"
"""The start of one that holds something."""
_ADDRESS = rb"""(%b(?>[^<>]*?\sr=["']))([A-Z]{1,3})(\d{1,9})""" % _CELL
_MOST_ROWS = 2**20
_MOST_SPARE_CELLS = 1_000_000
_FORMULA = rb"\s*<(?:\w+:)?f[\s/>]"
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^<>]*)?(?<!/)>([^<]+)")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")


class Package:
    """The parts of a workbook's archive. Names are matched by their ends, in which strict and ordinary ones agree."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self._book = next(iter(self._related("", "officeDocument").values()), "xl/workbook.xml")
        if self._book not in self._names:
            raise ValueError("its archive holds no workbook")
        parts = self._related(self._book, "worksheet")
        self.sheets = {
            sheet.attrib["name"]: parts[value]
            for sheet in self._elements(self._book, "sheets/{*}sheet")
            for name, value in sheet.items()
            if name.endswith("}id") and value in parts
        }

    def _read(self, part: str) -> bytes:
        content = self._archive.read(self._names[part])
        if content.startswith((b"\xff\xfe", b"\xfe\xff")):
            # The format allows UTF-16, in which calamine finds nothing.
            return re.sub(r"^<\?xml[^>]*>", "", content.decode("utf-16")).encode()
        return content

    def _elements(self, part: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(self._read(part)).findall("{*}" + path) if part in self._names else []

    def _related(self, part: str, kind: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        return {
            each.attrib["Id"]: posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/").lower()
            for each in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
            if each.attrib["Type"].endswith(f"/{kind}")
        }

    def _awaits_calculation(self) -> bool:
        return any(each.get("fullCalcOnLoad") in ("1", "true") for each in self._elements(self._book, "calcPr"))

    def _padded_styles(self) -> dict[bytes, int]:
        """The styles that show 1702 as 01702, as Excel's ZIP code format does, each with its number of digits."""
        part = next(iter(self._related(self._book, "styles").values()), "xl/styles.xml")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in self._elements(part, "numFmts/*")}
        shown = [codes.get(each.get("numFmtId"), "") for each in self._elements(part, "cellXfs/*")]
        return {b"%d" % style: len(code) for style, code in enumerate(shown) if re.fullmatch("00+", code)}

    def tables(self, sheet: str) -> Iterator[tuple[Area, int]]:
        """The Excel tables of a sheet that have a header, each with its number of rows of totals."""
        for part in self._related(self.sheets[sheet], "table").values():
            table = ElementTree.fromstring(self._read(part))
            corners = re.fullmatch(rb"([A-Z]+)(\d+):([A-Z]+)(\d+)", table.get("ref", "").replace("$", "").encode())
            if corners and table.get("headerRowCount") != "0":
                rows, columns = range(int(corners[2]) - 1, int(corners[4])), map(_place, corners.group(1, 3))
                yield Area(rows, range(next(columns), next(columns) + 1)), int(table.get("totalsRowCount", 0))

    def prepared(self, sheet: str, rows: int | None) -> tuple[io.BytesIO, list[int]]:
        """A workbook with this sheet alone, or its first rows, and the true places of the columns if they moved."""
        content = self._read(self.sheets[sheet])
        if rows and (end := next(islice(re.finditer(rb"</(\w+:|)row>", content), rows - 1, None), None)):
            content = content[: end.end()] + b"</%bsheetData></%bworksheet>" % (end[1], end[1])
        content, places = _compacted(_as_shown(content, self._padded_styles(), self._awaits_calculation()))
        sheets = set(self.sheets.values())
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for part, name in self._names.items():
                if part == self.sheets[sheet]:
                    archive.writestr(name, content)
                elif part.endswith((".xml", ".rels")) and part not in sheets and "pivotcache" not in part:
                    archive.writestr(name, self._read(part))
        copy.seek(0)
        return copy, places


def _as_shown(content: bytes, padded: dict[bytes, int], never_calculated: bool) -> bytes:
    """A sheet with text for its errors, unsaved formulas, leading zeros, and integers too long for a float."""
    marks = b"|".join([b"t=.e.", *(b"s=.%b." % style for style in padded)])
    special = re.compile(
        rb"<(\w+:|)c(?=[\s>])(?=[^<>]*\s(?:%b)|[^<>]*>(?:%b|\s*<\1v>-?\d{16,}<))" % (marks, _FORMULA)
        + rb"([^<>]*+)(?<!/)>((?:[^<]++|<(?!/?\1c[\s>]))*+)</\1c>"
    )

    def saved(cell: re.Match[bytes]) -> bytes:
        return found[1] if (found := _VALUE.search(cell[3])) else b""

    # XlsxWriter, and so pandas, saves 0 for every formula, and leaves it to Excel to work them out.
    formulas = (cell for cell in special.finditer(content) if re.match(_FORMULA, cell[3]))
    zeros = never_calculated and all(saved(cell) == b"0" for cell in formulas)

    def shown(cell: re.Match[bytes]) -> bytes:
        attributes, value = dict(_ATTRIBUTE.findall(cell[2])), saved(cell)
        kind, digits = attributes.get(b"t", b"n"), padded.get(attributes.get(b"s", b""))
        # A formula that gave empty text is rightly no value.
        if re.match(_FORMULA, cell[3]) and (zeros or not (value or kind == b"str")):
            value = UNSAVED_FORMULA.encode()
        elif kind == b"n" and digits and (whole := re.fullmatch(rb"(\d+)(\.0*)?", value)):
            value = whole[1].zfill(digits)
        elif kind != b"e" and not (kind == b"n" and re.fullmatch(rb"-?\d{16,}", value)):
            return cell[0]
        address = b' r="%b"' % attributes[b"r"] if b"r" in attributes else b""
        return b'<c%b t="str"><v>%b</v></c>' % (address, value)

    return special.sub(shown, content)


def _compacted(content: bytes) -> tuple[bytes, list[int]]:
    """Calamine makes room for every cell between the corners, so a stray cell far to the right is moved in."""
    held = Counter(map(itemgetter(2), re.finditer(_ADDRESS, content)))
    if not (last := re.match(rb"(?s).*" + _ADDRESS, content)):
        return content, []
    if int(last[3]) > _MOST_ROWS:
        raise TableError(f"it has more than the {_MOST_ROWS:,} rows that a sheet can hold", "Save it as CSV.")
    limit_span(int(last[3]) - 1, len(held), held.total())
    used = sorted(held, key=_place)
    spare = (_place(used[-1]) + 1 - len(used)) * int(last[3])
    # A cell with no address follows its neighbour, and so can't be moved.
    if spare <= _MOST_SPARE_CELLS or re.search(_CELL + rb"(?![^<>]*\sr=)", content):
        return content, []
    moved = {letters: _letters(place) for place, letters in enumerate(used)}
    return re.sub(_ADDRESS, lambda cell: cell[1] + moved[cell[2]] + cell[3], content), list(map(_place, used))


def _place(letters: bytes) -> int:
    return reduce(lambda place, letter: 26 * place + letter - ord("A") + 1, letters, 0) - 1


def _letters(place: int) -> bytes:
    return (_letters(place // 26 - 1) if place >= 26 else b"") + bytes([ord("A") + place % 26])
