from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

from mglib import InputError
from mglib.inputs.renewables import Curve, Panel, hub_speed, pv_output, wind_output
from mglib.inputs.series import Weather
from mglib.inputs.standin import GeneratedLoad, TypicalYear, generated_load, typical_year


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (Curve(shape="linear", cut_in_m_s=2, rated_m_s=10), [0, 0.5, 1, 0]),
        (Curve(shape="cubic", cut_in_m_s=2, rated_m_s=10), [0, 208 / 992, 1, 0]),
        (Curve(shape="table", speeds_m_s=[4, 8, 25], output_kw=[0, 50, 50]), [0, 0.5, 1, 0]),
    ],
)
def test_power_curves_by_hand(curve, expected):
    assert wind_output(np.array([1.0, 6, 25, 25.1]), curve) == pytest.approx(expected)


def test_hub_height_by_hand():
    weather = Weather("w", wind_m_s=np.array([5.0]), wind_height_m=10)
    assert hub_speed(weather, 40, shear=0.5) == pytest.approx([10])
    with pytest.raises(InputError, match="wind_height_m"):
        hub_speed(replace(weather, wind_height_m=None), 40)


def test_pv_temperature_by_hand():
    # Faiman at 1 m/s: the cell is 800 / (25 + 6.84) degrees above the air.
    weather = Weather("w", ghi_w_m2=np.array([800.0]), temp_air_c=np.array([25.0]))
    expected = 0.8 * (1 - 0.005 * 800 / 31.84) * 0.9
    assert pv_output(weather, Panel(losses=0.1, temp_coefficient_per_c=0.005)) == pytest.approx([expected])


@pytest.mark.parametrize("azimuth_deg", [90, 180, 270])
def test_a_tilted_array_agrees_with_pvlib_on_its_own_reading_of_the_file(azimuth_deg):
    data, meta = pvlib.iotools.read_tmy3(f"{pvlib.__path__[0]}/data/723170TYA.CSV", coerce_year=2001)
    data.index -= pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(data.index, meta["latitude"], meta["longitude"])
    extra = pvlib.irradiance.get_extra_radiation(data.index)
    seen = pvlib.irradiance.get_total_irradiance(
        40, azimuth_deg, sun.apparent_zenith, sun.azimuth, data.dni, data.ghi, data.dhi, extra, model="haydavies"
    )
    panel = Panel(tilt_deg=40, azimuth_deg=azimuth_deg, losses=0, temp_coefficient_per_c=0)
    ours = pv_output(typical_year(TypicalYear(place="greensboro")), panel)
    assert ours == pytest.approx(np.minimum(seen["poa_global"].to_numpy() / 1000, 1), abs=1e-3)


@pytest.mark.parametrize("draw", [0, 3])
def test_a_typical_year_is_rescaled_to_the_stated_means(draw):
    year = typical_year(TypicalYear(place="greensboro", ghi_kwh_m2_day=4.161, wind_m_s=3.7), draw)
    assert (year.ghi_w_m2.sum() / 365_000, year.wind_m_s.mean()) == pytest.approx((4.161, 3.7))
    assert year.ghi_w_m2.reshape(365, 24)[:, :4].max() == 0


def test_a_generated_load_meets_its_totals_and_follows_its_seed():
    spec = GeneratedLoad(daily_shape=[1] * 18 + [2] * 6, annual_kwh=87_600, peak_kw=22, hourly_noise=0.1)
    load_kw = generated_load(spec).values
    assert (load_kw.sum(), load_kw.max()) == pytest.approx((87_600, 22))
    assert (load_kw == generated_load(spec).values).all() and (load_kw != generated_load(spec, draw=1).values).any()
    plain = generated_load(GeneratedLoad(daily_shape=[1] * 18 + [2] * 6, annual_kwh=365 * 30)).values
    assert plain[[0, 17, 18, 47]] == pytest.approx([1, 1, 2, 2])  # by hand
