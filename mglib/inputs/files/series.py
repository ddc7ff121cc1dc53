"""Read one column: a load, a PV or wind output, or a wind speed."""

import re
from collections.abc import Callable

import numpy as np

from mglib.arrays import Floats
from mglib.inputs.files import checks, columns, units
from mglib.inputs.files.clock import Intervals, place
from mglib.inputs.files.layouts import PROJECT_YEARS, one_row_per_interval
from mglib.inputs.files.providers import open_table
from mglib.inputs.files.reading import Reading, listed, option
from mglib.inputs.files.tokens import numbers
from mglib.inputs.files.years import choose_years, hourly
from mglib.inputs.series import Series
from mglib.inputs.sources import SeriesFile

QUANTITIES = {
    "load": (columns.LOAD_WORDS, columns.NOT_LOAD, units.LOAD),
    "output": (
        columns.OUTPUT_WORDS,
        re.compile(r"(?i)speed|temp|irradiance|load|demand"),
        units.OUTPUT | units.LOAD,
    ),
    "wind speed": (*columns.WEATHER_WORDS["wind"], units.WIND),
}
LARGEST_UNSTATED_KW = 10_000  # beyond this, bare numbers are as likely to be watts
LARGEST_OUTPUT = 1.5  # modules pass their rating in cold, bright hours, though not by this much
LARGEST_WIND_M_S = 120


class Column:
    """One column's values on their intervals, before the unit is applied."""

    def __init__(self, spec: SeriesFile, what: str, utc_offset_h: float | None) -> None:
        self.reading = reading = Reading(spec)
        words, never, self.units = QUANTITIES[what]
        if spec.unit and not units.named_unit(spec.unit, self.units):
            raise reading.error(f"{listed([spec.unit])} is not a unit of {what}; {self.ask_unit()}")
        table, stamps = one_row_per_interval(open_table(reading), spec.column, reading)
        if spec.column:
            column = columns.named_column(table, spec.column, "column", reading)
        elif what == "load" and table.facts.provider:
            raise reading.error(f"is {table.facts.provider} weather or generation, not a load; give the load's file")
        else:
            column = columns.find_column(table, what, words, never, self.units, reading)
        self.table, self.index, self.name = table, column, table.names[column]
        reading.understood["columns"] = self.name
        self.unit = columns.find_unit(table, column, spec.unit, "unit", self.units, reading)
        self.values = numbers(table, column, reading)
        if np.isnan(self.values).all():
            raise reading.error(f"column {listed([self.name])} has no values; {columns.choices(table, 'column')}")
        self.intervals = place(stamps, ~np.isnan(self.values), table.facts, utc_offset_h, reading)

    def ask_unit(self) -> str:
        return f"{option('unit')} to one of {', '.join(self.units)}"

    def assume(self, unit: str) -> str:
        self.reading.warn(
            f"{listed([self.name])} has no unit, and was read in {unit}; if that is wrong, {option('unit')}"
        )
        return unit

    def series(self, unit: str, factor: float, largest: float, check: Callable[[Floats], None]) -> Series:
        reading, intervals = self.reading, self.intervals
        reading.understood["unit"] = unit + " per interval" * units.is_energy(unit)
        values = rates(self.values, unit, factor, intervals)
        for row in intervals.rows[values > largest][:1]:
            raise reading.error(
                f"{self.table.cite(row, self.index)}, too much in {unit}; correct it, or {self.ask_unit()}"
            )
        if len(negative := intervals.rows[values < 0]):
            where = self.table.cite(negative[0], self.index)
            if -values[values < 0].sum() > 0.01 * values[values > 0].sum():
                raise reading.error(
                    f"{len(negative):,} value(s) are negative: {where}; give gross values, not ones net of generation"
                )
            reading.warn(f"{len(negative):,} negative value(s) were read as zero: {where}")
        years = choose_years(intervals, reading)
        result = hourly(np.maximum(values, 0), self.table.lines[intervals.rows], self.name, intervals, years, reading)
        check(result)
        reading.understood.setdefault("gaps", "none")
        origin = f"{reading.spec.file.name}, {self.name}"
        return Series(result, origin, tuple(reading.warnings), reading.understood, intervals.utc_offset_h)


