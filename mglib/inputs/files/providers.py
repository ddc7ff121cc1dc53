"""Open a file as a table, with what its provider states about the site and the clock."""

import csv
import io
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from mglib.errors import InputError
from mglib.inputs.files import cells
from mglib.inputs.files.columns import LOAD_WORDS
from mglib.inputs.files.reading import Facts, Reading, Rows, Table
from mglib.inputs.files.table import find_table

NAMES = ["time (start)", "ghi (W/m2)", "dni (W/m2)", "dhi (W/m2)", "temp_air (°C)", "wind_speed (m/s)"]
PVLIB_NAMES = ["ghi", "dni", "dhi", "temp_air", "wind_speed"]
EPW_MISSING = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "wind_speed": 999}
TMY2_HEADER = re.compile(r" ?\d{5} .{20,40} [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *\n")
TMY3_HEADER = re.compile(r"^\d{6},.*,(-?[\d.]+),(-?[\d.]+),(-?[\d.]+),-?[\d.]+$", re.M)


def open_table(reading: Reading) -> Table:
    raw = cells.read_bytes(reading)
    if raw.startswith(b"PK\x03\x04"):
        from mglib.inputs.files.workbooks import workbook_rows

        rows, separator = workbook_rows(raw, reading), ""
    else:
        text = cells.decode(raw, reading)
        if TMY2_HEADER.match(text):
            return _through_pvlib("TMY2", text, reading)
        rows, separator = cells.split(text, reading)
    top = next((row for row in rows if any(row)), [""])
    if top[0].upper() == "LOCATION" and any(row[:1] == ["DATA PERIODS"] for row in rows[:20]):
        return _through_pvlib("EPW", _as_csv(rows), reading)
    if TMY3_HEADER.match(",".join(top)[:300]):
        with suppress(InputError):  # once a spreadsheet has changed its dates, it is a table like any other
            return _through_pvlib("TMY3", _as_csv(rows), reading)
    return _with_facts(find_table(rows, separator, reading), reading)


