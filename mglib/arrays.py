"""Array types and the calendar: every year here has 365 days, in local standard time, from 1 January 00:00."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # numpy's stubs lose the element type in most arithmetic, so the names only document it
Ints = NDArray[Any]
Bools = NDArray[np.bool_]

DAYS = 365
HOURS = 24 * DAYS
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH_OF_DAY = np.repeat(np.arange(1, 13), MONTH_DAYS)


def when(hour: int, pattern: str = "%d %b %H:%M") -> str:
    """Name an hour counted from 1 January 00:00: 1820 is '17 Mar 20:00'."""
    year, rest = divmod(int(hour), HOURS)
    stamp = (datetime.datetime(2001, 1, 1) + datetime.timedelta(hours=rest)).strftime(pattern).lstrip("0")
    return f"{stamp} of year {year + 1}" if year else stamp
