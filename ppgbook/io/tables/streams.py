"""What are a table's samples, on an even clock? This asks all the other questions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ppgbook.checks.validation import MAX_DURATION_S, MAX_FS
from ppgbook.io.clock import Stream, regular
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming, which_clock, which_date
from ppgbook.io.tables.layout import Layout
from ppgbook.io.tables.preamble import ORIGIN, start_and_rate
from ppgbook.io.tables.which_signals import chosen_columns, liveliest
from ppgbook.recording import Bools, Floats, InputError

# Gives the chosen columns whole, as floats, unless they have too many rows.
Load = Callable[[Layout, list[int], float], dict[int, Floats]]


def _varies(values: Floats) -> bool:
    highest = np.fmax.reduce(values, initial=-np.inf)  # fmax skips NaN
    return bool(highest > np.fmin.reduce(values, initial=np.inf))


def _own_rows(values: Floats, names: list[str], options: Options) -> Bools | None:
    """The rows of a sensor that fills only some of them; None for any other."""
    present = ~np.logical_and.reduce(np.isnan(values))
    if np.sum(present[1:] & ~present[:-1]) <= max(50, 0.1 * present.sum()):
        return None
    share = f"{present.mean():.0%} of the rows"
    options.report(f"{naming.listed(names)}: on {share}, which set the rate")
    return present


def _without_events(values: Floats, stamps: Floats) -> tuple[Floats, Floats]:
    """Drop empty rows that fall between two samples, as a marker's row does."""
    present = ~np.logical_and.reduce(np.isnan(values))
    if present.all() or present.sum() < 3:
        return values, stamps
    steps = np.diff(stamps[present])
    no_hole = np.concatenate([[False], steps < 1.5 * np.median(steps), [False]])
    keep = present | ~no_hole[np.cumsum(present)]
    return values[:, keep], stamps[keep]


def _stamped_rows(stamps: Floats, signals: list[Floats]) -> slice:
    """The rows from the first time stamp to the last row that holds anything."""
    blank = np.isnan(stamps)
    for signal in signals:
        blank &= np.isnan(signal)
    return slice(np.argmax(~np.isnan(stamps)), len(stamps) - np.argmin(blank[::-1]))


def _stream(
    values: Floats,
    names: list[str],
    times_s: Floats | None,
    shared: bool,
    options: Options,
) -> Stream:
    """One sensor's columns on an even clock. If ``shared``, other sensors have rows."""
    own = _own_rows(values, names, options) if shared else None
    if times_s is not None:
        keep = slice(None) if own is None else own
        values, times_s = _without_events(values[:, keep], times_s[keep])
        return regular(values, names, times_s)
    assert options.fs  # with no times either, chosen_columns has asked for it
    if own is None:
        return Stream(values, names, options.fs)
    even = regular(values[:, own], names, np.flatnonzero(own) / options.fs)
    return replace(even, start_s=None)


def _on_one_clock(load: Load, layout: Layout, options: Options) -> Streams:
    """The signals that are wanted, all timed by one column or by the rate."""
    time = which_clock.time_column(layout, options)
    groups, axes = chosen_columns(layout, time, options)
    signals = sum(groups, axes)
    fastest = min(options.fs, MAX_FS) if options.fs and time is None else MAX_FS
    wanted = sorted({*signals} if time is None else {*signals, time})
    found = load(layout, wanted, MAX_DURATION_S * fastest + 2)
    groups = [g for g in groups if any(_varies(found[k]) for k in g)] or groups[:1]

    rows = slice(None)
    if time is not None:
        rows = _stamped_rows(found[time], [found[k] for k in sum(groups, axes)])
    if (count := len(found[wanted[0]][rows])) < 3:
        raise InputError(f"it is too short: {count} rows, and one window is 8 s")
    times_s = origin = None
    if time is not None:
        times_s = which_clock.seconds(found[time][rows], layout, time, options)
        origin = which_date.origin(layout, time, times_s[0])
    values = {tuple(g): np.array([found[k][rows] for k in g]) for g in [*groups, axes]}
    found.clear()  # a long file's columns are large

    def stream(chosen: list[int]) -> Stream:
        names = [layout.names[k] for k in chosen]
        shared = time is not None or len(chosen) < len(layout.names)
        even = _stream(values[tuple(chosen)], names, times_s, shared, options)
        return replace(even, origin=origin)

    colours = map(stream, groups)
    pulse = liveliest(next(colours), colours, options) if groups else None
    return pulse, stream(axes) if axes else None


def _below_preamble(
    load: Load, layout: Layout, options: Options, start_s: float, fs: float
) -> Streams:
    """The signals of a table whose first two rows gave this start and this rate."""

    def load_samples(*arguments: Any) -> dict[int, Floats]:
        return {k: column[1:] for k, column in load(*arguments).items()}

    from_rate_on = replace(layout, skip=layout.skip + 1, sample=layout.sample[1:])
    untimed = replace(options, fs=fs, time_column="none")
    ppg, acc = _on_one_clock(load_samples, from_rate_on, untimed)
    timed = partial(replace, start_s=start_s, origin=ORIGIN)
    return ppg and timed(ppg), acc and timed(acc)


def read_table(load: Load, layout: Layout, options: Options) -> Streams:
    """The PPG and the acceleration in a table, each on its own clock if it has one."""
    if options.on_table:
        options.on_table(load, layout)
        return None, None
    if stated := start_and_rate(layout):
        return _below_preamble(load, layout, options, *stated)
    layout = which_clock.fit_header(layout, options)
    pulse, motion = replace(options, want_acc=False), replace(options, want_ppg=False)
    if options.want_ppg and options.want_acc:
        clocks = [which_clock.time_column(layout, part) for part in (pulse, motion)]
        if clocks[0] != clocks[1] and not naming.is_unnamed(layout.names[0]):
            ppg = _on_one_clock(load, layout, pulse)[0]
            return ppg, _on_one_clock(load, layout, motion)[1]
    return _on_one_clock(load, layout, options)
