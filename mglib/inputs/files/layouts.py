"""Bring other layouts to one row per interval: a day per row, interleaved series, and rows without stamps."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mglib.arrays import DAYS
from mglib.inputs.files.columns import LOAD_WORDS, NOT_LOAD, match
from mglib.inputs.files.reading import Reading, Table, listed, option
from mglib.inputs.files.stamps import DAY, NO_YEAR, Stamps, read_stamps
from mglib.inputs.files.tokens import rough_numbers
from mglib.inputs.files.units import LOAD, unit_in

USUAL_STEPS_MIN = (60, 30, 15, 10, 5, 1)
USUAL_PER_DAY = [DAY // step for step in USUAL_STEPS_MIN]
PROJECT_YEARS = "one column for each project year"


def one_row_per_interval(table: Table, column: str | None, reading: Reading) -> tuple[Table, Stamps]:
    stamps = read_stamps(table, reading)
    if stamps is None:
        return _undated(table, column, reading)
    dates_only = not np.any(stamps.minutes % DAY)
    table, stamps = _one_series(table, stamps, column, reading)
    if dates_only and (slots := _slots(table)):
        return _unfold_days(table, stamps, slots, reading)
    if dates_only:
        within = pd.Series(stamps.minutes).groupby(stamps.minutes)
        per_day = int(within.size().median())
        if per_day not in USUAL_PER_DAY or within.size().nunique() > 1:
            raise reading.error(f"has about {per_day} row(s) a day and no times; export it hourly or finer, with times")
        position = within.cumcount().to_numpy()
        position = per_day - 1 - position if stamps.minutes[0] > stamps.minutes[-1] else position
        stamps = replace(stamps, minutes=stamps.minutes + position * DAY / per_day, closing=False)
    return table, stamps


def _one_series(table: Table, stamps: Stamps, wanted: str | None, reading: Reading) -> tuple[Table, Stamps]:
    """Where a column of labels tells rows with equal stamps apart, keep one label's rows and name the values by it."""
    repeats = pd.Series(stamps.minutes).duplicated().sum()
    for column in table.of_kind("text", "number", "date") if repeats > len(table.lines) / 100 else ():
        codes, labels = pd.factorize(table.cells[:, column])
        few = len(labels) <= min(50, 2 * len(codes) / (len(codes) - repeats))
        if not few or pd.Series(stamps.minutes * 50 + codes).duplicated().sum() > repeats / 10:
            continue
        found = match(wanted, list(labels)) if wanted and not match(wanted, table.names) else None
        if found is None:
            found = [n for n, label in enumerate(labels) if LOAD_WORDS.search(label) and not NOT_LOAD.search(label)]
        if len(found) != 1:
            name = listed([table.names[column]])
            raise reading.error(f"column {name} labels several series; {option('column')} to one of {listed(labels)}")
        rows = np.flatnonzero(codes == found[0])
        table.kinds[column] = "text"
        table, stamps, label = table.take(rows), stamps.take(rows), labels[found[0]]
        table.names = [f"{n}: {label}" if k == "number" else n for n, k in zip(table.names, table.kinds, strict=True)]
        reading.warn(
            f"only the rows labelled {listed([label])} were read, of {listed(labels)}; else {option('column')}"
        )
        break
    return table, stamps


def _slots(table: Table) -> list[int]:
    """The columns that are the intervals of a day: those with numbered names of one pattern, without a total."""
    shapes = pd.Series({c: re.sub(r"\d+|(?i: ?[ap]m)", "", table.names[c]) for c in table.of_kind("number")})
    slots = [int(c) for c in shapes.index[shapes == shapes.mode()[0]]] if len(shapes) else []
    return slots if len(slots) in USUAL_PER_DAY else []


