"""Bad and doubtful files: each message must name the place and the remedy."""

import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from lookalikes import HOURS, lines, load, load_kw, meter, nasa_power, sun_w_m2, times, warned, weather, wind_m_s, write

from mglib import InputError
from mglib.inputs.files import cells

KW = load_kw()
ROWS = meter(times(), KW)


def with_row_6(text):
    return [*ROWS[:5], text, *ROWS[6:]]


REFUSALS = {
    "empty": ([""], {}, "is empty"),
    "header only": (ROWS[:1], {}, "no rows of numbers"),
    "web page": (["<html></html>"], {}, "as CSV"),
    "word": (with_row_6("2023-01-01 04:00,about 5"), {}, "row 6, column 'load .kW.' holds 'about 5'"),
    "infinity": (with_row_6("2023-01-01 04:00,1e999"), {}, "row 6"),
    "bad date": (with_row_6("2023-02-30 04:00,5"), {}, "row 6 holds '2023-02-30 04:00'"),
    "split number": (with_row_6("2023-01-01 04:00,5,5"), {}, "row 6 has more cells"),
    "half a year": (ROWS[:4381], {}, "2023-01-01 00:00 to 2023-07-02 12:00"),
    "daily": (ROWS[:1] + ROWS[13::24], {}, "24 hours apart"),
    "full of holes": ([row for n, row in enumerate(ROWS) if n % 100 < 80], {}, "lacks 20%"),
    "odd count": (lines(KW[:5000]), {}, "5,000 rows.*step_min"),
    "two loads": (["time,A (kW),B (kW)", *lines(times(), KW, KW)], {}, r"--column\) to one of 'A .kW.', 'B .kW.'"),
    "two meters": (ROWS + meter(times(), KW + 1)[1:], {}, "repeat a stamp"),
    "register": (meter(times(), KW.cumsum(), "time,kWh"), {}, "register"),
    "net of export": (meter(times(), KW - 50), {}, "negative"),
    "no unit": (lines(load_kw(2 * HOURS)), {}, "no unit.*--unit"),
    "thousands": (["time;kW", *lines(times(), ["1.234", "987"] * (HOURS // 2), separator=";")], {}, "decimal"),
    "day or month": (meter(times(count=24).shift(24), KW[:24], pattern="%d/%m/%Y %H:%M"), {}, "date_order"),
    "wrong order": (meter(times(), KW, pattern="%d/%m/%Y %H:%M"), {"date_order": "mdy"}, "row 290.*date_order"),
    "unknown column": (ROWS, {"column": "x"}, "no column 'x'.*'load .kW.'"),
    "unknown unit": (ROWS, {"unit": "hp"}, "'hp'.*kW"),
    "unknown zone": (ROWS, {"timezone": "../Mars"}, "not a time zone"),
    "unknown encoding": (ROWS, {"encoding": "hex"}, "encoding"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(tmp_path, case):
    rows, keys, message = REFUSALS[case]
    with pytest.raises(InputError, match=f"^data.csv: .*{message}"):
        load(write(tmp_path, rows), **keys)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("9000", "lone spike of 9,000 kW on 1 Jan 04:00"), ("-1", "row 6"), ("#N/A", "1 gap(s)"), ("-999", "1 gap(s)")],
)
def test_doubtful_values_are_reported(tmp_path, cell, message):
    assert warned(load(write(tmp_path, with_row_6(f"2023-01-01 04:00,{cell}"))), message)


def test_size_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="2,000,000 rows"):
        load(write(tmp_path, ["1\n" * cells.MAX_ROWS]))
    with pytest.raises(InputError, match="2,000 columns"):
        load(write(tmp_path, ["1;" * cells.MAX_COLUMNS] * 5))
    monkeypatch.setattr(cells, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="over the limit"):
        load(write(tmp_path, ROWS))
    with zipfile.ZipFile(path := tmp_path / "data.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to more"):
        load(path)


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0" + bytes(20), b"%PDF-1.7"])
def test_files_that_are_not_tables(tmp_path, content):
    (path := tmp_path / "data.xlsx").write_bytes(content)
    with pytest.raises(InputError, match="save it as"):
        load(path)


@pytest.mark.parametrize("seed", range(14))
def test_a_damaged_file_gives_a_whole_year_or_a_message(tmp_path, seed):
    rng = np.random.default_rng(seed)
    raw = bytearray("\n".join(ROWS if seed % 2 else nasa_power(sun_w_m2(), wind_m_s())).encode())
    for place in rng.integers(rng.choice([400, len(raw)]), size=3):
        raw[place : place + rng.integers(8)] = rng.choice(list(b'0123456789,;.:-"\n e\xff'), rng.integers(4)).tolist()
    (path := tmp_path / "data.csv").write_bytes(raw)
    try:
        values = load(path).values if seed % 2 else weather(path, wind_column="WS10M").wind_m_s
    except InputError as error:
        assert str(error).startswith("data.csv: ")
    else:
        assert values.shape == (HOURS,) and np.all(values >= 0)


def test_a_text_file_is_read_without_the_heavy_imports(tmp_path):
    code = (
        "import sys; from mglib.inputs.files import inspect; inspect(sys.argv[1], 'load'); "
        "sys.exit(any(name in sys.modules for name in ('pvlib', 'openpyxl', 'python_calamine', 'scipy')))"
    )
    assert subprocess.run([sys.executable, "-c", code, write(tmp_path, ROWS)], check=False).returncode == 0


def test_a_stray_cell_in_a_far_corner_is_named(tmp_path):
    book = openpyxl.Workbook()
    for value in KW:
        book.active.append([value])
    book.active["XFD9000"].number_format = "0.0"  # formatted but empty, so it takes no room
    book.save(path := tmp_path / "data.xlsx")
    assert load(path).values == pytest.approx(KW)
    book.active["XFD9000"] = "note"
    book.save(path)
    with pytest.raises(InputError, match="column XFD and row 9,000"):
        load(path)


def test_a_workbook_has_the_row_limit_of_a_text_file(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for value in KW:
        book.active.append([value])
    book.save(path := tmp_path / "data.xlsx")
    monkeypatch.setattr("mglib.inputs.files.cells.MAX_ROWS", HOURS)
    assert load(path).values == pytest.approx(KW)
    monkeypatch.setattr("mglib.inputs.files.cells.MAX_ROWS", HOURS - 1)
    with pytest.raises(InputError, match="limit of 8,759 rows"):
        load(path)
