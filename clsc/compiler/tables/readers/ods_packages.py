"""What calamine does not tell of an .ods workbook: merged cells, leading zeros, and formulas with no saved value."""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from clsc.compiler.tables.cells import UNSAVED_FORMULA
from clsc.compiler.tables.grids import Area, TableError, limit_span

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"


@dataclass
class Markup:
    """That of one sheet. Rows and places count from 0."""

    merged: list[Area] = field(default_factory=list)
    texts: list[tuple[Area, str]] = field(default_factory=list)
    """Cells that are read as this text, in place of their values."""
    height: int = 0
    width: int = 0
    held: int = 0
    """How many cells with a value are written out. One that is repeated counts once."""

    def add_row(self, row: ElementTree.Element, rows: range) -> None:
        places = range(0)
        for cell in row:
            places = range(places.stop, places.stop + _count(cell, "columns-repeated"))
            if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula") or len(cell):
                self.height, self.width, self.held = rows.stop, max(self.width, places.stop), self.held + 1
                if text := _as_shown(cell):
                    self.texts.append((Area(rows, places), text))
                if (down := _count(cell, "rows-spanned")) * (across := _count(cell, "columns-spanned")) > 1:
                    spanned = range(rows.start, rows.start + down), range(places.start, places.start + across)
                    self.merged.append(Area(*spanned))


def markup(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """For each sheet. It refuses one that calamine would run out of memory on, so call it first."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise TableError("it has a password", "Save it with no password.")
    sheets, sheet, rows = {}, Markup(), range(0)
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(rows.stop, rows.stop + _count(element, "rows-repeated"))
                sheet.add_row(element, rows)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                limit_span(sheet.height, sheet.width, sheet.held)
                # The table behind a link to another program has no name, and is no sheet.
                if name := element.get(f"{_TABLE}name"):
                    sheets[name] = sheet
                sheet, rows = Markup(), range(0)
    return sheets


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _as_shown(cell: ElementTree.Element) -> str | None:
    kind, shown = cell.get(f"{_OFFICE}value-type"), cell.findtext(_PARAGRAPH)
    # A formula that gave empty text has a paragraph, and is rightly no value.
    if cell.get(f"{_TABLE}formula") and kind is None and shown is None:
        return UNSAVED_FORMULA
    padded = kind == "float" and shown and re.fullmatch("0[0-9]+", shown)
    return shown if padded and shown and float(shown) == float(cell.get(f"{_OFFICE}value", "nan")) else None
