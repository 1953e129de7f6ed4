"""At what date and time does a table begin, by any column that says?"""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from ppgbook.io import clock
from ppgbook.io.tables import naming
from ppgbook.io.tables.dates import CLOCK, origin_of, parse_dates, settle_dates
from ppgbook.io.tables.layout import Layout

NO_ZONE = "s, local"  # the unit of typed dates that name no zone


def origin_and_first(layout: Layout, column: int) -> tuple[datetime, float] | None:
    """When a column read zero, and its first stamp in s. None unless it tells both."""
    if layout.is_dated(column):
        dates = list(filter(CLOCK.fullmatch, layout.values(column)))
        first_s = settle_dates(parse_dates(pd.Series(dates)))[0]
        return (origin_of(dates[0]), first_s) if np.isfinite(first_s) else None
    stamps = layout.numbers(column)
    if len(stamps := stamps[np.isfinite(stamps)]) < 2:
        return None
    if unit := clock.epoch_unit(stamps):
        zone = None if layout.units[column] == NO_ZONE else UTC
        return clock.UNIX_EPOCH.replace(tzinfo=zone), stamps[0] * clock.SECONDS[unit]
    in_days = clock.guess_unit(stamps) == "days"
    if in_days and clock.UNIX_DAY < stamps[0] < 3 * clock.UNIX_DAY:
        return clock.UNIX_EPOCH, clock.in_seconds(stamps, "days")[0]
    return None


def origin(layout: Layout, time: int, first_s: float) -> datetime | None:
    """When the clock in column ``time`` read zero, given its first stamp.

    A sensor's own clock seldom knows the date, but a phone's beside it may.
    """
    others = [
        k
        for k in layout.numeric_columns()
        if layout.is_dated(k) or naming.has(layout.names[k], naming.TIME)
    ]
    for column in dict.fromkeys([time, *others]):
        found = origin_and_first(layout, column)
        if found and column == time:
            return found[0]
        if found and abs(found[1] - first_s) < 1e10:
            return found[0] + timedelta(seconds=found[1] - first_s)
    return None
