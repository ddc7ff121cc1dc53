"""Files for timing the reader: one year and ten years of a 15-minute meter export."""

from pathlib import Path

import numpy as np
import pandas as pd


def prepare(folder: Path) -> tuple[Path, Path]:
    """Write both files, to be read with `year="all"`."""
    folder.mkdir(parents=True, exist_ok=True)
    return _write(folder, 1), _write(folder, 10)


def _write(folder: Path, years: int) -> Path:
    """The slowest usual form: day-first closing stamps on a daylight-saving clock, and decimal commas."""
    stamps = pd.date_range("2013-01-01", f"{2013 + years}-01-01", freq="15min", tz="Europe/Berlin", inclusive="right")
    load_kw = np.random.default_rng(years).uniform(200, 900, len(stamps))
    frame = pd.DataFrame({"Time": stamps.tz_localize(None).strftime("%d.%m.%Y %H:%M"), "Load (kW)": load_kw})
    path = folder / f"load_{years}_years.csv"
    frame.to_csv(path, sep=";", decimal=",", float_format="%.3f", index=False)
    return path
