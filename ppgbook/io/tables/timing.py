"""When was each row of a table taken, and which rows are each sensor's?"""

from dataclasses import dataclass

import numpy as np

from ppgbook.checks.gaps import hold
from ppgbook.checks.validation import without_vast
from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.stamps import unwrapped, without_strays
from ppgbook.io.tables import naming, which_unit
from ppgbook.io.tables.layout import Layout
from ppgbook.recording import Bools, Floats, InputError, Ints


@dataclass(frozen=True, eq=False)
class Timing:
    """Each row's time in s."""

    times_s: Floats
    counted: bool = False  # they are whole numbers of samples, at the given rate
    public: bool = False  # another file's times can be compared with them


def if_no_loss() -> str:
    """What to say of a counter's skips, which a table's own numbering may have too."""
    return f"if none was lost, give {argument('time_column', 'none')}"


def timing_of(stamps: Floats, layout: Layout, column: int, options: Options) -> Timing:
    """The times that a whole column gives, saying how it was read."""
    name, stamps = layout.names[column], without_vast(stamps)
    declared = which_unit.is_declared(layout, column, options)
    if np.isinf(stamps).any() or np.isnan(stamps).all():
        raise InputError(
            f"its time column, {name!r}, is empty or has an infinite value"
        )
    stamps = hold(stamps[None])[0]
    pace = which_unit.pace_of(stamps, layout, column, options)
    if not (pace or options.fs):
        raise InputError(f"{name!r} is no clock, so give {argument('fs')}")
    which_unit.report(pace, stamps, layout, column, options)
    if not (declared and pace.unit):  # a clock's stray stamp is refused by its row
        stamps = without_strays(stamps)
    if pace.unit:
        times_s = unwrapped(clock.in_seconds(unwrapped(stamps), pace.unit))
        public = declared or naming.is_unnamed(name) or bool(clock.epoch_unit(stamps))
        return Timing(times_s, public=public)
    if pace.tick_s:
        return Timing((unwrapped(stamps) - stamps[0]) * pace.tick_s)
    assert options.fs
    steps = np.diff(stamps, prepend=stamps[0])
    lost = np.zeros(len(steps))
    if count := pace.count:
        span = float(np.ptp(stamps[1:-1]))  # an end may have been mended
        lost = count.lost(steps, count.cycle(steps, span))
    if lost.any():
        options.report(
            f"warning: {name!r} skips {lost.sum():.0f} samples; {if_no_loss()}"
        )
    return Timing((np.arange(len(steps)) + np.cumsum(lost)) / options.fs, counted=True)


def present(values: Floats) -> Bools:
    """Mark the rows in which a sensor has any value."""
    return ~np.logical_and.reduce(np.isnan(values))


def own_rows(values: Floats) -> Bools | None:
    """The rows of a sensor that fills only some of them; None for any other."""
    filled = present(values)
    returns = np.sum(filled[1:] & ~filled[:-1])
    return filled if returns > max(30, 0.1 * filled.sum()) else None


def without_events(values: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    """Drop the empty rows for which the clock leaves no room, as for a marker's."""
    filled = present(values)
    if filled.all() or filled.sum() < 3:
        return values, times_s
    own_s = times_s[filled]
    steps = np.abs(np.diff(own_s))
    no_room = steps < 1.5 * np.median(steps)
    if clock.in_bursts(own_s, clock.usual_step(own_s) or steps.mean()):
        no_room |= np.diff(np.flatnonzero(filled)) <= 3  # two empty rows at most
    keep = filled | ~np.concatenate([[False], no_room, [False]])[np.cumsum(filled)]
    return values[:, keep], times_s[keep]


def placed(values: Floats, places: Floats, grid: Ints) -> Floats:
    """Counted samples on a grid of successive whole places, with NaN for the lost."""
    columns = np.round(places).astype(int) - grid[0]
    inside = (columns >= 0) & (columns < len(grid))
    even = np.full((len(values), len(grid)), np.nan)
    even[:, columns[inside]] = values[:, inside]
    return even


def on_even_clock(
    values: Floats, names: list[str], timing: Timing, shared: bool, options: Options
) -> clock.Stream:
    """One sensor's columns as a stream. If ``shared``, other sensors have rows too."""
    times_s, fs = timing.times_s, options.fs
    if shared and (own := own_rows(values)) is not None:
        share = f"{own.mean():.0%} of the rows"
        options.report(f"{naming.listed(names)}: on {share}, which set the rate")
        values, times_s = values[:, own], times_s[own]
    elif timing.counted and fs:
        if (length := round(times_s[-1] * fs) + 1) > len(times_s):
            clock.check_span(
                times_s, (length - len(times_s)) * len(values), values.size
            )
            values = placed(values, times_s * fs, np.arange(length))
        return clock.Stream(values, names, fs, 0.0)
    values, times_s = without_events(values, times_s)
    return clock.regular(values, names, times_s, fs)
