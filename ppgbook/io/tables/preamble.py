"""Do the first two rows give a start and a rate? An Empatica E4's files begin so."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from ppgbook.io.tables.dates import CLOCK, parse_dates
from ppgbook.io.tables.layout import Layout

RATES = (1, 4, 32, 64)  # in Hz, of the E4's sensors
ORIGIN = datetime.fromtimestamp(0, UTC)  # of its clock


def start_and_rate(layout: Layout) -> tuple[float, float] | None:
    """Row 1 in Unix time, whether it is written so or as a date; and row 2, in Hz."""
    first = layout.numbers(0)
    if len(first) < 3 or first[1] not in RATES:
        return None
    start, fs = layout.sample[0][0], float(first[1])
    if CLOCK.fullmatch(start):
        return float(parse_dates(pd.Series([start]))[0, 0]), fs
    return (float(first[0]), fs) if 1e9 < first[0] < np.inf else None