def _unfold_days(table: Table, stamps: Stamps, slots: list[int], reading: Reading) -> tuple[Table, Stamps]:
    def clock(column: int) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", table.names[column])]

    if all(clock(a) > clock(b) for a, b in zip(slots[1:], slots[2:], strict=False)):
        slots = slots[::-1]
    days = np.argsort(stamps.minutes, kind="stable")
    table, count = table.take(days), len(slots)
    minutes = (stamps.minutes[days, None] + np.arange(count) * DAY / count).ravel()
    labels = [table.cells[0, column] for column in table.of_kind("text")]
    unit = next(filter(None, (unit_in(text, LOAD) for text in [table.names[slots[0]], *labels])), None)
    name = f"{table.names[slots[0]]} to {table.names[slots[-1]]}" + (f" ({unit})" if unit else "")
    reading.understood["layout"] = f"one day a row, in {count} columns"
    cells, lines = table.cells[:, slots].reshape(-1, 1), np.repeat(table.lines, count)
    return replace(table, names=[name], cells=cells, lines=lines, kinds=["number"]), Stamps(minutes, stamps.name, False)


def _undated(table: Table, column: str | None, reading: Reading) -> tuple[Table, Stamps]:
    spec = reading.spec
    steps = [spec.step_min] if spec.step_min else list(USUAL_STEPS_MIN)

    def step_for(count: int) -> int | None:
        if spec.step_min and count * spec.step_min % (DAYS * DAY) == 0:
            return spec.step_min
        return next((step for step in steps if count * step in (DAYS * DAY, (DAYS + 1) * DAY)), None)

    count = len(table.lines)
    if not step_for(count):
        table = _without_total(table, reading)
    if not step_for(len(table.lines)) and step_for(len(table.lines) - 1):
        table = _project_years(table, column, reading)
    position = np.arange(len(table.lines))
    if not step_for(len(position)) and len(table.names) == 1:  # an empty line is then a missing value
        position = table.lines - table.lines[0]
    per_column = count - 1 if reading.understood.get("layout") == PROJECT_YEARS else position[-1] + 1
    if not (step := step_for(int(per_column))):
        raise reading.error(
            f"has {count:,} rows of numbers and no dates. A year has 8,760 rows if hourly, 17,520 if half-hourly "
            f"and 35,040 at 15 minutes; add a column of dates and times, or for whole years {option('step_min')}"
        )
    if step != 60 and not spec.step_min:
        several = f"if they are {60 // step} hourly years, {option('step_min', '60')}"
        reading.warn(f"{per_column:,} rows without dates were read as one year of {step}-minute steps; {several}")
    years, within = np.divmod(position * step, (DAYS + 1) * DAY if per_column * step % (DAYS * DAY) else DAYS * DAY)
    first_year = NO_YEAR - 1 if within.max() >= DAYS * DAY else NO_YEAR
    new_years = (first_year - 1970 + years).astype("datetime64[Y]").astype("datetime64[m]").astype(int)
    leap_day = ((first_year + years) % 4 == 0) & (within >= 59 * DAY) & (first_year == NO_YEAR)
    return table, Stamps((new_years + within + DAY * leap_day).astype(float), "", False)


def _without_total(table: Table, reading: Reading) -> Table:
    for column in table.of_kind("number"):
        values = rough_numbers(table, column)
        if values[-1] > 0 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3):
            reading.warn(f"row {table.lines[-1]} is the total of the rows above, and was left out")
            return table.take(np.arange(len(values) - 1))
    return table


def _project_years(table: Table, wanted: str | None, reading: Reading) -> Table:
    """A first row like 1, 2, 3 is a header that numbers the years, as in MicroGridsPy."""
    columns = [c for c in table.of_kind("number") if table.cells[0, c]]
    years = [table.cells[0, c] for c in columns]
    if not all(re.fullmatch(r"\d{1,4}", year) for year in years) or set(abs(np.diff(list(map(int, years))))) - {1}:
        return table
    choice = str(wanted or (reading.spec.year if reading.spec.year is not None else years[0] if not years[1:] else ""))
    if choice not in (*years, "all"):
        raise reading.error(f"has {PROJECT_YEARS}; {option('year')} to one of {listed(years)}, or to all")
    chosen = [c for year, c in sorted(zip(map(int, years), columns, strict=True)) if choice in ("all", str(year))]
    reading.understood["layout"] = PROJECT_YEARS
    cells, lines = table.cells[1:, chosen].T.reshape(-1, 1), np.tile(table.lines[1:], len(chosen))
    return replace(table, names=[choice], cells=cells, lines=lines, kinds=["number"])
