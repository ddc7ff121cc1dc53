"""From an xlsx workbook to rows of text."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from mglib.errors import InputError
from mglib.inputs.files import cells
from mglib.inputs.files.reading import Reading, Rows, listed, option

FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
DAY_ONE = "1899-12-31", "1900-01-01", "1904-01-02"  # what a time of 24:00 becomes in each date system


def workbook_rows(raw: bytes, reading: Reading) -> Rows:
    """The rows of the sheet that holds the series."""
    try:
        _check_extent(raw, reading)
        sheet = _sheet(CalamineWorkbook.from_filelike(io.BytesIO(raw)), reading)
    except InputError:
        raise
    except Exception:  # zip and XML parsers raise many kinds
        raise reading.error("is damaged, or is not an xlsx workbook; unzip it, or save it as xlsx or CSV") from None
    if sheet.end:
        rows, columns = (index + 1 for index in sheet.end)
        cells.check_size(reading, rows=rows, cells=rows * columns)
    reading.understood["format"] = f"xlsx, sheet {listed([sheet.name])}"
    return [[_as_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]


def _check_extent(raw: bytes, reading: Reading) -> None:
    """calamine holds a sheet as a full grid, so one stray cell in a far corner would take all the memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > cells.MAX_BYTES:
            raise reading.error(f"unpacks to more than the limit of {cells.MAX_BYTES / 1e6:.0f} MB; save it as CSV")
        if "content.xml" in archive.namelist() or "xl/workbook.bin" in archive.namelist():
            raise reading.error("is an ods or xlsb workbook; save it as xlsx or CSV")
        for part in archive.infolist():
            with archive.open(part) as file:
                filled = FILLED_CELL.findall(file.read(part.file_size))
            if filled:
                letters, numbers = map(set, zip(*filled, strict=True))
                last, rows = max(letters, key=lambda name: (len(name), name)).upper().decode(), max(map(int, numbers))
                columns = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(last)))
                if rows * columns > cells.MAX_CELLS:
                    raise reading.error(
                        f"reaches column {last} and row {rows:,}, more than the limit of {cells.MAX_CELLS:,} cells; "
                        "delete what lies outside the table"
                    )


def _sheet(book: CalamineWorkbook, reading: Reading) -> CalamineSheet:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted := reading.spec.sheet:
        found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if len(found) == 1:
            return book.get_sheet_by_name(found[0])
        fault = f"has no sheet {wanted!r}"
    else:
        lengths = []
        for sheet in map(book.get_sheet_by_name, names):  # each is parsed whole, so only the longest is kept
            lengths.append(sum(map(any, sheet.to_python(nrows=300))))
            if lengths[-1] == max(lengths):
                longest = sheet
        if sum(n >= min(100, max(lengths)) for n in lengths) == 1:
            return longest
        fault = "has several sheets with data"
    raise reading.error(f"{fault}; {option('sheet')} to one of {listed(names)}")


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cells.plain(cell).strip()
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):  # a time cell that reaches 24:00
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    day, _, time = str(cell).partition(" ")
    if day in DAY_ONE:
        return time or "24:00"
    return f"{day} 00:00:00" if type(cell) is datetime.date else str(cell)