def rates(values: Floats, unit: str, factor: float, intervals: Intervals) -> Floats:
    """One value for each interval, with an energy turned into the mean power."""
    return values[intervals.rows] * factor * (60 / intervals.length_min if units.is_energy(unit) else 1)


def read_load(spec: SeriesFile) -> Series:
    """Hourly load in kW."""
    column = Column(spec, "load", None)
    reading, unit, name = column.reading, column.unit, listed([column.name])
    steps = np.diff(column.values[column.intervals.rows])
    if np.mean(steps >= 0) > 0.999 and np.mean(steps > 0) > 0.2 and np.ptp(steps) > 1e-6 * steps.max():
        raise reading.error(f"{name} only rises, like a meter's register; give the differences between its readings")
    if not np.any(column.values[column.intervals.rows]):
        raise reading.error(f"{name} is zero throughout; {columns.choices(column.table, 'column')}")
    if unit is None and reading.understood.get("layout") == PROJECT_YEARS:
        raise reading.error(
            f"states no unit; MicroGridsPy files like it are in watts; if this one is, {option('unit', 'W')}"
        )
    # In an hourly file kW and kWh are the same number. At any other step a guess could be wrong several times over.
    if unit is None and (
        np.any(column.intervals.length_min != 60) or np.nanmedian(column.values) > LARGEST_UNSTATED_KW
    ):
        several = spec.year is None and np.ptp(column.intervals.start_min) > 729 * 1440
        also = f". It also holds several years, so {option('year')}" if several else ""
        raise reading.error(f"{name} has no unit; {column.ask_unit()} (energies are per interval){also}")
    unit = unit or column.assume("kW")
    return column.series(unit, units.LOAD[unit], 1e12, lambda load_kw: checks.check_load(load_kw, reading))


def read_output(spec: SeriesFile, utc_offset_h: float | None = None) -> Series:
    """Hourly PV or wind output in kW per kW installed."""
    column = Column(spec, "output", utc_offset_h)
    reading, facts, unit = column.reading, column.table.facts, column.unit
    per_kw = f"{option('unit')} to one of {', '.join(units.OUTPUT)}"
    if unit is None and np.nanmax(column.values) > LARGEST_OUTPUT:
        raise reading.error(f"{listed([column.name])} has no unit; {per_kw}")
    unit = unit or column.assume("kW/kW")
    factor = column.units[unit]
    if unit in units.LOAD:
        if not facts.capacity_kw:
            raise reading.error(
                f"{listed([column.name])} is in {unit} for an unstated capacity; divide by it and {per_kw}"
            )
        factor /= facts.capacity_kw
        reading.understood["capacity"] = f"{facts.capacity_kw:g} kW"

    def check(output: Floats) -> None:
        if output.max() < 0.1:
            reading.warn(f"the output never passes {output.max():.2g} kW per kW; if the unit is wrong, {per_kw}")
        if output.reshape(-1, 24).mean(axis=0).min() < 0.01 * output.mean():  # only PV stops at the same hour daily
            checks.check_daylight(output, facts.longitude, column.intervals.utc_offset_h, reading)

    return column.series(unit, factor, LARGEST_OUTPUT, check)


def read_wind_speed(spec: SeriesFile, utc_offset_h: float | None = None) -> Series:
    """Hourly wind speed in m/s, at the file's height."""
    column = Column(spec, "wind speed", utc_offset_h)
    unit, height_m = column.unit or column.assume("m/s"), column.table.facts.wind_height_m
    return column.series(
        unit, units.WIND[unit], LARGEST_WIND_M_S, lambda wind: checks.check_wind(wind, height_m, "unit", column.reading)
    )