def _as_csv(rows: Rows) -> str:
    """The rows as their provider wrote them, whatever separator and decimal mark they were last saved with."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([c.replace(",", ".") for c in row] for row in rows if any(row))
    return text.getvalue()


def _through_pvlib(provider: str, text: str, reading: Reading) -> Table:
    import pandas as pd
    from pvlib import iotools

    try:
        if provider == "EPW":
            frame, site = iotools.read_epw(io.StringIO(re.sub(r"(?m),+$", "", text)))
            frame = frame[PVLIB_NAMES].replace(EPW_MISSING, np.nan)
        elif provider == "TMY3":
            frame, site = iotools.read_tmy3(io.StringIO(text))
            # pvlib's own index moves the last hour of a leap February to March.
            days = pd.to_datetime(frame["Date (MM/DD/YYYY)"].to_numpy(), format="%m/%d/%Y")
            frame.index = days + pd.to_timedelta(frame["Time (HH:MM)"].to_numpy() + ":00") - pd.Timedelta(hours=1)
        else:
            with tempfile.TemporaryDirectory() as folder:  # this reader takes only a path, and one-word cities
                path = Path(folder, "weather.tm2")
                path.write_text(text[:7] + text[7:29].replace(" ", "_") + text[29:].rstrip(), "ascii", "replace")
                frame, site = iotools.read_tmy2(path)
            frame = frame[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]].set_axis(PVLIB_NAMES, axis=1) / [1, 1, 1, 10, 10]
        columns = [frame.index.strftime("%Y-%m-%d %H:%M"), *(list(map(str, frame[name])) for name in PVLIB_NAMES)]
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, NameError) as error:
        cause = str(error).partition("\n")[0][:100]
        raise reading.error(f"is a damaged {provider} file ({cause}); download it again") from None
    if len(frame) < 24:
        raise reading.error(f"has the header of {provider} but no rows; download it again")
    facts = Facts(provider, site["latitude"], site["longitude"], site["TZ"], f"UTC{site['TZ']:+g}", wind_height_m=10)
    lines = np.arange(len(frame)) + {"EPW": 9, "TMY3": 3, "TMY2": 2}[provider]
    reading.understood["format"] = provider
    return Table(list(NAMES), np.array(columns, dtype=object).T, lines, ["stamp"] + ["number"] * 5, facts=facts)


def _with_facts(table: Table, reading: Reading) -> Table:
    notes, facts = table.notes, table.facts
    lines = notes.split("\n")
    for keys, values in zip(lines, lines[1:], strict=False):  # NSRDB and SAM: a row of keys over a row of values
        if re.search(r"(?i)(^|,)lat(itude)?,", keys) and not re.search(r"\d\.\d", keys):
            pairs = zip(keys.split(","), values.split(","), strict=False)
            notes = "\n".join(f"{key}: {value}" for key, value in pairs)
            if "location id" in keys.lower():
                facts.provider, facts.wind_height_m = "NSRDB or SAM", 10 if "tmy3" in values.lower() else 2

    def stated(key: str, limit: float) -> float | None:
        found = re.search(rf"(?im){key}(?: ?\([^)]*\))*[\":=,\s]+(-?\d+(?:[.,;]\d+)?)", notes)
        value = float(re.sub("[,;]", ".", found[1])) if found else None
        return value if value is not None and abs(value) <= limit else None

    facts.latitude, facts.longitude = stated(r"\blat(?:itude)?", 90), stated(r"\blon(?:gitude)?", 180)
    facts.stamp_offset_h = stated(r"^(?:time ?zone|tz)", 14)
    if (offset_s := stated("^utc_offset_seconds", 14 * 3600)) is not None:  # Open-Meteo
        facts.stamp_offset_h = offset_s / 3600
    if (site_offset_h := stated("^local time zone", 14)) is not None or facts.stamp_offset_h:
        facts.site_zone = f"UTC{facts.stamp_offset_h if site_offset_h is None else site_offset_h:+g}"
    if re.search(r"(?i)\b(time(stamps)?|zone)\b[ :,=]*(in |are )?UTC(?! ?[-+])", notes):
        facts.stamp_offset_h = 0
    names = {name.lower() for name in table.names}
    if tmy3 := TMY3_HEADER.search(notes.replace(";", ".")):
        facts.stamp_offset_h, facts.latitude, facts.longitude = map(float, tmy3.groups())
        facts.provider, facts.site_zone, facts.wind_height_m = "TMY3", f"UTC{facts.stamp_offset_h:+g}", 10
    elif "# renewables.ninja" in notes.lower():
        facts.provider, facts.stamp_offset_h = "renewables.ninja", 0
        facts.capacity_kw, facts.wind_height_m = stated("capacity", 1e9), stated("height", 500)
        facts.site_zone = zone[1] if (zone := re.search(r"local_time in (\w+/[\w/+-]+)", notes)) else None
    elif "PVGIS (c)" in notes or names & {"g(h)", "g(i)", "gb(i)"}:
        facts.provider, facts.stamp_offset_h = "PVGIS", 0
        facts.capacity_kw, facts.slope_deg = stated("nominal power of the PV system", 1e9), stated("slope", 90)
    elif names >= {"year", "mo", "dy", "hr"} and not any(map(LOAD_WORDS.search, names)):
        _nasa_power(facts, notes, reading.spec.file.name)
    return table


def _nasa_power(facts: Facts, notes: str, file_name: str) -> None:
    """The name of a download repeats the place and the clock, so they outlive a deleted header."""
    facts.provider = "NASA POWER"
    if facts.latitude is None and (place := re.search(r"_(0\d\d)d(\d+)([NS])_([01]\d\d)d(\d+)([EW])", file_name)):
        facts.latitude = float(f"{place[1]}.{place[2]}") * (1 if place[3] == "N" else -1)
        facts.longitude = float(f"{place[4]}.{place[5]}") * (1 if place[6] == "E" else -1)
    clock = re.search(r"(?<![A-Z])(UTC|LST)(?![A-Z])", f"{notes} {file_name}")
    if clock and clock[1] == "UTC":
        facts.stamp_offset_h = 0
    elif clock and facts.longitude is not None:  # local solar time, to the nearest hour
        facts.stamp_offset_h = round(facts.longitude / 15)
