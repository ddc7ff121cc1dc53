"""Steps, zones, years and gaps. Expected values are the series that each file was written from."""

import numpy as np
import pandas as pd
import pytest
from lookalikes import HOURS, hourly_means, lines, load, load_kw, meter, times, warned, write
from numpy.testing import assert_allclose

from mglib import InputError
from mglib.inputs.files import read_load
from mglib.inputs.sources import SeriesFile

KW = load_kw()
# Standard offsets from the IANA time zone database.
ZONES = {"Europe/Madrid": 1, "Europe/Lisbon": 0, "America/Chicago": -6, "Australia/Adelaide": 9.5, "Asia/Tokyo": 9}


@pytest.mark.parametrize("seed", range(10))
def test_any_step_start_zone_and_order_gives_the_same_year(tmp_path, seed):
    rng = np.random.default_rng(seed)
    zone, step_min = list(ZONES)[seed % 5], int(rng.choice([15, 20, 30, 60, 60]))
    closing, energy, newest_first, told = rng.integers(2, size=4)
    kw = load_kw(HOURS * 60 // step_min, seed)
    first = pd.Timestamp(2021, rng.integers(1, 13), 1, tz=zone)
    stamps = times(first, len(kw), step_min)
    standard = stamps.tz_convert(None) + pd.Timedelta(hours=ZONES[zone])
    expected = pd.Series(kw).groupby([standard.month, standard.day, standard.hour]).mean()
    stamps += pd.Timedelta(minutes=step_min * closing)
    header, *rows = meter(stamps, kw * (step_min / 60 if energy else 1), "time,kWh" if energy else "time,kW")
    found = load(write(tmp_path, [header, *rows[:: -1 if newest_first else 1]]), timezone=zone if told else None)
    assert_allclose(found.values, expected)
    assert found.understood["gaps"] == "none"


def test_a_step_that_does_not_divide_the_hour(tmp_path):
    kw = load_kw(HOURS * 60 // 45)
    assert_allclose(
        load(write(tmp_path, meter(times(count=len(kw), step_min=45), kw))).values, hourly_means(kw.repeat(3))
    )


def test_a_meter_that_changes_its_step(tmp_path):
    stamps = times(count=8000).append(times(times()[8000], 760 * 4, 15))
    kwh = [*KW[:8000], *(KW[8000:] / 4).repeat(4)]
    assert_allclose(load(write(tmp_path, meter(stamps, kwh, "time,kWh"))).values, KW)


def test_midnight_dated_with_the_day_it_closes(tmp_path):
    rows = [f"{t:%d/%m/%Y} {(t.hour + 1) % 24:02}:00" for t in times()]
    assert_allclose(load(write(tmp_path, ["date,kW", *lines(rows, KW)])).values, KW)


def test_numbered_periods_on_days_of_23_and_25_hours(tmp_path):
    days = pd.Series(times(zone="Europe/Madrid").strftime("%Y-%m-%d"))
    rows = lines(days, days.groupby(days).cumcount() + 1, KW)
    assert_allclose(load(write(tmp_path, ["Fecha,Hora,Consumo_kWh", *rows])).values, KW)


def test_stamps_with_offsets_give_the_zone(tmp_path):
    path = write(tmp_path, meter(times(zone="America/Denver"), KW, pattern="%Y-%m-%dT%H:%M%z"))
    assert_allclose(load(path).values, KW)
    assert read_load(SeriesFile(file=path)).utc_offset_h == -7


def test_utc_stamps_move_to_the_sites_standard_time(tmp_path):
    path = write(tmp_path, meter(times(), KW, pattern="%Y-%m-%dT%H:%MZ"))
    assert_allclose(load(path, timezone="Asia/Shanghai").values, np.roll(KW, 8))
    assert_allclose(load(path, timezone="UTC-3").values, np.roll(KW, -3))
    assert warned(load(path), "--timezone")


def test_stamps_that_ignore_daylight_saving_stay_as_they_are(tmp_path):
    path = write(tmp_path, meter(times(), KW))
    found = load(path, timezone="Europe/Paris")
    assert_allclose(found.values, KW)
    assert warned(found, "standard time")
    assert [read_load(SeriesFile(file=path, timezone=zone)).utc_offset_h for zone in ("Europe/Paris", None)] == [
        1,
        None,
    ]


def test_the_stamps_key_overrides_the_guess(tmp_path):
    assert_allclose(load(write(tmp_path, meter(times(), KW)), stamps="closing").values, np.roll(KW, -1))


def test_leap_years(tmp_path):
    kw = load_kw(HOURS + 24)
    for rows in (meter(times("2024-01-01", len(kw)), kw), lines(kw)):
        found = load(write(tmp_path, rows))
        assert_allclose(found.values, np.delete(kw, slice(59 * 24, 60 * 24)))
        assert warned(found, "29 February was left out")
    trimmed = load(write(tmp_path, meter(times("2024-01-01"), KW)))
    assert np.array_equal(trimmed.values, KW)
    assert warned(trimmed, "one day late")
    without = times("2024-01-01", len(kw)).delete(slice(59 * 24, 60 * 24))
    assert np.array_equal(load(write(tmp_path, meter(without, KW))).values, KW)


def test_several_years(tmp_path):
    kw = load_kw(2 * HOURS + 500)
    path = write(tmp_path, meter(times("2021-01-01", len(kw)), kw))
    assert_allclose(load(path, year=2022).values, kw[HOURS : 2 * HOURS])
    assert_allclose(load(path, year="all").values, kw[: 2 * HOURS])
    for year in (None, 2023):
        with pytest.raises(InputError, match=r"--year\) to one of 2021, 2022, or to all"):
            load(path, year=year)


def test_short_gaps_are_filled_and_long_ones_refused(tmp_path):
    kw = np.tile(KW[:24], 365)
    kw[9:13] = [10, 20, 30, 40]
    header, *rows = meter(times(), kw)
    del rows[1000:1030], rows[10:12]
    found = load(write(tmp_path, [header, *rows]))
    assert_allclose(found.values[1000:1030], kw[1000:1030])  # every day is alike
    assert found.values[10:12].sum() == pytest.approx(50)  # a straight line from 10 to 40
    assert warned(found, "32 h in all")
    del rows[2000:2100]
    path = write(tmp_path, [header, *rows])
    with pytest.raises(InputError, match="2023-03-26 16:00 to 2023-03-30 20:00.*max_gap_h=100"):
        load(path)
    assert_allclose(load(path, max_gap_h=100).values[13:], kw[13:])


def test_overlapping_exports_count_once(tmp_path):
    rows = meter(times(), KW)
    found = load(write(tmp_path, rows[:7500] + rows[:1] + rows[7000:]))
    assert_allclose(found.values, KW)
    assert warned(found, "500 row(s) repeat")
