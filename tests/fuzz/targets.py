"""What is fuzzed, and the seeds to start from. Any bytes must give a result or a located error."""

import io
import zipfile
from functools import cache

import openpyxl

import clsc

LONG = """
set I
set T
set D = {old, new}
param need[I, T], cost[I, T] default 0
param design[I, T] in D
read t[town, day] into I, T: need, cost = "unit cost", design
"""
KNOWN = LONG.replace("set I", 'set I = {Lyon, "Köln", "01702", Total}').replace(
    "set T", 'set T = {"2025-01-02", "2025-01-31"}'
)
WIDE = "set I\nset T\nparam need[I, T] default 0\nread t[town, *] into I, T: need"
SCALARS = "param need\nparam cost binary\nread t[]: need, cost"
READS = (LONG, KNOWN, WIDE, SCALARS)
TEXTS = (
    b'town,day,need,unit cost,design\nLyon,2025-01-31,1.5,"$1,200.50",old\n"K\xc3\xb6ln",2025-01-02,NA,(3),new\n',
    b"sep=;\r\nNeeds;;\r\nTOWN;Day;need;Unit_Cost;design\r\n;;t;\x80;\r\nLYON;31.01.2025;1.200;0,5 %;Old\r\n"
    b"K\xf6ln;2/1/25;800;7-;\r\n01702;2 Jan 2025;5;1;new\r\nTotal;;2.005;;\r\n\r\nSource: ERP\r\n",
    "town\t1.0\t2\tTotal\nLyon\t4\t1 000\t1 004\nBonn\t−6\t\t-6\nTotal\t-2\t1000\t998\n".encode("utf-16"),
    b"| town | 01/02/2025 | 13/02/2025 |\n|---|---|---|\n| Lyon | 1e3 | inf |\n| lyon. | | #N/A |\n",
    b"need,cost\n36%,TRUE\n",
)
_SHEET = "xl/worksheets/sheet1.xml"
SHEET = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData><row r="2">'
    + b"".join(
        b'<c t="inlineStr"><is><t>%s</t></is></c>' % name
        for name in (b"town", b"day", b"need", b"unit cost", b"design")
    )
    + b'</row><row r="3"><c r="A3" t="str"><v>Lyon</v></c><c r="B3"><v>45688</v></c><c r="C3"><f>1+1</f><v>2</v></c>'
    b'</row><row r="4"><c r="B4" t="d"><v>2025-01-02</v></c><c r="C4"><v>1.234</v></c><c r="D4" t="str"><v>1,5</v></c>'
    b'</row></sheetData><mergeCells><mergeCell ref="A3:A4"/></mergeCells></worksheet>'
)
TABLE_SEEDS = [bytes([kind]) + text for kind in range(len(READS)) for text in TEXTS]
TABLE_SEEDS += [bytes([len(READS) + kind]) + SHEET for kind in range(len(READS))]


def outcome(action):
    """What the action gives, or None after an error that has a place."""
    try:
        return action()
    except clsc.ClscError as error:
        diagnostics = error.diagnostics
    assert diagnostics
    assert all(each.line and str(each) for each in diagnostics), diagnostics
    return None


def model(content, folder):
    (folder / "m.clsc").write_bytes(content)
    return outcome(lambda: clsc.load(folder / "m.clsc"))


def table(content, folder):
    """The first byte chooses the `read`, and whether the rest is a text file or a workbook's sheet."""
    is_sheet, kind = divmod(content[0] % (2 * len(READS)) if content else 0, len(READS))
    file = folder / ("t.xlsx" if is_sheet else "t.csv")
    file.write_bytes(workbook_with(content[1:]) if is_sheet else content[1:])
    return outcome(lambda: _parsed(READS[kind]).compile({"t": file}))


def workbook_with(sheet):
    """The bytes of a workbook with this XML as its one sheet."""
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, part in (_empty_workbook() | {_SHEET: sheet}).items():
            archive.writestr(name, part)
    return result.getvalue()


_parsed = cache(clsc.parse)


@cache
def _empty_workbook():
    openpyxl.Workbook().save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
