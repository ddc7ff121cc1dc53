"""From bytes to rows of text: size limits, encodings, separators and workbooks."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from mglib.errors import InputError
from mglib.inputs.files.reading import Reading, Rows, listed, option

MAX_BYTES = 100_000_000  # of text, or of a workbook once unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 15_000_000
SHORTEN = "keep only the columns and years that you need"
BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["gb18030", "cp932", "cp949", "big5", "cp1251", "cp1252", "cp1250"]
# One header line is too little for statistics, so words that such headers use are tried first.
HEADER_WORDS = re.compile(
    "时[间刻]|日期|负荷|功率|有功|电量|千瓦|风速|時間|日時|電力|負載|시간|전력|일시|[Дд]ата|[Вв]ремя"
)


def read_bytes(reading: Reading) -> bytes:
    try:
        with reading.spec.file.open("rb") as file:
            if (size := file.seek(0, io.SEEK_END)) > MAX_BYTES:
                raise reading.error(f"has {size / 1e6:,.0f} MB, over the limit of {MAX_BYTES / 1e6:.0f} MB; {SHORTEN}")
            file.seek(0)
            return file.read()
    except OSError as error:
        raise reading.error(f"cannot be read ({error.strerror}); close other programs that hold it") from None


def decode(raw: bytes, reading: Reading) -> str:
    """Text with plain line ends, in which full-width digits, no-break spaces and the like are their plain forms."""
    encoding = reading.spec.encoding or _encoding(raw, reading)
    try:
        text = raw.decode(encoding)
    except (LookupError, ValueError):
        raise reading.error(f"cannot be read as {encoding}; {option('encoding')}, or save it as UTF-8") from None
    if "\0" in text.rstrip("\0"):
        raise reading.error("is not a text file; save it as CSV or xlsx")
    if text.lstrip("\ufeff \r\n")[:1] in ("{", "<"):
        raise reading.error("holds JSON, XML or a web page, not a table; download the data as CSV")
    reading.understood["format"] = f"text, {encoding}"
    return _plain(text).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-")


def _encoding(raw: bytes, reading: Reading) -> str:
    for mark, name in BOMS.items():
        if raw.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", raw[1:400:2]), ("utf-16-be", raw[:400:2])):
        if high_bytes.count(0) > 150:
            return name
    if b"\0" in raw[:4096] or raw.startswith(b"%PDF"):
        raise reading.error("is not a text file or an unprotected xlsx workbook; save it as CSV or xlsx")
    try:
        raw.decode()
        return "utf-8"
    except UnicodeDecodeError:
        sample = b"\n".join(islice((line[:2000] for line in raw.splitlines() if not line.isascii()), 50))
    texts = {name: sample.decode(name, "replace") for name in CODE_PAGES}
    found = next((name for name, text in texts.items() if "\ufffd" not in text and HEADER_WORDS.search(text)), None)
    if not found and re.search(rb"[\x80-\xff]{3}", sample):  # Western text has its accents one or two at a time
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
        found = best.encoding if best else None
    found = found or ("latin-1" if "\ufffd" in texts["cp1252"] else "cp1252")
    reading.warn(f"is not UTF-8, and was read as {found}; if column names look wrong, {option('encoding')}")
    return found


def split(text: str, reading: Reading) -> tuple[Rows, str]:
    """One row for each line, and the separator."""
    check_size(reading, rows=text.count("\n"))
    lines = text.split("\n")
    separator = _separator(lines, reading)
    check_size(reading, cells=text.count(separator))
    if separator == " ":
        lines = [line.strip() for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        if len(rows) != len(lines) and any(cell.count(separator) > 50 for row in rows for cell in row):
            # A quote left open has swallowed the rows after it.
            rows = [line.replace('"', "").split(separator) for line in lines]
    except csv.Error:
        raise reading.error("has a quote that is never closed, or a very long cell; save it again as CSV") from None
    check_size(reading, columns=max(map(len, rows), default=0))
    return [[cell.strip() for cell in row] for row in rows], separator


def _separator(lines: list[str], reading: Reading) -> str:
    filled = [line[:20_000] for line in lines if line.strip(" \t,;")]
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in filled[len(filled) // 2 :][:200]]
    found = next((mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample)), None)
    if not all(re.fullmatch(r"-?[\d.]*( \d{3})*(,\d+|(,\d{3})+\.\d+)?|[^\d,]*", line) for line in sample):
        return found or (" " if all(" " in line and not re.search(r"\d [kMW]\w*$", line) for line in sample) else ";")
    # Lines like 12,5 are one number each, or two whole numbers.
    if found != "," or reading.spec.decimal == "comma":
        return found if found and found != "," else ";"
    left, _, right = zip(*(line.partition(",") for line in sample), strict=True)
    if not all(re.fullmatch(r"0|[1-9]\d*", part) for part in right):
        return ";"
    counter = sum(a.isdecimal() and b == str(int(a[:18]) + 1) for a, b in zip(left, left[1:], strict=False))
    two_names = re.fullmatch(r"[^,]*,(?! *\(?[kM]?Wh?\)? *$)[^,]*[^\W\d][^,]*", filled[0][:200])
    if counter > 0.9 * len(sample) or two_names or reading.spec.decimal == "point":
        return ","
    reading.warn(f"lines like {sample[0][:20]} were read as one number; for two columns, {option('decimal', 'point')}")
    return ";"


def check_size(reading: Reading, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise reading.error(f"has more than the limit of {limit:,} {what}; {SHORTEN}")


def workbook_rows(raw: bytes, reading: Reading) -> Iterator[list[str]]:
    """The rows of the sheet that holds the series. Lazy, as a year of rows takes seconds to unpack."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            sheet = _sheet(openpyxl.load_workbook(_unpacked(raw, reading), read_only=True, data_only=True), reading)
        reading.understood["format"] = f"xlsx, sheet {listed([sheet.title])}"
        cells = 0
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            check_size(reading, rows=number, cells=(cells := cells + len(row)))
            yield [_as_text(cell) for cell in row]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise reading.error("is damaged, or is not an xlsx workbook; unzip it, or save it as xlsx or CSV") from None


def _unpacked(raw: bytes, reading: Reading) -> io.BytesIO:
    """The workbook with a size declared in each sheet, as openpyxl would otherwise parse the sheet twice."""
    unpacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as source, zipfile.ZipFile(unpacked, "w") as target:
        if sum(part.file_size for part in source.infolist()) > MAX_BYTES:
            raise reading.error(f"unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB; save it as CSV")
        for part in source.infolist():
            with source.open(part) as file:
                content = file.read(part.file_size)
            target.writestr(part.filename, content.replace(b"<sheetData>", b'<dimension ref="A1"/><sheetData>', 1))
    return unpacked


def _sheet(book: Any, reading: Reading) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # exports often declare a wrong size
    if wanted := reading.spec.sheet:
        found = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
        fault = f"has no sheet {wanted!r}"
    else:
        lengths = [sum(any(row) for row in islice(sheet.values, 300)) for sheet in book.worksheets]
        found = [sheet for sheet, n in zip(book.worksheets, lengths, strict=True) if n >= min(100, max(lengths))]
        fault = "has several sheets with data"
    if len(found) != 1:
        raise reading.error(f"{fault}; {option('sheet')} to one of {listed(book.sheetnames)}")
    return found[0]


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):  # a time cell that reaches 24:00
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:  # the same, formatted as a time of day
        return "24:00" if cell.time() == datetime.time() else str(cell.time())
    return _plain(cell).strip() if isinstance(cell, str) else "" if cell is None else str(cell)
