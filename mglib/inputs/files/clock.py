"""From clock readings to intervals in local standard time: step, opening or closing stamps, daylight saving, zone."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mglib.arrays import Bools, Floats, Ints
from mglib.inputs.files.reading import Facts, Reading, option
from mglib.inputs.files.stamps import DAY, NO_YEAR, Stamps, offset_h

# One zone for each common rule of when clocks change. A match gives the rule, not the site's offset.
CLOCK_RULES = (
    "Europe/Berlin Europe/London Europe/Athens America/New_York Australia/Sydney Pacific/Auckland Atlantic/Azores "
    "America/Santiago America/Havana America/Mexico_City America/Sao_Paulo Africa/Cairo Asia/Jerusalem Asia/Beirut"
)


@dataclass(frozen=True)
class Intervals:
    """The rows that hold values, in the order of time."""

    rows: Ints
    start_min: Ints
    length_min: Ints
    utc_offset_h: float | None
    dated: bool
    """False where the years are not real ones."""


def place(stamps: Stamps, valued: Bools, facts: Facts, utc_offset_h: float | None, reading: Reading) -> Intervals:
    rows = np.arange(len(valued))
    if np.sum(np.diff(stamps.minutes) < 0) > np.sum(np.diff(stamps.minutes) > 0):
        rows = rows[::-1]
    minutes = stamps.minutes[rows].astype(np.int64)
    # Some meters give midnight the date of the day that it closes.
    late = np.append(False, (minutes[1:] % DAY == 0) & np.isin(np.diff(minutes), np.arange(1 - DAY, 61 - DAY)))
    minutes += DAY * late
    instants = minutes if stamps.offsets_h is None else minutes - np.round(60 * stamps.offsets_h[rows]).astype(int)
    closing = _is_closing(minutes, True if late.any() else stamps.closing, stamps.name, reading)
    length = _lengths(instants, closing, reading)
    start: Ints = minutes - length * closing
    # A stamp inside its interval, like 00:30 in an hourly file, moves to the interval's start.
    start = np.where(60 % length, start, (minutes - closing) // length * length)
    keep = valued[rows]
    rows, start, length = rows[keep], start[keep], length[keep]
    start, typical = _one_typical_year(start, reading)
    zone = _zone(reading.spec.timezone, reading) if reading.spec.timezone else None
    if stamps.offsets_h is not None:
        stated_h: float | None = float(stamps.offsets_h.min())
        start -= np.round(60 * (stamps.offsets_h[rows] - stamps.offsets_h.min())).astype(int)
        facts.site_zone = f"UTC{stated_h:+g}" if stated_h or stamps.offsets_h.any() else facts.site_zone
    elif (stated_h := facts.stamp_offset_h) is None and stamps.name and not typical:
        start, keep = _remove_daylight_saving(start, length * closing, zone, reading)
        rows, start, length = rows[keep], start[keep], length[keep]
    year = pd.Timestamp(int(np.median(start)), unit="m").year if stamps.name and not typical else 2025
    shift_h, site_h = _shift_h(stated_h, zone, year, facts, utc_offset_h, reading)
    order = np.argsort(start, kind="stable")
    steps = " and ".join(map(str, np.unique(length)))
    told = f"{'closing' if closing else 'opening'} stamps in {stamps.name}" if stamps.name else "no stamps"
    reading.understood["step"] = f"{steps} min, {told}"
    dated = bool(stamps.name) and not typical
    return Intervals(rows[order], start[order] + round(60 * shift_h), length[order], site_h, dated)


def _is_closing(minutes: Ints, stated: bool | None, name: str, reading: Reading) -> bool:
    if reading.spec.stamps and name:
        return reading.spec.stamps == "closing"
    if stated is not None:
        return stated
    unique = np.unique(minutes)
    step = int(np.median(np.diff(unique[:100]))) if len(unique) > 1 else DAY
    first, last = unique[0] % DAY, unique[-1] % DAY
    if first < step or step > 60 or first % step:
        return False
    closing = bool(first == step and last != DAY - step or last == 0)
    if (first, last) != (step, 0):
        how, other = ("close", "opening") if closing else ("open", "closing")
        reading.warn(f"each stamp was taken to {how} its interval; if not, {option('stamps', other)}")
    return closing


def _lengths(instants: Ints, closing: bool, reading: Reading) -> Ints:
    """Each row's step in minutes. It may change within a file, as when a meter is replaced."""
    unique, position = np.unique(instants, return_inverse=True)
    steps = pd.Series(np.diff(unique))
    if not len(steps) or steps.median() > 60:
        apart = f"are {steps.median() / 60:g} hours apart" if len(steps) else "are all the same"
        raise reading.error(f"the stamps {apart}; export the data with a step of 1 to 60 minutes")
    run = steps.groupby((steps != steps.shift()).cumsum()).transform("size")
    steady = steps.where((run >= min(12, len(steps))) & (steps <= 60))
    if (steady.ffill().bfill() == steps).mean() < 0.8:
        raise reading.error("the stamps are not evenly spaced; export the data with a fixed step of 1 to 60 minutes")
    lengths = steady.ffill().bfill().to_numpy(int)
    return np.pad(lengths, (1, 0) if closing else (0, 1), "edge")[position]


