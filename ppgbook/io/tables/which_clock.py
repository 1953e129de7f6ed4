"""Which column is the clock or the counter, to judge by the first rows?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.stamps import Count, as_count, unwrapped, without_strays
from ppgbook.io.tables import naming
from ppgbook.io.tables.dates import CLOCK, parse_dates, settle_dates
from ppgbook.io.tables.layout import Layout
from ppgbook.io.tables.which_unit import Pace, is_declared, pace_of
from ppgbook.recording import TINY, Floats, InputError

SECOND_HAND = r"phone\w*|\w*received|local\w*|host|system"
NOT_A_CLOCK = r"\w*diff\w*|\w*delta|interval|step|lag|latency|delay|offset|since"
ROW_NUMBER = r"index|id|row|unnamed"  # a table adds these, after any loss
AGREEMENT = 1.25  # two estimates of one rate, from a few rows, are within this ratio


@dataclass(frozen=True)
class Candidate:
    """What a column's first rows would mean if it were the clock."""

    column: int
    fs: float = np.nan  # NaN unless its values mostly go one way
    pace: Pace = Pace()
    rising: bool = False  # it advances, and goes back only to wrap
    steady: bool = False  # it climbs at one speed, over many rows at a time
    fine: bool = False  # most rows have a stamp of their own
    counts: bool = False  # it rises by 1 a row

    @property
    def plausible(self) -> bool:
        return clock.SLOWEST_FS <= self.fs <= 1 / clock.FASTEST_S

    @property
    def certain(self) -> bool:
        """Whether it holds dates, or its unit is not a guess."""
        return bool(self.pace.unit) and not self.pace.guessed

    def agrees(self, fs: float) -> bool:
        return 1 / AGREEMENT < self.fs / fs < AGREEMENT


def first_stamps(layout: Layout, column: int) -> Floats:
    """A column's first entries as numbers, with dates and times as seconds."""
    if layout.is_dated(column):
        dates = list(filter(CLOCK.fullmatch, layout.values(column)))
        stamps = settle_dates(parse_dates(pd.Series(dates)))
    else:
        stamps = layout.numbers(column)
    return stamps[np.isfinite(stamps)]


def candidate(layout: Layout, column: int, options: Options) -> Candidate:
    """Try a column as the clock."""
    written = first_stamps(layout, column)
    forwards, backwards = np.sum(np.diff(written) > 0), np.sum(np.diff(written) < 0)
    if max(forwards, backwards) <= 4 * min(forwards, backwards):
        return Candidate(column)
    pace = pace_of(written, layout, column, options)
    stamps = unwrapped(without_strays(written))
    steps, count = np.diff(stamps), as_count(written)
    step = clock.usual_step(stamps) or np.ptp(stamps) / len(steps)
    step_s = step * clock.SECONDS[pace.unit or clock.guess_unit(stamps)]
    strides = np.diff(stamps[:: max(1, len(stamps) // 12)])
    alike = np.abs(strides - np.median(strides)) < 0.25 * np.median(strides)
    return Candidate(
        column,
        fs=float(1 / step_s) if step_s > TINY else np.nan,
        pace=pace,
        rising=bool(count) or bool(steps.min() >= 0 and steps.max() > 0),
        steady=bool(count) or bool(alike.mean() > 0.7),
        fine=bool(forwards + backwards > len(layout.sample) / 2),
        counts=count == Count(1, 1),
    )


def _named_clocks(layout: Layout) -> list[int]:
    return [
        k
        for k in layout.numeric_columns()
        if naming.has(layout.names[k], naming.TIME) or layout.is_dated(k)
    ]


def _climbing(layout: Layout, options: Options) -> list[Candidate]:
    """The columns that climb as a clock or a counter does, unless named as signals."""
    numeric, found = layout.numeric_columns(), []
    asked = [*(options.ppg_columns or []), *(options.acc_columns or [])]
    for k in numeric if 1 < len(numeric) <= naming.MAX_CHANNELS else []:
        name = layout.names[k]
        if naming.is_signal(name) or name in asked or str(k + 1) in asked:
            continue
        tried = candidate(layout, k, options)
        convincing = tried.steady and (tried.plausible or not tried.pace.unit)
        if tried.rising and (convincing or is_declared(layout, k, options)):
            found.append(tried)
    return [tried for tried in found if tried.pace or not options.fs]


def time_column(layout: Layout, options: Options) -> int | None:
    """The column that the user named, or else the best of those that could be it."""
    names = layout.names
    if options.ignores_times:
        return None
    if options.time_column is not None:
        asked = str(options.time_column).lower()
        # A separate file of acceleration may call its times something else.
        if options.want_ppg or asked.isdecimal() or asked in map(str.lower, names):
            return naming.named([options.time_column], names)[0]
    found = [candidate(layout, k, options) for k in _named_clocks(layout)]
    if not any(tried.plausible for tried in found):
        found += _climbing(layout, options)

    def its_own(tried: Candidate) -> bool:
        return naming.has(names[tried.column], naming.MOTION) != options.want_ppg

    sure = [c.fs for c in found if c.certain and c.plausible and its_own(c)]

    def merit(tried: Candidate) -> tuple[bool, ...]:
        """A sensor's own clock is steadier than that of whatever received the data."""
        return (
            tried.plausible and bool(tried.pace.unit),
            not np.isnan(tried.fs),
            its_own(tried),
            tried.certain or not sure or any(map(tried.agrees, sure)),
            not naming.has(names[tried.column], SECOND_HAND),
            not tried.counts,
            tried.fine,
            not naming.has(names[tried.column] or "index", ROW_NUMBER),
        )

    return max(found, key=merit).column if found else None


def fit_header(layout: Layout, options: Options) -> Layout:
    """Mend, refuse or doubt a header that names a clock where the rows have none."""
    names = layout.names
    clocks = [k for k in _named_clocks(layout) if not naming.has(names[k], NOT_A_CLOCK)]
    tried = [candidate(layout, k, options) for k in clocks]
    varied = [c for c in tried if len(set(layout.values(c.column))) > 10]
    false = [c.column for c in varied if np.isnan(c.fs)]
    if not false:
        return layout
    problem = f"the values under {names[false[0]]!r} are not times"
    filled = 1 + max(k for k in range(len(names)) if layout.values(k))
    if filled == len(names) or options.time_column is not None:
        options.report(f"warning: {problem}; check that the header fits the rows")
        return layout
    counts = f"its header has {len(names)} names but its rows have {filled} fields"
    problem = f"{counts}, and {problem}"
    another = any(c.plausible and c.column < false[0] for c in tried)
    if len(names) > filled + 1 or not another:
        raise InputError(f"{problem}. Mend the header, or delete it")
    options.report(f"warning: {problem}, so that name is left out")
    keep = [k for k in range(len(names)) if k != false[0]]
    units = [layout.units[k] for k in keep]
    return replace(layout, names=[names[k] for k in keep], units=units)
