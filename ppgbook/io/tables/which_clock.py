"""Which column is the clock, to judge by the first rows, and in what unit?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppgbook.checks.gaps import hold
from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.tables import naming
from ppgbook.io.tables.dates import CLOCK, parse_dates, settle_dates
from ppgbook.io.tables.layout import Layout
from ppgbook.recording import Floats, InputError

SECOND_HAND = r"phone\w*|\w*received|local\w*|host|system"
NOT_A_CLOCK = r"\w*diff\w*|\w*delta|interval|step|lag|latency|delay|offset|since"
AGREEMENT = 1.25  # two estimates of one rate, from a few rows, are within this ratio


@dataclass(frozen=True)
class Candidate:
    """What a column's first rows would mean if it were the clock."""

    column: int
    fs: float = np.nan  # NaN unless its values mostly go one way
    certain: bool = False  # it holds dates, or its unit is not a guess
    rising: bool = False  # it advances, and never goes back
    fine: bool = False  # most rows have a stamp of their own
    counts: bool = False  # it rises by 1 a row

    @property
    def plausible(self) -> bool:
        return clock.SLOWEST_FS <= self.fs <= 1 / clock.FASTEST_S

    def agrees(self, fs: float) -> bool:
        return 1 / AGREEMENT < self.fs / fs < AGREEMENT


def _stated_unit(layout: Layout, column: int, options: Options) -> str | None:
    label = f"{layout.names[column]} {layout.units[column]}"
    return options.time_unit or naming.time_unit_in(label)


def _counts(steps: Floats) -> bool:
    """Whether stamps rise by 1 a row, except where rows were lost."""
    return bool(np.mean(steps == 1) > 0.9)


def candidate(layout: Layout, column: int, options: Options) -> Candidate:
    """Try a column as the clock."""
    if dated := layout.is_dated(column):
        dates = list(filter(CLOCK.fullmatch, layout.values(column)))
        stamps = settle_dates(parse_dates(pd.Series(dates)))
    else:
        stamps = layout.numbers(column)
    stamps = stamps[np.isfinite(stamps)]
    steps = np.diff(stamps)
    forwards, backwards = np.sum(steps > 0), np.sum(steps < 0)
    if max(forwards, backwards) <= 4 * min(forwards, backwards):
        return Candidate(column)
    unit = _stated_unit(layout, column, options) or clock.epoch_unit(stamps)
    step_s = clock.usual_step(stamps) or np.ptp(stamps) / len(steps)
    if not dated:
        step_s *= clock.SECONDS[unit or clock.guess_unit(stamps)]
    return Candidate(
        column,
        fs=float(1 / step_s),
        certain=dated or unit is not None,
        rising=not backwards,
        fine=bool(forwards + backwards > len(layout.sample) / 2),
        counts=_counts(steps),
    )


def _named_clocks(layout: Layout) -> list[int]:
    return [
        k
        for k in layout.numeric_columns()
        if naming.has(layout.names[k], naming.TIME) or layout.is_dated(k)
    ]


def _unnamed_clocks(layout: Layout, options: Options) -> list[Candidate]:
    """Rising columns that have no name. Past the first, they need more evidence."""
    numeric, found = layout.numeric_columns(), []
    for k in numeric if len(numeric) > 1 else []:
        if not naming.is_unnamed(layout.names[k]):
            continue
        tried = candidate(layout, k, options)
        convincing = tried.plausible and (tried.certain or tried.fine)
        if tried.rising and (k == 0 or (convincing and not tried.counts)):
            found.append(tried)
    # What may be a count of packets, or of anything else, yields to a given rate.
    fs = options.given_fs
    usual = [c for c in found if c.certain or (c.fine and c.column == 0)]
    return [c for c in found if c in usual or not fs or c.agrees(fs)]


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
    found = found or _unnamed_clocks(layout, options)

    def its_own(tried: Candidate) -> bool:
        return naming.has(names[tried.column], naming.MOTION) != options.want_ppg

    sure = [c.fs for c in found if c.certain and c.plausible and its_own(c)]

    def merit(tried: Candidate) -> tuple[bool, ...]:
        """A sensor's own clock is steadier than that of whatever received the data."""
        return (
            tried.plausible,
            not np.isnan(tried.fs),
            its_own(tried),
            tried.certain or not sure or any(map(tried.agrees, sure)),
            not naming.has(names[tried.column], SECOND_HAND),
            not tried.counts,
            tried.fine,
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


def seconds(stamps: Floats, layout: Layout, column: int, options: Options) -> Floats:
    """A whole time column in seconds, saying how it was read."""
    name = layout.names[column]
    if np.isinf(stamps).any() or np.isnan(stamps).all():
        raise InputError(
            f"its time column, {name!r}, is empty or has an infinite value"
        )
    stamps = hold(stamps[None])[0]
    if layout.is_dated(column):
        options.report(f"time: {name!r}, a date or time of day")
        return stamps
    unit = _stated_unit(layout, column, options) or clock.epoch_unit(stamps)
    if unit is None:
        unit, steps = clock.guess_unit(stamps), np.diff(stamps)
        doubt, fs = "", argument("fs")
        if stamps[0] < 1e8 and _counts(steps):
            if options.fs:
                options.report(f"time: {name!r} counts samples")
                return stamps / options.fs
            doubt = f"it rises by 1 a row, so if it counts samples, give {fs}"
        elif naming.is_unnamed(name) and np.mean(steps == 0) > 0.2:
            doubt = f"it repeats, so if it counts packets, give {fs}"
        elif naming.has(f"{name} {layout.units[column]}", "ticks?"):
            doubt = f"if not, give {argument('time_column', 'none')} and {fs}"
        elif 0 < clock.usual_step(stamps) * clock.SECONDS[unit] < 9e-4:
            doubt = f"if the rate is not over 1000 Hz, give {argument('time_unit')}"
        if doubt:
            options.report(f"warning: {name!r} is taken to be in {unit}; {doubt}")
    options.report(f"time: {name!r}, in {unit}")
    return clock.in_seconds(stamps, unit)