def _one_typical_year(start: Ints, reading: Reading) -> tuple[Ints, bool]:
    """Twelve months drawn from different years are moved into one."""
    month = start.astype("datetime64[m]").astype("datetime64[M]")
    months, counts = np.unique(month.astype(int), return_counts=True)
    months = months[counts > counts.max() / 10]
    if len(months) != 12 or len(set(months % 12)) != 12 or np.ptp(months) == 11:
        return start, False
    within = start - month.astype("datetime64[m]").astype(int)
    leap = bool(np.any((month.astype(int) % 12 == 1) & (within >= 28 * DAY)))
    moved = (12 * (NO_YEAR - leap - 1970) + month.astype(int) % 12).astype("datetime64[M]")
    reading.understood["layout"] = "a typical year, with months from different years"
    return moved.astype("datetime64[m]").astype(int) + within, True


def _zone(name: str, reading: Reading) -> datetime.tzinfo:
    if re.fullmatch(r"(?i)Z|UTC|GMT|(UTC|GMT)? ?[-+]?\d\d?(\.\d+|:?\d\d)?", name) and abs(offset_h(name)) <= 14:
        return datetime.timezone(datetime.timedelta(hours=offset_h(name)))
    for key in (name, name.title().replace(" ", "_"), name.upper()):
        try:
            return zoneinfo.ZoneInfo(key)
        except (KeyError, ValueError, OSError):
            continue
    raise reading.error(f"{name!r} is not a time zone; {option('timezone')} to one like Europe/Paris or UTC+8")


def _standard_h(zone: datetime.tzinfo, year: int) -> float:
    offsets = [datetime.datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7)]
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


def _remove_daylight_saving(
    start: Ints, to_stamp: Ints, zone: datetime.tzinfo | None, reading: Reading
) -> tuple[Ints, Bools]:
    """Standard times, and which rows exist. A rule applies only if the stamps skip or repeat the hours that it does."""
    repeated = pd.Series(start).duplicated().to_numpy()
    unique = np.unique(start)
    hour_missing = np.diff(unique) - np.median(np.diff(unique[:1000]) if len(unique) > 1 else [0]) == 60
    repeats = start[repeated & ~np.isin(start + 120, start[repeated]) & ~np.isin(start - 120, start[repeated])]
    skips = unique[1:][hour_missing] - 1
    rules = [zone] if zone else [zoneinfo.ZoneInfo(name) for name in CLOCK_RULES.split()]
    best, evidence = None, 0.0
    for rule in rules if len(repeats) or len(skips) else ():
        # A closing stamp shows the clock of its interval's start, or of its end.
        for lead in (0 * to_stamp, to_stamp)[: 1 + to_stamp.any()]:
            ahead = _ahead_min(start + lead, ~repeated, rule)
            twice = _ahead_min(repeats + lead[0], True, rule) - _ahead_min(repeats + lead[0], False, rule) > 0
            skipped = np.isnan(_ahead_min(skips + lead[0], True, rule))
            score = 2.0 * twice.sum() + skipped.sum() - np.isnan(ahead).sum()
            if score > evidence:
                best, evidence = ahead, score
    if best is None:
        if zone and np.ptp(np.nan_to_num(_ahead_min(unique[::24], True, zone))):
            reading.warn(
                f"the stamps never skip or repeat an hour as clocks in {zone} do, so are read as standard time"
            )
        return start, np.ones(len(start), bool)
    exists = ~np.isnan(best)
    if not exists.all():
        reading.warn(f"{np.sum(~exists)} row(s) in the hour that clocks skip in spring were left out")
    reading.understood["daylight saving"] = "removed; both passes of the repeated hour are kept"
    return start - np.nan_to_num(best).astype(int), exists


def _ahead_min(clock: Ints, first_pass: Bools | bool, zone: datetime.tzinfo) -> Floats:
    """How far each clock reading is ahead of standard time; NaN for one that the zone skips."""
    naive = pd.DatetimeIndex(clock.astype("datetime64[m]").astype("datetime64[s]"))
    local = naive.tz_localize(zone, ambiguous=np.broadcast_to(first_pass, len(clock)).copy(), nonexistent="NaT")
    offset_min = ((naive - local.tz_convert(None)) / pd.Timedelta(minutes=1)).to_numpy()
    return offset_min - 60 * _standard_h(zone, naive[len(naive) // 2].year if len(naive) else NO_YEAR)


def _shift_h(
    stated_h: float | None,
    zone: datetime.tzinfo | None,
    year: int,
    facts: Facts,
    site_h: float | None,
    reading: Reading,
) -> tuple[float, float | None]:
    """The hours to add to the file's standard time to get the site's, and the site's offset."""
    zone_h = _standard_h(zone, year) if zone else None
    file_h = zone_h if stated_h is None else stated_h
    if file_h is None:
        if facts.provider == "NASA POWER":
            reading.warn(
                f"does not say if it is in UTC, and was read as local time; if so, {option('timezone', 'UTC')}"
            )
        reading.understood["zone"] = "not stated; taken as local time"
        return 0, site_h
    # `timezone: UTC` on stamps without a zone describes the stamps, and leaves the site's zone open.
    if site_h is None and not (stated_h is None and str(zone) == "UTC"):
        site_h = zone_h
    if site_h is None:
        if facts.site_zone:
            site_h, source = _standard_h(_zone(facts.site_zone, reading), year), "the file states it"
        elif facts.longitude is not None:
            site_h, source = round(facts.longitude / 15), "estimated from the longitude"
        else:
            site_h, source = file_h, "as nothing gives the site's zone"
        if site_h != file_h or not facts.site_zone:
            taken = f"the stamps are in UTC{file_h:+g}, and local standard time was taken as UTC{site_h:+g} ({source})"
            reading.warn(f"{taken}; if that is wrong, {option('timezone')}")
    reading.understood["zone"] = f"stamps in UTC{file_h:+g}; local standard time is UTC{site_h:+g}"
    return site_h - file_h, float(site_h)
